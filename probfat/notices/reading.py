"""What the reader of tables says of a file, its layout and its columns; and how it names the settings of a reading."""

from collections.abc import Iterable
from typing import Any

from probfat.notices import kind
from probfat.settings import Placeholder, setting

_ANY_HEADER = Placeholder("HEADER")


def listing(items: Iterable[Any], most: int = 12) -> str:
    """Items for a message, cut short if there are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def name_column(role: str, header: str | list[str] = _ANY_HEADER) -> str:
    """The setting that gives a role its header. An empty header turns the role off."""
    return setting("column", {role: header})


def leave_out(header: str, values: str | list[str]) -> str:
    """The setting that leaves out the rows with these values."""
    return setting("where", {f"{header}!": values})


def _choices(role: str, headers: list[str]) -> str:
    return " or ".join(name_column(role, header) for header in headers)


@kind("read alike", "note")
def read_alike(source: str, column: dict[str, Any]) -> str:
    return f"{source} is read as the fitted table was: {setting('column', column)}."


@kind("encoding", "note")
def encoding_detected(source: str, encoding: str) -> str:
    return f"{source} is not valid UTF-8, and is read as {encoding}. If labels look wrong, give `encoding`."


@kind("layout", "note")
def sheet_read(source: str, sheet: str) -> str:
    return f"Read the sheet {sheet!r} of {source}."


@kind("layout", "note")
def transposed(source: str) -> str:
    return f"{source} has a specimen in each column, so its columns are numbered as rows."


@kind("layout", "note")
def no_header(source: str) -> str:
    return f"{source} has no header, so its columns are called 'column 1' and so on."


@kind("layout", "note")
def header_repeated() -> str:
    return "The header is repeated further down; all the rows are read as one table."


@kind("layout", "note")
def headings_as_column(source: str, headings: list[str], header: str) -> str:
    return f"{source}: the headings inside the table ({listing(headings, 5)}) are read as a column, {header!r}."


@kind("layout", "note")
def sheets_as_groups(role: str, header: str) -> str:
    other = name_column("condition" if role == "build" else "build", header)
    return f"Each sheet is read as a {role}. Otherwise give {other}, or {name_column(role, '')} to pool them."


@kind("layout", "note")
def replicates(headers: list[str]) -> str:
    return f"Each life under {listing(map(repr, headers))} is read as a specimen of its own."


@kind("layout", "note")
def filled_down(header: str) -> str:
    return f"Blank cells under {header!r} take the value above them."


@kind("hidden rows", "warning")
def hidden_rows(source: str, rows: list[int]) -> str:
    return f"{source}: hidden or filtered rows are read like the others ({listing(rows)}). Leave rows out with `where`."


@kind("table not read", "warning")
def other_sheet(source: str, sheet: str) -> str:
    return (
        f"{source}: the sheet {sheet!r} has rows like those of the table, and is not read. If they are tests, give it "
        "the same header, and name each sheet with `sheet`."
    )


@kind("table not read", "warning")
def other_table(source: str, row: int) -> str:
    return f"{source}: another table seems to start at row {row}, and is not read. If it belongs, join the two."


@kind("table not read", "warning")
def rows_below(source: str, rows: list[tuple[int, str]]) -> str:
    shown = listing((f"row {row} ({text[:50]!r})" for row, text in rows), 5)
    return f"{source}: read as notes or summaries, and left out: {shown}. If they are data, complete them."


@kind("groups pooled", "warning")
def stray_headings(source: str, rows: list[tuple[int, str]]) -> str:
    shown = listing((f"row {row} ({text[:50]!r})" for row, text in rows), 5)
    return (
        f"{source}: left out for holding no values: {shown}. The rows above and below are read as one table; if they "
        "are different groups, add a condition column."
    )


@kind("groups pooled", "warning")
def sheets_pooled(source: str, header: str) -> str:
    return f"{source}: the sheets are pooled. If each is a build, give {name_column('build', header)}."


@kind("groups pooled", "warning")
def several_groupings(source: str, role: str, headers: list[str]) -> str:
    return f"{source}: several columns could be the {role}, so none is. Choose: {_choices(role, headers)}."


@kind("role left open", "note")
def several_columns(source: str, role: str, headers: list[str]) -> str:
    return f"{source}: several columns could be the {role}, so none is. Choose: {_choices(role, headers)}."


@kind("column with no role", "detail")
def column_with_no_role(header: str, values: list[str], role: str) -> str:
    remedy = f"If they mark groups, give {name_column(role, header)}."
    if role == "covariate":
        remedy = f"If it affects life, fit with {setting('covariates', [header])}."
    return f"{header!r} has no role, though its values differ ({listing(values, 4)}). {remedy}"


@kind("unused numbers", "warning")
def unused_numbers(source: str, headers: list[str], what: str) -> str:
    return (
        f"{source}: the numbers under {listing(map(repr, headers))} are not used, and might change the {what}. If they "
        f"do, work them into the other columns, or name their role, as in {name_column('mean_stress')}. If not, give "
        f"{name_column('ignore', headers)}."
    )


@kind("header overruled", "warning")
def header_overruled(source: str, header: str, role: str) -> str:
    return f"{source}: {header!r} is read as {role}, against what its header says."


@kind("columns guessed", "warning")
def columns_guessed(source: str, headers: dict[str, str]) -> str:
    names = {"load": "load, of unknown kind", "cycles": "life"}
    taken = " and ".join(f"{header!r} is the {names[role]}" for role, header in headers.items())
    return (
        f"{source}: going by the numbers, {taken}, but not every word is understood. Say what each holds, as in "
        f"{name_column('stress_amplitude')}, or with stress_range, stress_max, cycles or reversals."
    )


def _one_load(source: str, load: float) -> str:
    return (
        f"{source} states no load, so every specimen is taken to have had the same one, called {load:g}. The results "
        "hold at that load only."
    )


one_load_assumed = kind("no load", "warning")(_one_load)
one_load_given = kind("one load", "note")(_one_load)


@kind("load derived", "note")
def plus_minus(header: str) -> str:
    return f"The loads under {header!r} have a ±, and are read as amplitudes."


@kind("load derived", "note")
def load_derived(name: str, headers: list[str]) -> str:
    return f"The load is the {name}, from {' and '.join(map(repr, headers))}."


@kind("doubtful load", "warning")
def tiny_strain(source: str, header: str, largest: float, name: str) -> str:
    return (
        f"{source}: the largest strain in {header!r} is only {largest:g}%. If these are plain strains, say so with "
        f"{name_column(f'{name}_plain', header)}."
    )


@kind("doubtful load", "warning")
def rival_load(source: str, header: str, load: str) -> str:
    choices = _choices("load", [load, header])
    return f"{source}: {header!r} follows {load!r}, so either could be the load. Choose one: {choices}."


@kind("doubtful load", "warning")
def sizes_differ(source: str, header: str, values: list[str], roles: list[str]) -> str:
    named = {role: header if len(roles) == 1 else _ANY_HEADER for role in roles}
    return (
        f"{source}: the load is a force, but {header!r} differs between specimens ({listing(values, 4)}), so equal "
        f"forces may not be equal stresses. For axial tests, give {setting('column', named)} to divide each force by "
        f"its section. Otherwise add a column of stresses, or give {name_column('diameter', '')} to keep the forces."
    )


@kind("stress ratio", "note")
def amplitude_ratio(header: str) -> str:
    return f"{header!r} is read as amplitude over mean, and turned into R."


@kind("stress ratio", "note")
def nominal_ratio(lowest: float, highest: float, ratio: float) -> str:
    return (
        f"Stress ratios from {lowest:.3g} to {highest:.3g} differ only as a test machine's do, and count as one "
        f"ratio, R = {ratio:g}."
    )


@kind("doubtful ratio", "warning")
def ratios_disagree(source: str, rows: str, header: str, others: list[str]) -> str:
    return f"{source}, {rows}: {header!r} is used as you ask, though {listing(map(repr, others))} give another ratio."


@kind("doubtful ratio", "warning")
def like_ratios(source: str, header: str, values: list[str]) -> str:
    return (
        f"{source}: {header!r} holds {listing(values)}, which look like stress ratios, and different ratios cannot be "
        f"pooled. If they are, give {name_column('stress_ratio', header)}; if not, {name_column('stress_ratio', '')}."
    )


def _thousands(source: str, cell: str, header: str) -> str:
    return (
        f"{source}: the mark in {cell!r} under {header!r} is read as a thousands separator, since lives are whole "
        "numbers. Otherwise give `decimal`."
    )


thousands_comma = kind("thousands separator", "note")(_thousands)
thousands_point = kind("doubtful lives", "warning")(_thousands)


@kind("doubtful lives", "warning")
def implausible_life(source: str, rows: str, cycles: float) -> str:
    return (
        f"{source}, {rows}: a life of {cycles:.3g} cycles is unlikely. Check the multiple in the header and the cells."
    )


@kind("doubtful lives", "warning")
def gap_in_lives(source: str, below: float, above: float) -> str:
    return (
        f"{source}: no life lies between {below:,.0f} and {above:,.0f} cycles, as if some were in thousands, or a "
        "spreadsheet had read 41.000 as 41. If so, correct them."
    )


@kind("doubtful lives", "warning")
def fractional_life(source: str, header: str, cycles: float) -> str:
    return (
        f"{source}: a life of {cycles:g} cycles is small and not a whole number. If lives are in thousands, give "
        f"{name_column('kilocycles', header)}; if they are logarithms, {name_column('log10_cycles', header)}; or check "
        "`decimal`."
    )


@kind("other lives", "note")
def other_lives(source: str, headers: list[str], life: str) -> str:
    return f"{source}: the lives are those under {life!r}. Those under {listing(map(repr, headers))} are not read."


@kind("doubtful labels", "warning")
def labels_alike(source: str, header: str, groups: list[list[str]]) -> str:
    alike = listing((" and ".join(map(repr, group)) for group in groups), 5)
    return (
        f"{source}: labels under {header!r} differ only in case, spacing or zeros, and are kept as different groups: "
        f"{alike}. If they are one group, spell them alike."
    )


@kind("doubtful labels", "warning")
def labels_are_dates(source: str, header: str, dates: list[str]) -> str:
    return (
        f"{source}: labels under {header!r} are dates ({listing(dates, 4)}). A spreadsheet may have turned labels such "
        "as 3-2 into dates; if so, format the column as text and type them again."
    )


def _unknown_sites(source: str, header: str, sites: list[str]) -> str:
    shown = listing(map(repr, sites), 5)
    return f"{source}: under {header!r}, {shown} is neither surface nor internal, so the site is taken as unknown."


unknown_sites = kind("unknown sites", "note")(_unknown_sites)
unknown_defect_sites = kind("doubtful labels", "warning")(_unknown_sites)
