"""The stress ratio. Several ratios share one curve, by Walker's equivalent load."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat._array import Array
from probfat.errors import InputError
from probfat.model.assumptions import Assumptions
from probfat.model.curves import find_curve
from probfat.model.curves.base import Equation
from probfat.model.factors import Factor
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Parameter, Values
from probfat.model.spec import Spec
from probfat.model.terms.base import Setting, Term
from probfat.model.terms.covariate import covariate_terms
from probfat.model.terms.held_stress import HeldStress, find_held
from probfat.model.terms.plate import PLATE
from probfat.model.walker import EXPONENT, NEAR_RATIO, SAME_RATIO, assumed_exponent, ln_equivalent, ratio_distance
from probfat.model.walker_misfit import Misfit, walker_misfit
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.settings import setting
from probfat.tables import Tests


class UntestedRatioError(InputError):
    """A second stress ratio was asked of a fit that has seen one. `asked_by` is what the user may leave out."""

    def __init__(self, cause: str, asked_by: str | None = "the stress_ratio of `at`") -> None:
        super().__init__(cause, asked_by)
        self.cause = cause
        self.asked_by = asked_by

    def __str__(self) -> str:
        start = f"Leave out {self.asked_by}, or test" if self.asked_by else "Test"
        return (
            f"{self.cause} {start} at a second ratio; or say what you assume of mean "
            f"stress, as in {setting('walker_exponent', (EXPONENT.low, EXPONENT.high))}."
        )


class MeanStress(Term):
    """With one tested ratio, a query may assume Walker's exponent. Without that, this only keeps queries honest."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.campaign = campaign = setting.campaign
        assert campaign.ratio is not None
        self.ratio = campaign.ratio
        self.several = bool(campaign.several_ratios.any())
        self.walker = self.several and not setting.curve.allows_for_ratio
        self.grouped = "stress_ratio" in campaign.groups.columns  # each ratio has a curve, and is its label
        self.may_assume = not self.several and not self.grouped and setting.curve.depends_on_load

    def parameters(self) -> list[Parameter]:
        return [EXPONENT] if self.walker else []

    def constants(self) -> dict[str, np.ndarray]:
        campaign = self.campaign
        if not self.walker:
            return {}
        reference_load = np.exp(campaign.groups.each(campaign.ln_common_load, np.mean, campaign.failed))
        return {"reference_ratio": campaign.reference_ratio, "reference_load": reference_load}

    def columns(self) -> dict[str, np.ndarray]:
        return {"stress_ratio": self.ratio}

    def used_columns(self) -> tuple[str, ...]:
        return ("stress_ratio",)

    def load_shift(self, p: Values) -> Array:
        if not self.walker:
            return p.get("assumed_ratio_shift", 0.0)
        kind = str(self.campaign.tests.load.kind)
        return ln_equivalent(kind, p["stress_ratio"], p["reference_ratio"], p["walker_exponent"])

    def keys(self) -> dict[str, Key]:
        return {} if self.grouped else {"stress_ratio": Key()}

    def why_no_key(self, key: str) -> str:
        if key != EXPONENT.name:
            return ""
        if self.may_assume:
            return "Give it as `walker_exponent`, and not in `at`."
        if self.grouped:
            return 'Each of its stress ratios has a curve of its own. To share one, fit without `by="stress_ratio"`.'
        if self.several:
            return "Its tests have several stress ratios, so the exponent was fitted. To set it, fit with `priors`."
        return "Its tests are at one load, which says nothing of another cycle."

    def tested(self, group: int) -> np.ndarray:
        """A group's stress ratios, rising."""
        return np.unique(self.ratio[self.campaign.groups.index == group])

    def reference(self, group: int) -> float:
        """The ratio at which a group's parameters hold."""
        return float(self.campaign.reference_ratio[group])

    def at_ratio(self, at: Mapping[str, Any], ratio: float) -> dict[str, Any]:
        """The `at` for the same parts at this ratio. Where each has a curve of its own, that must have been tested."""
        groups = self.campaign.groups
        if not self.grouped:
            return {**at, "stress_ratio": ratio}
        nearest = int(np.argmin(np.abs(self.ratio - ratio)))
        if groups.parts or ratio_distance(ratio, self.ratio[nearest]) > SAME_RATIO:
            raise InputError(
                f"This fit has a curve of its own for each {groups.name} ({', '.join(groups.levels)}), and none "
                f"for a cycle at R = {ratio:.3g} alone. "
                'Fit without `by="stress_ratio"`, for Walker\'s rule to join them.'
            )
        return {**at, groups.name: groups.levels[groups.index[nearest]]}

    def exponents(self, values: Values, assumed: Assumptions) -> np.ndarray | None:
        """Walker's exponent in each draw, if the tests or the query give one."""
        if self.walker:
            return np.asarray(values[EXPONENT.name][:, 0])
        count = len(next(iter(values.values())))
        return assumed.walker_exponent.draws(count) if assumed.walker_exponent else None

    def _assume(self, part: FuturePart, ratio: float, tested: float, exponents: np.ndarray) -> None:
        tests = self.campaign.tests
        if tests.load.kind is None:
            raise InputError(
                f"Walker's rule needs to know whether the load of {tests.source} is an amplitude, a range or a "
                'maximum. Fit again and state it, as in `column={"stress_max": HEADER}`.'
            )
        shift = part.inputs["assumed_ratio_shift"] = ln_equivalent(tests.load.kind, ratio, tested, exponents)
        part.inputs["nominal_ratio_shift"] = float(np.median(shift))
        part.scope.extrapolated = True
        part.scope.notices.append(assumption(tested, part.assumed))

    def future(self, part: FuturePart) -> None:
        tested = self.tested(part.group)
        listed = ", ".join(f"{ratio:g}" for ratio in tested)
        ratio = tested[0] if self.grouped else part.at.get("stress_ratio", tested[0])
        if "stress_ratio" not in part.at and len(tested) > 1:
            example = setting("at", {"stress_ratio": ratio})
            raise InputError(f"This fit covers stress ratios {listed}. Choose one, as in {example}.")
        if ratio >= 1:
            raise InputError(f"A stress ratio is minimum over maximum, and must be below 1, not {ratio:g}.")
        part.inputs["stress_ratio"] = np.float64(ratio if self.several else tested[0])
        if self.several:
            part.scope.check_range(ratio, tested)
            return
        distance = ratio_distance(ratio, tested[0])
        if (exponents := self.exponents(part.values, part.assumed)) is not None:
            if distance > 0:
                self._assume(part, ratio, tested[0], exponents)
            elif "stress_ratio" not in part.at:
                part.scope.notices.append(say.idle_walker_exponent(tested[0]))
            return
        if distance > NEAR_RATIO:
            raise UntestedRatioError(
                f"{self.campaign.named(part.group)} was tested at stress ratio {listed} only, which says nothing of "
                f"{ratio:g}."
            )
        if distance > SAME_RATIO:
            self._take_worst_exponent(part, ratio, tested[0])

    def _take_worst_exponent(self, part: FuturePart, ratio: float, tested: float) -> None:
        """A ratio near the tested one costs what any usual exponent says, and earns nothing."""
        kind = self.campaign.tests.load.kind
        shifts = [
            float(ln_equivalent(possible_kind, ratio, tested, exponent))
            for possible_kind in ([kind] if kind else ["amplitude", "max"])
            for exponent in (EXPONENT.low, EXPONENT.high)
        ]
        shift = max(0.0, *shifts)
        if shift > 0 and not self.setting.curve.depends_on_load:
            raise InputError(
                f"{self.campaign.named(part.group)} was tested at one load and at stress ratio {tested:g}, and life "
                f"may be shorter at {ratio:g}. Ask for the tested ratio, or test at yours."
            )
        part.inputs["assumed_ratio_shift"] = np.float64(shift)
        part.inputs["nominal_ratio_shift"] = shift
        part.scope.extrapolated = True
        part.scope.notices.append(say.near_ratio(tested, ratio, float(np.expm1(shift))))

    def curve_labels(self) -> dict[str, np.ndarray]:
        return {"stress_ratio": self.ratio.astype(object)} if self.several else {}

    def summary(self) -> str:
        return "Walker mean stress" if self.walker else ""

    def equations(self) -> list[Equation]:
        meaning = "Walker's rule turns each load into the equally damaging one at the reference ratio."
        return [("maximum load ((1 − R) / 2)^walker_exponent = constant", meaning)] if self.walker else []

    def misfit(self) -> Misfit | None:
        """The test of whether one curve serves all the ratios, where it can be made."""
        if not self.walker:
            return None
        spec, tests = self.setting.spec, self.campaign.tests
        labels = [name for name in spec.effects or () if name != PLATE]
        labels += ["condition"] if spec.roughness and "condition" in tests.frame else []
        others = [np.log(tests.frame[spec.size_by].to_numpy(float))] if spec.size_by in tests.frame else []
        for term in covariate_terms(self.setting):
            others += list(term.regressors(self.campaign.ln_common_load).T)
        for factor in (Factor.read(tests, name) for name in labels):
            others += [1.0 * (factor.index == level) for level in range(len(factor))]
        return walker_misfit(self.campaign, others)

    def notices(self, values: Values) -> list[Notice]:
        misfit = self.misfit()
        if not misfit or not misfit.shows:
            return []
        return [say.walker_misfit(misfit.ratio, misfit.load, self.campaign.tests.load.unit, misfit.factor)]


def assumption(tested: float, assumed: Assumptions) -> Notice:
    """The note that goes with an assumed exponent."""
    return say.assumed_walker_exponent(tested, str(assumed.walker_exponent or assumed_exponent()))


def choose_mean_stress(spec: Spec, tests: Tests) -> str:
    """Whether the tests' ratios share a curve by Walker's rule, or follow from a stress that was held."""
    needs_ratios = spec.screening or (spec.curve and find_curve(spec.curve).allows_for_ratio)
    if spec.mean_stress == "held" and needs_ratios:
        raise InputError("This model needs each test's stress ratio. Leave out `mean_stress`.")
    if spec.mean_stress or needs_ratios or EXPONENT.name in spec.priors:
        return spec.mean_stress or "walker"
    return "held" if find_held(tests, Factor.read(tests, spec.by)) else "walker"


def mean_stress_terms(setting: Setting) -> list[Term]:
    """The term for the table's stress ratios, if it gives any."""
    if setting.spec.mean_stress == "held":
        return [HeldStress(setting)]
    return [] if setting.campaign.ratio is None else [MeanStress(setting)]
