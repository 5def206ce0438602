"""The rules of text files, workbooks and headers, for readers of an instrument's export."""

from probfat.tables.cells import listing, name_column
from probfat.tables.columns.headers import fold, understand
from probfat.tables.formats.delimited import find_dialect, split_line
from probfat.tables.formats.encodings import decode
from probfat.tables.formats.sheets import SEARCHED_ROWS, Row, Sheet, has_number
from probfat.tables.formats.workbooks import SUFFIXES, open_workbook, sheet_named
from probfat.tables.numbers import is_blank
from probfat.tables.sources import read_bytes

__all__ = ["SEARCHED_ROWS", "SUFFIXES", "Row", "Sheet", "decode", "fold"]
__all__ += ["has_number", "is_blank", "listing", "open_workbook", "read_bytes", "sheet_named", "split_line"]
__all__ += ["find_dialect", "name_column", "understand"]
