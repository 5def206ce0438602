"""How strength changes from a specimen to a part of another size: Weibull's modulus, m = m0 / size_effect."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._text import quantity
from probfat.errors import InputError
from probfat.measure.fields.stress_field import POWERS, SIZES, Field
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.lengths import is_given
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Values, take
from probfat.model.stressed_size import DIFFERENT, sizes_differ
from probfat.notices import parts as say
from probfat.notices.model import set_at
from probfat.prediction.part.inputs import USUAL_SIZE_EFFECT, Part
from probfat.prediction.part.weibull import HOT_SPOT
from probfat.prediction.population import Population
from probfat.prediction.selection import select
from probfat.prediction.worst import WorstPopulation
from probfat.tables import units

# Between each pair of shares, lognormal and Weibull strengths of one sd are equally far apart.
BULK = (0.1, 0.8)
_SHARES = np.array([BULK, (0.02, 0.98)])
_WRONG_UNIT = (1e-4, 1e9)  # the whole field over one specimen
_NO_SPECIMEN = 5.0  # m3 or m2: above any specimen, and below the number that one has in millimetres
_FAR = (1e-2, 1e3)  # the effective size over that of a specimen


@dataclass(frozen=True, eq=False)
class SizeLaw:
    """How strength changes from the specimen whose curve a population is."""

    specimen: float  # its size, in the field's unit
    tested: tuple[float, float]  # the range of the specimens' sizes, likewise
    inverse_modulus: np.ndarray  # rows of draws, of which the worse counts
    size_effect: np.ndarray
    fitted: bool

    def ln_factor(self, specimens: Any) -> np.ndarray:
        """By draw: what a uniform stress on so many specimens' material counts for."""
        return np.asarray((self.inverse_modulus * np.log(specimens)).max(axis=0))

    @property
    def smallest(self) -> float:
        """In specimens: the size below which a hot spot earns no more."""
        return _FAR[0] * self.tested[0] / self.specimen


def _middle_strength(population: Population, probability: float) -> np.ndarray:
    return population.strength(np.log(population.p["reference_cycles"]), probability)


def _ln_lives_tested(population: Population) -> list[float]:
    """The middle of the tests and, unless the scatter of strength is the same at all lives, their ends."""
    model, middle = population.model, float(np.log(population.p["reference_cycles"]))
    if model.straight and not model.mechanics.load_span:
        return [middle]
    cycles = model.observed.cycles[model.groups.index == population.group]
    return [middle, *np.log([cycles.min(), cycles.max()]).tolist()]


def inverse_specimen_modulus(population: Population) -> np.ndarray:
    """1 / m0, from the scatter of strength between specimens that share all else.

    There are rows of draws, of which the one that gives the shorter life is used. They are from the bulk of the
    specimens and from their tails, which differ where a few are weak; and from several lives, the middle one first.
    The worst of several populations has the rows of them all, since its own percentiles lie closer together than
    those of the member that scatters most.
    """
    if isinstance(population, WorstPopulation):
        return np.vstack([inverse_specimen_modulus(member) for member in population.members])
    alone, rows = max(population.places(3.0), key=lambda node: node[0])[1], []
    for ln_n in _ln_lives_tested(population):
        with np.errstate(invalid="ignore"):
            spread = [alone.strength(ln_n, high) - alone.strength(ln_n, low) for low, high in _SHARES.tolist()]
        rows.append(np.nan_to_num(spread, posinf=0.0) / np.diff(np.log(-np.log1p(-_SHARES))))
    return np.asarray(np.maximum(np.vstack(rows), HOT_SPOT))


def _tested_sizes(model: FatigueModel, values: Values, at: Mapping[str, Any], role: str, scope: Scope) -> np.ndarray:
    """Those of the specimens that the population rests on, with its own if the model scales with size."""
    like = model.future_part(take(values, slice(2)), at)
    rows = like.rows
    if like.alike.any() and role not in scope.keys:  # a label such as the geometry may go with one size
        rows = like.alike
    tested = model.table.frame[role].to_numpy(float)[rows] if is_given(model.table, role) else np.empty(0)
    return np.r_[tested[tested > 0], scope.keys[role]] if role in scope.keys else tested


def _specimen(
    model: FatigueModel, part: Part, field: Field, tested: np.ndarray, scope: Scope
) -> tuple[np.ndarray, float, str | None]:
    """The sizes tested, the one that the population is for, and their unit."""
    table, role = model.table, field.size_role
    if role in scope.keys:  # the model itself scales with size
        if part.stressed_size:
            raise InputError(f"The fit already knows the {role} of its specimens. Leave out `stressed_size`.")
        return tested, scope.keys[role], model.keys[role].unit
    if part.stressed_size:
        unit, metres = field.size_unit, f"m{POWERS[role]}"
        if role != "length" and unit and units.convert(part.stressed_size, unit, metres) > _NO_SPECIMEN:
            raise InputError(
                f"`stressed_size` is in the unit of {field.source}, and no specimen has a {role} of "
                f"{quantity(part.stressed_size, unit)}. Convert it to {unit}."
            )
        return np.array([part.stressed_size]), part.stressed_size, unit
    if not len(tested) or not (tested > 0).all():
        raise InputError(
            f"The size effect needs the stressed {role} of a specimen, which {table.source} does not give. State it "
            f"in the unit of {field.source}, with `stressed_size`; or fit a table that has a {role} column."
        )
    if role != "volume":
        scope.notices.append(say.column_as_stressed_size(table.source, table.columns.get(role, role), role))
    if sizes_differ(tested):
        scope.notices.append(say.pooled_sizes(role))
        return tested, float(tested.min()), table.units.get(role)
    return tested, geometric_mean(tested), table.units.get(role)


def _moduli(
    model: FatigueModel, values: Values, population: Population, scope: Scope, part: Part, role: str | None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """1 / m, the size effect, and whether they are fitted, as they are where the tests have several sizes."""
    of_specimens = inverse_specimen_modulus(population)
    fitted = False
    if role and role in scope.keys and part.size_effect is None:
        several = is_given(model.table, role) and sizes_differ(model.table.frame[role])
        fitted = bool(several or model.spec.size_by == role)
    if not (role and fitted):
        doubt = part.size_effect or USUAL_SIZE_EFFECT
        size_effect = doubt.draws(len(population))
        scope.notices.append(
            say.size_effect_given(str(doubt)) if part.size_effect else say.usual_size_effect(str(doubt))
        )
        return np.maximum(size_effect * of_specimens, HOT_SPOT), size_effect, False
    specimen = scope.keys[role]
    smaller = min(_tested_sizes(model, values, scope.at, role, scope).min(), specimen / DIFFERENT)
    stronger = select(model, values, {**scope.at, role: smaller})[0]
    with np.errstate(invalid="ignore"):
        gain = _middle_strength(stronger, 0.5) - _middle_strength(population, 0.5)
    inverse_modulus = np.maximum(np.nan_to_num(gain, posinf=0.0) / np.log(specimen / smaller), HOT_SPOT)
    size_effect = values["size_effect"][:, 0] if model.spec.size_by == role else inverse_modulus / of_specimens[0]
    scope.notices.append(say.fitted_size_effect(*np.quantile(size_effect, [0.025, 0.975])))
    return inverse_modulus[None], size_effect, True


def notch_law(model: FatigueModel, values: Values, population: Population, scope: Scope, part: Part) -> SizeLaw:
    """For a notch with no field, whose size is known only in specimens."""
    role = next((role for role in SIZES if role in scope.keys), None)
    return SizeLaw(1.0, (1.0, 1.0), *_moduli(model, values, population, scope, part, role))


def size_law(model: FatigueModel, values: Values, population: Population, scope: Scope, part: Part) -> SizeLaw:
    """For a field. The scope is then for the part, and no longer for a specimen of some size."""
    field = part.field
    assert field
    role, whole = field.size_role, field.size.sum()
    tested, specimen, unit = _specimen(model, part, field, _tested_sizes(model, values, scope.at, role, scope), scope)
    factor = 1.0
    if unit and field.size_unit and not part.stressed_size:
        factor = float(units.convert(1.0, unit, field.size_unit))
    elif not _WRONG_UNIT[0] < whole / specimen < _WRONG_UNIT[1]:
        raise InputError(
            f"The whole of {field.source} has a {role} of {quantity(whole, field.size_unit)}, against a specimen's "
            f"{quantity(specimen, unit)}. They cannot be in one unit. Convert one, or state both units in the "
            f"headers, as in {role}_mm{POWERS[role]}."
        )
    moduli = _moduli(model, values, population, scope, part, role)
    scope.notices = [notice for notice in scope.notices if set_at(role) not in notice]
    scope.notices.append(say.specimen_size(role, specimen, unit))
    scope.words = [word for word in scope.words if not word.startswith((f"{role} ", "of the size tested"))]
    scope.keys.pop(role, None)
    return SizeLaw(factor * specimen, (factor * tested.min(), factor * tested.max()), *moduli)


def check_effective_size(law: SizeLaw, specimens: float, role: str, scope: Scope) -> None:
    """Flag a part whose highly stressed material, which is that of so many specimens, is unlike any of theirs."""
    if law.fitted:
        scope.check_range(specimens * law.specimen, np.array(law.tested))
    if specimens < law.smallest:
        scope.extrapolated = True
        scope.notices.append(say.tiny_hot_spot(role, specimens, law.smallest))
    if specimens * law.specimen > _FAR[1] * law.tested[1]:
        scope.extrapolated = True
        scope.notices.append(say.untested_size(role, specimens))


def pass_rate(model: FatigueModel, values: Values, at: Mapping[str, Any], field: Field, rows: np.ndarray) -> float:
    """The share of parts in which all of this material passes the inspection, however little it is stressed."""
    role = field.size_role
    if role not in model.keys:
        raise InputError(
            f"An inspection rejects more of larger parts, and this fit does not know the {role} that its sizes were "
            f"found in. Fit a table that has that column, or leave out the inspection."
        )
    size, unit = float(field.size[rows].sum()), model.keys[role].unit
    if unit and field.size_unit:
        size = float(units.convert(size, field.size_unit, unit))
    return float(model.future_part(values, {**at, role: size}).scope.keys["pass_rate"])
