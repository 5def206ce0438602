"""The size as a term of a fatigue model: a known defect, a larger part, an inspection."""

from typing import Any

import numpy as np

from probfat._text import plural, quantity
from probfat.errors import InputError
from probfat.model import gumbel
from probfat.model.assumptions import Detection
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given, micrometres
from probfat.model.parameters import Values
from probfat.model.terms.base import Setting
from probfat.model.terms.scanned import sizes_of_build
from probfat.model.terms.size import Size
from probfat.model.terms.size_mixture import Inspection
from probfat.notices import Notice, scans
from probfat.notices import model as say

_FEWEST_PASS = 1e-3
_BROKEN_SHOWS = 1e-3  # the share of broken parts, at its 95% bound, from which a result mentions them


def _surface_effects(setting: Setting) -> tuple[str, ...]:
    """With Kf one curve serves all conditions, but each has valleys of its own depth."""
    tests, spec = setting.tests, setting.spec
    if not (spec.roughness and "condition" in tests.frame and is_given(tests, "valley_depth")):
        return ()
    measured = set(tests.labels("condition")[tests.frame["valley_depth"].notna().to_numpy()])
    return ("condition",) if len(measured - {spec.reference}) > 1 else ()


class SpecimenSize(Size):
    """The largest defect or deepest valley, which the curve or the notch reads as p["size"].

    Where the curve has a parameter `final_size` in um, a part whose defect is as large has already failed.
    """

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        spec = setting.spec
        tests = setting.tests
        role, random = setting.curve.size_role or "valley_depth", spec.sizes != "covariate"
        effects = (*(spec.effects or ()), *_surface_effects(setting)) if random else ()
        super().__init__(tests, role, setting.campaign.groups, effects, "size_", setting.size_prior, random)
        if not random and not self.known.all():
            raise InputError(
                f"{tests.source}, row {tests.rows[int(np.argmin(self.known))]}, column {role}: a covariate cannot be "
                'blank. Fill it in, or use `sizes="gumbel"` to integrate it out.'
            )
        if setting.curve.random_quantity:
            raise InputError(f"The {spec.curve} curve takes no valleys of its own. Use stromeyer or bilinear.")

    def constants(self) -> dict[str, np.ndarray]:
        each = np.ones(len(self.groups))
        return {
            "micrometres": each * micrometres(self.table, self.role, self.unit),
            "reference_size": self.usual,
            "largest_size": each * np.nanmax([*self.measured, *self.usual]),
        }

    def keys(self) -> dict[str, Key]:
        keys = {self.role: Key("positive", self.unit)} | super().keys()
        inspection = {"reject_above": Key("positive", self.unit), "detection": Key("positive")}
        return keys | inspection if self.random else keys

    def typical(self, rows: np.ndarray) -> dict[str, Any]:
        return {} if self.random else {self.role: float(np.median(self.measured[rows]))}

    def future(self, part: FuturePart) -> None:
        at, scope, what = part.at, part.scope, self.role.replace("_", " ")
        random = not part.any_size and self.role not in at
        if random and not self.random:
            remedy = say.set_at(self.role, "SIZE")
            raise InputError(f"In this fit {what} is a covariate, with no distribution. Give {remedy}.")
        if part.any_size and self.role in at:
            raise InputError(f"The {what} is what this query finds. Leave {self.role} out of `at`.")
        if unused := [key for key in (self.extent_role, "reject_above", "detection") if key in at and not random]:
            raise InputError(f"{unused[0]} has no meaning for a given {what}. Leave it out of `at`.")
        assumed = {"scan": part.assumed.scan_of(self.role), "detection": self._curve_of_detection(part)}
        if not random:
            scope.notices += [scans.idle_for_given_size(name, what) for name, given in assumed.items() if given]
        if (
            (not random or "reject_above" in at or any(assumed.values()))
            and not self.prior
            and not self.known[part.rows].any()
        ):
            scope.extrapolated = True
            scope.notices.append(say.given_size_on_priors(what, self.setting.campaign.named(part.group)))
        if random:
            self._random_size(part)
        elif self.role in at:
            part.inputs["size"] = np.float64(at[self.role])
            scope.words.append(f"with a {what} of {quantity(at[self.role], self.unit)}")
            scope.check_range(at[self.role], self.measured[part.rows])
            self._check_intact(part)

    def _check_intact(self, part: FuturePart) -> None:
        p, size = part.inputs, quantity(part.at[self.role], self.unit)
        broken = np.mean(p["size"] * p["micrometres"] >= p.get("final_size", np.inf))
        if broken >= 0.5:
            raise InputError(
                f"A defect of {size} is as large as the final crack ({quantity(np.median(p['final_size']), 'um')}): "
                "the part has already failed. Check the unit, or fit with a larger final_size in `priors`."
            )
        if broken > 0.01:
            part.scope.notices.append(say.defect_may_be_final(part.at[self.role], self.unit, broken))

    def largest_tested(self, p: Values, group: int) -> float:
        """The largest size of which the tests are evidence: as measured, or else as their specimens likely held."""
        rows = self.groups.index == group
        if (self.known & rows).any():
            return float(self.measured[self.known & rows].max())
        in_all = self.gumbel(p, np.log(np.exp(self.ln_extent[rows]).sum()))
        likely = np.median(gumbel.size_exceeded(0.5, *in_all))
        return float(min(likely, self.measured[self.known].max()) if self.known.any() else likely)

    def _curve_of_detection(self, part: FuturePart) -> Detection | None:
        curve = part.assumed.detection
        return curve if curve and curve.role == self.role else None

    def _inspection_by_curve(self, part: FuturePart, curve: Detection) -> Inspection:
        """Whatever is found is rejected, unless it is no larger than `reject_above`."""
        if "detection" in part.at:
            raise InputError("Give `detection` as a curve, or as one probability in `at`, and not both.")
        allowed = part.at.get("reject_above", 0.0)
        above = f" above {quantity(allowed, self.unit)}" if allowed else ""
        a50, a90 = (quantity(size, self.unit) for size in (curve.a50, curve.a90))
        part.scope.words.append(f"inspected for sizes{above} (finding half at {a50} and 90% at {a90})")
        return Inspection(allowed or curve.a50, lambda size: np.where(size > allowed, curve.missed(size), 1.0))

    def _inspection(self, part: FuturePart) -> Inspection | None:
        at = part.at
        if curve := self._curve_of_detection(part):
            return self._inspection_by_curve(part, curve)
        if "reject_above" not in at:
            if "detection" in at:
                remedy = say.set_at("reject_above", "SIZE")
                raise InputError(f"detection needs the size that the inspection rejects: add {remedy}.")
            return None
        if "detection" not in at:
            raise InputError(
                "An inspection needs the probability that it finds a size of reject_above. Add it, as in "
                '`at={"detection": 0.9}`, where 1 misses nothing; or give its curve, as in `detection=(100, 200)`.'
            )
        if at["detection"] > 1:
            raise InputError(f"detection is a probability: write 0.9 for 90%, not {at['detection']:g}.")
        size = quantity(at["reject_above"], self.unit)
        part.scope.words.append(f"inspected for sizes above {size} ({at['detection']:.6g} probability of detection)")
        return Inspection(at["reject_above"], lambda size: 1 - at["detection"] * (size > at["reject_above"]))

    def _random_size(self, part: FuturePart) -> None:
        """Sizes and weights at each place, and the share broken from the start. Together they add up to 1."""
        p, scope, nodes = part.inputs, part.scope, self.setting.spec.nodes
        part.points_per_side = max(round(6 * (nodes / 48) ** 0.5), 3)  # fewer, since each place has its own sizes
        mixture, shifts, shares = sizes_of_build(self, part)
        inspection = self._inspection(part)
        if self.carried:
            scope.words.append(
                f"with the size prior's scatter in size between {' and '.join(map(plural, self.carried))}"
            )
        final = p["final_size"] / p["micrometres"] if "final_size" in p else None
        count = nodes * 3 // 2 if len(shares) == 1 else nodes // 2  # the errors of many places average out
        places, broken = [], part.zeros
        for shift, share in zip(shifts.T, shares, strict=True):
            size, weight, broken_here = mixture.nodes(count, shift, inspection, final)
            places.append((size, share * weight))
            broken = broken + share * broken_here
        passed = sum((weight.sum(axis=1) for _, weight in places), broken)
        if inspection:
            scope.keys["pass_rate"] = float(np.median(passed))
            if scope.keys["pass_rate"] < _FEWEST_PASS:
                raise InputError(
                    "Hardly any part would pass this inspection. Check the unit of the sizes that it rejects."
                )
        if (most := np.quantile(broken / passed, 0.95)) > _BROKEN_SHOWS:
            scope.notices.append(say.some_parts_broken(most))
        part.sizes = [(size, weight / passed[:, None]) for size, weight in places]
        p["broken"] = broken / passed

    def notices(self, values: Values) -> list[Notice]:
        notices = super().notices(values)
        groups = self.groups
        if self.prior:
            if self.prior["lost"]:
                notices.append(say.size_scatter_not_carried(self.prior["lost"]))
            if self.extent_role == "area" and is_given(self.table, "area"):
                notices.append(say.size_prior_scaled_to_area(self.table.source))
        elif unmeasured := [groups.levels[k] for k in np.flatnonzero(~groups.each(self.known, np.any))]:
            notices.append(say.groups_without_sizes(self.role, groups.name, unmeasured))
        return notices
