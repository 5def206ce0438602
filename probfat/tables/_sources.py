"""Getting the cells out of a DataFrame or a file."""

import hashlib
from pathlib import Path

import pandas as pd

from probfat.tables._cells import Cells, as_cell


def open_source(source, remarks, *, names, sheet, encoding):
    name = "table"
    if not isinstance(source, pd.DataFrame):
        name, source = Path(source).name, pd.read_csv(source, dtype=str, keep_default_na=False)
    columns = {str(h): [as_cell(v) for v in source[h].tolist()] for h in source}
    first = 1 if name == "table" else 2
    cells = Cells(name, columns, list(range(first, len(source) + first)))
    return cells, hashlib.sha256(repr(columns).encode()).hexdigest(), "."
