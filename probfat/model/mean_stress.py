"""Several stress ratios on one curve, by Walker's equivalent load."""

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.model.campaign import Campaign
from probfat.model.parameters import Parameter
from probfat.physics import unchecked

EXPONENT = Parameter(
    "walker_exponent",
    "Walker's exponent: 1 ignores mean stress, 0.5 is SWT",
    0.15,
    0.9,
    (0.0, 1.0),
    shared=True,
)


def ln_equivalent(kind: str, ratio: Array, reference_ratio: Array, exponent: Array) -> Array:
    """ln of the factor that turns a load at `ratio` into the equally damaging one at `reference_ratio`."""

    def walker(r: Array) -> Array:
        return unchecked(physics.walker_stress)(unchecked(physics.stress_max)(1.0, kind, r), r, exponent)

    return xp.log(walker(ratio) / walker(reference_ratio))


def common_load(campaign: Campaign) -> np.ndarray:
    """Each load at its group's reference ratio, by a nominal exponent (SWT)."""
    if not campaign.several_ratios.any():
        return campaign.load
    kind, reference = str(campaign.tests.load.kind), campaign.reference_ratio[campaign.groups.index]
    return campaign.load * np.exp(ln_equivalent(kind, campaign.ratio, reference, 0.5))
