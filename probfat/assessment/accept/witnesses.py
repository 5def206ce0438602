"""A table of witness tests, in the terms of the fit that judges it."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat._text import number
from probfat.assessment.accept.columns import refuse_other_settings
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Key
from probfat.model.lengths import is_given
from probfat.model.parameters import Values
from probfat.model.stressed_size import SIZES, StressedSize, sizes_differ, stated_sizes
from probfat.model.terms.covariate import LabelCovariate
from probfat.notices import Notice, fitting, judging
from probfat.prediction.blocks import in_fits_unit, to_kind
from probfat.prediction.narrowing import axes, combinations, key_name
from probfat.prediction.queries import Query
from probfat.prediction.selection import best_values, select
from probfat.prediction.specimens import specimen_name
from probfat.settings import setting
from probfat.tables import Tests
from probfat.tables.columns.headers import BUILD
from probfat.tables.units import convert

MOST_ROWS = 5000
_UNNAMED = "new"  # the build of a table that names none
_FROM_FRACTURE = ("defect_site", "reject_above", "detection")


@dataclass(frozen=True, eq=False)
class Witness:
    """One specimen of a production build."""

    name: str
    build: str
    load: float  # in the fit's kind and unit
    cycles: float
    failed: bool
    at: dict[str, Any]  # its curve
    levels: dict[str, str]  # its label under each effect but the build, where the table gives one
    problem: str = ""  # why it cannot be judged
    outside: bool = False  # whether its load lies outside those tested
    below: bool = False  # and on the low side, where the curve may flatten


def _column(model: FatigueModel, tests: Tests, name: str, key: Key) -> np.ndarray | None:
    """The values of one key of `at`, in the fit's unit, if the table has them."""
    header = next((alias for alias in (name, *key.aliases) if tests.has(alias)), None)
    if header is None:
        return None
    if key.kind == "label":
        return tests.labels(header)
    values, unit = tests.numbers(header)
    if unit != key.unit and None in (unit, key.unit):
        raise InputError(
            f"{tests.source}, column {header}: only one of this table and {model.table.source} states its unit. Give "
            "both the same header."
        )
    return values if unit == key.unit else convert(values, unit, key.unit)


def _columns(model: FatigueModel, tests: Tests) -> dict[str, np.ndarray]:
    # A witness with a large defect is what the test is there to catch, so its size is no excuse.
    keys = {name: key for name, key in model.keys.items() if name not in (BUILD, *_FROM_FRACTURE, model.random_size)}
    if model.notch and model.notch.tested and tests.has("condition"):
        keys.pop("roughness", None)  # and likewise its roughness, if it claims a tested finish
    return {name: column for name, key in keys.items() if (column := _column(model, tests, name, key)) is not None}


def _require_one(every: Mapping[str, Any]) -> dict[str, Any]:
    """The one choice that checked axes hold."""
    for name, values in every.items():
        if isinstance(values, list) and len(values) > 1:
            raise InputError(
                f"Say which {name} the witnesses have: add that column to their table, or give "
                f"{setting('at', {name: values[0]})}."
            )
    return next(combinations(every))


def _untested_condition(model: FatigueModel, tests: Tests, row: int) -> str:
    """A fit that pools its conditions, or has one only, has no key by which to refuse another."""
    if "condition" in model.keys or "condition" not in tests.frame or "condition" not in model.table.frame:
        return ""
    label = tests.labels("condition")[row]
    return "" if label in set(model.table.labels("condition")) else f"there is no condition {label!r} in this fit."


def _too_small(model: FatigueModel, smallest: list[StressedSize], tests: Tests, row: int) -> str:
    """A small specimen lasts longer, which a fit with no size effect would credit to its build."""
    for size in stated_sizes(tests, [row]):
        if size.role not in model.keys and size.is_smaller_than(smallest):
            value = number(size.value, 3)
            return f"its {size.label} is {value}, and no qualified specimen was as small, which flatters it."
    return ""


def _unstated_size(model: FatigueModel, stated: Container[str]) -> str | None:
    """The role of a size that the fit scales with, that its specimens differ in, and that the witnesses lack."""
    frame, roles = model.table.frame, (role for role in SIZES if role in model.keys and is_given(model.table, role))
    return next((role for role in roles if role not in stated and sizes_differ(frame[role])), None)


def _off_held_stress(model: FatigueModel, group: int, load: float, tests: Tests, ratio: float) -> str:
    """Tests at one mean stress, say, have no key for the ratio, so a witness's own is checked here."""
    if (term := model.held) and not np.isnan(ratio):
        amplitude = to_kind(np.array(load), tests.load, "amplitude", ratio, tests.source)
        if not term.held.matches(group, amplitude, np.array(ratio)):
            return f"it was not tested at {term.words(group)}, as the qualification was."
    return ""


def _check_given(tests: Tests, given: Mapping[str, Any], columns: dict[str, np.ndarray]) -> None:
    """Refuse an `at` that the table contradicts. Its values have been checked."""
    for name in given.keys() & columns.keys():
        value = np.ravel(given[name])[0]
        asked = str(value) if columns[name].dtype == object else float(value)
        for row, in_table in enumerate(columns[name]):
            if (
                in_table == in_table
                and in_table not in ("", asked)
                and (isinstance(in_table, str) or not np.isclose(in_table, asked))
            ):
                raise InputError(
                    f"{tests.source}, row {tests.rows[row]}: its {name} is {in_table}, and not the "
                    f"{asked} of `at`. Leave it out of `at`; to judge some rows only, read the table with `where`."
                )


def _table_notices(model: FatigueModel, tests: Tests) -> Iterator[Notice]:
    """What could hide a weak build."""
    if BUILD not in tests.frame and len(tests) > 1:
        yield judging.no_build_column(tests.source, len(tests))
    if "stress_ratio" in tests.frame and "stress_ratio" not in model.table.frame:
        yield judging.ratio_not_qualified(tests.source, model.table.source)


def _without_new_labels(model: FatigueModel, at: dict[str, Any]) -> dict[str, Any]:
    """A new label of a covariate of `worst_of`, such as a new operator, counts as not stated."""
    labelled = (term for term in model.covariates if term.takes_worst and isinstance(term, LabelCovariate))
    new = [term.name for term in labelled if at.get(term.name) not in term.shown]
    return {name: value for name, value in at.items() if name not in new}


def read_witnesses(
    model: FatigueModel, values: Values, tests: Tests, given: Mapping[str, Any]
) -> tuple[list[Witness], list[Notice]]:
    """The table's specimens, and the notices. `given` fills in columns that it lacks. `values` may be a few draws."""
    if len(tests) > MOST_ROWS:
        raise InputError(f"{tests.source} has {len(tests):,} tests. Judge up to {MOST_ROWS:,} at a time.")
    given = {key_name(model, name): value for name, value in given.items()}
    if BUILD in given:
        raise InputError("Each build is judged as a new one. Leave the build out of `at`.")
    columns, loads, frame = _columns(model, tests), in_fits_unit(tests, model, "witnesses"), tests.frame
    # What is missing for every specimen is a fault of the table, and not of a build.
    stated = {*columns, *([model.groups.name] if columns.keys() & set(model.groups.columns) else [])}
    _require_one({name: values for name, values in axes(model, given).items() if name not in stated})
    _check_given(tests, given, columns)
    refuse_other_settings(model, tests)
    notices = list(_table_notices(model, tests))
    if size := _unstated_size(model, {*given, *columns, *model.groups.columns}):
        notices.append(judging.unstated_size(tests.source, size))
    builds = tests.labels(BUILD) if BUILD in frame else np.full(len(tests), _UNNAMED)
    if (builds == "").any():
        raise InputError(
            f"{tests.source}, row {tests.rows[int(np.argmax(builds == ''))]}: the build is blank. Fill it in."
        )
    ratios = frame["stress_ratio"].to_numpy(float) if "stress_ratio" in frame else np.full(len(tests), np.nan)
    witnesses, smallest = [], stated_sizes(model.table, slice(None), np.min)
    covariates = {term.name: term for term in model.covariates}
    held_to: dict[str, str] = {}
    usual_load = float(np.median(loads)) if tests.load.kind == model.table.load.kind else None
    for row in range(len(tests)):
        of_row = {
            name: column[row] for name, column in columns.items() if column[row] != "" and column[row] == column[row]
        }
        at = {name: value for name, value in (given | of_row).items() if name not in model.factors}
        levels = {name: str(value) for name, value in (given | of_row).items() if name in model.factors}
        load = float(loads[row])
        outside = below = False
        problem = _untested_condition(model, tests, row) or _too_small(model, smallest, tests, row)
        try:
            at = _require_one(axes(model, _without_new_labels(model, at)))
            best = best_values(model, values, at, usual_load)
            at |= best
            held_to |= {name: covariates[name].words(value) for name, value in best.items()}
            at |= {size: float(model.table.frame[size][model.placed_part(values, at).rows].min())} if size else {}
            population, scope = select(model, values, at)
            ratio = float(population.p["stress_ratio"]) if np.isnan(ratios[row]) else ratios[row]
            problem = problem or _off_held_stress(model, population.group, load, tests, ratios[row])
            load = float(to_kind(np.array(load), tests.load, model.table.load.kind, ratio, tests.source))
            if scope.extrapolated and any(not isinstance(value, str) for value in at.values()):
                problem = "its conditions lie outside those that were tested."
            query = Query(population, scope, 0.5, False)
            outside = query.load_outside(load)
            below = outside and load < query.loads.min()
        except InputError as error:
            problem = str(error)
        if "untimed" in frame and frame["untimed"][row]:
            problem = "its life was not recorded."
        cycles, failed = float(frame["cycles"][row]), not frame["runout"][row]
        specimen, build = specimen_name(tests, row), str(builds[row])
        witnesses.append(Witness(specimen, build, load, cycles, failed, at, levels, problem, outside, below))
    # A witness of a better value would flatter its build.
    notices += [fitting.judged_as_best(name, value) for name, value in held_to.items()]
    return witnesses, notices
