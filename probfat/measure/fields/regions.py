"""Regions from the named sets of a model."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.tables.raw import fold, listing

REST = "rest"  # the label of whatever is in none of the chosen sets


def find_set(source: str, known: Sequence[str], name: str) -> str:
    """The set that a user means, whatever its case."""
    for candidate in sorted(known, key=lambda candidate: candidate != name):
        if fold(candidate) == fold(name):
            return candidate
    remedy = f"Use one of: {listing(map(repr, known), 30)}." if known else "It names none."
    if source.lower().endswith(".frd"):
        remedy += " CalculiX keeps its sets in the deck, which must lie beside it as an .inp file of the same name."
    raise InputError(f"{source} has no set or material {name!r}. {remedy}")


def label_by_sets(source: str, sets: Mapping[str, np.ndarray], chosen: Sequence[str]) -> pd.Categorical | None:
    """Each element's label: the chosen set that holds it, or `REST`. A set inside another wins over it.

    `sets` holds masks of the elements.
    """
    masks = {name: sets[find_set(source, list(sets), name)] for name in chosen if name != REST}
    if not masks:
        return None
    names = sorted(masks, key=lambda name: -masks[name].sum())
    codes = np.full(len(masks[names[0]]), len(names))
    for code, name in enumerate(names):
        if not masks[name].any():
            raise InputError(
                f"The set {name!r} of {source} holds none of the elements that count. A set of nodes holds a face "
                "under `skin`, or an element, only if it has all of its corners."
            )
        covered = np.unique(codes[masks[name]])
        if len(covered) > 1 or (covered[0] < len(names) and (masks[names[covered[0]]] == masks[name]).all()):
            raise InputError(
                f"The sets {names[covered[0]]!r} and {name!r} of {source} overlap, so their common elements have no "
                "one condition. Choose sets that are apart, or of which one lies inside the other."
            )
        codes[masks[name]] = code
    return pd.Categorical.from_codes(codes, [*names, REST]).remove_unused_categories()
