"""Each column's role and unit, open to change."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from probfat.app.entries import Settings, without
from probfat.errors import InputError
from probfat.tables.cells import Cells, Remarks, listed
from probfat.tables.columns.headers import understand
from probfat.tables.columns.roles import role_of
from probfat.tables.sources import open_source
from probfat.tables.table import Tests, standard_name

# By their keys in `column`.
ROLES = {
    "The load": {
        "stress_amplitude": "stress amplitude",
        "stress_range": "stress range",
        "stress_max": "maximum stress",
        "strain_amplitude": "strain amplitude",
        "strain_range": "strain range",
        "strain_max": "maximum strain",
        "load_amplitude": "force amplitude",
        "load_range": "force range",
        "load_max": "maximum force",
    },
    "The life": {
        "full_cycles": "life in cycles",
        "kilocycles": "life in thousands of cycles",
        "megacycles": "life in millions of cycles",
        "reversals": "life in reversals",
    },
    "The outcome": {
        "failed": "1 or yes is a failure",
        "runout": "1 or yes is a run-out",
        "status": "outcome in words",
    },
    "Labels": {
        "specimen": "specimen’s name",
        "condition": "condition",
        "build": "build or batch",
        "location": "place on the plate",
    },
    "Other": {
        "stress_ratio": "stress ratio R",
        "mean_stress": "mean stress",
        "stress_min": "minimum stress",
        "defect_size": "defect size, √area",
        "valley_depth": "valley depth",
        "volume": "stressed volume",
        "diameter": "specimen’s diameter",
        "count": "number of specimens",
        "ignore": "something that does not matter",
    },
}
UNITS = ("MPa", "ksi", "psi", "GPa", "N", "kN", "lbf", "%", "um", "mm", "in", "mm3")
_WORDS = {key: words for group in ROLES.values() for key, words in group.items()} | {"cycles": "life"}
_MOST_COLUMNS, _SAMPLES = 60, 3


def role_words(key: str) -> str:
    """A key of `column`, which may end in a unit."""
    for unit in UNITS:
        if (role := key.removesuffix(standard_name("", unit))) != key:
            return f"{role_words(role)} ({unit})"
    return _WORDS.get(key, key.replace("_", " "))


@dataclass(frozen=True)
class Column:
    """`role` is a key of `column`, or empty if the column has none."""

    header: str
    samples: str
    role: str
    words: str
    unit: str | None


def cells_of(table: Path, settings: Settings) -> Cells | None:
    """The table as it is written, which can be shown even where its tests are refused."""
    names = [header for header in settings.get("column", {}).values() if header and isinstance(header, str)]
    with suppress(InputError):
        sheet, encoding = settings.get("sheet"), settings.get("encoding")
        return open_source(table, Remarks(), names, ("load", "cycles"), sheet, encoding).cells
    return None


def _as_read(header: str, tests: Tests | None, chosen: Mapping[str, Any]) -> tuple[str, str, str | None]:
    """A column's role, that role in words, and its unit."""
    stated = next((key for key, given in chosen.items() if header in listed(given)), None)
    roles = [role for role, name in tests.columns.items() if name == header] if tests else []
    if tests and "load" in roles:
        return tests.load.name, role_words(tests.load.name), tests.load.unit
    if stated:
        meaning = understand(stated)
        role = stated.removesuffix(standard_name("", meaning.unit)) if meaning.unit else stated
        return role, role_words(role), meaning.unit or (tests.units.get(role) if tests else None)
    if "cycles" in roles and (scale := understand(header).scale) != 1:
        return "cycles", f"life: {scale:,g} cycles each", None
    if tests and roles:
        return roles[0], "outcome" if roles[0] == "runout" else role_words(roles[0]), tests.units.get(roles[0])
    return "", "no role" if tests else "as its header says", understand(header).unit


def describe_columns(cells: Cells, tests: Tests | None, settings: Settings) -> list[Column]:
    columns = []
    for header in list(cells.columns)[:_MOST_COLUMNS]:
        samples = [text[:24] for text in dict.fromkeys(cells.text(header)) if text][:_SAMPLES]
        columns.append(Column(header, "; ".join(samples), *_as_read(header, tests, settings.get("column", {}))))
    return columns


def with_role(settings: Settings, key: str, headers: Any) -> Settings:
    """The settings with a key of `column` for these headers, which lose any other that they had."""
    column: dict[str, Any] = {}
    for other, given in settings.get("column", {}).items():
        if other == "ignore":
            if rest := [header for header in listed(given) if header not in listed(headers)]:
                column[other] = rest
        elif not given or given not in listed(headers):
            column[other] = given
    column[key] = [*column.get(key, []), *listed(headers)] if key == "ignore" else headers
    return settings | {"column": column}


def with_columns(settings: Settings, form: Mapping[str, str]) -> Settings:
    """The settings, with each role and unit that was changed in the form."""
    for index in range(_MOST_COLUMNS):
        role, unit = form.get(f"role-{index}"), form.get(f"unit-{index}")
        if not role and not unit:
            continue
        header, key = form[f"header-{index}"], role or form[f"role-was-{index}"]
        if not key:
            raise InputError(f"Say what “{header}” holds, as well as its unit.")
        if key != "ignore":
            wanted = role_of(understand(key))
            if not unit and wanted == role_of(understand(form[f"role-was-{index}"])):
                unit = _kept_unit(key, form[f"role-was-{index}"], form[f"unit-was-{index}"])
            for other in settings.get("column", {}):  # a role has one column
                if wanted and role_of(understand(other)) == wanted:
                    settings = without(settings, f"column.{other}")
            key = standard_name(key, unit)
        settings = with_role(settings, key, header)
    return settings


def _kept_unit(key: str, earlier_key: str, earlier_unit: str) -> str | None:
    """A stress in MPa stays so when it turns from a range into an amplitude, but not when it turns into a strain."""
    is_alike = understand(key).quantity == understand(earlier_key).quantity
    return earlier_unit if is_alike and earlier_unit in UNITS else None
