"""Columns of a witness table that the fit does not use, but that may show its tests to be of another kind."""

import re

import numpy as np

from probfat._text import cell
from probfat.errors import InputError
from probfat.fitting.causes import names_an_outcome
from probfat.model.columns import numbers_or_none
from probfat.model.fatigue import FatigueModel
from probfat.model.stressed_size import SIZES
from probfat.notices import Notice, held_back
from probfat.settings import setting
from probfat.tables import Tests
from probfat.tables.cells import listing
from probfat.tables.columns.headers import TEXT_ROLES
from probfat.tables.unread import check_unused

_SETTINGS, _SLACK = 4, 0.1  # values up to which a number was set and not measured; and the share it may be off
_JUDGED = (*TEXT_ROLES, "load", "cycles", "runout", "stress_ratio", "mean_stress", "stress_min")
_NO_SETTING = (*SIZES, "x", "y")  # a size has its own rule, and any place on the plate will do
# What differs in production as a matter of course, and is the very thing that the tests are to judge.
_NEW_EACH_TIME = re.compile(
    r"(?<![a-z])(date|datum|day|week|year|operator|technician|lot|batch|charge|powder|printer|machine|site|supplier|"
    r"job|order|serial|id|no|nr)(?![a-z])"
)


def _departure(fitted: Tests, tests: Tests, name: str) -> str:
    """The witnesses' first value that the qualification never had, if that held the column to a setting."""
    before, now = numbers_or_none(fitted, name), numbers_or_none(tests, name)
    if before is None or now is None:
        labels = set(fitted.labels(name)) - {""}
        new = [label for label in tests.labels(name) if label and label not in labels]
        return f"{name} {new[0]!r} (qualified: {labels.pop()!r})" if new and len(labels) == 1 else ""
    settings = np.unique(before[np.isfinite(before)])
    if not 0 < len(settings) <= _SETTINGS:
        return ""
    slack = _SLACK * np.abs(settings).max()
    beyond = now[(now < settings[0] - slack) | (now > settings[-1] + slack)]
    tested = listing(cell(float(value)) for value in settings)
    return f"{name} {cell(float(beyond[0]))} (qualified: {tested})" if len(beyond) else ""


def _spare_columns(model: FatigueModel, tests: Tests) -> list[str]:
    """The columns that neither the model nor the verdict reads."""
    used = model.used_columns
    spare = [*tests.ignored, *(role for role in tests.columns if role not in _JUDGED)]
    return [name for name in spare if name not in used and tests.header(name) not in map(tests.header, used)]


def refuse_other_settings(model: FatigueModel, tests: Tests) -> None:
    """Refuse tests with a setting that the qualification held at another value, since it may lengthen their lives."""
    departures = {}
    for name in _spare_columns(model, tests):
        if name in _NO_SETTING or names_an_outcome(name) or _NEW_EACH_TIME.search(name.lower()):
            continue
        if model.table.has(name) and (departure := _departure(model.table, tests, name)):
            departures[tests.header(name) or name] = departure
    if departures:
        raise InputError(
            f"{tests.source} has {listing(departures.values(), 4)}. The fit does not allow for that, so longer lives "
            "could hide a loss. If it does not flatter the specimens, read the table with "
            f"{setting('column', {'ignore': list(departures)})}."
        )


def unused_numbers(model: FatigueModel, tests: Tests) -> list[Notice]:
    """A warning of any numbers that the fitted table has no column for."""
    spare = _spare_columns(model, tests)
    known = [name for name in tests.ignored if name not in spare or model.table.has(name) or names_an_outcome(name)]
    with held_back() as notices:
        check_unused(tests, "verdicts", tests.columns, known, refuse=False)
    return notices
