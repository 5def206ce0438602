"""Valleys as a second way to fail, beside the defects of an El-Haddad curve."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.curves.base import Curve, Equation
from probfat.model.curves.el_haddad import ElHaddad
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import micrometres
from probfat.model.parameters import Draw, Parameter, Values, mode_key
from probfat.model.terms.base import Setting
from probfat.model.terms.modes import FailureModes
from probfat.model.terms.notch import Notch
from probfat.model.terms.origins import DEFECT, UNKNOWN, VALLEY, origins_by_size, recorded_origins
from probfat.model.terms.plate import PLATE
from probfat.model.terms.scanned import sizes_of_build
from probfat.model.terms.scatter import Scatter
from probfat.model.terms.size import Size
from probfat.notices import Notice
from probfat.notices import joint as say

ROLE = "valley_depth"
NODES, WEIGHTS = "valley_nodes", "valley_weights"  # in a future part's inputs, as draws by nodes
_PREFIX = "valley_"
_PARAMETERS = {
    "gumbel_mode": "valley_mode",
    "gumbel_scale": "valley_scale",
    "volume_exponent": "valley_extent_exponent",
    "scatter": "valley_scatter",
}
# What the defects have too, and its name for the valleys.
_NAMES = _PARAMETERS | {
    name: _PREFIX + name for name in ("size", "size_known", "size_mode", "size_scale", "ln_extent", "micrometres")
}


def of_valleys(p: Values) -> Values:
    """The inputs of the valleys, under the names that a size and a notch read."""
    renamed = {name: p[long_name] for name, long_name in _NAMES.items() if long_name in p}
    return p | renamed


def _for_valleys(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {_NAMES.get(name, name): entry for name, entry in entries.items()}


class NotchedStrength(Curve):
    """The plain strength of an El-Haddad curve, which a notch lowers."""

    form = "strength"

    def __init__(self, curve: ElHaddad) -> None:
        super().__init__(curve.spec)
        self.curve = curve

    def residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
        return self.curve.plain_residual(p, ln_load, ln_n) + knockdown


class Valleys(FailureModes):
    """Each rough specimen's deepest valley is Gumbel, and lowers the plain strength by its Kf.

    The two mechanisms share that strength and the effects on it. Each has its own scatter and effects on size.
    """

    def __init__(self, setting: Setting, notch: Notch) -> None:
        tests, spec, failed = setting.tests, setting.spec, setting.campaign.failed
        assert isinstance(setting.curve, ElHaddad) and spec.effects is not None
        self.setting = setting
        self.notch = notch
        self.curve = NotchedStrength(setting.curve)
        self.header = spec.modes or ""
        self.labels = ["defect", "valley"]
        self.rough = ~notch.surfaces.smooth[notch.surfaces.row]
        if PLATE in spec.effects:
            raise InputError(
                "Defects and valleys cannot compete on a smooth plate effect. Give the places as a location column, "
                'or name the other effects, as in `effects="build"` or `effects="none"`.'
            )
        if ROLE not in tests.frame or not tests.frame[ROLE].notna().any():
            raise InputError(f"{tests.source} has no {ROLE}. Add the measured depths, or leave out `roughness`.")
        effects = (*spec.effects, "condition") if notch.pooled else spec.effects
        self.depth = Size(tests, ROLE, setting.campaign.groups, effects, _PREFIX)
        if (contradictory := self.depth.known & ~self.rough).any():
            raise InputError(
                f"{tests.source}, row {tests.rows[int(np.argmax(contradictory))]}, column {ROLE}: the `reference` "
                "condition has no valleys. Leave the cell blank, or leave out `reference`."
            )
        if self.header:
            origins = recorded_origins(tests, self.header, failed)
        else:
            origins = origins_by_size(tests, failed, self.rough)
        self.index = np.where(failed & ~self.rough, DEFECT, origins)

    def parameters(self) -> list[Parameter]:
        (scatter,) = Scatter(self.setting).parameters()
        scatter = replace(scatter, meaning=f"{scatter.meaning} that fail from a valley")
        return [replace(item, name=_NAMES.get(item.name, item.name)) for item in (*self.depth.parameters(), scatter)]

    def constants(self) -> dict[str, np.ndarray]:
        factor = micrometres(self.setting.tests, ROLE, self.depth.unit)
        return {_NAMES["micrometres"]: np.full(len(self.depth.groups), factor)}

    def columns(self) -> dict[str, np.ndarray]:
        return super().columns() | _for_valleys(self.depth.columns())

    def used_columns(self) -> tuple[str, ...]:
        return (*self.depth.used_columns(), self.header) if self.header else self.depth.used_columns()

    def data(self) -> dict[str, np.ndarray]:
        return self.depth.data()

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        return self.depth.define(draw, values, data)

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        return self.depth.dims()

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        return _for_valleys(self.depth.inputs(values, of_valleys(columns), of_valleys(p)))

    def measurement_log_likelihood(self, p: Values) -> Array:
        p = of_valleys(p)
        return xp.where(p["size_known"] > 0.5, self.depth.measurement_log_likelihood(p), 0.0)

    def keys(self) -> dict[str, Key]:
        return {ROLE: Key("positive", self.depth.unit)} | self.depth.keys()

    def can_occur(self, mode: int, at: Mapping[str, Any]) -> bool:
        reference = self.setting.spec.reference
        return mode == DEFECT or ROLE in at or reference is None or at.get("condition") != reference

    def future(self, part: FuturePart) -> None:
        at, p = part.at, part.inputs
        if self.notch.tested and "condition" in at:
            part.alike = part.alike & (self.notch.tested.index == self.notch.tested.find(at["condition"]))
        super().future(part)
        assert part.modes
        if ROLE in at:  # also on a machined surface, where it is a valley that machining has left
            if VALLEY not in part.modes:
                raise InputError(f"A part without valleys has no {ROLE}. Leave it out of `at`, or drop `without`.")
            p["notched"] = np.float64(1.0)
        if DEFECT not in part.modes:
            if not p["notched"] or part.any_size or "defect_size" in at:
                raise InputError("This query is about defects, so they cannot be left out. Drop `without`.")
            part.sizes = None
            p["broken"] = 0.0
        p[mode_key("scatter", VALLEY)] = p[_NAMES["scatter"]]
        p[_NAMES["size"]] = np.float64(at.get(ROLE, 0.0))
        p[_NAMES["size_known"]] = np.float64(ROLE in at)
        if ROLE in at:
            part.scope.words.append(f"with a valley depth of {quantity(at[ROLE], self.depth.unit)}")
            part.scope.check_range(at[ROLE], self.depth.measured[part.rows])
        elif p["notched"] and VALLEY in part.modes:
            self._random_depth(part)

    def _random_depth(self, part: FuturePart) -> None:
        mixture, shifts, _ = sizes_of_build(self.depth, replace(part, inputs=of_valleys(part.inputs)))
        part.scope.words[:] = dict.fromkeys(part.scope.words)  # the defects may have said the same of its size
        sizes, weights, _ = mixture.nodes(self.setting.spec.nodes * 3 // 2, shifts[:, 0], None, None)
        part.inputs |= {NODES: sizes, WEIGHTS: weights}

    def factors(self) -> dict[str, Factor]:
        return self.depth.factors()

    def new_levels(self, factor: str, values: Values, shape: tuple[int, int], rng: np.random.Generator) -> Values:
        return self.depth.new_levels(factor, values, shape, rng)

    def draw_specimens(self, p: Values, shape: tuple[int, int], rng: np.random.Generator, keep: bool) -> Values:
        return _for_valleys(self.depth.draw_specimens(of_valleys(p), shape, rng, keep) | {"size_known": 1.0})

    def simulate_measurements(self, p: Values, rows: np.ndarray, failed: np.ndarray, defects: Array) -> Values:
        """The sizes that a lab would record of synthetic specimens like these rows, given their recorded `defects`."""
        by_valley = failed & (p["failure_mode"] == VALLEY)
        if self._sizes_of_origins_only():
            recorded = by_valley
            defects = np.where(failed & ~by_valley, p["size"], np.nan)
        else:
            recorded = self.depth.known[rows]
        measured = {ROLE: np.where(recorded, p[_NAMES["size"]], np.nan)}
        return measured | {"defect_size": defects} if "defect_size" in self.setting.tests.frame else measured

    def _sizes_of_origins_only(self) -> bool:
        return bool((self.index[self.depth.known] == VALLEY).all())

    def summary(self) -> str:
        return f"Gumbel {ROLE}, competing with the defects"

    def equations(self) -> list[Equation]:
        of_depth, *of_effects = self.depth.equations()
        formula = of_depth[0].replace("size ~", "valley ~")
        for name, long_name in _PARAMETERS.items():
            formula = formula.replace(name, long_name)
        return [
            (formula, "The deepest valley of a rough specimen, truncated at zero. If unmeasured it is integrated out."),
            *of_effects,
            (
                "1 − F = (1 − F(z)) (1 − F(zᵥ)),  rᵥ = ln(load Kf^w / Sw(N))",
                "A specimen fails by its defect or by its valley. Kf acts on the second alone, whose σ has "
                "valley_scatter for scatter. A failure by one is a run-out for the other.",
            ),
        ]

    def notices(self, values: Values) -> list[Notice]:
        notices, failed = [], self.setting.campaign.failed
        if reference := self.setting.spec.reference:
            notices.append(say.no_valleys(reference))
        if not self.header and (self.index[self.rough] != UNKNOWN).any():
            notices.append(say.origins_from_sizes())
        if unknown := int((failed & (self.index == UNKNOWN)).sum()):
            notices.append(say.either_origin(unknown))
        return notices
