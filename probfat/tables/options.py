"""The options that say how to read a table. Specs inherit them, and they are the keywords of the readers."""

import os
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field


def _text(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_text(item) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | os.PathLike) else value


def _sheets(value: Any) -> Any:
    """One sheet is held as its name, and none as None."""
    value = _text(value)
    if isinstance(value, list) and len(value) < 2:
        return value[0] if value else None
    return value


def _headers(column: dict[str, Any]) -> dict[str, Any]:
    """Each role has one header, and "ignore" may have a list of them."""
    for role, given in column.items():
        several = role == "ignore" and isinstance(given, list | tuple)
        if not all(isinstance(header, str) for header in (given if several else [given])):
            raise ValueError(f"{role} takes one header, as text")
    return {role: _text(given) for role, given in column.items()}


Text = Annotated[str, BeforeValidator(_text)]


class TableOptions(BaseModel):
    """The keywords of `read_table`."""

    column: Annotated[dict[str, Any], AfterValidator(_headers)] = Field(
        default={},
        description="The header of a role that is not recognised, as in load=Smax. An empty header turns the role off, "
        "and ignore=HEADER sets a column aside.",
    )
    where: dict[str, Annotated[str | list[str], BeforeValidator(_text)]] = Field(
        default={}, description="Keep only the rows that have this value in a column. With != for =, leave them out."
    )
    sheet: Annotated[str | tuple[str, ...] | None, BeforeValidator(_sheets)] = Field(
        default=None, description="The workbook's sheet, or several sheets to join."
    )
    fill_down: tuple[str, ...] = Field(default=(), description="Columns whose blank cells take the value above.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The table's decimal mark.")
    encoding: str | None = Field(default=None, description="A text file's encoding, such as cp1251.")
    keep_row: tuple[int, ...] = Field(
        default=(), description="Numbers of rows that are data, though they look like summaries or are marked invalid."
    )


class OutcomeOptions(BaseModel):
    """The further keywords of `read_tests`, which say how long each specimen lasted and whether it failed."""

    runout_at: float | None = Field(
        default=None,
        gt=0,
        description="Lives of at least this many cycles are run-outs. It is also the target life of pass/fail tests.",
    )
    all_failed: bool = Field(default=False, description="Every specimen failed, in a table that states no outcome.")
    status: dict[str, str] = Field(default={}, description="What each status word means: failure, runout or skip.")
    trust_outcomes: bool = Field(default=False, description="The run-out flags are right, though they look inverted.")
    replicates: Annotated[tuple[str, ...], BeforeValidator(_text)] = Field(
        default=(), description="Headers of columns that each hold the lives of other specimens."
    )


READING_OPTIONS = (*TableOptions.model_fields, *OutcomeOptions.model_fields)
