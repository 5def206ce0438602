"""Which column plays which role: the user's choices first, then what the headers say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, listing, name_column
from probfat.tables.columns.headers import NUMBER_ROLES, OUTCOMES, TEXT_ROLES, Meaning, as_role, fold, understand
from probfat.tables.numbers import evident_mark, has_mark, is_number
from probfat.tables.words import WORDS, key

ROLES = ("load", "cycles", "runout", *TEXT_ROLES, *NUMBER_ROLES)
# Columns that say how to read the others, and are not kept in the table.
SIZE_ROLES = ("diameter", "cross_section", "width", "thickness")
READING_ROLES = ("count", "valid", "exclude", *SIZE_ROLES)


@dataclass
class Roles:
    """The meaning of each header, and the header of each role."""

    meanings: dict[str, Meaning]
    headers: dict[str, str] = field(default_factory=dict)
    chosen: set[str] = field(default_factory=set)  # headers that the user named
    stated: dict[str, Meaning] = field(default_factory=dict)  # and what the user said that each holds
    dropped: set[str] = field(default_factory=set)  # roles that the user turned off
    load_kind: str | None = None  # set when the load is to be derived from a maximum and a minimum
    shared: set[str] = field(default_factory=set)  # headers common to a wide row's specimens

    def take(self, header: str, purpose: str) -> None:
        """Record what a column is for, so that it is taken for nothing else."""
        self.meanings[header] = replace(self.meanings[header], name=purpose)

    def unclaimed(self) -> list[str]:
        """The headers that say nothing known."""
        return [header for header, meaning in self.meanings.items() if meaning.name is None]

    def claiming(self, role: str) -> list[str]:
        """The headers that could play a role."""
        return [header for header, meaning in self.meanings.items() if role_of(meaning) == role]


def role_of(meaning: Meaning) -> str | None:
    """The role that a header's meaning suits."""
    if meaning.name == "load" and meaning.kind in ("min", "mean"):
        return f"mean_{meaning.quantity}" if meaning.kind == "mean" else f"{meaning.quantity}_min"
    return "runout" if meaning.name in OUTCOMES else meaning.name


def assign_roles(cells: Cells, column: Mapping[str, str], remarks: Remarks) -> Roles:
    """Apply the user's choices to the headers."""
    roles = Roles({header: understand(header) for header in cells.columns})
    # Of several stated loads, `load` is the one, or else the strain; the others describe the same cycle.
    for given, name in sorted(column.items(), key=lambda item: (item[0] != "load", "strain" not in item[0])):
        wanted = Meaning(given) if given in READING_ROLES else understand({"outcome": "status"}.get(given, given))
        role = role_of(wanted)
        if role is None:
            raise InputError(
                f"{given!r} in `column` is not a role. Use one of "
                f"{', '.join(ROLES + READING_ROLES)}, or a standard name such as stress_amplitude_mpa, reversals "
                "or failed."
            )
        if not name:
            roles.dropped.add(role)
            continue
        header = cells.find(str(name)) or _by_meaning(roles, str(name), role)
        if header is None:
            raise cells.missing(name)
        if header in roles.chosen:
            raise InputError(f"`column` gives {header!r} two roles. Keep one.")
        if role in roles.headers and not (role == "load" and _has_lead(column)):
            raise InputError(f"`column` names both {roles.headers[role]!r} and {header!r} as the {role}. Keep one.")
        if roles.load_kind and role == "load" and role not in roles.headers:
            wanted = replace(wanted, kind=None)  # the column itself is still the maximum
        if given in READING_ROLES:
            roles.take(header, given)
        else:
            roles.meanings[header] = _restate(cells, header, given, wanted, remarks)
        roles.headers.setdefault(role, header)
        roles.chosen.add(header)
        roles.stated[header] = wanted
    for header in set(roles.claiming("condition")) - roles.chosen:  # a specimen's condition may be "broken"
        if {WORDS.get(key(text)) for text in cells.text(header) if len(text) > 1} == {"failure", "runout"}:
            roles.take(header, "status")
    for header, meaning in roles.meanings.items():
        if role_of(meaning) in roles.dropped:
            roles.meanings[header] = replace(meaning, name=None, words=frozenset())
    return roles


def _has_lead(column: Mapping[str, str]) -> bool:
    return "load" in column or sum(role_of(understand(given)) == "load" and "strain" in given for given in column) == 1


def _by_meaning(roles: Roles, name: str, role: str) -> str | None:
    """The column that a standard name stands for, or the maximum from which it can be derived."""
    wanted = understand(name)
    if role != "load" or wanted.name != "load":
        return None

    def having(kind: str | None) -> list[str]:
        sought = ("load", wanted.quantity, kind, wanted.plastic)
        alike = [h for h, one in roles.meanings.items() if (one.name, one.quantity, one.kind, one.plastic) == sought]
        return [header for header in alike if wanted.unit in (None, roles.meanings[header].unit)]

    if len(same := having(wanted.kind)) == 1:
        return same[0]
    if not same and wanted.kind in ("amplitude", "range") and len(having("max")) == len(having("min")) == 1:
        roles.load_kind = wanted.kind
        return having("max")[0]
    return None


def _restate(cells: Cells, header: str, key: str, wanted: Meaning, remarks: Remarks) -> Meaning:
    """A chosen column's meaning: what the key in `column` states, and the rest from the header."""
    assert wanted.name
    said = understand(header)
    if {said.name, wanted.name} == {"runout", "failed"}:
        raise InputError(
            f"{cells.source}: {name_column(key, header)} says the opposite of the header. "
            f"Use {name_column(str(said.name), header)}, or correct the header."
        )
    if wanted.name == "status" and said.name in ("runout", "failed"):
        return said
    headed = as_role(said, wanted.name)
    if wanted.name == "cycles":
        headed = replace(headed, logarithm=wanted.logarithm or headed.logarithm)
        if wanted.scale == 1:
            return headed
        # "reversals" for a column in thousands, or "kilocycles" for one of reversals, keeps both factors.
        halves = [0.5 if "reversals" in meaning.words else 1.0 for meaning in (wanted, headed)]
        multiple = wanted.scale / halves[0] if wanted.scale != halves[0] else headed.scale / halves[1]
        return replace(headed, scale=multiple * min(halves))
    stated = replace(headed, unit=wanted.unit or headed.unit, scale=headed.scale if wanted.scale == 1 else wanted.scale)
    if wanted.name == "load":
        if wanted.quantity not in ("load", headed.quantity):
            fitting = as_role(replace(said, words=wanted.words), "load").unit
            stated = replace(stated, quantity=wanted.quantity, unit=wanted.unit or fitting)
        stated = replace(stated, kind=wanted.kind or headed.kind, plastic=wanted.plastic or headed.plastic)
        if role_of(wanted) == "load" and role_of(stated) != "load":
            raise InputError(
                f"{cells.source}: {header!r} is a {stated.kind} value, which cannot be the load. Choose an amplitude, "
                f"range or maximum, or state its kind, as in {name_column('stress_max', header)}."
            )
    if (said.unit and said.unit not in (stated.unit, "1")) or (headed.kind and headed.kind != stated.kind):
        remarks.add(told.header_overruled(cells.source, header, key))
    return stated


def settle_roles(cells: Cells, roles: Roles, required: Sequence[str], remarks: Remarks) -> None:
    """Give every role but the outcome its one column, or ask the user where a needed one is in doubt."""
    for role in (*ROLES, "strain_min", "mean_strain", "load_min", "mean_load"):
        if role in roles.headers or role == "runout":
            continue
        claims = [h for h in roles.claiming(role) if h not in roles.chosen]
        claims = [h for h in claims if any(cell != "" for cell in cells.columns[h])] or claims * (role in required)
        claims = [h for h in claims if not roles.meanings[h].logarithm] or claims
        claims = [h for h in claims if not roles.meanings[h].weak] or claims
        if role in TEXT_ROLES:
            claims = [h for h in claims if fold(h) == fold(role)] or claims
        if role == "build" and len({tuple(pd.factorize(np.array(cells.text(h)))[0]) for h in claims}) == 1:
            claims = claims[:1]  # a name and a number for the same builds
        if role == "cycles" and len(claims) > 1 and _same_lives(cells, roles, claims):
            claims = [min(claims, key=lambda header: roles.meanings[header].scale != 1)]
        if role == "load" and len({roles.meanings[h].quantity for h in claims}) == 1:
            # A range or an amplitude beside a maximum and a minimum only follows from them.
            minimum = claims and roles.claiming(f"{roles.meanings[claims[0]].quantity}_min")
            claims = [h for h in claims if minimum and roles.meanings[h].kind == "max"] or claims
        choices = " or ".join(name_column(role, header) for header in claims)
        if len(claims) == 1:
            roles.headers[role] = claims[0]
        elif claims and role in required:
            if role == "cycles":
                choices += f". If each holds other specimens, give {setting('replicates', claims)}"
            elif role == "load" and len(roles.claiming("cycles")) > 1:
                choices += ". If these are tables side by side, stack their rows, with a column for the condition"
            raise InputError(f"{cells.source}: several columns could be the {role}. Choose one: {choices}.")
        elif claims and role in ("build", "stress_ratio") and "cycles" in required:
            # Pooling builds or ratios makes an allowable too long.
            problem = f"several columns could be the {role}. Choose one: {choices}; or none: {name_column(role, '')}."
            raise InputError(f"{cells.source}: {problem}")
        elif claims and role not in ("load", "cycles"):
            notice = told.several_groupings if role in (*TEXT_ROLES[1:], "stress_ratio") else told.several_columns
            remarks.add(notice(cells.source, role, claims))
        elif role in required and role != "stress_ratio":  # which may yet be derived
            raise unrecognised(cells, role)


def unrecognised(cells: Cells, role: str, more: str = "") -> InputError:
    """The error for a needed role that no column plays. `more` is a further sentence."""
    example = {"load": "stress_amplitude_mpa", "cycles": "reversals"}.get(role)
    return InputError(
        f"{cells.source} has no column recognised as the {role}; its headers are "
        f"{listing(map(repr, cells.columns), 40)}. Name one with {name_column(role)}"
        + (f", or say what it holds, as in {name_column(example)}." if example else ".")
        + f" {more}".rstrip()
    )


def _same_lives(cells: Cells, roles: Roles, headers: list[str]) -> bool:
    """Whether the columns hold one life in different counts, as Nf and 2Nf do."""
    try:
        lives = [cells.numbers(header, roles.meanings[header])[0] for header in headers]
    except InputError:
        return False
    return all(np.allclose(lives[0], other, rtol=0.01, equal_nan=True) for other in lives[1:])


def decimal_marks(
    cells: Cells, roles: Roles, given: str | None, usual: str | None, aside: set[str | None], remarks: Remarks
) -> Cells:
    """The cells with each column's decimal mark: its own where it shows one, and else the table's.

    `usual` is the mark that the kind of file implies, if any. `aside` are those of columns that were set aside.
    """
    if given:
        return replace(cells, marks=dict.fromkeys(cells.columns, given))
    evident = {header: evident_mark(column) for header, column in cells.columns.items()}
    names = {header: meaning.name for header, meaning in roles.meanings.items()}
    shown = {evident[h] for h in evident if names[h] in ("load", "cycles", *NUMBER_ROLES)} - {None}
    for header in roles.claiming("cycles") if not shown else []:
        # Lives are whole numbers, so the mark in "45,859" cycles separates thousands.
        doubtful = [str(cell) for cell in cells.columns[header] if has_mark(cell) and is_number(cell)]
        whole = roles.meanings[header].scale <= 1 and not roles.meanings[header].logarithm
        if doubtful and whole:
            shown.add("." if "," in doubtful[0] else ",")
            notice = told.thousands_comma if "," in doubtful[0] else told.thousands_point
            remarks.add(notice(cells.source, doubtful[0], header))
    shown = shown or ({evident[h] for h in evident if names[h] is None} | aside) - {None}
    common = shown.pop() if len(shown) == 1 else None
    marks = {header: mark or common for header, mark in evident.items()}
    for header, mark in marks.items():
        # Text among true numbers, such as ">5.000", was typed by a person in their evident convention.
        if mark is None and usual and all(isinstance(c, str) and "," not in c for c in cells.columns[header]):
            marks[header] = usual
    return replace(cells, marks=marks)
