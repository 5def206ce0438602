"""Widening a model until the tests no longer contradict it. This comes before any sampling."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from probfat.errors import InputError
from probfat.fitting.covariate_misfit import Assumption, assumptions, covariate_misfits
from probfat.fitting.prepare import varied
from probfat.fitting.residuals import Residuals
from probfat.fitting.unused_columns import ColumnTest, screen_columns
from probfat.model.columns import numbers_or_none, role_or_header
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import Spec
from probfat.model.terms.covariate import Covariate, Interaction
from probfat.notices import Notice, fitting
from probfat.settings import setting

_MOST_TERMS = 30  # of covariates, or half the failures if that is more. Beyond it, sampling takes many minutes
_LIFTS = {"scatter": "scatter_by", "slope": "slope_by", "corner": "slope_by"}


def _adding(model: FatigueModel, **entries: Any) -> FatigueModel:
    """The model with these entries added to its options."""
    options = {option: (*getattr(model.spec, option), *new) for option, new in entries.items()}
    return varied(model, spec=model.spec.replace(**options))


def _with_column(model: FatigueModel, test: ColumnTest) -> FatigueModel:
    name = test.column.name
    try:
        if test.column.has_many_labels:
            return _adding(model, effects=[name])
        numbered = test.column.values is None and numbers_or_none(model.table, name) is not None
        entries = {"covariates": [f"{name}:label" if numbered else name], "worst_of": [name]}
        if test.of in _LIFTS:
            entries[_LIFTS[test.of]] = [name]
        return _adding(model, **entries)
    except InputError as error:
        raise InputError(
            f"Life depends on {name}, but the model cannot take that column. {error} Or fit one of its values with "
            f"`where`; or, if it does not matter, give {setting('column', {'ignore': name})}."
        ) from None


def _most_doubted(model: FatigueModel) -> tuple[str, Assumption] | None:
    """A covariate's header, and the assumption about it that should go first."""
    if not model.covariates:
        return None
    residuals = Residuals.of(model)
    doubted = [
        (term.header, assumption)
        for term in model.covariates
        for assumption in assumptions(term, residuals)
        if assumption.is_doubted(term)
    ]
    return min(doubted, key=lambda item: item[1].tail_probability, default=None)


def _walker_facts(model: FatigueModel) -> dict[str, Any] | None:
    """Where one Walker curve errs most, if it does not fit the stress ratios."""
    misfit = model.mean_stress and model.mean_stress.misfit()
    if not misfit or not misfit.shows:
        return None
    return {"ratio": misfit.ratio, "load": misfit.load, "unit": model.table.load.unit, "factor": misfit.factor}


def _with_curve_for_each_ratio(model: FatigueModel, facts: dict[str, Any]) -> FatigueModel:
    spec = model.spec
    options = spec.model_dump() | {"by": (*model.groups.columns, "stress_ratio"), "interactions": ()}
    options["priors"] = {name: prior for name, prior in spec.priors.items() if name != "walker_exponent"}
    options["scatter"] = None if spec.scatter else ()  # each ratio's own tests may be too few to show it change
    try:
        if model.earlier or model.size_prior:
            raise InputError("what was borrowed holds for the curves as they were given.")
        return varied(model, spec=Spec(**options))
    except InputError as error:
        raise InputError(
            f"{fitting.walker_fault(**facts)} Nor can each ratio have a curve of its own: {error} Fit only the ratios "
            "near yours, with `where`."
        ) from None


def _require_few_terms(model: FatigueModel) -> None:
    count = sum(len(term.parameters()) for term in model.terms if isinstance(term, Covariate | Interaction))
    failures = int(model.observed.failed.sum())
    if count > max(_MOST_TERMS, failures / 2):
        headers = [term.header for term in model.covariates]
        raise InputError(
            f"Life depends on {', '.join(headers)} in ways that take {count} terms, which {failures} failures cannot "
            f"settle. Fit some of their values with `where`; or, if one does not matter, give "
            f"{setting('column', {'ignore': headers[-1]})}."
        )


def adapted(model: FatigueModel, keep_groups: bool = False) -> FatigueModel:
    """The model with the columns and the terms that its tests call for. Its table carries a note on each.

    One thing is added at a time, since it may explain the rest. `keep_groups` leaves the stress ratios on one curve.
    """
    if model.spec.as_given:
        return model
    adopted: dict[str, ColumnTest] = {}
    additions: dict[str, dict[str, str]] = defaultdict(dict)  # by covariate; later bends stand for earlier ones
    notices: list[Notice] = []
    while True:
        clearest = next((test for test in screen_columns(model) if test.flagged), None)
        # A missing shift distorts every other test, so it goes first.
        shift_is_missing = clearest is not None and clearest.of not in _LIFTS
        doubted = None if shift_is_missing else _most_doubted(model)
        if doubted:
            header, assumption = doubted
            model = _adding(model, **{assumption.option: assumption.entries})
            additions[header][assumption.words] = assumption.lifted
        elif clearest:
            model = _with_column(model, clearest)
            adopted[role_or_header(model.table, clearest.column.name, "covariates")] = clearest
        elif not keep_groups and (facts := _walker_facts(model)):
            model = _with_curve_for_each_ratio(model, facts)
            notices.append(fitting.ratios_parted(**facts))
        else:
            break
    if adopted:
        _require_few_terms(model)
    for header, test in adopted.items():
        if test.column.has_many_labels:
            notices.append(fitting.effect_adopted(**test.facts))
        else:
            notices.append(fitting.column_adopted(**test.facts, additions=list(additions.pop(header, {}).values())))
    notices += [fitting.covariate_widened(header, list(lifted.values())) for header, lifted in additions.items()]
    if not notices:
        return model
    return varied(model, replace(model.table, notices=(*model.table.notices, *notices)))


def misfit_warnings(model: FatigueModel) -> list[Notice]:
    """A warning for each column and covariate that `adapted` would have acted on."""
    warnings = [test.warning for test in screen_columns(model) if test.flagged]
    return warnings + [misfit.sentence for misfit in covariate_misfits(model) if isinstance(misfit.sentence, Notice)]
