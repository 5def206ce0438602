"""From a table and options to the model that will be sampled."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from probfat.api.fit import Fit, read_fit
from probfat.errors import InputError
from probfat.fitting.earlier import summarise_earlier
from probfat.fitting.earlier.campaigns import listed_sources
from probfat.fitting.outcomes import refuse_outcomes
from probfat.fitting.size_prior import summarise_size_prior
from probfat.model import defaults
from probfat.model import extremes as extremes_model
from probfat.model.curves import find_curve
from probfat.model.extremes import ExtremesModel
from probfat.model.factors import Factor
from probfat.model.fatigue import FatigueModel
from probfat.model.screening_prior import read_screening
from probfat.model.spec import ExtremesSpec, Options, Spec
from probfat.model.terms.notch import EVEN_DEPARTURE
from probfat.model.terms.surfaces import read_surfaces
from probfat.notices import Notice, fitting, warn
from probfat.tables import Table, Tests, read_table, read_tests
from probfat.tables.options import READING_OPTIONS

S = TypeVar("S", bound=Options)
_OTHER_INPUTS = ("surfaces", "size_prior", "screening")  # each is a file, or the object that it would give


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _spec_and_table(kind: type[S], source: Any, spec: Any, options: dict[str, Any]) -> tuple[S, Any]:
    if isinstance(source, Options) or (_is_path(source) and Path(source).suffix.lower() == ".toml"):
        if spec is not None:
            raise InputError("Two specs are given. Keep one, and give changes as keywords.")
        source, spec = None, source
    spec = kind.read(spec) if _is_path(spec) else kind() if spec is None else spec
    if not isinstance(spec, kind):
        raise InputError(f"A spec is a probfat.{kind.__name__} or the path of a TOML file.")
    spec = spec.replace(**{name: value for name, value in options.items() if value is not None})
    if source is None and spec.table is None:
        raise InputError('There is no table to fit. Pass one, or name it in the spec: table = "tests.csv".')
    return spec, spec.table if source is None else source


def files_read(source: Any, spec: Any = None, *, kind: type[Options] = Spec, **options: Any) -> list[Any]:
    """Every file that a fit would read, so that no output replaces one."""
    read = _spec_and_table(kind, source, spec, options)[0]
    named = [source, spec, *(getattr(read, name, None) for name in ("table", *_OTHER_INPUTS))]
    named += listed_sources(getattr(read, "earlier", ()))
    return [path for path in named if _is_path(path)]


def _without_folders(spec: S, **names: str | None) -> S:
    """A saved fit holds its tables, and should not reveal the folders that they came from."""
    return spec.replace(**{name: Path(value).name if value else None for name, value in names.items()})


def _with_notices(tests: Tests, notices: list[Notice]) -> Tests:
    """Issue the warnings among these, and keep all with the table."""
    warn(*notices)
    return replace(tests, notices=(*tests.notices, *notices))


def _groups_with_failures(tests: Tests, by: str | tuple[str, ...]) -> Tests:
    """Run-outs alone give no curve, so such a group is left out, with a warning that says what it did show."""
    groups, frame = Factor.read(tests, by), tests.frame
    keep = groups.each(~frame["runout"].to_numpy(bool), np.any)
    if keep.all() or not keep.any():
        return tests
    notices = []
    for group in np.flatnonzero(~keep):
        runouts = frame[groups.index == group]
        highest = runouts[runouts["load"] == runouts["load"].max()]
        load, cycles = highest["load"].max(), highest["cycles"].min()
        notices.append(fitting.group_left_out(groups.name, groups.levels[group], load, cycles, len(highest)))
    return _with_notices(tests.take(keep[groups.index]), notices)


def varied(model: FatigueModel, tests: Tests | None = None, spec: Spec | None = None, **options: Any) -> FatigueModel:
    """The same model on other tests, or with another spec or other options."""
    spec = (spec or model.spec).replace(**options)
    kept = {}
    if tests is None and spec.by == model.spec.by:
        # On its own table a fit keeps its priors, which for a file of format 1 are not today's.
        kept = {name: model.constants[name] for name in ("reference_slope", EVEN_DEPARTURE) if name in model.constants}
    tests = model.table if tests is None else tests
    spec = defaults.resolve(spec, tests)
    earlier = model.earlier if spec.earlier else None
    other = FatigueModel(tests, spec, model.surfaces, model.size_prior, kept, model.screening, earlier)
    other.assumed = model.assumed
    return other


def _saved_fit(source: Any) -> Fit | None:
    """The fit that stands in for a table, if one does."""
    if _is_path(source) and Path(source).suffix.lower() == ".nc":
        source = read_fit(source)
        if not isinstance(source, Fit):
            raise InputError("That is a fit of sizes, which holds no fatigue tests. Give a table of tests.")
    return source if isinstance(source, Fit) else None


def _from_fit(fit: Fit, spec: Any, options: dict[str, Any]) -> FatigueModel:
    """A fit's model on its own tests, with these options changed."""
    options = {name: value for name, value in options.items() if value is not None}
    fixed = {*READING_OPTIONS, *_OTHER_INPUTS, "earlier", "earlier_by", "modes"}
    if spec is not None or fixed & options.keys() or fit.record.extended:
        raise InputError(
            "A saved fit can be fitted again with other options for its model, but not with a spec, an extension, "
            "other inputs or another reading of its table. Give the table itself."
        )
    model = varied(fit.model, **options)
    list(refuse_outcomes(model.spec, model.table, model.table))  # for its refusals alone
    return model


def prepare(source: Any = None, spec: Any = None, **options: Any) -> FatigueModel:
    """The model as the options give it. `fit` samples it once it is `adapted`."""
    if saved := _saved_fit(source):
        return _from_fit(saved, spec, options)
    given = {name: options.pop(name) for name in _OTHER_INPUTS if not _is_path(options.get(name, ""))}
    earlier = options.pop("earlier", None)  # files, or the objects that they would give
    spec, source = _spec_and_table(Spec, source, spec, options)
    earlier = listed_sources(spec.earlier if earlier is None else earlier)
    if spec.earlier_by and not earlier:
        raise InputError("`earlier_by` cuts the tables of `earlier` into campaigns. Give one, or leave it out.")
    spec = spec.replace(
        earlier=[Path(campaign).name if _is_path(campaign) else "earlier tests" for campaign in earlier]
    )
    origins = {"column": {**spec.column, "modes": spec.modes}} if spec.modes and not isinstance(source, Table) else {}
    tests = read_tests(source, **spec._reading | origins)
    surfaces = spec.surfaces if given.get("surfaces") is None else given["surfaces"]
    if surfaces is not None and not isinstance(surfaces, Table):
        surfaces = read_surfaces(surfaces)
    prior: Any = given.get("size_prior") or (read_fit(spec.size_prior) if spec.size_prior else None)
    prior_name = (spec.size_prior or prior.table.source) if prior else None
    screening = read_screening(spec.screening if given.get("screening") is None else given["screening"])
    spec = _without_folders(
        spec,
        table=tests.source,
        surfaces=None if surfaces is None else surfaces.source,
        size_prior=prior_name,
        screening=screening and (spec.screening or "screening estimate"),
    )
    tests = _with_notices(tests, list(refuse_outcomes(spec, tests, source)))
    tests = _groups_with_failures(tests, defaults.grouping(spec, tests))
    spec = defaults.resolve(spec, tests)
    if spec.stressed_size and not prior:
        raise InputError("`stressed_size` scales a `size_prior`. Without one, add a volume column to the table.")
    role = find_curve(str(spec.curve)).size_role or "valley_depth"
    size_prior = prior and summarise_size_prior(prior, tests, spec, role)
    model = FatigueModel(tests, spec, surfaces, size_prior, screening=screening)
    return FatigueModel(tests, spec, earlier=summarise_earlier(earlier, spec.earlier_by, model)) if earlier else model


def prepare_extremes(source: Any, spec: Any, **options: Any) -> tuple[ExtremesModel, list[Notice]]:
    """The model that `extremes` would sample, and notes on the rows that it leaves out."""
    spec, source = _spec_and_table(ExtremesSpec, source, spec, options)
    whole = source if isinstance(source, Table) else read_table(source, **spec._reading)
    spec, measured = extremes_model.resolve(_without_folders(spec, table=whole.source), whole)
    notes = []
    if blank := len(whole) - len(measured):
        notes.append(fitting.rows_without_size(blank, str(spec.size), whole.has("cycles") or whole.has("runout")))
    return ExtremesModel(measured, spec), notes
