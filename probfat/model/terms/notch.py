"""Roughness as a notch: Kf lowers one reference curve for every surface."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.curves.base import Equation
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import micrometres
from probfat.model.parameters import Draw, Parameter, Values, stratified_normal
from probfat.model.terms.base import Setting, Term
from probfat.model.terms.group_effect import pooled_effect
from probfat.model.terms.surfaces import Surfaces, lognormal_sd
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.physics import unchecked
from probfat.settings import setting

_ROUNDING = 0.03  # of the corners of the knock-down, as a share of its full value
_Z95 = 1.96  # a half-normal prior holds 95% below this many of its scales
_DEPARTURES = {"surface": 0.05, "notch": 0.1}  # with the rough error of each in the tests, which steers the sampler
EVEN_DEPARTURE = "even_departure"  # a constant that marks a fit of format 1, whose surfaces have no `notch`


class Notch(Term):
    """Kf = 1 + q (Kt - 1), with Kt = 1 + n h / rho.

    Each surface departs from that in two ways. `surface` adds to ln Kf, and so tells at long lives. `notch` times
    (ln Kf)^2 acts at every life: a formula that suits mild surfaces errs in the second order, and a rough surface may
    start to tell sooner than they did.
    """

    changes_with_life = True

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.spec = setting.spec
        self.gumbel = bool(self.spec.sizes)
        self.saturates = setting.curve.flattens
        self.surfaces = Surfaces(setting.tests, self.spec, setting.surfaces, self.gumbel)
        self.tested = self.surfaces.tested
        # Where defects compete, a notch-free condition fails by those, and shows nothing of the formula.
        silent = bool(setting.curve.size_role and self.spec.reference)
        self.pooled = self.tested is not None and len(self.tested) - silent > 1
        self.departures = dict(_DEPARTURES) if self.pooled else {}
        if EVEN_DEPARTURE in setting.saved:
            self.departures.pop("notch", None)
        self.uncertain = bool(self.surfaces.spread.any())

    def parameters(self) -> list[Parameter]:
        shared: dict[str, Any] = {"shared": True}
        parameters = [
            Parameter("notch_constant", "n in Kt = 1 + n h / rho (2 in tension, 1 in shear)", 0.8, 5, **shared),
            Parameter("material_length", "the length in the notch sensitivity q", 1, 100, unit="um", **shared),
            Parameter("anchor_reversals", "the life at which Kf stops acting", 1, 2e4, (0.0, 1e6), **shared),
        ]
        if self.surfaces.radius is None:
            parameters.append(Parameter("valley_radius", "the valleys' root radius", 5, 60, unit="um", **shared))
        low, high = self._notch_sd_range()
        spreads = [
            Parameter("surface_sd", "the sd of ln Kf left unexplained", 0, 0.3, spread=True, **shared),
            Parameter(
                "notch_sd", "the sd of ln strength at every life, over (ln Kf)^2", low, high, spread=True, **shared
            ),
        ]
        return parameters + spreads[: len(self.departures)]

    def _notch_sd_range(self) -> np.ndarray:
        """It allows the same departure as surface_sd where ln Kf is 0.5, as on a typical as-built surface."""
        return np.asarray(np.broadcast_to(self.spec.priors.get("surface_sd", (0, 0.3)), 2) / 0.5**2)

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        defined = {}
        for name, error in self.departures.items():
            assert self.tested
            defined[f"{name}_effect"] = pooled_effect(draw, name, len(self.tested), values[f"{name}_sd"], error)
        if self.uncertain:
            defined["roughness_error"] = data["roughness_spread"] * draw("roughness_raw", len(self.surfaces.roughness))
        return defined

    def columns(self) -> dict[str, np.ndarray]:
        surfaces, row = self.surfaces, self.surfaces.row
        columns = {"surface_row": row, "roughness": surfaces.roughness[row], "notched": 1.0 * ~surfaces.smooth[row]}
        if surfaces.radius is not None:
            columns["valley_radius"] = surfaces.radius[row]
        if self.tested:
            columns["surface"] = self.tested.index
        return columns

    def used_columns(self) -> tuple[str, ...]:
        return ("condition", "valley_radius", str(self.spec.roughness))

    def data(self) -> dict[str, np.ndarray]:
        return {"roughness_spread": self.surfaces.relative_spread} if self.uncertain else {}

    def dims(self) -> dict[str, tuple[str, list[str]]]:
        return {f"{name}_effect": ("surface", self.tested.levels) for name in self.departures if self.tested}

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        inputs: Values = {name: columns[name] for name in ("roughness", "notched", "valley_radius") if name in columns}
        if self.uncertain:
            inputs["roughness"] = inputs["roughness"] * xp.exp(values["roughness_error"][..., columns["surface_row"]])
        for name in self.departures:
            inputs[f"{name}_residual"] = values[f"{name}_effect"][..., columns["surface"]]
        return inputs

    def _formula(self, p: Values) -> Array:
        """ln Kf, before any departure."""
        depth = p["size"] * p["micrometres"] * p["notched"] if self.gumbel else p["roughness"]
        kt = unchecked(physics.kt_hybrid)(depth, p["valley_radius"], p["notch_constant"])
        q = unchecked(physics.notch_sensitivity)(p["valley_radius"], p["material_length"])
        return xp.log(unchecked(physics.fatigue_notch_factor)(kt, q))

    def knockdown(self, p: Values, ln_n: Array) -> Array:
        """ln of the factor by which the surface divides strength at this life.

        Kf does nothing before the anchor life. On a curve with a limit or a knee it stops growing at Kf.
        """
        share = unchecked(physics.knockdown_share)(xp.exp(ln_n), p["anchor_reversals"])
        acting, formula = _ROUNDING * xp.softplus(share / _ROUNDING), self._formula(p)
        ln_kf = formula + p.get("surface_residual", 0.0)
        if self.saturates:
            # A residual may take Kf below 1. A gain that grew with life would turn a flat curve upwards, and so
            # bring failed parts back to life: it acts at all lives alike.
            acting = acting - _ROUNDING * xp.softplus((share - 1) / _ROUNDING)
            total = acting * xp.maximum(ln_kf, 0.0) + xp.minimum(ln_kf, 0.0)
        else:
            total = acting * ln_kf
        if "notch_residual" in p:
            total = total + p["notch_residual"] * formula**2
        if "rougher_residual" in p:
            roughest = self._formula(p | {"roughness": p["roughest_tested"]})
            total = total + p["rougher_residual"] * xp.maximum(formula**2 - roughest**2, 0.0)
        return total

    def steepening(self, p: Values) -> Array:
        """What the surface adds to 1 / k, between the anchor life and 1e7 reversals."""
        p, anchor = {"size": p.get("reference_size")} | p, p["anchor_reversals"]
        per_ln_life = unchecked(physics.knockdown_share)(anchor * np.e / 2, anchor)
        return per_ln_life * xp.maximum(self._formula(p) + p.get("surface_residual", 0.0), 0.0)

    def keys(self) -> dict[str, Key]:
        keys = {"condition": Key("label")} if self.tested else {}
        keys["valley_radius"] = Key("positive", self.surfaces.radius_unit)
        if not self.gumbel:
            keys["roughness"] = Key("not negative", self.surfaces.unit, (str(self.spec.roughness),))
            keys["roughness_sd"] = Key("not negative", self.surfaces.unit)
        return keys

    def listed(self, at: Mapping[str, Any]) -> dict[str, list[Any]]:
        return {"condition": self.tested.levels} if self.tested and "roughness" not in at else {}

    def future(self, part: FuturePart) -> None:
        """A surface's residual and the error in its roughness are unknowns, so they lower the allowable."""
        surfaces, label = self.surfaces, part.at.get("condition")
        rows = np.ones(len(surfaces.roughness), bool)
        if label is not None:
            conditions = surfaces.listed or self.tested
            assert conditions
            rows = conditions.index == conditions.find(label)
        part.inputs["notched"] = np.float64(label is None or not surfaces.smooth[rows].all())
        if not self.gumbel:
            self._future_roughness(part, rows)
        self._future_radius(part, rows)
        tested = self.tested is not None and label in self.tested.levels
        if self.pooled and self.tested and tested:
            for name in self.departures:
                part.inputs[f"{name}_residual"] = part.values[f"{name}_effect"][:, self.tested.find(label)]
        elif self.pooled:
            for stream, name in enumerate(self.departures, 2):
                variates = stratified_normal(len(part.zeros), stream)
                part.inputs[f"{name}_residual"] = part.values[f"{name}_sd"][:, 0] * variates
            part.scope.words.append("with a surface that was never fatigue-tested")
        elif (label is not None and not tested) or "roughness" in part.at:
            part.scope.notices.append(say.one_surface())

    def _future_roughness(self, part: FuturePart, rows: np.ndarray) -> None:
        surfaces, at, scope = self.surfaces, part.at, part.scope
        if "roughness" in at:
            roughness = at["roughness"] * surfaces.micrometres
            spread = lognormal_sd(at.get("roughness_sd", 0.0), max(at["roughness"], 1e-12))
            error = spread * stratified_normal(len(part.zeros), 1)
        elif "condition" not in at or "roughness_sd" in at:
            raise InputError(f"Give the surface's {self.spec.roughness}, as in {setting('at', {'roughness': 5})}.")
        elif surfaces.listed and self.uncertain:
            roughness, error = surfaces.roughness[rows][0], part.values["roughness_error"][:, np.argmax(rows)]
        else:
            roughness, error = surfaces.roughness[rows].mean(), part.zeros
            if np.ptp(surfaces.roughness[rows]) > 0:
                scope.notices.append(say.taken_at_mean_roughness())
        part.inputs["roughness"] = roughness * np.exp(error)
        scope.keys["roughness"] = float(roughness / surfaces.micrometres)
        scope.check_range(roughness, surfaces.roughness[surfaces.row])
        if roughness > (roughest := surfaces.roughness[surfaces.row].max()) * (1 + 1e-6):
            scope.notices.append(say.rougher_than_tested(roughest))
            if not self.pooled:
                self._doubt_beyond(part, roughest)

    def _doubt_beyond(self, part: FuturePart, roughest: float) -> None:
        """One condition cannot show how far the formula errs, so beyond its roughness `notch` follows its prior."""
        count = len(part.zeros)
        sd = np.abs(stratified_normal(count, 4)) * self._notch_sd_range()[1] / _Z95
        part.inputs["rougher_residual"] = sd * stratified_normal(count, 3)
        part.inputs["roughest_tested"] = np.float64(roughest)

    def _future_radius(self, part: FuturePart, rows: np.ndarray) -> None:
        surfaces, at, scope = self.surfaces, part.at, part.scope
        if "valley_radius" in at:
            radius = at["valley_radius"] * micrometres(self.setting.tests, "valley_radius", surfaces.radius_unit)
            part.inputs["valley_radius"] = np.float64(radius)
            if surfaces.radius is not None:
                scope.check_range(radius, surfaces.radius[surfaces.row][~surfaces.smooth[surfaces.row]])
        elif surfaces.radius is not None:
            # The reference has no radius of its own, which matters once it is given a roughness.
            has_radius = "condition" in at and not surfaces.smooth[rows].all()
            notched_radii = surfaces.radius[~surfaces.smooth]
            if has_radius:
                radius = surfaces.radius[rows & ~surfaces.smooth].mean()
            elif len(notched_radii):
                radius = notched_radii.min()
            else:
                radius = 1.0
            part.inputs["valley_radius"] = np.float64(radius)
            if not has_radius and ("condition" not in at or "roughness" in at) and len(set(notched_radii)) > 1:
                note = say.taken_at_sharpest_radius(radius)
                scope.assumed["valley_radius"] = note
                scope.notices.append(note)

    @property
    def roughness(self) -> np.ndarray:
        """Of each specimen, in the table's unit."""
        return np.asarray(self.surfaces.roughness[self.surfaces.row] / self.surfaces.micrometres)

    def curve_labels(self) -> dict[str, np.ndarray]:
        return {"condition": self.setting.tests.labels("condition")} if self.tested else {}

    def typical(self, rows: np.ndarray) -> dict[str, Any]:
        return {} if self.tested or self.gumbel else {"roughness": float(np.median(self.roughness[rows]))}

    def summary(self) -> str:
        return f"Kf from {self.spec.roughness}"

    def equations(self) -> list[Equation]:
        depth = str(self.spec.roughness)
        if self.gumbel:
            depth = "valley" if self.setting.curve.size_role else "size"
        departures = {
            "surface": ("Kf → Kf exp(surface)", "What roughness leaves unexplained, at long lives."),
            "notch": ("load → load exp(notch (ln Kf)²)", "The same at every life, growing with the notch effect."),
        }
        return [
            (
                f"Kf = 1 + q (Kt − 1),  Kt = 1 + notch_constant {depth} / valley_radius,\n"
                "q = 1 / (1 + material_length / valley_radius)",
                "The surface as a notch.",
            ),
            (
                "load → load Kf^w,  w = ln(2N / anchor_reversals) / ln(10⁷ / anchor_reversals)",
                f"Kf divides the {self.setting.curve.notched} at 10⁷ reversals. w is 0 before the anchor life"
                f"{' and stops at 1' if self.saturates else ''}, with rounded corners.",
            ),
            *(
                (f"{formula},  {name} ~ Normal(0, {name}_sd)", meaning)
                for name, (formula, meaning) in departures.items()
                if name in self.departures
            ),
        ]

    def notices(self, values: Values) -> list[Notice]:
        notices = []
        if self.surfaces.radius is None and "valley_radius" not in self.spec.priors:
            notices.append(say.wide_valley_radius())
        if self.uncertain:
            notices.append(say.roughness_scatter(str(self.spec.roughness)))
        return notices
