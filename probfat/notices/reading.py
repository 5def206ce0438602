"""What the reader of tables says of a file."""

from typing import Any

from probfat.notices import kind
from probfat.settings import setting


@kind("read alike", "note")
def read_alike(source: str, column: dict[str, Any]) -> str:
    return f"{source} is read as the fitted table was: {setting('column', column)}."
