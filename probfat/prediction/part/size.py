"""Weibull's effective volume: a stress field as one load on the specimen's own curve.

    equivalent load = (sum over elements of (V / V_specimen) S^m)^(1 / m),    m = m0 / size_effect

Everything is written in 1 / m, which is zero where the hot spot alone counts.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._text import number, quantity
from probfat.errors import Caveat, InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.lengths import is_given
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Values, take
from probfat.model.stressed_size import DIFFERENT, sizes_differ
from probfat.model.terms.size_effect import USUAL_RANGE
from probfat.model.uncertain_range import UncertainRange
from probfat.notices.model import set_at
from probfat.prediction.part.inputs import Part
from probfat.prediction.population import Population
from probfat.prediction.selection import select
from probfat.tables import units

USUAL_SIZE_EFFECT = UncertainRange("size_effect", *USUAL_RANGE)
HOT_SPOT = 1e-9  # the 1 / m that stands for zero
_NODES = 40  # values of 1 / m at which the sum is worked out
# Between each pair of shares, lognormal and Weibull strengths of one sd are equally far apart.
BULK = (0.1, 0.8)
_SHARES = np.array([BULK, (0.02, 0.98)])
_WRONG_UNIT = (1e-4, 1e9)  # the whole field over one specimen
_POWER = {"volume": "3", "area": "2", "length": ""}
_FAR = (1e-2, 1e3)  # the effective size over that of a specimen


def weights(stress: np.ndarray, size: np.ndarray, inverse_modulus: float) -> np.ndarray:
    """Each element's term of the sum, with the highest stress taken as 1."""
    with np.errstate(divide="ignore"):
        return np.asarray(size * np.exp(np.maximum(np.log(stress / stress.max()) / inverse_modulus, -300)))


def equivalent_stress(stress: np.ndarray, size: np.ndarray, inverse_modulus: np.ndarray) -> np.ndarray:
    """Its ln, for each draw. `size` is in specimens.

    The result is convex in 1 / m, so interpolating between the nodes errs on the safe side.
    """
    if not len(stress):
        return np.full(inverse_modulus.shape, -np.inf)
    low, high, depth = inverse_modulus.min(), inverse_modulus.max(), np.log(stress / stress.max())
    nodes = np.unique(np.r_[low, np.clip(np.geomspace(max(low, high / 300), high, _NODES), low, high)])
    found = [node * np.log(size @ np.exp(np.maximum(depth / node, -300))) for node in nodes]
    return np.asarray(np.log(stress.max()) + np.interp(inverse_modulus, nodes, found))


def _middle_strength(population: Population, probability: float) -> np.ndarray:
    return population.strength(np.log(population.p["reference_cycles"]), probability)


def inverse_own_modulus(population: Population) -> np.ndarray:
    """1 / m0, from the scatter of strength in the middle of the tests, between specimens that share all else.

    There are two rows of draws: from the bulk of the specimens, and from their tails. They differ where a few
    specimens are weak, and then the one that gives the shorter life is used.
    """
    alone = max(population.places(3.0), key=lambda node: node[0])[1]
    with np.errstate(invalid="ignore"):
        spread = [_middle_strength(alone, high) - _middle_strength(alone, low) for low, high in _SHARES.tolist()]
    return np.asarray(np.maximum(np.nan_to_num(spread, posinf=0.0) / np.diff(np.log(-np.log1p(-_SHARES))), HOT_SPOT))


@dataclass(frozen=True, eq=False)
class SizeLaw:
    """How strength changes from the specimen whose curve a population is."""

    specimen: float  # its size, in the field's unit
    tested: tuple[float, float]  # the range of the specimens' sizes, likewise
    inverse_modulus: np.ndarray  # rows of draws, of which the worse counts
    size_effect: np.ndarray
    fitted: bool


def _specimen(model: FatigueModel, part: Part, rows: np.ndarray, scope: Scope) -> tuple[np.ndarray, float, str | None]:
    """The sizes tested in these rows, the one that the population is for, and their unit."""
    field, table = part.field, model.table
    assert field
    role = field.size_role
    tested = table.frame[role].to_numpy(float)[rows] if is_given(table, role) else np.empty(0)
    if role in scope.keys:  # the model itself scales with size
        if part.stressed_size:
            raise InputError(f"The fit already knows the {role} of its specimens. Leave out --stressed-size.")
        return np.r_[tested[tested > 0], scope.keys[role]], scope.keys[role], model.keys[role].unit
    if part.stressed_size:
        return np.array([part.stressed_size]), part.stressed_size, field.size_unit
    if not len(tested) or not (tested > 0).all():
        raise InputError(
            f"The size effect needs the stressed {role} of a specimen, which {table.source} does not give. State it "
            f"in the unit of {field.source}, with --stressed-size; or fit a table that has a {role} column."
        )
    if sizes_differ(tested):
        text = f"The fit pools specimens of several {role}s. Fit again with --size-by {role}, to learn from them."
        scope.notices.append(Caveat("pooled sizes", text))
    if role != "volume":
        scope.notices.append(
            f"{table.columns.get(role, role)!r} of {table.source} is taken as the {role} that is stressed. If it is "
            "something else, such as a cross-section, give --stressed-size."
        )
    return tested, geometric_mean(tested), table.units.get(role)


def size_law(
    model: FatigueModel, values: Values, at: Mapping[str, Any], population: Population, scope: Scope, part: Part
) -> SizeLaw:
    """As fitted, where the tests have several sizes; otherwise as given, or over the usual range."""
    field = part.field
    assert field
    like = model.future_part(take(values, slice(2)), at)  # a label such as the geometry may go with one size
    role, rows = field.size_role, like.alike if like.alike.any() and field.size_role not in scope.keys else like.rows
    tested, specimen, unit = _specimen(model, part, rows, scope)
    both = bool(unit and field.size_unit and not part.stressed_size)
    factor = float(units.convert(1.0, unit, field.size_unit)) if both else 1.0
    whole, words = field.size.sum(), f"a specimen of {role} {quantity(specimen, unit)}"
    if not both and not _WRONG_UNIT[0] < whole / specimen < _WRONG_UNIT[1]:
        raise InputError(
            f"The whole of {field.source} has a {role} of {quantity(whole, field.size_unit)}, against {words}. They "
            f"cannot be in one unit. Convert one, or state both units in the headers, as in {role}_mm{_POWER[role]}."
        )
    own = inverse_own_modulus(population)
    several = is_given(model.table, role) and sizes_differ(model.table.frame[role])
    learnt = role in scope.keys and (several or model.spec.size_by == role)
    if fitted := bool(learnt and part.size_effect is None):
        smaller = min(tested.min(), specimen / DIFFERENT)
        gain = _middle_strength(select(model, values, {**at, role: smaller})[0], 0.5) - _middle_strength(
            population, 0.5
        )
        inverse_modulus = np.maximum(np.nan_to_num(gain, posinf=0.0) / np.log(specimen / smaller), HOT_SPOT)
        size_effect = values["size_effect"][:, 0] if model.spec.size_by == role else inverse_modulus / own[0]
        inverse_modulus = inverse_modulus[None]
        low, high = (number(end, 2) for end in np.quantile(size_effect, [0.025, 0.975]))
        how = f"{low} to {high}, as fitted"
    else:
        doubt = part.size_effect or USUAL_SIZE_EFFECT
        size_effect = doubt.draws(len(population))
        inverse_modulus = np.maximum(size_effect * own, HOT_SPOT)
        how = f"{doubt}, as given" if part.size_effect else f"{doubt}, assumed since the tests are of one size"
    scope.notices.append(f"The size effect is {how} (1 is the weakest link, 0 the hot spot alone), from {words}.")
    # The result is for the part, and no longer for that specimen.
    scope.words = [word for word in scope.words if not word.startswith((f"{role} ", "of the size tested"))]
    scope.notices = [note for note in scope.notices if set_at(role) not in note]
    scope.keys.pop(role, None)
    ends = factor * tested.min(), factor * tested.max()
    return SizeLaw(factor * specimen, ends, inverse_modulus, size_effect, fitted)


def check_effective_size(law: SizeLaw, effective: float, role: str, scope: Scope) -> None:
    """Flag a part whose highly stressed material is unlike any specimen's in size."""
    if law.fitted:
        scope.check_range(effective, np.array(law.tested))
    if not _FAR[0] * law.tested[0] < effective < _FAR[1] * law.tested[1]:
        scope.extrapolated = True
        text = (
            f"The part's effective {role} is {number(effective / law.specimen, 2)} times the specimen's, so the size "
            f"effect is carried far beyond the tests. Check the unit of {role}, and test a specimen nearer that size."
        )
        scope.notices.append(Caveat("untested size", text))
