"""The fatigue model: a curve, a distribution and a list of terms, with one censored likelihood for all."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.errors import InputError
from probfat.life import Life, Minimum, Mixture
from probfat.model.assumptions import Modes
from probfat.model.base import Model
from probfat.model.campaign import Campaign
from probfat.model.curves import CURVES, Curve, find_curve
from probfat.model.curves.base import TwoLines
from probfat.model.distributions import DISTRIBUTIONS
from probfat.model.earlier_prior import Earlier, EarlierPrior
from probfat.model.future import FuturePart, Key
from probfat.model.hypotheses import Hypotheses, Hypothesis
from probfat.model.joint import Joint
from probfat.model.learned import with_learned_chance, with_learned_priors
from probfat.model.life import CurveLife, MarginalLife, SizeNodes
from probfat.model.mechanics import Mechanics, total
from probfat.model.parameters import Draw, Naming, Priors, Values, merged, of_mode, take, unnamed, with_node_axis
from probfat.model.ridge import straightened
from probfat.model.screening_prior import ScreenedCurves, ScreeningPrior
from probfat.model.size_prior import SizePrior
from probfat.model.spec import Spec
from probfat.model.terms import TERMS, Setting, Term, build_terms
from probfat.model.terms.covariate import Covariate
from probfat.model.terms.held_stress import HeldStress
from probfat.model.terms.mean_stress import MeanStress
from probfat.model.terms.modes import FailureModes
from probfat.model.terms.notch import Notch
from probfat.model.terms.specimen_size import SpecimenSize
from probfat.model.terms.valleys import Valleys
from probfat.model.terms.weak import WEAK, WeakSubpopulation
from probfat.model.uncertain_range import Range
from probfat.model.untested_builds import UntestedBuilds
from probfat.model.walker import EXPONENT, assumed_exponent
from probfat.notices import Notice
from probfat.tables import Table, Tests
from probfat.tables.columns.headers import BUILD

T = TypeVar("T", bound=Term)


class Knowledge(Protocol):
    """What is known from outside the table, as a factor on the default prior."""

    data: dict[str, np.ndarray]

    def log_factor(self, values: Values, data: Values) -> Array: ...
    def chance(self, hypothesis: Hypothesis) -> float: ...
    def notes(self) -> list[Notice]: ...
    def caveats(self, values: Values) -> list[Notice]: ...
    def sentences(self, values: Values) -> list[str]: ...


class FatigueModel(Model):
    """A resolved spec on a table of tests.

    `constants` are numbers taken from the table, one per group. A saved fit passes its own back in, so that
    its parameters keep their meaning.
    """

    response = "ln_cycles"
    spec: Spec
    table: Tests

    def __init__(
        self,
        tests: Tests,
        spec: Spec,
        surfaces: Table | None = None,
        size_prior: SizePrior | None = None,
        constants: Mapping[str, Any] | None = None,
        screening: ScreenedCurves | None = None,
        earlier: Earlier | None = None,
    ) -> None:
        assert spec.curve and spec.distribution and spec.effects is not None and spec.scatter is not None
        self.table, self.spec, self.surfaces, self.size_prior = tests, spec, surfaces, size_prior
        self.campaign = campaign = Campaign(tests, spec.by, held=spec.mean_stress == "held")
        self.groups, self.observed = campaign.groups, campaign.observed
        self.curve = curve = find_curve(spec.curve)(spec)
        self.family = DISTRIBUTIONS.find(spec.distribution)()
        # Which questions it can answer: pass/fail tests have no lives, and tests at one load no strengths.
        self.has_lives, self.has_strengths, self.flattens = curve.depends_on_life, curve.depends_on_load, curve.flattens
        self.straight = curve.straight and not curve.flattens

        saved = {name: np.array(value, float) for name, value in (constants or {}).items()}
        self.constants = {"reference_load": campaign.reference_load, "reference_cycles": campaign.reference_cycles}
        unit = np.ones(len(self.groups))
        if curve.form == "strength":  # priors are stated in ln life, and this residual is smaller by the slope
            self.constants["reference_slope"] = saved.get("reference_slope", campaign.rough_slopes())
            unit = 1 / self.constants["reference_slope"]
        setting = Setting(spec, campaign, curve, unit, surfaces, size_prior, saved)
        self.effects, others = build_terms(setting)
        self.terms, self.acts_on = [*self.effects, *others], setting.acts_on
        self.valleys = self._find(Valleys)  # where they compete with defects
        self.joint = Joint(curve, self.terms, self.valleys) if self.valleys else None
        self.mechanics = self.joint.of_defects if self.joint else Mechanics(curve, self.terms)
        self.sizes, self.notch = self._find(SpecimenSize), self._find(Notch)
        self.random_size = self.sizes.role if self.sizes and self.sizes.random else None  # its role in the table
        self.sized = self.sizes.known if self.sizes else np.zeros(len(tests), bool)  # the specimens with a size
        self.integrates = bool(self.random_size or curve.random_quantity)  # whether a part's life needs quadrature
        self.weak, self.modes = self._find(WeakSubpopulation), self._find(FailureModes)
        self.held, self.mean_stress = self._find(HeldStress), self._find(MeanStress)
        self.covariates = [term for term in self.terms if isinstance(term, Covariate)]
        self.constants |= merged(term.constants() for term in self.terms) | curve.constants(campaign) | saved

        parameters = curve.parameters(campaign, self.constants)
        parameters += [item for term in (*others, *self.effects) for item in term.parameters()]
        parameters = with_learned_priors([*parameters, *self.family.parameters()], spec, campaign, unit)
        labels, modes = self.groups.levels, [""]
        if self.modes and not self.joint:
            modes = self.modes.labels
            parameters = [self.modes.for_each_mode(item) for item in parameters]
            labels = [f"{group} + {mode}" for group in labels for mode in modes] if len(labels) > 1 else modes
        stated = spec.priors
        if not (self.builds or self.is_fixed(BUILD)):
            self.untested_builds = UntestedBuilds(setting)
            stated = UntestedBuilds.other_priors(stated)
        self.priors = Priors(parameters, labels, stated, spec.prior_width, len(modes))
        level = self.priors.parameters.get(curve.level or "")
        self._level = level.name if level and level.origin == "default" and self.factors else None
        self.screening, self.earlier = screening, earlier
        self.knowledge: list[Knowledge] = []
        if screening:
            loads = self.constants["reference_load"]
            self.knowledge.append(ScreeningPrior(screening, campaign, curve, self.priors, loads))
        if earlier:
            self.knowledge.append(EarlierPrior(earlier, self))
        questions = [*curve.hypotheses, *self.family.hypotheses, *(self.weak.hypotheses if self.weak else ())]
        questions = [with_learned_chance(question, spec) for question in questions]
        for known in self.knowledge:
            questions = [replace(question, chance=known.chance(question)) for question in questions]
        self.hypotheses = Hypotheses(questions)
        self._assemble()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A worker that is sent this model also learns a user's own parts, so that it can build others."""
        vars(self).update(state)
        CURVES.known.setdefault(self.curve.name, type(self.curve))
        DISTRIBUTIONS.known.setdefault(self.family.name, type(self.family))
        for term in self.terms:
            if term.name in self.spec.terms:
                TERMS.known.setdefault(term.name, type(term))

    def _find(self, kind: type[T]) -> T | None:
        return next((term for term in self.terms if isinstance(term, kind)), None)

    def _assemble(self) -> None:
        campaign, count = self.campaign, len(self.table)
        of_terms = [term.columns() for term in self.terms]
        direct = self.curve.columns(campaign) | self.mechanics.load_inputs(campaign.ln_common_load, self.groups.index)
        self._direct_columns, self._term_columns = tuple(direct), [tuple(columns) for columns in of_terms]
        self.columns: dict[str, np.ndarray] = {
            "group": self.groups.index,
            "ln_load": np.log(campaign.load),
            "ln_n": np.log(campaign.cycles),
            "failed": campaign.failed.astype(float),
            "weight": np.ones(count),
            **({"untimed": campaign.untimed.astype(float)} if campaign.untimed.any() else {}),
            **direct,
            **merged(of_terms),
        }
        self.data = self.priors.data | merged(term.data() for term in self.terms) | self.constants
        self.data |= merged(known.data for known in self.knowledge)
        self.dims = merged(term.dims() for term in self.terms)
        term = self.mechanics.unseen_term
        unseen = np.asarray(term.unseen() if term else [bool(self.curve.random_quantity)] * count)
        self.blocks = {
            name: np.flatnonzero(rows) for name, rows in (("seen", ~unseen), ("unseen", unseen)) if rows.any()
        }
        self._split(self.columns)

    def define(self, draw: Draw, data: Values, named: Naming = unnamed) -> Values:
        defined = self.priors.define(draw, data)
        values = {name: value if name == self._level else named(name, value) for name, value in defined.items()}
        for term in self.terms:
            values |= {name: named(name, value) for name, value in term.define(draw, values, data).items()}
        if self._level:
            # The wide default prior goes on the level of the builds tested, which the data pin down.
            # That takes the ridge between the level and the effects out of the sampler's way.
            level = values[self._level] * xp.exp(-total(term.mean_shift(values) for term in self.terms))
            values[self._level] = named(self._level, level)
        return values

    # Tested specimens, and future parts

    def specimens(self, values: Values, data: Values, columns: Values) -> Values:
        """For each specimen, the inputs `p` of the curve and the terms."""
        p = self.by_group(values, columns["group"])
        p |= {name: data[name][columns["group"]] if len(self.groups) > 1 else data[name] for name in self.constants}
        p |= {name: columns[name] for name in self._direct_columns}
        for term, names in zip(self.terms, self._term_columns, strict=True):
            p |= term.inputs(values, {name: columns[name] for name in names}, p)
        return p

    def _curve_columns(self) -> tuple[str, ...]:
        return self.curve.reads

    def _curve_keys(self) -> dict[str, Key]:
        return self.curve.keys(self.campaign)

    def assuming(self, without: Modes = None, walker_exponent: Range | None = None) -> "FatigueModel":
        """The same model, whose future parts lack these modes too, and follow this exponent."""
        assumed = self.assumed
        if without:
            if not self.modes:
                raise InputError("This fit has no failure modes to leave out. Fit with `modes=COLUMN` first.")
            named = [without] if isinstance(without, str) else map(str, without)
            assumed = replace(assumed, without=tuple(dict.fromkeys([*assumed.without, *named])))
            self.modes.left_out(assumed)
        if walker_exponent is not None:
            if not (self.mean_stress and self.mean_stress.may_assume):
                reasons = (term.why_no_key(EXPONENT.name) for term in self.terms)
                reason = next(filter(None, reasons), "Its tests state no stress ratio.")
                raise InputError(f"This fit has no use for `walker_exponent`. {reason}")
            assumed = replace(assumed, walker_exponent=assumed_exponent(walker_exponent))
        model = copy(self)
        model.assumed = assumed
        return model

    def future_part(self, values: Values, at: Mapping[str, Any], *, any_size: bool = False) -> FuturePart:
        """The part that one choice of `at` is about. With `any_size` its size is left for the caller to set."""
        part = self.placed_part(values, at)
        part.any_size = any_size
        part.inputs |= {name: value[part.group] for name, value in self.constants.items()}
        part.inputs["stress_ratio"] = np.float64(np.nan)  # unless a term knows it
        self.curve.future(self.campaign, part)
        for term in self.terms[len(self.effects) :]:
            term.future(part)
        if self.assumes_lognormal:
            part.scope.words.append("lognormal life assumed")
        return part

    @property
    def assumes_lognormal(self) -> bool:
        """Whether life is lognormal although the tests were given no say."""
        return not self.curve.weighs_tails and self.family.normal

    @cached_property
    def rough_slopes(self) -> np.ndarray:
        """Each group's slope k, by least squares."""
        return self.campaign.rough_slopes()

    def tested_loads(self, ratio_shift: float) -> np.ndarray:
        """Each specimen's load, as the one that would do about the same damage at the ratio that has this shift."""
        return np.exp(self.campaign.ln_common_load - ratio_shift)

    def ratio_shift(self, ratio: Array, group: int) -> float:
        """From ln load at this stress ratio to the axis that scatter and the tested range are measured on."""
        return float(self.campaign.ratio_shift(ratio, group))

    def specimen_variances(self, part: FuturePart) -> dict[str, np.ndarray]:
        """What a random size or fatigue limit adds to the variance of the residual at the reference load, by name."""
        p, variances = part.inputs, {}
        if self.random_size and part.sizes:
            sizes, weights = (np.hstack(by_place) for by_place in zip(*part.sizes, strict=True))
            at = np.log([p["reference_load"], p["reference_cycles"]])
            r = self.mechanics.residual(with_node_axis(p) | {"size": sizes}, *at)
            mean = (weights * r).sum(axis=1, keepdims=True)
            variances[self.random_size.replace("_", " ")] = (weights * (r - mean) ** 2).sum(axis=1)
        if quantity := self.curve.random_quantity:
            variances[quantity] = self.curve.quantity_variance(p)
        return variances

    def two_lines(self, values: Values, group: int) -> TwoLines | None:
        """The best estimate of a group's curve as one or two straight lines, if it has that shape."""
        if self.modes or self.mechanics.sloped_terms or any(term.changes_with_life for term in self.terms):
            return None
        return self.curve.two_lines(self.of_group(values, group) | take(self.constants, group))

    # Synthetic specimens

    def columns_at(self, rows: np.ndarray, load: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of specimens like these rows, but at other loads."""
        columns, change = take(self.columns, rows) | {"ln_load": np.log(load)}, load / self.observed.load[rows]
        columns |= self.mechanics.load_inputs(self.campaign.ln_common_load[rows] + np.log(change), columns["group"])
        return columns | {name: columns[name] * change for name in self.curve.scales_with_load if name in columns}

    def load_columns(self, rows: np.ndarray, load: np.ndarray) -> dict[str, np.ndarray]:
        """By role, how a lab would load specimens like these rows. Under one mean stress the ratio follows the load."""
        if not self.held:
            return {"load": load}
        ratios = self.held.held.ratios(self.groups.index[rows], load, self.table.load.kind)
        return {"load": load, "stress_ratio": ratios.round(4)}

    def measurements(self, p: Values, rows: np.ndarray, failed: np.ndarray, rng: np.random.Generator) -> Values:
        """By role, what the lab would measure on synthetic specimens like these rows. `p` has one entry for each."""
        measured = {}
        if self.sizes and self.sizes.role in self.table.frame:
            seen = self.sized[rows]
            if self.random_size == "defect_size":  # found on the fracture surface
                seen = failed & (seen | (~self.observed.failed[rows] & self.sized.any()))
            measured[self.sizes.role] = np.where(seen, p["size"], np.nan)
        if self.valleys:
            measured |= self.valleys.simulate_measurements(p, rows, failed, measured.get("defect_size", np.nan))
        if self.modes and self.modes.header:
            measured[self.modes.header] = np.where(failed, np.array(self.modes.labels, object)[p["failure_mode"]], "")
        return measured | self.curve.simulate_measurements(p, rng)

    # Life, and the likelihood

    def life(
        self,
        p: Values,
        ln_load: Array,
        unseen: bool = False,
        offset: Array = 0.0,
        modes: list[int] | None = None,
        places: Sequence[SizeNodes] = (),
    ) -> Life:
        """The distribution of ln life of the specimens with the inputs `p`, which hold the effects that they share.

        With `unseen`, their size or fatigue limit is not among those inputs, and is integrated out, over `places` if
        they are future parts. `offset` is a further effect on their residual, and `modes` are the ways in which they
        can fail, by default all.
        """

        def of_one_kind(p: Values, offset: Array) -> Life:
            life = CurveLife(self.mechanics, self.family, p, ln_load, offset)
            return MarginalLife(life, self.spec.nodes, places) if unseen else life

        def by_one_mode(p: Values) -> Life:
            life = of_one_kind(p, offset)
            if self.weak:
                life = Mixture(life, of_one_kind(p, offset - self.weak.drop(p)), p["weak_share"], self.weak.present(p))
            for term in self.terms:
                life = term.combine(p, life)
            return life

        if self.joint:
            known = CurveLife(self.mechanics, self.family, p, ln_load, offset)
            return self.joint.life(known, self.spec.nodes, unseen, places, modes)
        if not self.modes:
            return by_one_mode(p)
        return Minimum([by_one_mode(of_mode(p, mode)) for mode in modes or range(len(self.modes))])

    def straightened(self, variates: Values, values: Values) -> Values:
        return straightened(self, variates, values)

    def as_one_population(self) -> "FatigueModel | None":
        if not self.weak:
            return None
        plain = copy(self)
        plain.weak = None
        plain.hypotheses = Hypotheses([question for question in self.hypotheses.each if question.name != WEAK.name])
        return plain

    def responses(self) -> np.ndarray:
        return np.log(self.observed.cycles)

    def log_knowledge(self, values: Values, data: Values) -> Array:
        """ln of the factor by which all that is known from outside the table multiplies the prior."""
        return total(known.log_factor(values, data) for known in self.knowledge)

    def total_log_likelihood(self, values: Values, data: Values) -> Array:
        return total([super().total_log_likelihood(values, data), self.log_knowledge(values, data)])

    def log_likelihood(self, values: Values, data: Values, block: str) -> tuple[Array, Array | None]:
        columns = self.columns_of(data, block)
        p, unseen = self.specimens(values, data, columns), block == "unseen"
        life = self.life(p, columns["ln_load"], unseen)
        of_life = life.log_likelihood(columns["ln_n"], columns["failed"], columns.get("untimed", 0.0))
        terms = (term for term in self.terms if not (unseen and term is self.mechanics.unseen_term))
        measurers: list[Curve | Term] = [self.curve, *terms]
        measured = [term for part in measurers if (term := part.measurement_log_likelihood(p)) is not None]
        if isinstance(life, Minimum):  # kept apart, so that a model with no modes can be compared with this one
            measured.append(life.log_chance_of(columns["failure_mode"], columns["ln_n"]))
        return of_life, total(measured) if measured else None

    def derived(self, values: Values) -> Values:
        p = {
            name: self.for_each_mode(value)
            for name, value in ({name: values[name] for name in self.shared} | self.constants).items()
        }
        with np.errstate(all="ignore"):
            derived = {name: value for name, value in self.curve.derived(p).items() if name not in values}
        derived |= {"weak_factor": np.exp(-values["weak_drop"])} if self.weak else {}
        return derived | (self.family.given(p).derived(values["scatter"]) if self.curve.form == "life" else {})
