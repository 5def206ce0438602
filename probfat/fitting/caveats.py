"""Notes on a model, and notices on what its tests cannot settle."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from probfat.fitting.adaptation import misfit_warnings
from probfat.fitting.outcomes import modes_notes
from probfat.inference.nuts import Sample
from probfat.model.base import Model
from probfat.model.columns import overlaps, read_labels
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.model.parameters import Values, thinned
from probfat.notices import Notice, fitting
from probfat.tables.columns.headers import BUILD, LOCATION

_FEW_FAILURES = 8
_HARDLY_NARROWED = 0.6  # posterior over prior standard deviation
_CONFLICT = 3.0  # prior standard deviations
# Parameters that tests are expected to settle. Others have priors that are meant to lead.
_SETTLED_BY_DATA = ("life", "strength", "slope", "scatter", "gumbel_mode", "gumbel_scale", "knee_cycles")
_CHECKED_DRAWS = 200
_ROUGH = 0.1  # an sd of ln(posterior weight) that could move a result by a tenth of its uncertainty


def model_notices(model: Model) -> list[Notice]:
    """What the model as a whole assumes, and what the layout of the tests leaves open."""
    if not isinstance(model, FatigueModel):
        return []
    notices: list[Notice] = []
    if model.assumes_lognormal:
        notices.append(fitting.lognormal_assumed(str(model.spec.curve)))
    notices += modes_notes(model)
    notices += [note for known in model.knowledge for note in known.notes()]
    return [*notices, *_overlaps(model), *_design_notices(model)]


def fit_notices(model: Model, sample: Sample) -> list[Notice]:
    """All that there is to say once the posterior is known."""
    notices: list[Notice] = [] if sample.diagnostics.converged else [fitting.not_converged(sample.diagnostics.advice)]
    notices += [notice for term in model.terms for notice in term.notices(sample.values)]
    notices += _prior_notices(model, sample)
    if isinstance(model, FatigueModel):
        if quadrature_is_coarse(model, sample.values):
            notices.append(fitting.coarse_quadrature(model.spec.nodes))
        notices += [caveat for known in model.knowledge for caveat in known.caveats(sample.values)]
        notices += model.curve.notices(model.campaign, sample.values | model.derived(sample.values))
        if model.spec.as_given:
            return notices + misfit_warnings(model)
    # Any other model was `adapted`, or repeats one that was, for a check or a study.
    return [notice for notice in notices if notice.kind not in fitting.MISFIT_KINDS]


def _overlaps(model: FatigueModel) -> Iterator[Notice]:
    fixed = {model.groups.name: model.groups} if len(model.groups) > 1 else {}
    for term in model.covariates:
        labels = read_labels(model.table, term.header, allow_blanks=True)
        if len(labels) < len(model.table):
            fixed[term.name] = labels
    return overlaps(model.factors, fixed)


def _prior_notices(model: Model, sample: Sample) -> Iterator[Notice]:
    narrowing, labels = model.priors.narrowing(sample.raw), model.priors.labels
    # The tests need not settle a knee that they may not even show.
    optional = {name for hypothesis in model.hypotheses.each for name in hypothesis.quantities}
    led = [
        label
        for name, item in model.priors.parameters.items()
        if name in _SETTLED_BY_DATA and name not in optional and item.origin == "default"
        for label, ratio in zip(labels(name), narrowing[name], strict=True)
        if ratio > _HARDLY_NARROWED
    ]
    if led:
        yield fitting.prior_leads(led)
    if far := model.priors.in_conflict(sample.raw, _CONFLICT):
        yield fitting.prior_conflict(far)
    if isinstance(model, FatigueModel):
        counts, what = model.campaign.failures, "failure"
    else:
        counts, what = np.bincount(model.groups.index), "size"
    if counts.min() < _FEW_FAILURES:
        label = model.groups.levels[int(np.argmin(counts))]
        group = f"{model.groups.name} {label!r}" if len(model.groups) > 1 else ""
        yield fitting.few_specimens(int(counts.min()), what, group)


def quadrature_error(model: FatigueModel, values: Values) -> np.ndarray:
    """For each draw, the change in the log-likelihood when the nodes over unseen sizes are doubled."""
    finer = copy(model)
    finer.spec = model.spec.model_copy(update={"nodes": 2 * model.spec.nodes})
    return np.asarray((finer.pointwise(values) - model.pointwise(values)).sum(axis=1))


def quadrature_is_coarse(model: FatigueModel, values: Values) -> bool:
    """Whether the nodes over unseen sizes are too few."""
    if not model.sizes or (model.sizes.known.all() and not model.valleys):
        return False
    return bool(quadrature_error(model, thinned(values, _CHECKED_DRAWS)).std() > _ROUGH)


def _design_notices(model: FatigueModel) -> Iterator[Notice]:
    campaign, frame, used = model.campaign, model.table.frame, model.used_columns
    levels = model.groups.each(campaign.load, count_levels, campaign.failed)
    if levels.min() == 1 and model.has_strengths and model.has_lives:
        yield fitting.failures_at_one_load(campaign.named(int(np.argmin(levels))))
    if "condition" in frame and frame["condition"].nunique() > 1 and "condition" not in used:
        yield fitting.pooled_conditions()
    for name in (BUILD,) if model.plate else (BUILD, LOCATION):
        if name in frame and name not in used and 1 < frame[name].nunique() < len(frame):
            yield fitting.pooled_levels(name)
