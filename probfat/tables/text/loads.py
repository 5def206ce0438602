"""Text that gives the loads or lives a kind, a unit, a multiple or a stress ratio. It is applied, or else refused."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading_text as told
from probfat.tables.cells import Cells, Remarks, Unread, listing, name_column
from probfat.tables.columns.ratios import near
from probfat.tables.columns.roles import Roles
from probfat.tables.columns.values import Values
from probfat.tables.table import standard_name
from probfat.tables.text import phrases
from probfat.tables.units import PLAIN, dimension


def _saying(texts: Sequence[Unread], read: Callable[[str], Collection[str] | bool]) -> list[Unread]:
    says = {text: bool(read(text)) for text in {one.text for one in texts}}
    return [one for one in texts if says[one.text]]


def _speak_for_all(cells: Cells, texts: Sequence[Unread]) -> bool:
    """Whether these are about every row, and not about one test, block or sheet."""
    places = cells.places()
    covered = np.zeros(len(places), bool)
    on_rows = {(one.source, one.row) for one in texts if one.where == "row"}
    for one in (one for one in texts if one.where != "row"):
        covered |= _rows_under(cells, one)
    return bool(covered.all()) or on_rows.issuperset(places)


def _rows_under(cells: Cells, text: Unread) -> np.ndarray:
    """A mask of the rows that a title or a note may be about."""
    places = cells.places()
    on_sheet = np.array([source == text.source for source, _ in places])
    if text.where == "note":
        return on_sheet if on_sheet.any() else ~on_sheet
    return np.asarray(on_sheet & (np.array(cells.rows) > text.row))


def _settle(texts: list[Unread], header: str, by_user: bool, remarks: Remarks, problem: str, keys: list[str]) -> None:
    """Refuse a text that disagrees with a header, unless the user has said what the column holds."""
    first = texts[0]
    if not by_user:
        choices = " or ".join(name_column(key, header) for key in keys)
        raise InputError(f"{first.quoted}, but {header!r} {problem}. Say what it holds: {choices}.")
    remarks.add(told.overruled(first.place, first.text, header))


def heed_kind(cells: Cells, roles: Roles, texts: Sequence[Unread], remarks: Remarks) -> None:
    """Give the load the kind that a text states, if its header states none."""
    header = roles.headers["load"]
    meaning = roles.meanings[header]
    quantity = None if meaning.quantity == "load" and not meaning.unit else meaning.quantity
    # A remark on one test may well speak of its peak stress.
    general = [one for one in texts if one.where != "row"]
    saying = _saying(texts, phrases.says_peak_to_peak) or _saying(general, lambda t: phrases.load_kinds(t, quantity))
    if not saying:
        return
    remarks.heeded.update(saying)
    stated = set().union(*(phrases.load_kinds(text, quantity) for text in {one.text for one in saying}))
    present = {other.kind for other in roles.meanings.values() if other.name == "load"} | {roles.load_kind}
    if meaning.kind and stated & present and (_speak_for_all(cells, saying) or stated <= present):
        return
    if not meaning.kind and len(stated) == 1 and _speak_for_all(cells, saying):
        roles.meanings[header] = replace(meaning, kind=(kind := stated.pop()))
        remarks.add(told.applied(saying[0].place, saying[0].text, header, "maxima" if kind == "max" else f"{kind}s"))
        return
    name = f"plastic_{meaning.quantity}" if meaning.plastic else meaning.quantity
    kinds = sorted(stated | {meaning.kind or "amplitude"})
    problem = f"is headed as the {meaning.kind}" if meaning.kind else "does not say which kind every load is"
    by_user = header in roles.stated and bool(roles.stated[header].kind)
    _settle(saying, header, by_user, remarks, problem, [f"{name}_{kind}" for kind in kinds])


def heed_unit(cells: Cells, roles: Roles, texts: Sequence[Unread], remarks: Remarks) -> None:
    """Give the load the unit that a text states, if its header states none. A multiplier is refused."""
    header = roles.headers["load"]
    meaning = roles.meanings[header]
    by_user = header in roles.stated and bool(roles.stated[header].unit)
    name = "_".join(filter(None, ["plastic" * meaning.plastic, meaning.quantity, meaning.kind]))
    if meaning.scale == 1 and (saying := _saying(texts, lambda text: "load" in phrases.multiplied(text))):
        remarks.heeded.update(saying)
        unit = meaning.unit or {"strain": PLAIN, "stress": "MPa", "load": "kN"}[str(meaning.quantity)]
        problem = "has no multiplier. Put it in the header, if it applies"
        _settle(saying, header, by_user, remarks, problem, [standard_name(name, unit)])
    fitting = {"stress": ["stress"], "strain": ["ratio"], "load": ["force", "stress"]}[str(meaning.quantity)]
    fitting = [dimension(meaning.unit)] if meaning.unit else fitting

    def units_in(text: str) -> set[str]:
        return {unit for unit in phrases.load_units(text) if dimension(unit) in fitting}

    if not (saying := _saying(texts, units_in)):
        return
    remarks.heeded.update(saying)
    stated = set().union(*map(units_in, {one.text for one in saying}))
    if meaning.unit in stated:
        return
    if not meaning.unit and len(stated) == 1 and _speak_for_all(cells, saying):
        roles.meanings[header] = replace(meaning, unit=(unit := stated.pop()))
        remarks.add(told.applied(saying[0].place, saying[0].text, header, unit))
        return
    problem = f"is headed as in {meaning.unit}" if meaning.unit else "does not say which unit every load has"
    keys = [standard_name(name, unit) for unit in [*sorted(stated), meaning.unit] if unit]
    _settle(saying, header, by_user, remarks, problem, keys)


def heed_count(roles: Roles, texts: Sequence[Unread], remarks: Remarks) -> None:
    """Refuse a text that counts the cycles in halves or thousands, where their header does not."""
    header = roles.headers["cycles"]
    meaning, stated = roles.meanings[header], roles.stated.get(header)
    # Naming the column says nothing of how it counts.
    by_user = stated is not None and (stated.scale != 1 or "full" in stated.words)
    halves = _saying(texts, phrases.says_half_cycles)
    in_halves = meaning.scale in (0.5, 500, 5e5) or any("reversals" in m.words for m in roles.meanings.values())
    if halves and not in_halves:
        _settle(halves, header, by_user, remarks, "is headed as whole cycles", ["reversals", "full_cycles"])
    multiples = _saying(texts, lambda text: "cycles" in phrases.multiplied(text))
    if multiples and meaning.scale <= 1:
        keys = ["kilocycles", "megacycles", "full_cycles"]
        _settle(multiples, header, by_user and meaning.scale == 1, remarks, "has no multiplier", keys)
    if times := _saying(texts, phrases.says_lives_are_times):
        _settle(times, header, by_user, remarks, "is read as cycles. Multiply times by the frequency", ["full_cycles"])
    remarks.heeded.update(halves, multiples, times)


def heed_ratio(
    cells: Cells, roles: Roles, values: Values, texts: Sequence[Unread], remarks: Remarks, *, selected: bool
) -> None:
    """Give each row the stress ratio that a text states for it. `selected` says that `where` has left out rows."""
    if "stress_ratio" in roles.dropped:
        return
    for read in (phrases.stress_ratios, phrases.ratios_in_words):
        by_text = {text: read(text) for text in {one.text for one in texts}}
        if stated := {one: by_text[one.text] for one in texts if by_text[one.text]}:
            break
    else:
        return
    remarks.heeded.update(stated)
    if "stress_ratio" in values.columns:
        if not selected:
            _check_against_column(roles, values, stated, remarks)
        return
    ratios = _ratio_of_each_row(cells, stated)
    every = list(dict.fromkeys(ratio for some in stated.values() for ratio in some))
    if np.isnan(ratios).any() or max(every) >= 1 or (not selected and set(every) != set(ratios.tolist())):
        raise InputError(
            f"{next(iter(stated)).quoted}. That gives no one stress ratio below 1 for each row (R = "
            f"{listing(f'{ratio:g}' for ratio in every)}). Add a column headed R; or, if the ratio does not differ "
            f"or matter, give {name_column('stress_ratio', '')}."
        )
    values.add("stress_ratio", ratios, None, None)
    remarks.add(told.ratio_applied(next(iter(stated)).place, list(dict.fromkeys(ratios.tolist()))))


def _ratio_of_each_row(cells: Cells, stated: dict[Unread, list[float]]) -> np.ndarray:
    """NaN where no text gives one. A heading holds until the next, and a remark holds for its own row."""
    ratios = np.full(len(cells.rows), np.nan)
    on_rows = {}
    for one in sorted(stated, key=lambda one: (one.where != "note", one.row)):
        ratio = stated[one][0] if len(stated[one]) == 1 else np.nan
        if one.where == "row":
            on_rows[one.source, one.row] = ratio
        else:
            ratios[_rows_under(cells, one)] = ratio
    return np.array([on_rows.get(place, ratio) for place, ratio in zip(cells.places(), ratios, strict=True)])


def _check_against_column(roles: Roles, values: Values, stated: dict[Unread, list[float]], remarks: Remarks) -> None:
    known = np.unique(values.columns["stress_ratio"])
    if values.load and values.load.quantity == "strain":  # the ratios of strain and of stress differ
        return
    if any(near(known, ratio, 2).any() for ratio in {ratio for some in stated.values() for ratio in some}):
        return
    header = values.headers["stress_ratio"].split(" and ")[-1]
    header = header if header in roles.meanings else values.headers["stress_ratio"]
    meaning = roles.meanings[header]
    key = f"{meaning.quantity}_{meaning.kind}" if meaning.name == "load" else "stress_ratio"
    problem = f"gives R = {known[0]:.2g}. Correct the one that is wrong"
    _settle(list(stated), header, header in roles.chosen, remarks, problem, [key])


def refuse_mean_stress(roles: Roles, values: Values, texts: Sequence[Unread]) -> None:
    """Refuse a spectrum whose mean stress stands only in a text."""
    if "stress_ratio" in (*values.columns, *roles.dropped):
        return
    for one in _saying(texts, phrases.states_mean_stress):
        raise InputError(
            f"{one.quoted}, but no column gives the blocks a mean. Add one, headed as in 'Mean stress (MPa)'; or, if "
            f"the blocks have the tests' stress ratio, give {name_column('stress_ratio', '')}."
        )
