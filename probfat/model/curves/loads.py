"""The table's load in the kind and unit that a formula needs."""

import numpy as np

from probfat import physics
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.tables.units import convert


def strain_amplitude_factor(campaign: Campaign, curve: str, kind_matters: bool) -> np.ndarray:
    """Plain strain amplitude per unit of the load, for each group."""
    load, source = campaign.tests.load, campaign.tests.source
    if load.quantity != "strain":
        raise InputError(
            f"The {curve} curve needs strain, but the load of {source} is {load.label}. Choose a strain with "
            '`column={"load": HEADER}`, or another `curve`.'
        )
    if load.kind is None and kind_matters:
        raise InputError(
            f"{source} does not say whether its strain is an amplitude, a range or a maximum, and the {curve} "
            'curve needs to know. State it, as in `column={"strain_amplitude": HEADER}`.'
        )
    if load.kind == "max" and campaign.ratio is None:
        raise InputError(f"{source} gives a maximum strain with no ratio. Add a strain_min or stress_ratio column.")
    ratio = np.nan_to_num(campaign.reference_ratio, nan=-1.0)
    amplitude = physics.stress_amplitude(np.ones(len(ratio)), load.kind or "amplitude", ratio)
    return np.asarray(convert(amplitude, load.unit, None))


def megapascals(campaign: Campaign, curve: str) -> float:
    """MPa per unit of the load, which must be a stress of known kind, unit and ratio."""
    load, source = campaign.tests.load, campaign.tests.source
    if load.quantity != "stress" or load.kind is None or load.unit is None:
        raise InputError(
            f"The {curve} curve needs a stress of known kind and unit, but {source} gives {load.label}. State "
            'them, as in `column={"stress_range_mpa": HEADER}`.'
        )
    if campaign.ratio is None:
        raise InputError(f"The {curve} curve needs the stress ratio. Add a stress_ratio column to {source}.")
    return float(convert(np.array(1.0), load.unit, "MPa"))
