"""From a table of blocks to a Miner sum on a fit's curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from probfat._text import number
from probfat.errors import Caveat, InputError, warn
from probfat.measure.loads.spectra import read_spectrum
from probfat.model.assumptions import Assumptions
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.parameters import Values
from probfat.model.terms.mean_stress import MeanStress, UntestedRatioError, assumption
from probfat.model.walker import SAME_RATIO, ratio_distance
from probfat.prediction.blocks import in_fits_unit, to_kind
from probfat.prediction.population import Population
from probfat.prediction.queries import Query
from probfat.prediction.selection import select
from probfat.prediction.spectrum.caveats import COMPRESSION
from probfat.prediction.spectrum.loading import LOWEST_RATIO, MOST_BLOCKS, Loading, floored
from probfat.prediction.spectrum.miner import Miner, Rule, typical_slope
from probfat.tables import Load

_NOTICED = 0.02  # of the amplitude, in a mean stress
_MOST_RATIOS = 4  # that each get a population, where Walker's rule could put them on one


@dataclass(frozen=True, eq=False)
class Blocks:
    """One repeat of a spectrum. Like blocks are merged, and those that do no damage are dropped."""

    source: str
    given: Load  # what the loads are
    load: np.ndarray  # in the fit's unit
    ratio: np.ndarray | None
    share: np.ndarray  # of the total
    total: float  # cycles in one repeat, idle ones included
    notes: tuple[str, ...]

    def loads(self, kind: str | None, ratio: float) -> np.ndarray:
        """The loads as another kind, were they all at this stress ratio (NaN if it is unknown)."""
        return to_kind(self.load, self.given, kind, ratio, self.source)


def lowest_ratio(model: FatigueModel) -> float:
    """The stress ratio beyond which compression earns no more credit."""
    return LOWEST_RATIO if model.observed.ratio is None else min(LOWEST_RATIO, float(model.observed.ratio.min()))


def read_blocks(spectrum: Any, model: FatigueModel, **options: Any) -> Blocks:
    """Read a path, DataFrame or `Table` with a load and a count of cycles in each row."""
    table, wanted = read_spectrum(spectrum, **options), model.table.load
    assert table.load
    frame, given, keys = table.frame, table.load, {"load": in_fits_unit(table, model, "spectrum")}
    notes = [
        *table.notes,
        *([f"The spectrum's {given.label} is converted to {wanted.label}."] if given != wanted else []),
    ]
    if "condition" in frame:
        notes.append(f"{table.columns['condition']!r} of {table.source} is not used: each curve takes every block.")
    acting = ((frame["load"] != 0) & (frame["cycles"] > 0)).to_numpy()
    if "stress_ratio" in frame and frame["stress_ratio"].notna().any():
        ratio = frame["stress_ratio"].to_numpy(float)
        if (blank := (np.isnan(ratio) | (np.isinf(ratio) & (given.kind == "max")))).any():
            raise InputError(
                f"{table.source}, row {table.rows[int(np.argmax(blank))]}: the block's minimum does not follow from "
                "its stress ratio. Give each block's range and mean."
            )
        if "stress_ratio" not in model.table.frame:
            raise InputError(
                f"{table.source} gives stress ratios, but {model.table.source} did not say at which it was tested. "
                "Fit again with a stress_ratio column; or, if all are the same, take them out of the spectrum."
            )
        if given.kind == "max":  # flooring a ratio keeps the amplitude
            given, keys["load"] = replace(given, kind="amplitude"), keys["load"] * (1 - ratio) / 2
        keys["ratio"] = floored(ratio, lowest_ratio(model))
        notes += [COMPRESSION] if (keys["ratio"] != ratio)[acting].any() else []
    if not acting.any():
        raise InputError(f"{table.source} has no block with both a load and a count above zero. Add one.")
    merged = pd.DataFrame(keys | {"count": frame["cycles"]})[acting].groupby(list(keys), as_index=False).sum()
    ratios, total = merged["ratio"].to_numpy(float) if "ratio" in keys else None, float(frame["cycles"].sum())
    load, share = merged["load"].to_numpy(float), merged["count"].to_numpy(float) / total
    return Blocks(table.source, given, load, ratios, share, total, tuple(notes))


def check_loads(population: Population, scope: Scope, loads: np.ndarray, what: str = "blocks") -> None:
    """Flag loads beyond the tests."""
    query = Query(population, scope, 0.5, False)
    if outside := [load for load in (loads.min(), loads.max()) if query.load_outside(load)]:
        scope.extrapolated = True
        scope.notices.append(f"Some {what} lie outside the tested loads, so their lives are extrapolated.")
        if max(outside) > query.loads.max():
            text = (
                f"Some {what} lie above the highest load tested: {number(max(outside), 3)} against "
                f"{number(query.loads.max(), 3)}. Check their unit, and that the metal does not yield."
            )
            scope.notices.append(Caveat("untested load", text))


def check_ratios(term: MeanStress, group: int, ratio: np.ndarray, assumed: Assumptions, scope: Scope) -> None:
    """Flag cycles that Walker's rule has to carry beyond the ratios tested."""
    tested = term.tested(group)
    for end in (ratio.min(), ratio.max()):
        scope.check_range(end, tested)
    if not term.several and any(ratio_distance(end, tested[0]) > SAME_RATIO for end in (ratio.min(), ratio.max())):
        scope.notices.append(assumption(tested[0], assumed))


def _at_held_stress(model: FatigueModel, blocks: Blocks, group: int) -> Blocks:
    """For tests at one mean, say, the blocks must have that mean, and then their ratios add nothing."""
    term = model.held
    assert term and blocks.ratio is not None
    amplitude = blocks.loads("amplitude", np.nan)
    if not term.held.matches(group, amplitude, blocks.ratio).all():
        raise InputError(
            f"{model.named(group)} was tested at {term.words(group)} only, and {blocks.source} has blocks at another. "
            "Test at a second, or fit with --mean-stress walker."
        )
    if (excess := term.held.excess(group, amplitude, blocks.ratio).max()) > _NOTICED:
        text = (
            f"{model.named(group)} was tested at {term.words(group)}, and some blocks of {blocks.source} lie higher, "
            f"by {excess:.0%} of their amplitude. That is not allowed for, so the life is too long. Unless it comes "
            "from rounding, fit with --mean-stress walker."
        )
        warn(Caveat("untested mean", text))
    load = amplitude * {"amplitude": 1, "range": 2, "max": 2 / (1 - blocks.ratio)}[str(model.table.load.kind)]
    return replace(blocks, given=model.table.load, load=load, ratio=None)


def _on_one_curve(
    model: FatigueModel, values: Values, blocks: Blocks, at: Mapping[str, Any], rule: Rule, exponents: np.ndarray
) -> tuple[Miner, Scope]:
    """By Walker's rule, on the curve of one ratio that was tested."""
    term, group = model.mean_stress, model.placed_part(values, at).group
    assert term and blocks.ratio is not None
    reference = term.reference(group)
    population, scope = select(model, values, {**at, "stress_ratio": reference})
    loading = Loading.of(blocks.loads(model.table.load.kind, reference), blocks.ratio, blocks.share, reference)
    check_ratios(term, group, blocks.ratio, model.assumed, scope)
    check_loads(population, scope, np.exp(loading.at(float(np.median(exponents)))))
    return Miner.on(population, *loading.blocks(exponents, typical_slope(population)), rule), scope


def _at_own_ratios(
    model: FatigueModel, values: Values, blocks: Blocks, at: Mapping[str, Any], rule: Rule
) -> tuple[Miner, Scope]:
    """With a population for each ratio."""
    term, index, choices = model.mean_stress, np.zeros(len(blocks.load), int), [dict(at)]
    try:
        if term and blocks.ratio is not None:
            ratios, index = np.unique(blocks.ratio, return_inverse=True)
            choices = [term.at_ratio(at, float(ratio)) for ratio in ratios]
        populations, scopes = zip(*(select(model, values, choice) for choice in choices), strict=True)
    except UntestedRatioError as error:
        if blocks.ratio is None:
            raise
        raise UntestedRatioError(f"{blocks.source}: {error.cause}", asked_by=None) from None
    scope, loads = scopes[0], np.empty(len(index))
    for position, (population, choice, other) in enumerate(zip(populations, choices, scopes, strict=True)):
        scope.extrapolated |= other.extrapolated
        scope.notices = [*scope.notices, *other.notices]
        ratio, own = float(choice.get("stress_ratio", population.p["stress_ratio"])), index == position
        loads[own] = blocks.loads(model.table.load.kind, ratio)[own]
        check_loads(population, scope, loads[own])
    if blocks.ratio is None and not np.isnan(ratio):
        scope.notices.append(f"{blocks.source} gives no stress ratio, so every block is taken at {number(ratio)}.")
    if len(populations) > 1 or len(loads) <= MOST_BLOCKS:
        return Miner(list(populations), index, np.log(loads)[:, None], blocks.share[:, None], rule, np.ones(1)), scope
    loading = Loading(np.log(loads), np.zeros(len(loads)), blocks.share)
    return Miner.on(population, *loading.blocks(np.ones(1), typical_slope(population)), rule), scope


def miner_of(
    model: FatigueModel, values: Values, blocks: Blocks, at: Mapping[str, Any], rule: Rule
) -> tuple[Miner, Scope]:
    """For one choice of `at`, to a damage sum of 1."""
    term = model.mean_stress
    if blocks.ratio is not None and term is None:
        blocks = _at_held_stress(model, blocks, model.placed_part(values, at).group)
    if term and blocks.ratio is not None and (exponents := term.exponents(values, model.assumed)) is not None:
        ratios = len(np.unique(blocks.ratio))
        if blocks.given.kind and (ratios > _MOST_RATIOS or (ratios > 1 and len(blocks.load) > MOST_BLOCKS)):
            return _on_one_curve(model, values, blocks, at, rule, exponents)
    return _at_own_ratios(model, values, blocks, at, rule)
