"""Which parts a query is about: `at`, checked against the model."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.model.base import Model
from probfat.model.factors import Factor, column_name
from probfat.model.future import Key
from probfat.model.parameters import merged


def _checked(name: str, key: Key, value: Any) -> str | float:
    if key.kind == "label":
        return str(value)
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} in `at` takes a number, in the table's unit, not {value!r}.") from None
    too_low = {"number": False, "positive": result <= 0, "not negative": result < 0}[key.kind]
    if not math.isfinite(result) or too_low:
        wanted = "a finite number" if key.kind == "number" else "a finite number above zero"
        raise InputError(f"{name} in `at` must be {wanted}, not {value}.")
    return result


def _groups(groups: Factor, checked: dict[str, Any]) -> str | list[str]:
    """The groups that a query is about. Takes the keys that choose them out of `checked`."""
    if groups.name in checked:
        given = checked.pop(groups.name)
        labels = [groups.levels[groups.find(label)] for label in np.ravel(given)]
        return labels if isinstance(given, list) else labels[0]
    rows, wanted = np.ones(len(groups.index), bool), {}
    for part in groups.parts:
        if part.name in checked:
            wanted[part.name] = checked.pop(part.name)
            rows &= np.isin(part.index, [part.find(label) for label in np.ravel(wanted[part.name])])
    if not rows.any():
        raise InputError(f"No specimen has {wanted}. The combinations tested are: {', '.join(groups.levels)}.")
    labels = [groups.levels[level] for level in np.unique(groups.index[rows])]
    return labels if len(labels) > 1 else labels[0]


def key_name(model: Model, given: str) -> str:
    """The key of `at` that a user means: by its name, or by its column's header with or without the unit."""
    keys, table = model.keys, model.table
    if given in keys:
        return given
    typed = {alias: name for name, key in keys.items() for alias in key.aliases}
    aliases = {header: role for role, header in table.columns.items()} | typed
    aliases |= {table.header(alias) or alias: name for alias, name in typed.items()}
    names = {column_name(alias): name for alias, name in (aliases | {name: name for name in keys}).items()}
    header = table.header(given) or given
    return names.get(column_name(given)) or names.get(column_name(header), given)


def axes(model: Model, at: Mapping[str, Any] | None) -> dict[str, Any]:
    """Checked values, each a list (one result per entry) or a single one. Unnamed groups are all listed."""
    keys = model.keys
    checked: dict[str, Any] = {}
    for given, value in (at or {}).items():
        name = key_name(model, given)
        if name not in keys:
            sentences = [f"This fit cannot be narrowed by {given!r}: its model has no such term."]
            sentences += filter(None, (term.why_no_key(name) for term in model.terms))
            sentences.append(f"`at` takes: {', '.join(keys)}." if keys else "Leave out `at`.")
            raise InputError(" ".join(sentences))
        if name in checked:
            raise InputError(f"`at` names {name} twice, in different words. Keep one.")
        entries = [_checked(name, keys[name], entry) for entry in np.ravel(np.array(value, dtype=object))]
        if not entries:
            raise InputError(f"{given} in `at` has no value. Give one, or leave it out.")
        checked[name] = list(dict.fromkeys(entries)) if np.ndim(value) else entries[0]
    listed = {} if model.spec.by == "none" else {model.groups.name: _groups(model.groups, checked)}
    return listed | merged(term.listed(checked) for term in model.terms) | checked


def combinations(axes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Every choice of one entry from each list, with the last varying fastest."""
    for choice in product(*(value if isinstance(value, list) else [value] for value in axes.values())):
        yield dict(zip(axes, choice, strict=True))
