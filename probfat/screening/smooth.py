"""The curve of the smooth material: from a tensile test, from constants, or from a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from probfat import physics
from probfat._text import number
from probfat.api.base import BaseFit
from probfat.api.fit import Fit, read_fit
from probfat.errors import InputError
from probfat.model.parameters import take
from probfat.model.walker import ln_equivalent
from probfat.notices import Notice
from probfat.physics import unchecked
from probfat.physics.stress_life import SHORT_REVERSALS, ln_outer_branches
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.population import Population
from probfat.prediction.selection import select
from probfat.screening.inputs import EXPONENT, POSITIVE, SHARE, Uncertain, Variates, uncertain
from probfat.settings import setting
from probfat.tables import Load
from probfat.tables.units import canonical, dimension

SHORT_LIFE = SHORT_REVERSALS / 2
_STRENGTH_FRACTION = "0.85+-0.05"  # handbooks give 0.77 to 0.9
_WALKER = "0.5+-0.12"  # Smith-Watson-Topper, with room for the 0.3 to 0.8 of real metals
_DRAWS, _STRATA, _THINNING = 2048, 32, 4
_WHOLE_KNOCKDOWN = 40.0  # in ln strength: it leaves only what Kf does not act on
_TENSILE = {"uts": POSITIVE, "fatigue_limit": POSITIVE, "strength_fraction": SHARE}
_BASQUIN = {"strength_coefficient": POSITIVE, "strength_exponent": EXPONENT}
_PLASTIC = {"ductility_coefficient": POSITIVE, "ductility_exponent": EXPONENT, "modulus": POSITIVE}
SMOOTH_INPUTS = _TENSILE | _BASQUIN | _PLASTIC
_OUTER = ("short_life_exponent", "long_life_exponent")  # of a tri-slope curve
_LOADING = ("stress_ratio", "load_kind", "stress_unit", "walker_exponent")


@dataclass(frozen=True, eq=False)
class Smooth:
    """`strength` gives the part that Kf divides and the part that it leaves alone, each as draws by lives."""

    strength: Callable[[Variates], tuple[Any, Any]]
    sources: list[str]  # of doubt
    load: Load
    stress_ratio: float | None
    lives: tuple[float, float]  # between which the curve is known
    words: str
    flattens: bool = False
    breaks_at: float = np.inf  # the load that reaches the tensile strength
    notices: list[Notice] = field(default_factory=list)


def life_share(cycles: np.ndarray, start: float, end: float) -> np.ndarray:
    """How far ln life has come from one life (0) to another (1)."""
    share = unchecked(physics.knockdown_share)
    return np.asarray(share(cycles, 2 * start) / share(end, 2 * start))


def _require(given: Mapping[str, Any], names: Mapping[str, Any], what: str) -> None:
    if missing := [f"`{name}`" for name in names if name not in given]:
        raise InputError(f"{what} needs {' and '.join(missing)} as well. Add what is missing.")


def _described(inputs: Mapping[str, Uncertain]) -> tuple[list[str], str]:
    return [name for name, value in inputs.items() if value.sd], ", ".join(map(str, inputs.values()))


def _from_tensile(inputs: dict[str, Uncertain], cycles: np.ndarray, limit_cycles: float, load: Load) -> Smooth:
    inputs.setdefault("strength_fraction", uncertain("strength_fraction", _STRENGTH_FRACTION, SHARE))
    _require(inputs, _TENSILE, "A curve from a tensile test")
    uts, limit, fraction = (inputs[name] for name in _TENSILE)
    if limit.value >= fraction.value * uts.value:
        raise InputError(
            f"The fatigue limit, {number(limit.value)}, must be below {number(fraction.value)} of the tensile "
            f"strength, {number(uts.value)}. Give both in {load.unit}, and the limit as a fully reversed amplitude."
        )
    share = life_share(cycles, SHORT_LIFE, limit_cycles)

    def strength(z: Variates) -> tuple[Any, Any]:
        start = fraction(z) * uts(z)
        return start * (limit(z) / start) ** share, 0.0

    sources, words = _described(inputs)
    return Smooth(strength, sources, load, -1.0, (SHORT_LIFE, limit_cycles), words, breaks_at=uts.value)


def _from_constants(inputs: dict[str, Uncertain], cycles: np.ndarray, limit_cycles: float, load: Load) -> Smooth:
    strain = bool(inputs.keys() & _PLASTIC.keys())
    _require(inputs, _BASQUIN | _PLASTIC if strain else _BASQUIN, "A strain-life curve" if strain else "Basquin's law")
    if strain and not 1e-4 < inputs["strength_coefficient"].value / inputs["modulus"].value < 0.2:
        raise InputError("`strength_coefficient` and `modulus` must be in the same unit. Give both in MPa, not GPa.")

    def term(name: str, z: Variates) -> Any:
        constants = inputs[f"{name}_coefficient"](z), inputs[f"{name}_exponent"](z)
        return unchecked(physics.basquin_strength)(cycles, *constants)

    def strength(z: Variates) -> tuple[Any, Any]:
        elastic = term("strength", z)
        return (elastic / inputs["modulus"](z), term("ductility", z)) if strain else (elastic, 0.0)

    sources, words = _described(inputs)
    if strain:
        return Smooth(strength, sources, Load("strain", "amplitude", None), -1.0, (10.0, limit_cycles), words)
    breaks_at = inputs["strength_coefficient"].value
    return Smooth(strength, sources, load, -1.0, (SHORT_LIFE, limit_cycles), words, breaks_at=breaks_at)


def _with_outer_branches(
    middle: Smooth, outer: dict[str, Uncertain], cycles: np.ndarray, limit_cycles: float
) -> Smooth:
    """A tri-slope curve, from a middle branch that is level where an outer one takes over."""

    def strength(z: Variates) -> tuple[Any, Any]:
        short, long = (outer[name](z) if name in outer else 0.0 for name in _OUTER)
        return middle.strength(z)[0] * np.exp(ln_outer_branches(cycles, short, long, SHORT_LIFE, limit_cycles)), 0.0

    sources, words = _described(outer)
    whole = replace(middle, strength=strength, sources=middle.sources + sources, words=f"{middle.words}, {words}")
    return replace(whole, flattens=_OUTER[1] in outer)


def _loaded(smooth: Smooth, ratio: float, kind: str, walker: Any) -> Smooth:
    """The same curve for another kind of load, at another stress ratio."""
    if kind not in ("amplitude", "range", "max") or not -np.inf < ratio < 1:
        raise InputError("`load_kind` is amplitude, range or max, and `stress_ratio` must be below 1. Correct it.")
    if ratio != -1 and smooth.load.quantity == "strain":
        raise InputError("Strain-life constants hold for fully reversed strain. Leave out `stress_ratio`.")
    if ratio == -1 and walker is not None:
        raise InputError("`walker_exponent` has no effect on fully reversed loads. Give `stress_ratio` too.")
    exponent = uncertain("walker_exponent", _WALKER if walker is None else walker, SHARE)
    amplitude = physics.stress_amplitude(1.0, kind, ratio)

    def strength(z: Variates) -> tuple[Any, Any]:
        factor = amplitude * np.exp(ln_equivalent("amplitude", ratio, -1.0, exponent(z)))
        notched, rest = smooth.strength(z)
        return notched / factor, rest / factor

    sources, words = _described({exponent.name: exponent} if ratio != -1 else {})
    return replace(
        smooth,
        strength=strength,
        sources=smooth.sources + sources,
        words=", ".join(filter(None, [smooth.words, words])),
        load=replace(smooth.load, kind=kind),  # type: ignore[arg-type]
        stress_ratio=ratio,
        breaks_at=smooth.breaks_at / physics.stress_max(1.0, kind, ratio),
    )


def _strength_parts(population: Population, ln_n: np.ndarray, draws: np.ndarray, share: float) -> np.ndarray:
    """The two parts of the strength at which a share has failed, for some draws: parts by draws by lives."""
    some, lives = population.take(np.repeat(draws, len(ln_n))), np.tile(ln_n, len(draws))
    total = np.exp(np.clip(some.strength(lives, share), *population.load_range))
    curve, left = population.model.curve, np.zeros(len(lives))
    if curve.form == "strength":
        with np.errstate(all="ignore"):
            whole, rest = (curve.residual(some.p, 0.0, lives, knock) for knock in (0.0, _WHOLE_KNOCKDOWN))
        left = np.nan_to_num(np.exp(whole - rest))
    return np.array([total * (1 - left), total * left]).reshape(2, len(draws), len(ln_n))


def _from_fit(source: Any, at: Mapping[str, Any] | None, cycles: np.ndarray) -> Smooth:
    fit = source if isinstance(source, BaseFit) else read_fit(source)
    if not isinstance(fit, Fit) or not (fit.model.has_strengths and fit.model.has_lives):
        raise InputError("The smooth material needs a fit with a whole S-N curve. Fit lives at two loads or more.")
    if fit.tests.load.plastic:
        raise InputError("Kf leaves plastic strain alone. Fit the smooth specimens by stress or by total strain.")
    fit.require_convergence(False)
    model, (choice, *others) = fit.model, combinations(axes(fit.model, at))
    if others:
        name = next(name for name in choice if choice[name] != others[-1][name])
        example = setting("at", {name: choice[name]})
        raise InputError(f"This fit has several curves. Say which is the smooth one, as in {example}.")
    chosen = np.linspace(0, fit.diagnostics.draws - 1, _DRAWS).astype(int)
    population, scope = select(model, take(fit.values, chosen), model.as_tested(choice))
    ln_n, draws = np.log(cycles), np.arange(len(chosen))
    median = np.median(_strength_parts(population, ln_n, draws, 0.5), axis=1)
    draws = draws[::_THINNING]
    # Each draw stands for one future specimen, so these hold the fit's doubt and its scatter together.
    each = np.hstack(
        [_strength_parts(population, ln_n, draws[k::_STRATA], (k + 0.5) / _STRATA) for k in range(_STRATA)]
    )

    def strength(z: Variates) -> tuple[Any, Any]:
        return tuple(each[:, (ndtr(z["smooth fit"][:, 0]) * len(draws)).astype(int)] if "smooth fit" in z else median)

    lives, ratio = model.observed.cycles[model.groups.index == population.group], float(population.p["stress_ratio"])
    words = ", ".join(
        [f"the fit of {fit.tests.source}", *(f"{name} {value}" for name, value in choice.items()), *scope.words]
    )
    return Smooth(
        strength,
        ["smooth fit"],
        fit.tests.load,
        None if np.isnan(ratio) else ratio,
        (lives.min(), lives.max()),
        words,
        model.flattens,
        notices=[*fit.warnings, *scope.notices],
    )


def smooth_material(given: Mapping[str, Any], cycles: np.ndarray, limit_cycles: float) -> Smooth:
    """The smooth curve at these lives, from the keywords of `screen` that were given."""
    inputs = {name: uncertain(name, given[name], kind) for name, kind in SMOOTH_INPUTS.items() if name in given}
    routes = [bool(inputs.keys() & _TENSILE.keys()), bool(inputs.keys() - _TENSILE.keys()), "fit" in given]
    if sum(routes) != 1:
        raise InputError(
            "Describe the smooth material in one way: `uts` and `fatigue_limit`; or `strength_coefficient` and "
            "`strength_exponent`; or `fit`, a saved fit of machined specimens."
        )
    outer = {name: uncertain(name, given[name], EXPONENT) for name in _OUTER if name in given}
    if outer and ("fit" in given or inputs.keys() & _PLASTIC.keys()):
        raise InputError(f"`{next(iter(outer))}` goes with a tensile test or Basquin's constants. Leave it out.")
    if "fit" in given:
        if unused := [name for name in _LOADING if name in given]:
            raise InputError(
                f"A fit keeps its own kind and unit of load, so leave out `{unused[0]}`. If it has several stress "
                'ratios, choose one with `at={"stress_ratio": R}`.'
            )
        return _from_fit(given["fit"], given.get("at"), cycles)
    if "at" in given:
        raise InputError("`at` chooses a curve of a `fit`. Leave it out.")
    unit = canonical(given.get("stress_unit", "MPa"))
    if unit is None or dimension(unit) != "stress":
        raise InputError(f"{given['stress_unit']!r} is not a unit of stress. Use MPa or ksi, for example.")
    make = _from_tensile if routes[0] else _from_constants
    middle = np.clip(cycles, SHORT_LIFE if _OUTER[0] in outer else 0, limit_cycles if _OUTER[1] in outer else np.inf)
    smooth = make(inputs, middle, limit_cycles, Load("stress", "amplitude", unit))
    if outer:
        smooth = _with_outer_branches(smooth, outer, cycles, limit_cycles)
    ratio, kind = float(given.get("stress_ratio", -1)), given.get("load_kind", "amplitude")
    return _loaded(smooth, ratio, kind, given.get("walker_exponent"))
