"""Columns that are written down once a test is over, such as the origin of the fracture.

Specimens that are chosen by such a column are a biased sample: the weakest would have failed in another way.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.model.columns import covariate_header, numbers_or_none
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import Spec
from probfat.model.terms.modes import MOST_MODES, NO_ORIGIN
from probfat.notices import Notice, fitting, held_back
from probfat.settings import setting
from probfat.tables import Tests, read_tests
from probfat.tables.words import says_runout

_ORIGIN = re.compile(
    r"^(origin|mode)s?$|initiation|nucleation|killer|fractogr|crack.*start|fail.*from|"
    r"(fract|fail|crack|defect).*(origin|mode|site|type|loc|cause)|"
    r"(origin|mode|site|type|cause).*(fract|fail|crack|ruptur|rottura|rotura)|bruch(ausgang|art|ort|urs)|riss(ausgang|start)|"
    r"anriss|amorç|innesco|起点|起源|裂纹源|破壊(形態|モード)"
)
_AN_ORIGIN = re.compile(
    r"surface|internal|interior|\bpor(e|os)|fusion|\blof\b|inclusion|fish.?eye|grip|\b(toe|root)\b|oberfl|einschlu"
)
_WHY = (
    "is an outcome of the test. Nobody can choose how a future part will fail, and the specimens that failed in one "
    "way are a biased sample, so their allowable would be too long."
)


def _labels(tests: Tests, name: str) -> np.ndarray:
    """With a blank for each that names no origin, such as "n/a" or "run-out"."""
    labels = (str(label).strip().casefold() for label in tests.labels(name))
    return np.array(["" if label in NO_ORIGIN or says_runout(label) else label for label in labels], object)


def _read_from_fractures(tests: Tests, name: str) -> bool:
    """Whether no run-out has a value, and nearly every failure has one."""
    runout, given = tests.frame["runout"].to_numpy(bool), _labels(tests, name) != ""
    return bool(runout.any() and not runout.all() and not given[runout].any() and given[~runout].mean() > 0.8)


def _headed_as_origin(tests: Tests, name: str) -> bool:
    return any(_ORIGIN.search(header.casefold()) for header in (name, tests.header(name) or name))


def _origins_among_labels(tests: Tests, name: str) -> int:
    """How many different origins its labels name."""
    return len({match[0] for label in set(_labels(tests, name)) if (match := _AN_ORIGIN.search(label))})


def named_like_an_origin(tests: Tests, name: str) -> bool:
    """By its header, or by two different origins among its labels."""
    return _headed_as_origin(tests, name) or _origins_among_labels(tests, name) > 1


def _is_origin(tests: Tests, name: str) -> bool:
    """Whether a column of labels says how each specimen failed.

    Run-outs have no fracture, so a column that they all fill in was known before the test, whatever its labels are.
    """
    if numbers_or_none(tests, name) is not None:
        codes = set(_labels(tests, name)) - {""}
        if len(codes) > MOST_MODES or not _headed_as_origin(tests, name):
            return False
    if name in ("condition", tests.columns.get("condition")) and not _headed_as_origin(tests, name):
        return _read_from_fractures(tests, name)  # a condition may be named after the defects that it was given
    runout = tests.frame["runout"].to_numpy(bool)
    before_test = runout.any() and (_labels(tests, name)[runout] != "").all()
    if before_test and not (_headed_as_origin(tests, name) and _origins_among_labels(tests, name)):
        return False
    return _read_from_fractures(tests, name) or named_like_an_origin(tests, name)


def _unfiltered(spec: Spec, tests: Tests, source: Any, name: str) -> Tests:
    """The table without its filter on one column, since only the whole shows what that column is."""
    where = {column: value for column, value in spec.where.items() if column != name}
    reading: dict[str, Any] = spec._reading | {"where": where}
    with held_back():
        try:
            return read_tests(source, **reading)
        except InputError:  # the rows that the filter leaves out may be unreadable
            return tests


def refuse_outcomes(spec: Spec, tests: Tests, source: Any) -> Iterator[Notice]:
    """Refuse an outcome as a filter, a group, a covariate or an effect. Warn where only a name suggests one."""
    further = (*spec.worst_of, *spec.slope_by, *spec.scatter_by)
    named = {
        "where": list(spec.where),
        "by": [spec.by] if isinstance(spec.by, str) else spec.by or (),
        "covariates": [*(covariate_header(given)[0] for given in spec.covariates), *further],
        "effects": spec.effects or (),
    }
    for option, names in named.items():
        for name in filter(tests.has, names):
            whole, remedy = tests, f"Give {setting('modes', name)} in place of `{option}`."
            if option == "where":
                whole = _unfiltered(spec, tests, source, name)
                remedy = (
                    f"Keep all rows, and give {setting('modes', name)} in place of `where`. A query can then leave a "
                    "mode out, with `without`."
                )
            if name == spec.modes or _is_origin(whole, name):
                raise InputError(f"{name} {_WHY} {remedy} If it was known before the test, rename it to condition.")
            if named_like_an_origin(whole, name):
                yield fitting.perhaps_an_outcome(name)


def modes_notes(model: FatigueModel) -> list[Notice]:
    """A pointer to `modes`, where the table seems to hold fracture origins that the model does not use."""
    tests, failed = model.table, model.observed.failed
    for name in (*tests.ignored, *(header for role, header in tests.columns.items() if role == "defect_site")):
        if model.modes or name in model.used_columns or not tests.has(name):
            continue
        origins = set(_labels(tests, name)[failed]) - {""}
        like = named_like_an_origin(tests, name) or _read_from_fractures(tests, name)
        if like and 1 < len(origins) <= min(MOST_MODES, failed.sum() / 2) and numbers_or_none(tests, name) is None:
            return [fitting.origins_unused(name)]
    return []
