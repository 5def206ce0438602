"""An extreme-value fit as the prior on size in a fatigue fit."""

from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.inference.extremes import ExtremesFit
from probfat.model.factors import Factor
from probfat.model.spec import Spec
from probfat.tables import Tests
from probfat.tables.units import convert


def _range(draws: np.ndarray) -> list[Any]:
    """The 95% range of the lognormal distribution with these draws' mean and sd in logarithms."""
    logs = np.log(draws)
    return [np.exp(logs.mean(axis=0) + z * logs.std(axis=0)).tolist() for z in (-1.96, 1.96)]


def _stressed(source: ExtremesFit, tests: Tests, spec: Spec) -> tuple[float, str | None, float]:
    """The largest stressed extent, its unit, and the extent examined in that unit."""
    sizes = source._model.sizes
    role = sizes.extent_role
    if not role or not sizes.reference:
        raise InputError(
            f"The size prior from {source.table.source} does not say how much material each size is the largest "
            "in, so it cannot be scaled to a specimen. Add a volume, area or length column and fit it again."
        )
    if role in tests.frame:
        if spec.stressed_size:
            raise InputError(f"{tests.source} already gives the {role} stressed. Leave out --stressed-size.")
        unit = tests.units.get(role)
        if unit is None or sizes.extent_unit is None:
            raise InputError(f"Both tables must state the unit of their {role} column, in its header.")
        return float(tests.frame[role].max()), unit, float(convert(sizes.reference, sizes.extent_unit, unit))
    if not spec.stressed_size:
        raise InputError(
            f"The size prior holds for a {role} of {sizes.reference:g} {sizes.extent_unit or ''}, but {tests.source} "
            f"does not give the {role} stressed. Add that column, or give it in the same unit as --stressed-size."
        )
    return spec.stressed_size, sizes.extent_unit, sizes.reference


def summarise_size_prior(source: ExtremesFit, tests: Tests, spec: Spec, role: str) -> dict[str, Any]:
    """The posterior of the mode and scale, moved to the stressed extent, as correlated lognormal priors."""
    if not isinstance(source, ExtremesFit):
        raise InputError("--size-prior takes a fit made by probfat extremes, not a fatigue fit.")
    source._require_convergence(False)
    model, values = source._model, source._values
    if model.sizes.role != role:
        raise InputError(
            f"This model needs {role}, but the size prior is for {model.sizes.role}. Fit that instead."
        )
    if model.sizes.unit is None:
        raise InputError(
            f"{model.table.source} does not state the unit of {role}. Add it to the header, and refit."
        )
    measured = role in tests.frame and tests.frame[role].notna().any()
    if measured and model.table.sha256 == tests.sha256:
        raise InputError(
            "The size prior comes from this same table, so its sizes would count twice. Leave it out."
        )
    unit = tests.units.get(role) if measured else model.sizes.unit
    factor = float(convert(1.0, model.sizes.unit, unit))
    stressed, extent_unit, examined = _stressed(source, tests, spec)

    groups = Factor.read(tests, spec.by)
    if len(model.groups) == 1:
        chosen = [0] * len(groups)
    elif missing := [label for label in groups.levels if label not in model.groups.levels]:
        raise InputError(
            f"The size prior has the groups {', '.join(model.groups.levels)}, and none named {missing[0]!r}. Group "
            "both tables alike, or fit the sizes of one group with --where."
        )
    else:
        chosen = [model.groups.find(label) for label in groups.levels]
    mode, scale = (
        factor * draws[:, chosen] for draws in model.sizes.gumbel(values, np.log(stressed / examined))
    )
    if (mode <= 0).mean(axis=0).max() > 0.01:
        raise InputError(
            f"Scaled down to the stressed {model.sizes.extent_role}, the Gumbel mode is not positive. Take the "
            "largest sizes from sections closer to that size."
        )
    mode = np.maximum(mode, np.quantile(mode, 0.011, axis=0))
    ranges = {"gumbel_mode": _range(mode), "gumbel_scale": _range(scale)}
    for name in model.effects.factors:
        ends = np.quantile(values[f"{name}_sd"], [0.025, 0.5, 0.975], axis=0)
        # A posterior that reaches down to zero is carried as a half-normal.
        ranges[f"size_{name}_sd"] = [(ends[0] * (ends[0] > ends[1] / 4)).tolist(), ends[2].tolist()]
    if not model.priors.parameters["volume_exponent"].fixed:
        ranges["volume_exponent"] = np.quantile(values["volume_exponent"], [0.025, 0.975], axis=0).tolist()
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = [np.corrcoef(np.log(mode[:, k]), np.log(scale[:, k]))[0, 1] for k in range(len(groups))]
    return {
        "source": model.table.source,
        "sha256": model.table.sha256,
        "unit": unit,
        "extent_role": model.sizes.extent_role,
        "extent_unit": extent_unit,
        "extent": stressed,
        "examined": examined,
        "effects": list(model.spec.effects or ()),
        "ranges": ranges,
        "correlation": np.clip(np.nan_to_num(correlation), -0.999, 0.999).tolist(),
    }
