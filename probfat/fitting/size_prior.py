"""An extreme-value fit as the prior on size in a fatigue fit."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from probfat.api.extremes import ExtremesFit
from probfat.errors import InputError
from probfat.model.factors import Factor
from probfat.model.lengths import is_given
from probfat.model.size_prior import SizePrior
from probfat.model.spec import Spec
from probfat.settings import setting
from probfat.tables import Tests
from probfat.tables.units import convert


def _range(draws: np.ndarray) -> list[Any]:
    """The 95% range of the lognormal distribution with the median and the upper end of these draws.

    Matching moments instead would let a few modes near zero widen the upper end too.
    """
    median, high = np.quantile(draws, [0.5, 0.975], axis=0)
    return [(median**2 / high).tolist(), high.tolist()]


def _spread_range(draws: np.ndarray) -> list[Any]:
    """A posterior that reaches down to zero is carried as a half-normal."""
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
    return [[float(low) if low > median / 4 else 0.0], [float(high)]]


def _rank_correlation(a: np.ndarray, b: np.ndarray) -> float:
    """The correlation of their normal scores."""
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        return 0.0
    scores = [ndtri((np.argsort(np.argsort(draws)) + 0.5) / len(draws)) for draws in (a, b)]
    return float(np.clip(np.corrcoef(*scores)[0, 1], -0.999, 0.999))


def _effects(source: ExtremesFit, spec: Spec, groups: Factor) -> tuple[dict[str, Any], list[str], list[str]]:
    """Ranges for the spreads of size; the effects that the fatigue fit takes over; and those that it loses."""
    part, effects = source.model.placed_part(source.values, {}), spec.effects or ()
    spreads = dict(part.random_sd)
    if source.model.plate:
        # Two tables need not share an origin or an extent, so only the scatter over the plate carries over.
        shifts, weights = part.places()
        spreads["location"] = np.sqrt(shifts**2 @ weights)
    lost = [name for name in spreads if name in groups.columns or (name == "location" and "plate" in effects)]
    ranges = {f"size_{name}_sd": _spread_range(draws) for name, draws in spreads.items() if name not in lost}
    return ranges, [name for name in spreads if name not in (*effects, *lost)], lost


def _stressed(source: ExtremesFit, tests: Tests, spec: Spec) -> tuple[float, str | None, float]:
    """The largest stressed extent, its unit, and the extent examined in that unit."""
    sizes = source.model.sizes
    role = sizes.extent_role
    if not role or not sizes.reference:
        raise InputError(
            f"The size prior from {source.table.source} does not say how much material each size is the largest "
            "in, so it cannot be scaled to a specimen. Add a volume, area or length column and fit it again."
        )
    if is_given(tests, role):
        if spec.stressed_size:
            raise InputError(
                f"{tests.source} already gives the {role} stressed. Leave out `stressed_size`, or ignore the "
                f"column with {setting('column', {role: ''})}."
            )
        unit = tests.units.get(role)
        if unit is None or sizes.extent_unit is None:
            raise InputError(f"Both tables must state the unit of their {role} column, in its header.")
        return float(tests.frame[role].max()), unit, float(convert(sizes.reference, sizes.extent_unit, unit))
    if not spec.stressed_size:
        raise InputError(
            f"The size prior holds for a {role} of {sizes.reference:g} {sizes.extent_unit or ''}, but {tests.source} "
            f"does not give the {role} stressed. Add that column, or give it in the same unit as `stressed_size`."
        )
    return spec.stressed_size, sizes.extent_unit, sizes.reference


def summarise_size_prior(source: ExtremesFit, tests: Tests, spec: Spec, role: str) -> SizePrior:
    """The posterior of the mode and scale, moved to the stressed extent, as correlated lognormal priors."""
    if not isinstance(source, ExtremesFit):
        raise InputError("`size_prior` takes a fit made by `extremes()`, not a fatigue fit.")
    source.require_convergence(False)
    model, values = source.model, source.values
    if model.sizes.role != role:
        raise InputError(f"This model needs {role}, but the size prior is for {model.sizes.role}. Fit that instead.")
    if model.sizes.unit is None:
        raise InputError(f"{model.table.source} does not state the unit of {role}. Add it to the header, and refit.")
    measured = is_given(tests, role)
    if measured and model.table.sha256 == tests.sha256:
        raise InputError("The size prior comes from this same table, so its sizes would count twice. Leave it out.")
    unit = tests.units.get(role) if measured else model.sizes.unit
    if unit is None:
        raise InputError(f"{tests.source} does not state the unit of {role}. Put it in the header, as in {role}_um.")
    factor = float(convert(1.0, model.sizes.unit, unit))
    stressed, extent_unit, examined = _stressed(source, tests, spec)

    groups = Factor.read(tests, spec.by)
    if len(model.groups) == 1:
        chosen = [0] * len(groups)
    elif missing := [label for label in groups.levels if label not in model.groups.levels]:
        raise InputError(
            f"The size prior has the groups {', '.join(model.groups.levels)}, and none named {missing[0]!r}. Group "
            "both tables alike, or fit the sizes of one group with `where`."
        )
    else:
        chosen = [model.groups.find(label) for label in groups.levels]
    mode, scale = (factor * draws[:, chosen] for draws in model.sizes.gumbel(values, np.log(stressed / examined)))
    if (mode <= 0).mean(axis=0).max() > 0.01:
        raise InputError(
            f"Scaled down to the stressed {model.sizes.extent_role}, the Gumbel mode is not positive. Take the "
            "largest sizes from sections closer to that size."
        )
    ranges, carried, lost = _effects(source, spec, groups)
    ranges |= {"gumbel_mode": _range(mode), "gumbel_scale": _range(scale)}
    exponent = model.priors.parameters["volume_exponent"]
    if not exponent.fixed or exponent.origin == "user":
        ranges["volume_exponent"] = np.quantile(values["volume_exponent"], [0.025, 0.975], axis=0).tolist()
    return {
        "source": model.table.source,
        "sha256": model.table.sha256,
        "unit": unit,
        "extent_role": model.sizes.extent_role,
        "extent_unit": extent_unit,
        "extent": stressed,
        "examined": examined,
        "carried": carried,
        "lost": lost,
        "ranges": ranges,
        "correlation": [_rank_correlation(mode[:, k], scale[:, k]) for k in range(len(groups))],
    }
