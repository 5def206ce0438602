"""From cells with roles to checked values."""

from dataclasses import dataclass, field

import numpy as np

from probfat.errors import InputError
from probfat.notices import reading as told
from probfat.settings import setting
from probfat.tables.cells import Cells, Remarks, leave_out, listing, name_column
from probfat.tables.columns.headers import NUMBER_ROLES, SIGNED_ROLES, TEXT_ROLES
from probfat.tables.columns.loads import Cycle, read_cycle, read_load, read_plus_minus
from probfat.tables.columns.ratios import near, nominal
from probfat.tables.columns.roles import Roles
from probfat.tables.numbers import R_EQUALS, is_blank
from probfat.tables.rows.labels import read_labels
from probfat.tables.table import Load
from probfat.tables.text.phrases import USUAL_RATIOS
from probfat.tables.units import PLAIN, convert, dimension

_NOT_RATIOS = {"frequency", "freq", "hz", "porosity", "rate", "strain", "radius", "thickness", "fraction", "time", "s"}
_NOT_RATIOS |= {"duration", "h"}


@dataclass
class Values:
    """Each role's values, unit and header."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    units: dict[str, str | None] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    load: Load | None = None

    def add(self, role: str, values: np.ndarray, unit: str | None, header: str | None) -> None:
        """Record a role."""
        self.columns[role], self.units[role] = values, None if unit == PLAIN else unit
        if header:
            self.headers[role] = header


def read_values(cells: Cells, roles: Roles, remarks: Remarks) -> Values:
    """The values of every role but the outcome."""
    read_plus_minus(cells, roles, remarks)
    checked = Values()
    for role in ("load", "cycles", *TEXT_ROLES, *NUMBER_ROLES):
        if (header := roles.headers.get(role)) is None:
            continue
        if role == "load":
            values, checked.load = read_load(cells, roles, remarks)
            checked.add(role, values, checked.load.unit, header)
        elif role in TEXT_ROLES:
            if any(cells.text(header)):
                checked.add(role, np.array(read_labels(cells, roles, role, remarks), dtype=object), None, header)
        else:
            try:
                values, unit = cells.numbers(header, roles.meanings[header])
            except InputError as error:
                optional = "" if role == "cycles" else f" To ignore the column, give {name_column(role, '')}."
                raise InputError(f"{error}{optional}") from None
            if unit and dimension(unit) != NUMBER_ROLES.get(role, "count") and unit != PLAIN:
                raise cells.error(0, header, f"a {role} cannot be in {unit}. Correct the cells or the header.")
            if role == "stress_ratio":
                values, unit = convert(values, unit, None), None
                if "amplitude" in roles.meanings[header].words:
                    values = (1 - values) / (1 + values)
                    remarks.add(told.amplitude_ratio(header))
            negative = (values < 0) & (role not in SIGNED_ROLES)
            cells.refuse(negative, header, "<cell> is negative. Give sizes, depths and counts as positive numbers.")
            checked.add(role, values, unit, header)
    return checked


def require_positive(cells: Cells, checked: Values, role: str) -> None:
    """Refuse a blank, zero or negative load or life."""
    bad = np.flatnonzero(~(checked.columns[role] > 0))
    if not bad.size:
        return
    i, header, name = int(bad[0]), checked.headers[role], "life" if role == "cycles" else role
    text = cells.text(header)[i]
    leave = f"leave such rows out with {leave_out(header, text)}"
    others = f" (also {cells.name_rows(bad[1:])})" if bad.size > 1 else ""
    if is_blank(text):
        repeat = f", repeat the value above with {setting('fill_down', [header])}," if role == "load" else ""
        target = " For run-outs and pass/fail tests, give their target life with `runout_at`." * (role == "cycles")
        problem = f"the {name} is missing{others}. Fill it in{repeat} or, if they were never tested, {leave}.{target}"
        raise cells.error(i, header, problem)
    value = checked.columns[role][i]
    raise cells.error(i, header, f"the {name} must be above zero, not {value:g}{others}. Correct it, or {leave}.")


def add_cycle(cells: Cells, roles: Roles, checked: Values, remarks: Remarks, exact: bool = False) -> set[str]:
    """Add the stress ratio (nominal, unless `exact`) and, beside a strain, the stress. Returns the headers used."""
    used: set[str] = set()
    quantity = checked.load.quantity if checked.load else "stress"
    cycles = [read_cycle(cells, roles, name) for name in dict.fromkeys([quantity, "stress"])]
    ratio = checked.columns.pop("stress_ratio", np.full(len(cells.rows), np.nan))
    header = checked.headers.get("stress_ratio")
    for cycle in cycles if "stress_ratio" not in roles.dropped else []:
        if (derived := cycle.ratio()) is None:
            continue
        values, sources = derived[0], [cycle.headers[kind] for kind in derived[1]]
        if np.isnan(ratio).any():
            ratio = np.where(np.isnan(ratio), values, ratio)
            header = header or sources[-1]
            used.update(sources)
            checked.headers["stress_ratio"] = " and ".join(sources) if header == sources[-1] else header
        elif cycle is cycles[0] and (off := np.flatnonzero(~near(ratio, values, 2) & ~np.isnan(values))).size:
            if header not in roles.chosen:
                raise cells.error(
                    off[0],
                    str(header),
                    f"the ratio is {ratio[off[0]]:g}, but {listing(map(repr, sources))} give {values[off[0]]:.2g}. "
                    f"Correct them; or, if this column is right, give {name_column('stress_ratio', str(header))}.",
                )
            remarks.add(told.ratios_disagree(cells.source, cells.name_rows(off), header, sources))
    if header and not np.isnan(ratio).all():
        checked.add("stress_ratio", _checked_ratio(cells, header, ratio, remarks, exact), None, None)
    else:
        _refuse_hidden_ratios(cells, roles, checked, cycles)
        checked.headers.pop("stress_ratio", None)
        checked.units.pop("stress_ratio", None)
    stress = cycles[-1]
    if quantity == "strain" and (amplitude := stress.amplitude()):
        sources = [stress.headers[kind] for kind in amplitude[1]]
        cells.refuse(amplitude[0] <= 0, sources[0], "the stress amplitude must be above zero. Correct it.")
        checked.add("stress_amplitude", amplitude[0], stress.unit, " and ".join(sources))
        used.update(sources)
    if roles.load_kind:
        used.add(cycles[0].headers["min"])
    return used


def _refuse_hidden_ratios(cells: Cells, roles: Roles, checked: Values, cycles: list[Cycle]) -> None:
    """A mean or minimum beside a load of unknown kind gives no ratio, so different ones would be pooled."""
    if checked.load is None or checked.load.kind or "stress_ratio" in roles.dropped:
        return
    for kind in ("mean", "min"):
        if np.nan_to_num(cycles[0].values.get(kind, 0)).any():
            header = checked.headers["load"]
            kinds = [name_column(f"{checked.load.name}_{one}", header) for one in ("amplitude", "range", "max")]
            raise InputError(
                f"{cells.source}: the stress ratio follows from {cycles[0].headers[kind]!r} only if the "
                f"kind of {header!r} is known. Give {' or '.join(kinds)}."
            )


def check_unnamed_ratios(cells: Cells, roles: Roles, checked: Values, remarks: Remarks) -> None:
    """Where no stress ratio is known, refuse a column that holds a few of the usual ones, whatever its header."""
    if "stress_ratio" in checked.columns or "stress_ratio" in roles.dropped:
        return
    for header in roles.unclaimed():
        meaning = roles.meanings[header]
        if meaning.unit not in (None, PLAIN) or len(set(cells.columns[header])) > 12:
            continue
        if len(stated := {text.replace(" ", "") for text in set(cells.text(header)) if R_EQUALS.match(text)}) > 1:
            raise InputError(told.like_ratios(cells.source, header, sorted(stated)))
        numbers = cells.loose_numbers(header)
        written = np.array([cell != "" for cell in cells.columns[header]])
        values = set(numbers[written].tolist())
        if len(values) < 2 or not all(-10 <= value < 1 and round(value, 2) == value for value in values):
            continue
        problem = told.like_ratios(cells.source, header, [f"{value:g}" for value in sorted(values)])
        if -1 in values or "r" in meaning.words or {"min", "max"} <= meaning.words or meaning.words == {"ratio"}:
            raise InputError(problem)
        if values <= USUAL_RATIOS and 2 * len(values) <= len(numbers) and meaning.words.isdisjoint(_NOT_RATIOS):
            if 0.1 in values and meaning.unit is None and len(values) <= 3:
                raise InputError(problem)
            remarks.add(problem)


def _checked_ratio(cells: Cells, header: str, ratio: np.ndarray, remarks: Remarks, exact: bool) -> np.ndarray:
    remedy = (
        f"Fill it in, repeat the value above with {setting('fill_down', [header])}, or, if all tests share one ratio"
    )
    problem = "the stress ratio is known for other rows but not for this one."
    cells.refuse(np.isnan(ratio), header, f'{problem} {remedy}, give `column={{"stress_ratio": ""}}`.')
    # A spectrum may have wholly compressive blocks.
    for i in np.flatnonzero(ratio == 1 if exact else (ratio >= 1) | np.isinf(ratio)).tolist():
        problem = f"the stress ratio (minimum over maximum) is {ratio[i]:.3g}. It must be below 1: a static or wholly"
        leave = f"leave such rows out with {leave_out(header, cells.text(header)[i])}"
        raise cells.error(i, header, f"{problem} compressive cycle is not modelled. Correct it, or {leave}.")
    if exact:
        return np.round(ratio, 10)
    settled = nominal(ratio)
    for value in np.unique(settled[abs(settled - ratio) > 1e-9])[:10]:
        measured = ratio[settled == value]
        remarks.add(told.nominal_ratio(measured.min(), measured.max(), value))
    return settled
