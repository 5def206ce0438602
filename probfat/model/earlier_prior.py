"""Earlier campaigns as the prior of a fit.

What they predict for a new campaign is mixed with the default prior, so that the new tests can overrule them. The
level of life has a mixture of its own, since a new printer often keeps the shape and moves the level. The shape
can be overruled as a whole, or one quantity at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NotRequired, Protocol, TypedDict

import numpy as np
from scipy.special import chdtri

from probfat import _array as xp
from probfat._array import Array
from probfat._text import counted
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve
from probfat.model.distributions import Distribution
from probfat.model.factors import Factor
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Priors, Values, has_axes
from probfat.model.pooling import (
    Axis,
    Likelihood,
    Prediction,
    mixed,
    normal_likelihood,
    normal_log_density,
    predict,
    predict_answer,
)
from probfat.model.spec import Spec
from probfat.model.stressed_size import StressedSize, stated_sizes
from probfat.model.terms.effects import LARGEST_SD
from probfat.model.walker import NEAR_RATIO, ratio_distance
from probfat.notices import Notice
from probfat.notices import priors as say

LEVEL = "life"
TAIL_QUESTIONS = ("weibull", "weak")
# The usual sd between campaigns, in ln of each quantity.
_USUAL_SD = {LEVEL: 0.5, "slope": 0.2, "scatter": 0.25, "scatter_by_load": 0.3}
_USUAL_EFFECT_SD = 0.25
_WORDS = {LEVEL: "level of life", "slope": "slope", "scatter": "scatter", "scatter_by_load": "growth of scatter"}
# The chance, before the new tests, that they share with many earlier campaigns: the shape; one quantity of a shape
# that they do share; and the level.
_SHAPE_TRUST, QUANTITY_TRUST, _LEVEL_TRUST = 0.9, 0.9, 0.5
_CONFLICT = 0.015  # the share of predicted campaigns that lie further out, on either side


class MedianCurve(TypedDict):
    """An earlier curve's median ln life and its standard error, at rising loads of the new table's kind and unit."""

    stress_ratio: float | None
    sizes: NotRequired[dict[str, float]]  # of its specimens, where they are stated
    ln_load: list[float]
    ln_life: list[float]
    sd: list[float]


class EarlierCurve(TypedDict):
    """The tests of one condition in one earlier campaign."""

    label: str | None
    builds: int
    load: list[float] | None  # in the new table's kind and unit, if they can be converted
    cycles: list[float]
    runout: list[bool]
    stress_ratio: list[float | None]
    shape: dict[str, Likelihood]
    bayes_factors: dict[str, float]  # for yes to each of TAIL_QUESTIONS
    medians: list[MedianCurve]  # one for each stress ratio and size; none if its level means nothing to the new tests


class EarlierCampaign(TypedDict):
    name: str
    source: str
    sha256: str
    curves: list[EarlierCurve]


class Earlier(TypedDict):
    """All that a fit keeps of its earlier campaigns."""

    campaigns: list[EarlierCampaign]
    notices: list[dict[str, Any]]  # from reading them, as `Notice.to_json` gives them


class Borrower(Protocol):
    """What borrowing needs to know of the new tests' model."""

    spec: Spec
    campaign: Campaign
    curve: Curve
    family: Distribution
    priors: Priors
    constants: dict[str, np.ndarray]

    @property
    def factors(self) -> dict[str, Factor]: ...


def shape_parameters(model: Borrower) -> dict[str, float]:
    """Those that one campaign can lend to another, each with its usual sd between campaigns."""
    usual = _USUAL_SD | {f"{name}_sd": _USUAL_EFFECT_SD for name in model.factors}
    known = model.priors.parameters
    # What the user has stated stands.
    return {name: sd for name, sd in usual.items() if name != LEVEL and name in known and not known[name].stated}


def check_can_borrow(model: Borrower) -> None:
    """Refuse a model whose life, slope and scatter do not mean what they do in the earlier campaigns."""
    spec, curve = model.spec, model.curve
    for option in ("screening", "roughness", "modes"):
        if getattr(spec, option):
            raise InputError(f"`earlier` cannot go with `{option}`. Keep one.")
    if model.family.parameters():
        raise InputError(
            f"Earlier campaigns cannot lend to the {spec.distribution} distribution. Leave out one of them."
        )
    if curve.level != LEVEL or not (curve.straight or not curve.depends_on_load):
        raise InputError(
            f"Earlier campaigns lend a life, a slope and a scatter in life, which the {curve.name} curve does not "
            'have. Use `curve="line-or-knee"` or `curve="basquin"`; pass/fail tests cannot borrow.'
        )


def lenders(earlier: Earlier, label: str | None) -> list[list[EarlierCurve]]:
    """For each campaign, the curves that lend to a group: those of its condition, or all if there are none."""
    each = [campaign["curves"] for campaign in earlier["campaigns"]]
    if any(curve["label"] == label for curves in each for curve in curves) and label is not None:
        each = [[curve for curve in curves if curve["label"] in (label, None)] for curves in each]
    return [curves for curves in each if curves]


def same_ratio(earlier: float | None, new: float) -> bool:
    """Whether the two stress ratios are near, or neither is stated."""
    return bool(np.isnan(new)) if earlier is None else ratio_distance(earlier, new) <= NEAR_RATIO


def shape_trust(campaigns: int) -> float:
    return min(_trust(campaigns), _SHAPE_TRUST)


def _trust(campaigns: int) -> float:
    """By Laplace's rule of succession: a few campaigns cannot show that the next will be like them."""
    return campaigns / (campaigns + 1)


@dataclass(frozen=True, eq=False)
class _Loan:
    """What the earlier campaigns predict for one parameter. The lists have an entry for each group, unless shared."""

    name: str
    axis: Axis
    predictions: list[Prediction]
    campaigns: list[int]
    trust: np.ndarray

    def ln_ratio(self, priors: Priors, values: Values) -> Array:
        """ln of the prediction's density over the default prior's."""
        place = self.axis.place(values[self.name])
        components = [[prediction.ln_weight, prediction.mean, prediction.sd] for prediction in self.predictions]
        ln_weight, mean, sd = np.array(components).swapaxes(0, 1)
        predicted = xp.logsumexp(normal_log_density(place[..., None], mean, sd) + ln_weight)
        return predicted - place - priors.log_density(self.name, values)


def _lent(curves: list[EarlierCurve], name: str) -> list[Likelihood]:
    return [curve["shape"][name] for curve in curves if name in curve["shape"]]


class EarlierPrior:
    """The factor that turns the default prior into the mixtures."""

    def __init__(self, earlier: Earlier, model: Borrower) -> None:
        check_can_borrow(model)
        self.earlier, self.campaign, self.priors = earlier, model.campaign, model.priors
        self.data: dict[str, np.ndarray] = {}
        self.labels = [None] if model.spec.by == "none" else list(self.campaign.groups.levels)
        self.lenders = [lenders(earlier, label) for label in self.labels]
        # Curves of one campaign share its builds, so only the largest speaks for those.
        every = {id(curve) for group in self.lenders for curves in group for curve in curves}
        used = ([curve for curve in campaign["curves"] if id(curve) in every] for campaign in earlier["campaigns"])
        self.used = [curves for curves in used if curves]
        self._largest = [[max(curves, key=lambda curve: len(curve["cycles"]))] for curves in self.used]
        self._shape_trust = shape_trust(len(self.used))
        # The earlier scatter is a standard deviation, and a named distribution has a scale of its own.
        shifts = {"scatter": -0.5 * np.log(model.family.variance)}
        self.loans: dict[str, _Loan] = {}
        for name, usual_sd in shape_parameters(model).items():
            groups = [self._largest] if self.priors.parameters[name].shared else self.lenders
            likelihoods = [[_lent(curves, name) for curves in group] for group in groups]
            self._lend(name, likelihoods, usual_sd, shifts.get(name, 0.0))
        self._level_stated = self.priors.parameters[LEVEL].stated
        self._level_moved = bool(model.spec.covariates or model.spec.terms)
        if not (self._level_stated or self._level_moved):
            levels = [self._levels(group, load) for group, load in enumerate(model.constants["reference_load"])]
            self._lend(LEVEL, levels, _USUAL_SD[LEVEL])
        self._lends_tail = bool(model.family.hypotheses or model.spec.weak == "either")

    def _lend(self, name: str, likelihoods: list[list[list[Likelihood]]], usual_sd: float, shift: float = 0.0) -> None:
        """`likelihoods` are by group, by campaign and by curve."""
        counts = [sum(map(bool, group)) for group in likelihoods]
        if not any(counts):
            return
        parameter = self.priors.parameters[name]
        if parameter.least_scatter is not None:  # the earlier campaigns' axis is in ln life
            parameter = replace(parameter, high=np.array([LARGEST_SD]))
        axis, predictions = Axis.of(parameter, self.priors.width), []
        for index, group in enumerate(likelihoods):
            moved = [
                likelihood | {"place": [x + shift for x in likelihood["place"]]}
                for curves in group
                for likelihood in curves
            ]
            predictions.append(predict(moved, axis.group(index), usual_sd * self.priors.width))
        trust = [_LEVEL_TRUST * _trust(count) if name == LEVEL else QUANTITY_TRUST * bool(count) for count in counts]
        self.loans[name] = _Loan(name, axis, predictions, counts, np.array(trust))

    def _levels(self, group: int, reference_load: float) -> list[list[Likelihood]]:
        """Each earlier curve's life at the reference load, on a line across the loads of the new tests."""
        campaign, label = self.campaign, self.labels[group]
        rows = (campaign.groups.index == group) & campaign.failed
        half_span, sizes = campaign.ln_common_load[rows].std(), stated_sizes(campaign.tests, rows)
        ends = np.log(reference_load) + np.array([-half_span, half_span])

        def level(curve: EarlierCurve) -> Iterator[Likelihood]:
            unnamed = None in (label, curve["label"]) and len(self.labels) == 1
            for median in curve["medians"] if unnamed or curve["label"] == label else ():
                covered = median["ln_load"][0] <= ends[0] and ends[1] <= median["ln_load"][-1]
                earlier_sizes = [StressedSize.from_label(*saved) for saved in median.get("sizes", {}).items()]
                same_size = not any(size.differs_from(sizes) for size in earlier_sizes)
                if covered and same_size and same_ratio(median["stress_ratio"], campaign.reference_ratio[group]):
                    mean = np.interp(ends, median["ln_load"], median["ln_life"]).mean()
                    yield normal_likelihood(mean, float(np.interp(ends.mean(), median["ln_load"], median["sd"])))
                    return

        return [[likelihood for curve in curves for likelihood in level(curve)] for curves in self.lenders[group]]

    def _bayes_factors(self, name: str) -> list[float]:
        by_curve = (curve["bayes_factors"] for curves in self.used for curve in curves)
        return [factors[name] for factors in by_curve if name in factors]

    def chance(self, hypothesis: Hypothesis) -> float:
        """The chance of yes to a question, before the new tests."""
        default = hypothesis.chance
        if not (factors := self._bayes_factors(hypothesis.name)):
            return default
        return default + self._shape_trust * (predict_answer(factors, default) - default)

    def _ln_shape_ratio(self, values: Values) -> Array:
        shape = [loan for loan in self.loans.values() if loan.name != LEVEL]
        ln_ratio = sum(mixed(loan.ln_ratio(self.priors, values), loan.trust).sum(axis=-1) for loan in shape)
        # The default prior ties these quantities to each other, and the earlier campaigns predict each by itself.
        ties = self.priors.log_dependence([loan.name for loan in shape], values)
        return ln_ratio - ties.sum(axis=-1) if has_axes(ties) else ln_ratio

    def log_factor(self, values: Values, data: Values) -> Array:
        """ln of the mixtures' density over the default prior's."""
        factor = mixed(self._ln_shape_ratio(values), self._shape_trust)
        if level := self.loans.get(LEVEL):
            factor = factor + mixed(level.ln_ratio(self.priors, values), level.trust).sum(axis=-1)
        return factor

    def rows(self, values: Values) -> list[dict[str, Any]]:
        """For each quantity borrowed: the earlier campaigns' prediction, this fit's value, and how the two stand.

        `lower` and `upper` hold 90% of the prediction. `kept` is the chance that the new campaign is like the earlier
        ones in this. `worth` is how many specimens, or levels of an effect, would bound an sd as closely.
        """

        def kept(ln_ratio: Array, trust: Array) -> Array:
            return 1 - np.exp(np.log1p(-trust) - mixed(ln_ratio, trust))

        shape, rows = np.reshape(kept(self._ln_shape_ratio(values), self._shape_trust), (-1, 1)), []
        for name, loan in self.loans.items():
            by_itself = kept(loan.ln_ratio(self.priors, values), loan.trust)
            shares = (by_itself if name == LEVEL else by_itself * shape).mean(axis=0)
            for group in np.flatnonzero(loan.campaigns):
                prediction, fitted = loan.predictions[group], float(np.median(values[name][:, group]))
                lower, middle, upper = loan.axis.value(prediction.quantile([0.05, 0.5, 0.95])).tolist()
                is_sd = name == "scatter" or name.endswith("_sd")
                # An effect that is smaller than predicted cannot be told from none, and does no harm.
                rank = float(prediction.cdf(loan.axis.place(fitted)))
                rows.append(
                    {"name": self.priors.labels(name)[group], "campaigns": loan.campaigns[group]}
                    | {"predicted": middle, "lower": lower, "upper": upper, "fitted": fitted}
                    | {
                        "kept": float(shares[group]),
                        "worth": shares[group] * _freedom(upper / middle) if is_sd else None,
                    }
                    | {"conflict": rank > 1 - _CONFLICT or (rank < _CONFLICT and not loan.axis.offset)}
                )
        return rows

    def sentences(self, values: Values) -> list[str]:
        """What was borrowed, and what it is worth."""
        rows, worth = self.rows(values), []
        for name in self.loans:
            if each := [row["worth"] for row in rows if _parameter(row) == name and row["worth"] is not None]:
                worth.append(counted(round(sum(each)), "specimen" if name == "scatter" else name.removesuffix("_sd")))
        lent = [
            _words(name) for name in self.loans if any(_parameter(row) == name and not row["conflict"] for row in rows)
        ]
        lent += ["tail"] if self._lends_tail else []
        specimens = sum(len(curve["cycles"]) for curves in self.used for curve in curves)
        sources = f"{counted(len(self.used), 'earlier campaign')} ({counted(specimens, 'specimen')})"
        said = f"Borrowed from {sources}: {', '.join(lent) or 'nothing'}."
        said += f" That is worth about {' and '.join(worth)}." if worth else ""
        conflicts = [_words(row["name"]) for row in rows if row["conflict"]]
        return [said + (f" The new tests conflict with them in {', '.join(conflicts)}." if conflicts else "")]

    def notes(self) -> list[Notice]:
        """What is assumed, and what could not be borrowed."""
        notes = [Notice.from_json(saved) for saved in self.earlier["notices"] if saved["level"] != "warning"]
        if unused := len(self.earlier["campaigns"]) - len(self.used):
            notes.append(say.other_conditions(unused))
        counts = self.loans[LEVEL].campaigns if LEVEL in self.loans else [0]
        if not all(counts):
            missing = [str(label) for label, count in zip(self.labels, counts, strict=False) if not count]
            notes.append(say.level_not_borrowed(missing if any(counts) else [], self._level_stated, self._level_moved))
        if any(counts) and self.campaign.ratio is None:
            notes.append(say.ratio_as_earlier())
        had_builds = any(curve["builds"] > 1 for curves in self.used for curve in curves)
        if had_builds and "build_sd" not in self.priors.parameters:
            notes.append(say.earlier_builds_pooled())
        return notes

    def caveats(self, values: Values) -> list[Notice]:
        """The doubts in reading the earlier tables, and one warning that names every conflict."""
        warnings = [Notice.from_json(saved) for saved in self.earlier["notices"] if saved["level"] == "warning"]
        conflicts = [row for row in self.rows(values) if row["conflict"]]
        if conflicts:
            factors = {_words(row["name"]): row["fitted"] / row["predicted"] for row in conflicts}
            warnings.append(say.earlier_conflict(factors))
        return warnings


def _parameter(row: dict[str, Any]) -> str:
    return str(row["name"].partition("[")[0])


def _words(label: str) -> str:
    """As in "build scatter", or "slope of machined" for slope[machined]."""
    name, _, group = label.partition("[")
    return _WORDS.get(name, f"{name.removesuffix('_sd')} scatter") + (f" of {group[:-1]}" if group else "")


def _freedom(ratio: float) -> float:
    """The degrees of freedom at which an sd's upper 95% confidence bound is this multiple of its 50% bound."""
    freedom = np.geomspace(2000, 0.2, 200)
    return float(np.interp(ratio, np.sqrt(chdtri(freedom, 0.5) / chdtri(freedom, 0.95)), freedom))
