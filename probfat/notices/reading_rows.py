"""What the reader of tables says of the rows: which are specimens, and which are run-outs.

`rows` is text such as "rows 3, 7", which names the sheet too where several are joined.
"""

from probfat._text import counted
from probfat.notices import kind
from probfat.notices.reading import leave_out, listing, name_column
from probfat.settings import Placeholder, setting


@kind("rows selected", "note")
def rows_selected(kept: int, total: int) -> str:
    return f"`where` keeps {kept:,} of {total:,} rows."


@kind("rows selected", "note")
def skipped(rows: str) -> str:
    return f"Left out by `status`: {rows}."


@kind("summary rows", "note")
def summaries(source: str, labels: list[tuple[str, str]]) -> str:
    shown = listing(f"row {row} ({label[:50]!r})" for row, label in labels)
    return f"{source}: read as summaries, and left out: {shown}. To keep one, give `keep_row=[ROW]`."


@kind("doubtful rows", "warning")
def oddly_named(source: str, row: str, header: str, label: str) -> str:
    return (
        f"{source}, row {row}: {label!r} is read as a specimen, though it is not named like the others. If it is not "
        f"one, give {leave_out(header, label)}."
    )


@kind("invalid rows", "warning")
def invalid(source: str, reason: str, places: list[str]) -> str:
    return (
        f"{source}: left out {counted(len(places), 'row')} marked as invalid ({reason}): {listing(places, 30)}. To "
        f"keep one, give `keep_row=[ROW]`; to keep every row, {name_column('valid', '')}."
    )


@kind("untested rows", "warning")
def untested(source: str, rows: str) -> str:
    return (
        f"{source}, {rows}: left out as not yet tested, for having no life and no outcome. If these are run-outs, give "
        f"{setting('status', {'': 'runout'})}, and their life with `runout_at`."
    )


@kind("retests", "warning")
def retests_left_out(source: str, places: list[str]) -> str:
    return (
        f"{source}: a retested run-out counts once, at its first exposure. Left out {counted(len(places), 'row')}: "
        f"{listing(places, 30)}. If these are separate specimens, rename them or give {name_column('specimen', '')}."
    )


@kind("retests", "warning")
def remarked_retests(source: str, rows: str) -> str:
    return (
        f"{source}, {rows}: left out, since a remark calls this a retested run-out, which counts once, at its first "
        "exposure. If it is a new specimen, give `keep_row=[ROW]`."
    )


@kind("retests", "warning")
def named_like_retests(source: str, pairs: list[tuple[str, str, str]]) -> str:
    shown = listing((f"{name} (row {row}) after {runout}" for name, row, runout in pairs), 8)
    return (
        f"{source}: these are counted as new specimens, but are named like retests of a run-out: {shown}. If they are "
        f"retests, give each its run-out's name, or leave them out with {leave_out('specimen', Placeholder('NAME'))}."
    )


@kind("retests", "warning")
def first_exposure_left_out(source: str, rows: str) -> str:
    return (
        f"{source}, {rows}: `where` leaves out an earlier row of the same specimen. If these are retests of run-outs, "
        "leave them out too."
    )


@kind("doubtful rows", "warning")
def names_repeat(source: str, names: list[str], rows: str) -> str:
    return (
        f"{source}: specimen names repeat in a way that retests do not explain ({listing(names, 6)}; {rows}). Every "
        "such row counts as a specimen: delete any that were entered twice."
    )


@kind("doubtful rows", "warning")
def in_two_series(source: str, rows: str) -> str:
    return (
        f"{source}, {rows}: these repeat the loads and lives of another group, and count as further specimens. If "
        "the two are fitted together, delete the tests that were entered twice."
    )


@kind("counts", "note")
def counts(header: str) -> str:
    return f"Each row stands for as many specimens as {header!r} says."


def count_choices(header: str) -> str:
    return (
        f"If each row stands for so many specimens, give {name_column('count', header)}; if not, "
        f"{name_column('count', '')}."
    )


@kind("doubtful rows", "warning")
def like_counts(source: str, header: str) -> str:
    return f"{source}: {header!r} looks like a number of specimens. {count_choices(header)}"


@kind("outcomes", "note")
def runout_limit(cycles: float, count: int) -> str:
    return f"Lives of {cycles:,.0f} cycles or more are run-outs: {count}."


@kind("doubtful outcomes", "warning")
def failures_past_limit(source: str, rows: str) -> str:
    return f"{source}, {rows}: marked as failed, but `runout_at` makes run-outs of them."


@kind("outcomes", "note")
def runout_lives(header: str) -> str:
    return f"The lives under {header!r} are those of run-outs."


@kind("outcomes", "note")
def marked_at_limit(mark: str) -> str:
    return f"The longest lives alone are round and marked ({mark!r}), and are read as run-outs."


def _inferred(source: str, header: str, outcomes: dict[str, str]) -> str:
    said = listing((f"{text!r} is a {outcome}" for text, outcome in outcomes.items()), 5)
    return f"{source}: going by the lives, under {header!r} {said}. If not, give `status`."


outcomes_inferred = kind("outcomes", "note")(_inferred)
one_runout_inferred = kind("doubtful outcomes", "warning")(_inferred)


@kind("outcomes", "note")
def crosses_and_circles(header: str) -> str:
    return f"Under {header!r} a cross is read as a failure, and a circle as a run-out."


@kind("outcomes", "note")
def blank_outcome(header: str, outcome: str) -> str:
    return f"A blank under {header!r} is read as a {outcome}."


def limit_choices(cycles: float) -> str:
    limit = setting("runout_at", int(cycles))
    return f"If tests were stopped there, give {limit}; if every specimen failed, give `all_failed=True`."


def _all_failed(source: str, longest: float) -> str:
    return (
        f"{source} does not say which tests are run-outs, so all are read as failures, the longest at {longest:,.0f} "
        f"cycles. {limit_choices(longest)}"
    )


all_failed = kind("outcomes", "note")(_all_failed)
all_failed_to_a_round_life = kind("doubtful outcomes", "warning")(_all_failed)


@kind("doubtful outcomes", "warning")
def short_runouts(source: str, header: str, runouts: float, failures: float) -> str:
    return (
        f"{source}: the flags under {header!r} may be inverted: the run-outs are the short lives (median "
        f"{runouts:,.0f} cycles, against {failures:,.0f} for failures). If they are right, give `trust_outcomes=True`."
    )


@kind("outcomes", "note")
def untimed(rows: str, cycles: float) -> str:
    return f"Failures with no life are taken to have failed at some time before {cycles:,.0f} cycles: {rows}."


@kind("doubtful outcomes", "warning")
def failures_at_limit(source: str, rows: str) -> str:
    return (
        f"{source}, {rows}: these failures have the very life at which tests were stopped, so they are taken to have "
        "failed at some time before it. If their lives were recorded, enter them."
    )
