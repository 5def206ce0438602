"""The size as a term of a fatigue model: a known defect, a larger part, an inspection."""

from typing import Any

import numpy as np

from probfat._text import number, plural, quantity
from probfat.errors import Caveat, InputError
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given, micrometres
from probfat.model.parameters import Values
from probfat.model.terms.base import Setting
from probfat.model.terms.size import Size
from probfat.model.terms.size_mixture import Inspection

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
        self.setting, spec, tests = setting, setting.spec, setting.tests
        role, random = setting.curve.size_role or "valley_depth", spec.sizes != "covariate"
        effects = (*(spec.effects or ()), *_surface_effects(setting)) if random else ()
        super().__init__(tests, role, setting.campaign.groups, effects, "size_", setting.size_prior, random)
        if not random and not self.known.all():
            raise InputError(
                f"{tests.source}, row {tests.rows[int(np.argmin(self.known))]}, column {role}: a covariate cannot be "
                "blank. Fill it in, or use --sizes gumbel to integrate it out."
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
            raise InputError(f"In this fit {what} is a covariate, with no distribution. Give --at {self.role}=SIZE.")
        if part.any_size and self.role in at:
            raise InputError(f"The {what} is what this query finds. Leave out --at {self.role}.")
        if unused := [key for key in (self.extent_role, "reject_above", "detection") if key in at and not random]:
            raise InputError(f"--at {unused[0]} has no meaning for a given {what}. Leave it out.")
        if (not random or "reject_above" in at) and not self.prior and not self.known[part.rows].any():
            text = (
                f"No {what} was measured in {self.setting.campaign.named(part.group)}, so what a given size does there "
                "rests on the priors alone. Do not sign it: measure its sizes, or give a --size-prior."
            )
            scope.extrapolated = True
            scope.notices.append(Caveat("unmeasured sizes", text))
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
                "the part has already failed. Check the unit, or fit with a larger --prior final_size."
            )
        if broken > 0.01:
            text = (
                f"A defect of {size} has a {broken:.0%} chance of being as large as the final crack, which leaves no "
                "life. If you know that size, fit with --prior final_size=MICROMETRES."
            )
            part.scope.notices.append(Caveat("final crack", text))

    def _inspection(self, part: FuturePart) -> Inspection | None:
        at = part.at
        if "reject_above" not in at:
            if "detection" in at:
                raise InputError("detection needs the size that the inspection rejects: add --at reject_above=SIZE.")
            return None
        if at.get("detection", 1.0) > 1:
            raise InputError(f"detection is a probability: write 0.9 for 90%, not {at['detection']:g}.")
        found = f"{at['detection']:.6g} probability of detection" if "detection" in at else "perfect detection assumed"
        part.scope.words.append(f"inspected for sizes above {quantity(at['reject_above'], self.unit)} ({found})")
        if "detection" not in at:
            text = "This result assumes perfect detection. Give the real one, as in --at detection=0.9."
            part.scope.notices.append(Caveat("perfect detection", text))
        return Inspection(at["reject_above"], at.get("detection", 1.0))

    def _random_size(self, part: FuturePart) -> None:
        """Sizes and weights at each place, and the share broken from the start. Together they add up to 1."""
        p, scope, nodes = part.inputs, part.scope, self.setting.spec.nodes
        part.points_per_side = max(round(6 * (nodes / 48) ** 0.5), 3)  # fewer, since each place has its own sizes
        (mixture, shifts, shares), inspection = self.mixture(part), self._inspection(part)
        if self.carried:
            scope.words.append(
                f"with the size prior's scatter in size between {' and '.join(map(plural, self.carried))}"
            )
        final = p["final_size"] / p["micrometres"] if "final_size" in p else None
        count = nodes * 3 // 2 if len(shares) == 1 else nodes // 2  # the errors of many places average out
        places, broken = [], part.zeros
        for shift, share in zip(shifts.T, shares, strict=True):
            size, weight, own = mixture.nodes(count, shift, inspection, final)
            places.append((size, share * weight))
            broken = broken + share * own
        passed = sum((weight.sum(axis=1) for _, weight in places), broken)
        if inspection:
            scope.keys["pass_rate"] = float(np.median(passed))
            if scope.keys["pass_rate"] < _FEWEST_PASS:
                raise InputError(
                    "Hardly any part would pass this inspection. Check the unit of reject_above, or raise it."
                )
        if (most := np.quantile(broken / passed, 0.95)) > _BROKEN_SHOWS:
            text = (
                f"Up to {number(100 * most, 2)}% of these parts have a defect as large as the final crack, and count "
                "as failed at any load. If you know that size, fit with --prior final_size=MICROMETRES."
            )
            scope.notices.append(Caveat("final crack", text))
        part.sizes, p["broken"] = [(size, weight / passed[:, None]) for size, weight in places], broken / passed

    def caveats(self, values: Values) -> list[str]:
        groups = self.groups
        found: list[str] = []
        if self.prior and (lost := self.prior["lost"]):
            text = (
                f"The size prior's scatter between {' and '.join(map(plural, lost))} does not carry over to this "
                "model, whose own terms for that are on wide priors."
            )
            found.append(Caveat("size prior", text))
        if self.prior and self.extent_role == "area" and is_given(self.table, "area"):
            text = (
                f"The size prior is scaled to the area column of {self.table.source}. That must be the whole area "
                "stressed: a cross-section would make sizes too small. If it is one, use --column area= with "
                "--stressed-size."
            )
            found.append(Caveat("size prior", text))
        unmeasured = [repr(groups.levels[k]) for k in np.flatnonzero(~groups.each(self.known, np.any))]
        if unmeasured and not self.prior:
            text = (
                f"No {self.role} was measured in {groups.name} {', '.join(unmeasured)}. Its life as tested follows "
                "from its tests, but its sizes, and so any result for a given size, an inspection or a larger part, "
                "rest on the priors."
            )
            found.append(Caveat("unmeasured sizes", text))
        return found
