"""A test matrix: the sheet that a lab works down, and that `fit` reads once the results are in it."""

from typing import IO, Any

import numpy as np

from probfat._files import Output
from probfat._text import as_csv, printable
from probfat.fitting.columns import columns_of
from probfat.model.fatigue import FatigueModel
from probfat.studies.designs import Design, numbered
from probfat.tables.columns.headers import GROUP_ROLES

_ALWAYS = (*GROUP_ROLES, "load", "stress_ratio")
_RESULTS = ("cycles", "runout", "defect_size", "defect_site", "valley_depth", "stress_amplitude")


def matrix_rows(model: FatigueModel, design: Design, stop_at: float, seed: int) -> list[dict[str, Any]]:
    """A row for each specimen, in random order, so that no drift of the rig passes for an effect of build or load."""
    tests = model.table.take(design.rows).with_columns(**model.load_columns(design.rows, design.load), **design.labels)
    columns, used = columns_of(tests, *sorted(model.used_columns)), model.used_columns
    roles = dict(zip(tests.to_standard(), tests.frame, strict=True))
    results = [name for name, role in roles.items() if role in _RESULTS[:2] or (role in _RESULTS and role in used)]
    results += [model.modes.header] if model.modes and model.modes.header else []
    given = [name for name in columns if roles.get(name, name) in (*_ALWAYS, *used) and name not in results]
    taken = model.table.labels("specimen").tolist() if "specimen" in model.table.frame else []
    names, order = numbered("test-", len(design), taken), np.random.default_rng(seed).permutation(len(design))
    return [
        {"specimen": specimen}
        | {name: columns[name][row] for name in given}
        | {"stop_at": round(stop_at)}
        | dict.fromkeys(results)
        for specimen, row in zip(names, order, strict=True)
    ]


def _write_workbook(rows: list[dict[str, Any]], file: IO[bytes]) -> None:
    from openpyxl import Workbook  # slow to import

    sheet = (book := Workbook()).active
    sheet.title, sheet.freeze_panes = "Tests", "A2"
    for values in [list(rows[0]), *(row.values() for row in rows)]:
        sheet.append(
            [printable(value) if isinstance(value, str) else None if value != value else value for value in values]
        )
    for column in sheet.columns:
        sheet.column_dimensions[column[0].column_letter].width = 4 + max(len(str(cell.value)) for cell in column)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type, cell.number_format = "s", "@"  # no label becomes a formula or a date
    book.save(file)


def write_matrix(rows: list[dict[str, Any]], output: Output) -> None:
    with output.buffer() as buffer:
        if output.suffix == ".csv":
            buffer.write(as_csv(rows).encode("utf-8", "replace"))
        else:
            _write_workbook(rows, buffer)
