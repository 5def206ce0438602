"""A load case from named columns, be they those of a table or the arrays of a mesh."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from probfat.errors import InputError
from probfat.measure.fields.headers import (
    StressHeader,
    counted_from_one,
    names_whole_mean,
    numbered_stresses,
    parse_stress_header,
)
from probfat.measure.fields.stress_field import FieldOptions, LoadCase, settle_unit
from probfat.measure.fields.tensors import USUAL_ORDERS, VTK_ORDER, Order, Stress
from probfat.notices import Notice
from probfat.notices import fields as say
from probfat.settings import setting
from probfat.tables import units
from probfat.tables.cells import listed
from probfat.tables.raw import fold, listing, understand
from probfat.tables.text import phrases

COMPONENTS = tuple(f"s{axes}" for axes in VTK_ORDER)
_PLANE = {"sxx", "syy", "sxy"}
_FULL_TENSORS = {4: ("xx", "xy", "", "yy"), 9: ("xx", "xy", "xz", "", "yy", "yz", "", "", "zz")}
_EXAMPLE_ORDERS = ("xx,yy,xy", "xx,yy,zz,xy", "xx,xy,yx,yy", ",".join(VTK_ORDER))
_SYMMETRIC = 1e-3  # of the largest stress
_UNUSABLE = ("equivalent", "shear", "derived", "unknown")
_CYCLIC = (None, "amplitude", "range", "max")
_TITLE_KINDS = {  # in a solver's title these words can mean nothing else
    "range": r"stress ranges?|ranges? of stress",
    "amplitude": r"(?<!double )(?<!peak )(?<!constant )(?<!variable )amplitude|alternating",
}
_TITLE_EQUIVALENT = re.compile(
    r"mises|tresca|huber|hencky|(equivalent|effective|\beqv?\.?|\bvm)[ _]stress|stress intensity|vergleichssp"
    r"|\b(seqv|sint)\b|(contrainte|tensi[oó]ne?)s? [eé]quivalente|相当応力|ミーゼス|等效应力",
    re.IGNORECASE,
)
Roles = dict[str, list[str]]  # the headers that claim each role


@dataclass(frozen=True, eq=False)
class Columns:
    """Named columns. `numbers` gives one's finite values and their unit, or refuses."""

    source: str
    headers: Sequence[str]
    numbers: Callable[[str], tuple[np.ndarray, str | None]]
    array_of: Mapping[str, str] = field(default_factory=dict)  # for each component of a mesh's array
    orders: tuple[Order, ...] = USUAL_ORDERS
    titles: Sequence[str] = ()

    def matching(self, name: str) -> list[str]:
        """The header that a user means, or all components of the array."""
        if name in self.headers:
            return [name]
        return [
            header
            for header in self.headers
            if fold(name) in (fold(header), fold(self.array_of.get(header, header)))
            or fold(header).startswith((f"{fold(name)}(", f"{fold(name)}["))
        ]

    def require(self, name: str) -> list[str]:
        if not (headers := self.matching(name)):
            raise InputError(f"{self.source} has no column {name!r}. Use one of: {self.listed(self.headers)}.")
        return headers

    def names(self, headers: Sequence[str]) -> list[str]:
        """What the user calls these columns."""
        return list(dict.fromkeys(self.array_of.get(header, header) for header in headers))

    def listed(self, headers: Sequence[str]) -> str:
        return listing(map(repr, self.names(headers)))

    def ignoring(self, headers: Sequence[str], options: FieldOptions) -> str:
        """The setting that sets these aside, with any that are set aside already."""
        names = list(filter(None, [*listed(options.column.get("ignore")), *self.names(headers)]))
        return setting("column", {"ignore": names if len(names) > 1 else names[0]})

    def ignored(self, options: FieldOptions) -> set[str]:
        """The headers that the user has set aside."""
        names = filter(None, listed(options.column.get("ignore")))
        return {header for name in names for header in self.matching(name)}


class Reading(NamedTuple):
    case: LoadCase
    unit: str | None
    used: list[str]  # headers
    notices: list[Notice]


def _order_of(columns: Columns, stem: str, run: list[str], options: FieldOptions) -> Order:
    """The component in each place of an unnamed tensor, or "" where one repeats another."""
    count = len(run)
    if options.order and len(options.order) == count:
        return options.order
    if count == 6 and not options.order:
        return columns.orders[0]
    if count in _FULL_TENSORS:
        side = round(count**0.5)
        square = np.array([columns.numbers(header)[0] for header in run]).reshape(side, side, -1)
        is_symmetric = np.abs(square - square.transpose(1, 0, 2)).max() <= _SYMMETRIC * np.abs(square).max()
        # Two zeros in the middle of four may be yy and zz, and the last then a shear.
        is_doubtful = count == 4 and not square[0, 1].any() and square[1, 1].any()
        if is_symmetric and not is_doubtful:
            return _FULL_TENSORS[count]
    remedy = "Save each under its own name, as in sxx, syy, szz and sxy."
    if examples := [setting("component_order", order) for order in _EXAMPLE_ORDERS if order.count(",") + 1 == count]:
        remedy = f"State their order, as in {' or '.join(examples)}."
    raise InputError(f"It is not known what the {count} components of {stem!r} in {columns.source} are. {remedy}")


def _meanings(columns: Columns, options: FieldOptions) -> tuple[dict[str, StressHeader], set[str]]:
    """What each column of stresses holds, and the columns whose order had to be assumed."""
    ignored = columns.ignored(options)
    spelled = counted_from_one([header for header in columns.headers if header not in ignored])
    chosen = {role: columns.require(name) for role in ("stress", "mean_stress") if (name := options.column.get(role))}
    for role, headers in chosen.items():
        array = columns.array_of.get(headers[0])
        stated = array and parse_stress_header(array)
        if array and len(headers) > 1 and (role == "mean_stress" or not stated or stated.role == "unknown"):
            spelled |= {header: role.join(header.rsplit(array, 1)) for header in headers}
    by_hand = {columns.require(name)[0]: role for role in COMPONENTS if (name := options.column.get(role))}
    meanings = {header: parse_stress_header(spelling) for header, spelling in spelled.items()}

    assumed: set[str] = set()
    header_of = {spelling: header for header, spelling in spelled.items() if header not in by_hand}
    for stem, spellings in numbered_stresses(list(header_of)).items():
        run, whole = [header_of[spelling] for spelling in spellings], parse_stress_header(stem)
        assert whole
        if "principal" in understand(stem).words:
            meanings |= dict.fromkeys(run, StressHeader("derived"))
        elif whole.role != "stress" or by_hand:
            meanings |= dict.fromkeys(run, StressHeader("derived") if by_hand else whole)
        else:
            for header, axes in zip(run, _order_of(columns, stem, run, options), strict=True):
                meanings[header] = StressHeader(f"s{axes}" if axes else "derived", whole.qualifier)
            if len(run) == 6 and not options.order:
                assumed.update(run)

    known = {header: meaning for header, meaning in meanings.items() if meaning}
    for header, role in by_hand.items():
        known = {other: meaning for other, meaning in known.items() if meaning != (role, None)}
        known[header] = StressHeader(role, known.get(header, StressHeader(role)).qualifier)
    if "mean_stress" in options.column:
        named = chosen.get("mean_stress", [])
        known = {header: meaning for header, meaning in known.items() if meaning.qualifier != "mean" or header in named}
        if len(named) == 1 and known.get(named[0], StressHeader("stress")).role != "equivalent":
            known[named[0]] = StressHeader("stress", "mean")
    if "stress" in chosen:
        known = _with_choice(known, chosen["stress"])
    unwanted = [role for role in COMPONENTS if options.column.get(role) == ""]
    return {header: meaning for header, meaning in known.items() if meaning.role not in unwanted}, assumed


def _with_choice(known: dict[str, StressHeader], chosen: list[str]) -> dict[str, StressHeader]:
    """The stress that the user chose, and what completes it. The choice sets its rivals aside."""
    choice = {header: known[header] for header in chosen if header in known}
    first = choice.get(chosen[0], StressHeader("stress"))
    if len(chosen) == 1:
        role = first.role if first.role in ("s1", "equivalent") else "stress"
        choice = {chosen[0]: StressHeader(role, first.qualifier if first.qualifier in _CYCLIC else None)}
    completing = {
        header: meaning
        for header, meaning in known.items()
        if meaning.qualifier in ("mean", "min") or (first.role == "s1" and meaning == ("s3", first.qualifier))
    }
    return completing | choice


def _one(columns: Columns, roles: Roles, role: str, options: FieldOptions) -> str:
    first, *others = roles[role]
    if len(others) == 1 and role in COMPONENTS and sorted(first) == sorted(others[0]):
        return first  # xy beside yx
    if others:
        raise _rivals(columns, [first], others, options)
    return first


def _rivals(columns: Columns, first: list[str], others: list[str], options: FieldOptions) -> InputError:
    return InputError(
        f"{columns.source}: {columns.listed(first + others)} could each be the stress. Set the others aside, as in "
        f"{columns.ignoring(others, options)}. Give each load case a file or a step of its own."
    )


def _form(columns: Columns, roles: Roles, options: FieldOptions) -> tuple[Any, dict[str, str]]:
    """The fullest form that these columns give, and its headers by role."""
    present = [role for role in COMPONENTS if role in roles]
    forms = {"principals": ["s1", "s3"], "signed": ["stress"], "max principal": ["s1"]}
    if set(present) in (set(COMPONENTS), _PLANE, _PLANE | {"szz"}):
        forms = {"components": present}
    elif present and "s1" not in roles:
        missing = [role for role in COMPONENTS if role not in present]
        headers = [roles[role][0] for role in present]
        raise InputError(
            f"{columns.source} has the stress components {listing(map(repr, headers))}, but no {', '.join(missing)}. "
            f'Export all six, or name them, as in `column={{"{missing[0]}": HEADER}}`. If the stress is uniaxial, '
            f"give {setting('column', {'stress': headers[0]})}."
        )
    elif {"s1", "stress"} <= roles.keys() and "s3" not in roles:
        raise _rivals(columns, roles["s1"], roles["stress"], options)
    for form, needed in forms.items():
        if all(role in roles for role in needed):
            return form, {role: _one(columns, roles, role, options) for role in needed}
    raise InputError(
        f"{columns.source} has {columns.listed(_headers(roles))}, but not the largest principal stress. Export the "
        "six components."
    )


def _headers(roles: Roles) -> list[str]:
    return [header for headers in roles.values() for header in headers]


def _no_stress(columns: Columns, meanings: Mapping[str, StressHeader]) -> InputError:
    if equivalent := [header for header, meaning in meanings.items() if meaning.role == "equivalent"]:
        return _only_equivalent(columns.source, repr(equivalent[0]))
    return InputError(
        f"{columns.source} has no column recognised as a stress that scales with the load; it has "
        f'{columns.listed(columns.headers) or "no results"}. Name it with `column={{"stress": HEADER}}`, or call the '
        "components sxx, syy, szz, sxy, syz and sxz."
    )


def _only_equivalent(source: str, evidence: str) -> InputError:
    return InputError(
        f"{source} gives only an equivalent stress, such as von Mises' or Tresca's ({evidence}). At a notch that is "
        "lower than the largest principal stress, and the life would be far too long. Export the six components, or "
        "the max and min principal stresses."
    )


def _kinds_in(title: str) -> set[str]:
    # A title may well point out the maximum stress, without saying that every stress is one.
    if declared := phrases.load_kinds(title, "stress", in_passing=False):
        return declared
    return {kind for kind, words in _TITLE_KINDS.items() if re.search(words, title, re.IGNORECASE)}


def _kind(columns: Columns, stated: str | None) -> Any:
    """The kind of stress that the header states, or else the title. They must agree."""
    titled = sorted({kind for title in columns.titles for kind in _kinds_in(title)})
    if not titled or stated in titled:
        return stated
    if stated or len(titled) > 1:
        kinds = " and ".join(filter(None, [stated, *titled]))
        raise InputError(
            f"The title and the header of {columns.source} call its stresses {kinds}. Say which in the header alone, "
            "as in 'stress amplitude (MPa)'."
        )
    return titled[0]


def _cyclic_kind(columns: Columns, groups: Mapping[str | None, Roles], options: FieldOptions) -> str | None:
    """The qualifier of the one group of columns that scales with the load."""
    cyclic = [qualifier for qualifier in _CYCLIC if qualifier in groups]
    kind, *others = sorted(cyclic, key=lambda qualifier: "sxx" not in groups[qualifier])
    if others:
        rivals = [header for qualifier in others for header in _headers(groups[qualifier])]
        raise _rivals(columns, _headers(groups[kind]), rivals, options)
    return kind


def _unused(meanings: Mapping[str, StressHeader], forms: Mapping[str | None, Any], form: str) -> list[str]:
    """The columns that may hold a load, and that follow from none of the `forms` that were read, by qualifier."""
    unused = []
    for header, (role, qualifier) in meanings.items():
        if qualifier == "mean":
            is_covered = "mean" in forms and (role != "stress" or forms["mean"] == "signed")
        elif qualifier == "min":
            is_covered = "mean" in forms or "min" in forms
        elif role == "s2":  # beside the first alone, it is a second load case or the smallest in a plane
            is_covered = form in ("components", "principals")
        else:
            is_covered = role != "shear" or form != "signed"
        if role == "unknown" or not is_covered:
            unused.append(header)
    return unused


def read_case(columns: Columns, name: str, options: FieldOptions) -> Reading:
    """The load case in these columns. Any further stress that might be a load is read as a mean, or refused."""
    meanings, assumed = _meanings(columns, options)
    groups: dict[str | None, Roles] = defaultdict(lambda: defaultdict(list))
    for header, (role, qualifier) in meanings.items():
        if role not in _UNUSABLE:
            groups[qualifier][role].append(header)
    if groups.keys().isdisjoint(_CYCLIC):
        raise _no_stress(columns, meanings)
    cyclic = _cyclic_kind(columns, groups, options)
    qualifiers = [cyclic]
    if "mean" in groups:
        qualifiers.append("mean")
    elif cyclic == "max" and "min" in groups and groups["min"].keys() == groups["max"].keys():
        qualifiers.append("min")
    forms, headers = {}, {}
    for qualifier in qualifiers:
        forms[qualifier], headers[qualifier] = _form(columns, groups[qualifier], options)
    form, used = forms[cyclic], [header for by_role in headers.values() for header in by_role.values()]
    if form == "signed" and any(map(_TITLE_EQUIVALENT.search, columns.titles)) and "principal" not in used[0].lower():
        raise _only_equivalent(columns.source, "as its title says")
    if unused := _unused(meanings, forms, form):
        raise InputError(
            f"{columns.source} also has {columns.listed(unused)}, which would not be in the result. Name a mean or "
            'residual stress with `column={"mean_stress": HEADER}`, and give another load case a file of its own. If '
            f"it does not act, give {columns.ignoring(unused, options)}."
        )

    values, unit = _in_one_unit(columns, used, options)
    stresses = {qualifier: _stress(forms[qualifier], headers[qualifier], values) for qualifier in qualifiers}
    orders = columns.orders if assumed.intersection(used) else ()
    case = LoadCase(name, stresses[cyclic], _kind(columns, cyclic), stresses.get("mean"), orders)
    notices = [say.stress_read(columns.source, form, columns.names(list(headers[cyclic].values())))]
    if form == "components" and (missing := [role for role in COMPONENTS if role not in headers[cyclic]]):
        notices.append(say.plane_stress(columns.source, missing))
    if "mean" in headers:
        names = columns.names(list(headers["mean"].values()))
        case = replace(case, mean_is_residual=not all(map(names_whole_mean, names)))
        notices.append(say.mean_stress_read(columns.source, names))
    if "min" in stresses:
        mean = (case.stress.values + stresses["min"].values) / 2
        case = LoadCase(name, Stress(form, case.stress.values - mean), "amplitude", Stress(form, mean), orders)
        notices.append(say.ends_of_cycle(columns.source))
    if form == "signed" and "prin" in used[0].lower():
        case = replace(case, is_principal=True)
    return Reading(case, unit, used, notices)


def _in_one_unit(
    columns: Columns, headers: list[str], options: FieldOptions
) -> tuple[dict[str, np.ndarray], str | None]:
    read = {header: columns.numbers(header) for header in headers}
    unit = next((stated for _, stated in read.values() if stated), None)
    if unit and units.dimension(unit) != "stress":
        raise InputError(f"{columns.source}: a stress cannot be in {unit}. Correct the header.")
    values = {}
    for header, (column, stated) in read.items():
        values[header] = column if stated in (None, unit) else units.convert(column, stated, unit)
    return values, settle_unit(columns.source, "stress_unit", unit, options.stress_unit)


def _stress(form: Any, headers: Mapping[str, str], values: Mapping[str, np.ndarray]) -> Stress:
    by_role = {role: values[header] for role, header in headers.items()}
    if form == "components":
        zero = np.zeros_like(by_role["sxx"])
        by_role = {role: by_role.get(role, zero) for role in COMPONENTS}
    return Stress(form, np.array(list(by_role.values())).T)
