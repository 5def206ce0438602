"""What the titles and notes round a field or a history say of its values. It is applied, or else refused."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from probfat.errors import InputError
from probfat.measure.long_table import LongTable
from probfat.notices import Notice
from probfat.notices import reading_text as told
from probfat.tables import units
from probfat.tables.cells import Unread
from probfat.tables.raw import listing, name_column, understand
from probfat.tables.text import phrases


class Titles:
    """The text round a table. `notices` gathers what is made of it."""

    def __init__(self, table: LongTable, column: Mapping[str, Any]) -> None:
        if column.get("title"):
            raise InputError(f"A title has no header. To overrule it, give {name_column('title', '')}.")
        self.texts = table.texts
        self.notices: list[Notice] = []
        self._is_overruled = "title" in column
        self._header_units = {understand(header).unit for header in table.headers}

    def _dispute(self, text: Unread, problem: str) -> None:
        if not self._is_overruled:
            raise InputError(f"{text.quoted}, {problem} give {name_column('title', '')} to overrule the text.")
        self.notices.append(told.title_overruled(text.place, text.text))

    def refuse(self, says: Callable[[str], Any], problem: str) -> None:
        """Refuse a text that `says` something. `problem` leads up to the setting that overrules it."""
        for text in self.texts:
            if says(text.text):
                self._dispute(text, problem)

    def refuse_factor(self) -> None:
        self.refuse(
            lambda text: "load" in phrases.multiplied(text),
            "and no factor is applied to the values. Put it into `load`, if it is needed, and",
        )

    def unit(self, header: str, stated: str | None, dimensions: Collection[str]) -> str | None:
        """A column's unit: the one `stated` by its header or the user, or else that which a text gives."""
        if stated:
            dimensions = [units.dimension(stated)]
        named = {
            unit: text
            for text in self.texts
            for unit in sorted(phrases.load_units(text.text) | phrases.system_of_units(text.text))
            if units.dimension(unit) in dimensions
        }
        if stated in named:
            return stated
        named = {unit: text for unit, text in named.items() if unit not in self._header_units}  # another column's
        if not named:
            return stated
        unit, text = next(iter(named.items()))
        if stated:
            self._dispute(text, f"but {header!r} is said to be in {stated}. If that is right,")
        elif len(named) > 1:
            self._dispute(text, f"so {header!r} may be in {listing(named)}. State its unit in the header, or")
        else:
            self.notices.append(told.applied(text.place, text.text, header, unit))
            return unit
        return stated
