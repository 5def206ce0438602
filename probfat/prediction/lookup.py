"""An allowable curve as a table so fine that a web page or a spreadsheet can answer from it by interpolation.

An allowable is one of the draws, and another takes over every so often, so the curve is jagged and needs hundreds of
rows. Each draw's curve is smooth but for a corner or two. So the draws are worked out at a few dozen places and
interpolated, and the bound is taken afterwards.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._roots import probit, solve
from probfat.prediction.population import Population
from probfat.prediction.queries import _SLACK, Query
from probfat.prediction.results import allowable_rank

MARGIN = 0.99  # on every life of a table, for the jags between its rows
_LIFE_STEP, _LOAD_STEP = 0.01, 0.005  # the longest steps at which a bound is taken, in ln
_STRAIGHT = 0.002  # in ln: a row this close to the line between its neighbours is left out
_TOLERANCE, _GROSS = 0.0003, 0.05  # in ln life: of a mean error, and the most that one draw adds to it
_SPARE = 0.1  # the share of draws above a bound that are watched, since they may cross it
_DECADE, _FAR = float(np.log(10)), 40.0
_LOWEST = 0.05  # of the lowest tested load: a table ends here, even if its lives are still short
_NO_LOAD = 1e-5  # the same, for the table that must hold at any load
_LN_SHORTEST = -0.1  # a little under one cycle, so that a table holds that
_NEIGHBOURS, _DRAWS_FOR_FLAGS = 30, 1000
Node = tuple[float, np.ndarray]  # a ln load with each draw's ln life, or a ln life with each draw's ln strength


@dataclass(frozen=True, eq=False)
class Lookup:
    """Rows of falling load and rising life, joined by straight lines on logarithmic axes."""

    survival: float
    confidence: float
    loads: np.ndarray
    lives: np.ndarray
    tested_loads: tuple[float, float]  # between which a life is not extrapolated
    tested_lives: tuple[float, float]  # between which a strength is not
    capped_below: float  # the load under which the cap on growing scatter may have raised a life, or 0

    def life(self, load: Any) -> Any:
        """The allowable life, for loads within the table."""
        return np.exp(np.interp(-np.log(load), -np.log(self.loads), np.log(self.lives)))

    def strength(self, cycles: Any) -> Any:
        """The allowable strength, for lives within the table."""
        return np.exp(np.interp(np.log(cycles), np.log(self.lives), np.log(self.loads)))

    def between(self, shortest: float, longest: float) -> "Lookup":
        """The part of the table between two lives."""
        shortest, longest = max(shortest, self.lives[0]), min(longest, self.lives[-1])
        lives = np.r_[shortest, self.lives[(shortest * 1.0001 < self.lives) & (self.lives < longest / 1.0001)], longest]
        return replace(self, lives=lives, loads=_falling(self.strength(lives)))


def rounded_down(value: float) -> float:
    """To three digits, or four if the first is 1, which loses under 0.5%. The page and the workbook do the same."""
    if not 0 < value < np.inf:
        return value
    last = int(np.floor(np.log10(value / 2))) - 2
    return float(f"{int(value / 10.0**last + 1e-9)}e{last}")


def _falling(values: np.ndarray) -> np.ndarray:
    """With ties broken downwards, so that no interpolation divides by zero."""
    return np.minimum.accumulate(values) * (1 - 1e-10 * np.arange(len(values)))


def _needed_rows(ln_loads: np.ndarray, ln_lives: np.ndarray) -> np.ndarray:
    """The indices of enough rows to give the others by interpolation, in either direction."""
    kept = np.array([0, len(ln_loads) - 1])
    while True:
        in_life = np.interp(-ln_loads, -ln_loads[kept], ln_lives[kept]) - ln_lives
        in_load = np.interp(ln_lives, ln_lives[kept], ln_loads[kept]) - ln_loads
        missed = np.setdiff1d(np.flatnonzero(np.maximum(np.abs(in_life), np.abs(in_load)) > _STRAIGHT), kept)
        if not len(missed):
            return kept
        after = np.searchsorted(kept, missed)
        kept = np.union1d(kept, (kept[after - 1] + kept[after]) // 2)


def _parabola(first: np.ndarray, middle: np.ndarray, last: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Places (rising from 0 to 1) by draws. No curve turns back, so neither does its parabola."""
    coefficients = [first, 4 * middle - 3 * first - last, 2 * (first - 2 * middle + last)]
    curve = np.vander(places, 3, increasing=True) @ coefficients
    for half, end in zip(np.split(curve, [np.searchsorted(places, 0.5)]), (first, last), strict=True):
        np.clip(half, np.minimum(middle, end), np.maximum(middle, end), out=half)
    return curve


class _Tracer:
    """Follows the lower bounds towards longer life: over loads where lives are closed-form, and else over lives."""

    def __init__(self, population: Population, share: float, confidences: Sequence[float], longest: float) -> None:
        self.population, self.share, self.longest, self.by_load = population, share, longest, population.explicit
        self.tolerance = _TOLERANCE * (1 if self.by_load else 4)  # a draw's strength has blunter corners than its life
        self.ranks = np.array([allowable_rank(len(population), confidence) for confidence in confidences])
        self.watched = min(self.ranks.max() + int(_SPARE * len(population)) + 1, len(population))

    def bounds(self, draws: np.ndarray) -> np.ndarray:
        return np.sort(draws, axis=-1)[..., self.ranks]

    def node(self, x: float, guess: np.ndarray | None = None) -> Node:
        """A strength takes a search, so a `guess` stands for those draws that are far above the bounds."""
        if self.by_load:
            return x, np.clip(self.population.life(x, self.share), -_FAR, self.longest + _DECADE)
        if guess is not None:
            limit = np.sort(guess)[self.watched - 1]
            weak = np.flatnonzero(self.population.failure(limit, x) >= self.share)
            if len(weak) > self.ranks.max() + _NEIGHBOURS:
                strengths = np.maximum(guess, limit)
                strengths[weak] = np.clip(self._strengths(weak, x, guess[weak], limit), -_FAR, _FAR)
                return x, strengths
        return x, np.clip(self.population.strength(x, self.share), -_FAR, _FAR)

    def _strengths(self, draws: np.ndarray, ln_n: float, guess: np.ndarray, highest: float) -> np.ndarray:
        """Of some draws. Where each step of the search takes a quadrature, starting from the guess saves steps."""
        population, target = self.population.take(draws), probit(self.share)
        if not population.integrated:
            return population.strength(ln_n, self.share)

        def excess(ln_load: np.ndarray, which: np.ndarray) -> np.ndarray:
            return probit(population.take(which).failure(ln_load, ln_n)) - target

        return solve(excess, *population.load_range, len(draws), np.minimum(guess, highest))

    def first_nodes(self, top: float, bottom: float) -> list[Node]:
        """An odd number, evenly spaced, that reach from the load `top` to the longest life."""

        def walk(start: float, step: float, done: Callable[[Node], bool]) -> list[Node]:
            nodes = [self.node(start)]
            while len(nodes) == 1 or len(nodes) % 2 == 0 or not done(nodes[-1]):
                straight_on = 2 * nodes[-1][1] - nodes[-2][1] if len(nodes) > 1 else None
                nodes.append(self.node(start + step * len(nodes), straight_on))
            return nodes

        if self.by_load:
            return walk(top, -0.1, lambda node: node[0] < bottom or self.bounds(node[1]).min() >= self.longest)
        return walk(self.longest, -_DECADE, lambda node: node[0] <= _LN_SHORTEST or self.bounds(node[1]).min() >= top)[
            ::-1
        ]

    def _error(self, guess: np.ndarray, exact: np.ndarray, first: Node, last: Node) -> float:
        """About how far a bound would move, in ln life: the mean error of the draws next to it."""
        error = np.abs(exact - guess)
        if self.by_load:
            error[first[1] > self.longest] = 0.0
        else:
            error *= (last[0] - first[0]) / np.maximum(first[1] - last[1], 1e-9)
        error = np.minimum(error, _GROSS)[np.argsort(exact)]
        return max(error[max(rank - _NEIGHBOURS, 0) : rank + _NEIGHBOURS].mean() for rank in self.ranks)

    def rows(self, first: Node, middle: Node, last: Node) -> Iterator[np.ndarray]:
        """Blocks of rows, up to but not at `last`: a place, and the bound for each confidence."""
        guesses = _parabola(first[1], middle[1], last[1], np.array([0.25, 0.75]))
        settled = abs(last[0] - first[0]) < (1e-4 if self.by_load else 0.2)
        for (start, end), guess in zip(((first, middle), (middle, last)), guesses, strict=True):
            between = self.node((start[0] + end[0]) / 2, guess)
            if settled or self._error(guess, between[1], first, last) < self.tolerance:
                yield self._filled(start, between, end)
            else:
                yield from self.rows(start, between, end)

    def _filled(self, *nodes: Node) -> np.ndarray:
        (start, first), _, (end, last) = nodes
        count = abs(end - start) / (_LOAD_STEP if self.by_load else _LIFE_STEP)
        if self.by_load:
            short, long = self.bounds(first), self.bounds(last)
            count = max(count, np.max((long - short) * ((long > _LN_SHORTEST) & (short < self.longest))) / _LIFE_STEP)
        places = np.linspace(0, 1, int(count) + 1, endpoint=False)
        each, columns = np.array([draws for _, draws in nodes]), [start + places * (end - start)]
        least, most = each.min(axis=0), each.max(axis=0)
        for rank, low, high in zip(self.ranks, self.bounds(least), self.bounds(most), strict=True):
            if self.by_load and low > self.longest + _LIFE_STEP:  # this curve has ended
                columns.append(np.full(len(places), low))
                continue
            below = most < low  # these draws stay under the bound, and others stay over it
            first, middle, last = each[:, ~below & (least <= high)]
            columns.append(np.sort(_parabola(first, middle, last, places))[:, rank - below.sum()])
        return np.column_stack(columns)

    def curves(self, top: float, bottom: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """ln loads and ln lives for each confidence."""
        nodes = self.first_nodes(top, bottom)
        blocks = [block for k in range(0, len(nodes) - 1, 2) for block in self.rows(*nodes[k : k + 3])]
        places, *bounds = np.vstack([*blocks, np.r_[nodes[-1][0], self.bounds(nodes[-1][1])]]).T
        return [(places, bound) if self.by_load else (bound, places) for bound in bounds]


def _not_extrapolated(query: Query, share: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """The loads and the lives. The queries judge a result by where its estimate lies."""
    population = query.population
    if not population.explicit:
        population = population.take(slice(None, None, max(len(population) // _DRAWS_FOR_FLAGS, 1)))
    low, high = query.loads.min() * (1 - _SLACK), query.loads.max() * (1 + _SLACK)
    shortest, longest = query.lives.min(), query.lives.max()
    outlasting = np.median(np.exp(population.strength(np.log(longest), share)))
    at_high, at_low = (np.median(np.exp(population.life(np.log(load), share))) for load in (high, low))
    ends = np.minimum([max(low, outlasting), high, max(shortest, at_high), min(longest, at_low)], 1e30).tolist()
    return (ends[0], ends[1]), (ends[2], ends[3])


def _capped_below(query: Query, survival: float) -> float:
    if query.population.uncapped is None:
        return 0.0
    loads = np.geomspace(query.loads.min() / 2, query.loads.max(), 12)
    capped = [index for index, load in enumerate(loads[:-1]) if query.life(load, survival).get("capped")]
    return float(loads[capped[-1] + 1]) if capped else 0.0


def _table(ln_loads: np.ndarray, ln_lives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The loads and lives of a traced curve, with the margin, and with no more rows than it needs."""
    loads = _falling(np.exp(ln_loads))
    lives = _falling(MARGIN * np.exp(ln_lives)[::-1])[::-1]
    rows = _needed_rows(np.log(loads), np.log(lives))
    return loads[rows], lives[rows]


def lookups(
    query: Query, survival: float, confidences: Sequence[float], top: float, longest: float, lowest: float = _LOWEST
) -> list[Lookup]:
    """A table for each confidence, from the load `top` down to where the allowable life is `longest`.

    A table is shorter where lives fall under one cycle, or loads under `lowest` times the lowest tested. It is left
    out if nothing remains.
    """
    ln_top, ln_bottom, ln_longest = np.log([top, lowest * query.loads.min(), longest / MARGIN * (1 + 1e-9)])
    curves = _Tracer(query.population, 1 - survival, confidences, ln_longest).curves(ln_top, ln_bottom)
    tested, tables = _not_extrapolated(query, 1 - survival), []
    for confidence, (ln_loads, ln_lives) in zip(confidences, curves, strict=True):
        usable = (ln_lives >= _LN_SHORTEST) & (ln_loads >= ln_bottom)
        if usable.sum() < 2:
            continue
        capped = _capped_below(Query(query.population, query.scope, confidence, predictive=False), survival)
        whole = Lookup(survival, confidence, *_table(ln_loads[usable], ln_lives[usable]), *tested, capped)
        if whole.life(top) < min(longest, whole.lives[-1]):
            tables.append(whole.between(whole.life(top), longest))
    return tables


def whole_lookup(query: Query, survival: float, longest: float) -> Lookup | None:
    """The table from one cycle to `longest`, however far from the tests its loads then lie."""
    population = query.population
    static = np.sort(population.strength(_LN_SHORTEST, 1 - survival))[allowable_rank(len(population), query.confidence)]
    top = float(np.exp(np.clip(static, *population.load_range)))
    return next(iter(lookups(query, survival, [query.confidence], top, longest, _NO_LOAD)), None)
