"""Notes on a model, and warnings about what the data cannot support."""

from copy import copy

import numpy as np

from probfat._text import counted
from probfat.errors import Caveat
from probfat.fitting.covariate_misfit import covariate_caveats
from probfat.fitting.outcomes import modes_notes
from probfat.fitting.unused_columns import column_caveats
from probfat.inference.nuts import Sample
from probfat.model.base import Model
from probfat.model.columns import overlaps
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.model.parameters import Values, thinned
from probfat.tables.columns.headers import BUILD, LOCATION

_FEW_FAILURES = 8
_HARDLY_NARROWED = 0.6  # posterior over prior standard deviation
_CONFLICT = 3.0  # prior standard deviations
# Parameters that tests are expected to settle. Others have priors that are meant to lead.
_SETTLED_BY_DATA = ("life", "strength", "slope", "scatter", "gumbel_mode", "gumbel_scale", "knee_cycles")
_CHECKED_DRAWS = 200
_ROUGH = 0.1  # an sd of ln(posterior weight) that could move a result by a tenth of its uncertainty


def model_notes(model: Model) -> list[str]:
    """What the model as a whole assumes."""
    notes: list[str] = []
    if not isinstance(model, FatigueModel):
        return notes
    if model.assumes_lognormal:
        notes.append(
            f"The {model.spec.curve} curve takes one distribution at a time. Weibull life can give lower allowables: "
            "set the two side by side with probfat compare."
        )
    notes += modes_notes(model)
    notes += [note for own in model.knowledge for note in own.notes()]
    return notes + [text for confounded, text in _overlaps(model) if not confounded]


def caveats(model: Model, sample: Sample) -> list[str]:
    """Every warning that goes with a posterior."""
    found: list[str] = [] if sample.diagnostics.converged else [Caveat("not converged", sample.diagnostics.advice)]
    found += [notice for term in model.terms for notice in term.notices(sample.values)]
    found += _prior_caveats(model, sample)
    if isinstance(model, FatigueModel):
        found += quadrature_caveats(model, sample.values)
        found += [caveat for own in model.knowledge for caveat in own.caveats(sample.values)]
        found += model.curve.notices(model.campaign, sample.values | model.derived(sample.values)) + _design_caveats(
            model
        )
        found += [text for confounded, text in _overlaps(model) if confounded] + column_caveats(model, sample.values)
        found += covariate_caveats(model, sample.values)
    return found


def _overlaps(model: FatigueModel) -> list[tuple[bool, str]]:
    fixed = {model.groups.name: model.groups} if len(model.groups) > 1 else {}
    fixed |= {
        term.name: own
        for term in model.covariates
        if len(own := Factor.read(model.table, term.header)) < len(model.table)
    }
    return list(overlaps(model.factors, fixed))


def _prior_caveats(model: Model, sample: Sample) -> list[str]:
    found: list[str] = []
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
        text = f"The data are too few to outweigh the prior on {', '.join(led)}. Test more, or set --prior."
        found.append(Caveat("prior leads", text))
    if far := model.priors.in_conflict(sample.raw, _CONFLICT):
        text = (
            f"The data pull {', '.join(far)} far outside the prior, which holds the result back. Check the table's "
            "units, then widen it with --prior NAME=LOW:HIGH."
        )
        found.append(Caveat("prior conflict", text))
    counts = model.campaign.failures if isinstance(model, FatigueModel) else np.bincount(model.groups.index)
    if counts.min() < _FEW_FAILURES:
        group = int(np.argmin(counts))
        where = f" in {model.groups.name} {model.groups.levels[group]!r}" if len(model.groups) > 1 else ""
        what, prior = ("failure", "scatter") if isinstance(model, FatigueModel) else ("size", "gumbel_scale")
        text = (
            f"With only {counted(counts[group], what)}{where}, too few specimens stand against the prior on {prior}, "
            "and results depend on it."
        )
        found.append(Caveat("few specimens", text))
    return found


def quadrature_error(model: FatigueModel, values: Values) -> np.ndarray:
    """For each draw, the change in the log-likelihood when the nodes over unseen sizes are doubled."""
    finer = copy(model)
    finer.spec = model.spec.model_copy(update={"nodes": 2 * model.spec.nodes})
    return np.asarray((finer.pointwise(values) - model.pointwise(values)).sum(axis=1))


def quadrature_caveats(model: FatigueModel, values: Values) -> list[str]:
    """A warning where the nodes over unseen sizes are too few."""
    if not model.sizes or model.sizes.known.all():
        return []
    some = thinned(values, _CHECKED_DRAWS)
    text = (
        f"Size explains life so closely that {model.spec.nodes} nodes are too few to integrate out the missing sizes. "
        f"Fit again with --nodes {min(4 * model.spec.nodes, 512)}."
    )
    return [Caveat("coarse quadrature", text)] if quadrature_error(model, some).std() > _ROUGH else []


def _design_caveats(model: FatigueModel) -> list[str]:
    found: list[str] = []
    campaign, frame, used = model.campaign, model.table.frame, model.used_columns
    levels = model.groups.each(campaign.load, count_levels, campaign.failed)
    if levels.min() == 1 and model.has_strengths and model.has_lives:
        text = (
            f"All failures of {campaign.named(int(np.argmin(levels)))} are at one load, so results at other loads "
            "rest on the priors."
        )
        found.append(Caveat("one load", text))
    if "condition" in frame and frame["condition"].nunique() > 1 and "condition" not in used:
        text = "The conditions are pooled, so results hold for their mixture and not for the weakest of them."
        found.append(Caveat("pooled", text))
    for name in (BUILD,) if model.plate else (BUILD, LOCATION):
        if name in frame and name not in used and 1 < frame[name].nunique() < len(frame):
            text = f"The {name}s are pooled as if specimens were independent, which can overstate confidence."
            found.append(Caveat("pooled", text))
    return found
