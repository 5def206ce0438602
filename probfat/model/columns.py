"""The columns that a spec names as groups, effects and covariates: whether each can serve, and how they overlap."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.model.factors import Factor, column_name
from probfat.notices import Notice, fitting
from probfat.tables import Table
from probfat.tables.columns.headers import TEXT_ROLES

_AS_LABEL = ":label"
NOT_RECORDED = "not recorded"  # the label of a blank cell
_RESULT_KEYS = {"load", "cycles", "runout", "survival", "confidence", "estimate", "allowable", "predictive"}
_RESULT_KEYS |= {"allowable_mcse", "upper", "lower", "extrapolated", "capped", "population"}


def covariate_header(given: str) -> tuple[str, bool]:
    """The column of a covariate, and whether the user asked for it to be read as labels."""
    return given.removesuffix(_AS_LABEL), given.endswith(_AS_LABEL)


def numbers_or_none(table: Table, name: str) -> np.ndarray | None:
    """A column as numbers (NaN where blank), or None if it holds labels."""
    if name in TEXT_ROLES:
        return None
    try:
        return table.numbers(name)[0]
    except InputError:
        return None


def read_labels(table: Table, name: str, allow_blanks: bool) -> Factor:
    """A column's labels. Blank cells, if they are allowed, share the last."""
    if not allow_blanks or not table.has(name):
        return Factor.read(table, name)
    labels = np.where(table.labels(name) == "", NOT_RECORDED, table.labels(name))
    levels = sorted(map(str, pd.unique(labels)), key=lambda label: label == NOT_RECORDED)
    return Factor(name, levels, pd.Index(levels).get_indexer(labels).astype(np.int64))


def parse_bend(given: str) -> tuple[str, float]:
    """The column and the value of an entry of the option `bends`."""
    header, _, value = given.rpartition("=")
    try:
        return header, float(value)
    except ValueError:
        raise InputError(f'A bend is a column and a number, as in `bends="temperature=400"`, not {given!r}.') from None


def bends_of(bends: Iterable[str], header: str) -> list[float]:
    """The values at which one covariate bends, rising."""
    return sorted({value for name, value in map(parse_bend, bends) if name == header})


def role_or_header(table: Table, name: str, option: str) -> str:
    """A column's role if it has one, so that it goes by one name from here on."""
    header = None if name in table.frame else table.header(name)
    name = next((role for role, read in table.columns.items() if read == header and role in table.frame), name)
    if column_name(name) in _RESULT_KEYS:
        raise InputError(
            f"`{option}` cannot take {name}, which is the load, the outcome or the name of a result. Choose a column "
            "that describes the specimen, such as its condition."
        )
    return name


def check_varies(table: Table, factor: Factor, what: str, *, numeric: bool = False) -> None:
    """Refuse a column that is constant, or (unless it is `numeric`) different for every specimen."""
    name, count = factor.name, len(factor)
    if count == 1:
        raise InputError(f"{table.source} has one {name} only, so that cannot be {what}. Leave it out.")
    if count == len(table) > 2 and not numeric:
        raise InputError(
            f"Every specimen of {table.source} has its own {name}, so that cannot be told from scatter between "
            f"specimens, and cannot be {what}. Leave it out, or give specimens that are alike one label."
        )


def overlaps(effects: dict[str, Factor], fixed: dict[str, Factor]) -> Iterator[Notice]:
    """Notes on columns that are confounded or nested. `fixed` are groups and covariates."""
    for (first, a), (second, b) in combinations((fixed | effects).items(), 2):
        if a.determines(b) and b.determines(a):
            yield fitting.confounded(first, second)
        elif first in effects and a.determines(b):
            yield fitting.nested(first, second)
        elif first in effects and b.determines(a):
            yield fitting.nested(second, first)
