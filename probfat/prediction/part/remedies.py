"""What would lengthen a part's allowable: settling a doubt, or testing whole parts."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from probfat._roots import LN_SHORTEST
from probfat._text import number
from probfat.prediction.doubts import Doubt, beyond_error, fit_doubts, near_median
from probfat.prediction.importance import allowable, effective_draws
from probfat.prediction.part.sample import Sample
from probfat.prediction.part.updating import fewest_draws
from probfat.prediction.results import allowable_rank

Rows = list[dict[str, Any]]
_REMEDIES = {
    "damage_sum": "Test specimens or parts under this history.",
    "size_effect": "Test specimens of a second size, or whole parts.",
    "walker_exponent": "Test specimens at a second stress ratio.",
    "shear_ratio": "Test specimens in torsion.",
    "notch_size": "Give the stress `field`.",
}
_OF_FIT = ("slope", "scatter", "build_sd")
_TESTS = (1, 2, 3)
_TEST_STEP, _MOST_TEST_STEPS = 0.5, 60  # of the search, in ln life
_TEST_SPARE = 0.02  # in ln life: it covers the numerical error of the update that follows a pass


def part_doubts(sample: Sample, load: float) -> dict[str, np.ndarray]:
    """The draws of each doubt that the part adds to the fit's, unless it is settled or changes nothing."""
    part, regions, kept = sample.life.part, sample.life.regions(load), sample.draws
    doubts = {}
    if part.damage_sum:
        doubts["damage_sum"] = sample.damage_sums()
    for region in regions:
        if region.law:
            doubts["size_effect"] = region.law.size_effect[kept]
        if region.curve and region.duty.loading and region.duty.loading.tilt.any():
            doubts["walker_exponent"] = region.curve.exponents[kept]
        if region.elements and region.elements.shear.any():
            doubts["shear_ratio"] = 1 / (1 + region.elements.shear_weight[kept])
    if part.notch_size:
        doubts["notch_size"] = part.notch_size.draws(len(regions[0].population))[kept]
    return {name: draws for name, draws in doubts.items() if np.ptp(draws) > 0}


def _quantities(sample: Sample, load: float, group: int) -> dict[str, np.ndarray]:
    life, quantities = sample.life, part_doubts(sample, load)
    for name in _OF_FIT:
        if name in life.values and np.ptp(draws := life.values[name][sample.draws], axis=0).any():
            quantities[name] = draws[:, group if draws.shape[1] == len(life.model.groups) else 0]
    return quantities


def changes(before: Sample, after: Sample, load: float, group: int) -> Rows:
    """The median and the 95% range of each doubt, without the experience and with it."""
    without, with_it = _quantities(before, load, group), _quantities(after, load, group)
    if after.unexplained is not None:
        without, with_it = {"unexplained_factor": np.ones(1)}, {"unexplained_factor": after.unexplained}
    rows = []
    for name in with_it:
        row: dict[str, Any] = {"quantity": name}
        for when, draws in (("before", without[name]), ("after", with_it[name])):
            ends = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
            row |= dict(zip((when, f"{when}_lower", f"{when}_upper"), ends, strict=True))
        rows.append(row)
    return rows


def _doubts(sample: Sample, load: float, group: int) -> Iterator[Doubt]:
    for name, draws in part_doubts(sample, load).items():
        yield Doubt(name.replace("_", " "), _REMEDIES[name], number(np.median(draws), 2), near_median([draws]))
    yield from fit_doubts(sample.life.model, sample.life.values, group, sample.draws)


def ranked_doubts(sample: Sample, load: float, group: int, lives: np.ndarray, confidence: float) -> Rows:
    """The allowable with each doubt settled at its best estimate, the longest first. `lives` are ln cycles."""
    if not 0 < (today := allowable(lives, confidence)) < np.inf:
        return []
    rows = []
    for doubt in _doubts(sample, load, group):
        settled = allowable(lives, confidence, doubt.weights)
        rows.append(
            {"doubt": doubt.name, "taken_as": doubt.taken_as, "settled": settled, "factor": settled / today}
            | {"clear": beyond_error(lives, confidence, doubt.weights, today), "remedy": doubt.remedy}
        )
    return sorted(rows, key=lambda row: -row["settled"])


def demonstrations(sample: Sample, load: float, lives: np.ndarray, confidence: float) -> Rows:
    """How long one, two or three parts of different builds must all last, for the allowable to be the required life.

    The life is NaN where passing is so unlikely that the draws cannot say what it would show.
    """
    part = sample.life.part
    assert part.required
    short, fewest = lives < np.log(part.required), fewest_draws(len(lives), confidence)
    single = sample.fleet(load * part.test_load).single()
    start = float(np.clip(np.quantile(single.weakest_region(0.1), 0.01, method="lower"), LN_SHORTEST, 50))
    risk = single.risk(0.5, rows=3)

    @cache
    def survival(ln_n: float) -> np.ndarray:
        return 1 - risk.failure(ln_n)

    def excess(tests: int, ln_n: float) -> float:
        """The share of draws that fall short after a pass, over the share that may. NaN if too few draws pass."""
        weights = survival(ln_n) ** tests
        if weights.mean() < 0.01 or (worth := round(effective_draws(weights))) < fewest:
            return np.nan
        return float(weights @ short / weights.sum() - (allowable_rank(worth, confidence) + 0.5) / worth)

    def too_short(tests: int, ln_n: float) -> bool:
        return excess(tests, ln_n) > 0

    def past(tests: int) -> float:
        """The first of some coarse steps that is long enough, or too long to judge."""
        steps = (start + _TEST_STEP * np.arange(_MOST_TEST_STEPS)).tolist()
        return float(next((ln_n for ln_n in steps if not too_short(tests, ln_n)), steps[-1]))

    def shortest(tests: int) -> float:
        ln_n = past(tests)
        for step in _TEST_STEP / 2 ** np.arange(1, 6):
            if not too_short(tests, ln_n - step):
                ln_n -= step
        return ln_n + _TEST_SPARE if excess(tests, ln_n) <= 0 else np.nan

    start = max(start, past(max(_TESTS)) - 2 * _TEST_STEP)
    risk = risk.refined(start + 2 * _TEST_STEP)
    survival.cache_clear()
    rows = []
    for tests in _TESTS:
        ln_n = shortest(tests)
        row = {"tests": tests, "load": part.test_load, "cycles": float(np.exp(ln_n))}
        if part.repeat_cycles:
            row["repeats"] = row["cycles"] / part.repeat_cycles
        passes = float(np.mean(survival(ln_n) ** tests)) if np.isfinite(ln_n) else np.nan
        rows.append(row | {"pass_probability": passes})
    return rows
