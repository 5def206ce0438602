"""Printing: results to standard output, everything else to standard error."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from probfat._text import Row, as_csv, as_json, as_table, printable
from probfat.cli.spelling import with_flags
from probfat.notices import Notice


def tell(message: str) -> None:
    """Print progress, a note or an error."""
    click.echo(printable(with_flags(message)), err=True)


def _told() -> dict[str, Notice]:
    """The notices of this command so far."""
    return click.get_current_context().meta.setdefault("notices", {})


def tell_notices(notices: Iterable[Notice]) -> None:
    """Print each note and warning once, and keep all for a result in JSON or CSV."""
    for notice in notices:
        if notice not in _told():
            _told()[notice] = notice
            if notice.level != "detail":
                tell(f"{notice.level.capitalize()}: {notice}")


def _spelled(document: Any) -> Any:
    if isinstance(document, Mapping):
        return {key: _spelled(value) for key, value in document.items()}
    if isinstance(document, list | tuple):
        return [_spelled(value) for value in document]
    return with_flags(document) if isinstance(document, Notice) else document


def _with_notices(document: Any) -> Any:
    """Each row gets all of them, since a row is what gets copied."""
    notices = [notice.to_json() | {"text": with_flags(notice)} for notice in _told().values()]
    if isinstance(document, Mapping):
        return {**document, "notices": notices}
    return [{**row, "notices": notices} for row in document]


def _with_notice_column(rows: Sequence[Row]) -> Sequence[Row]:
    said = [f"{notice.level.capitalize()}: {notice}" for notice in _told().values() if notice.level != "detail"]
    return [{**row, "notices": with_flags(" ".join(said))} for row in rows] if said else rows


def _lossless(text: str) -> str | bytes:
    """CSV is read again, so labels that the output's code page lacks make all of it UTF-8."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return text.encode("utf-8", "backslashreplace")
    return text


def emit(fmt: str, rows: Sequence[Row], *, document: Any = None, text: str | None = None, data: bool = False) -> None:
    """Print a result. `document` stands in for the rows in JSON, and `text` in the table format.

    JSON and CSV keep the notices told so far, unless the rows are `data` that another command reads.
    """
    if fmt == "json":
        if document is None and data:
            click.echo(as_json(rows))
        else:
            click.echo(as_json(_with_notices(_spelled(rows if document is None else document))))
    elif fmt == "csv":
        click.echo(_lossless(as_csv(rows if data else _with_notice_column(_spelled(rows)))), nl=False)
    else:
        click.echo(as_table(rows) if text is None else printable(text))
