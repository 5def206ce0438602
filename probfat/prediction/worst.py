"""The worst of several populations, for a query that leaves open a covariate which the fit takes at its worst."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from probfat._array import Array
from probfat.life import Life
from probfat.model.life import CurveLife
from probfat.prediction.population import ByDraw, Population

_USUAL_SHARE, _USUAL_BOUND = 0.1, 0.05  # the 90/95 allowable ranks values where no query says otherwise


def merit(population: Population, load: float | None = None, bound: float = _USUAL_BOUND) -> float:
    """A bound on ln life at a load, by default the reference load; or on ln strength, for pass/fail tests."""
    p = population.p
    if population.model.has_lives:
        draws = population.life(np.log(load or p["reference_load"]), _USUAL_SHARE)
    else:
        draws = population.strength(np.log(p["reference_cycles"]), _USUAL_SHARE)
    return float(np.quantile(draws, bound, method="nearest"))


@dataclass(frozen=True, eq=False)
class WorstPopulation(Population):
    """In each draw, and at each load and life, it fails as often as the member that fails most.

    The members differ in slope or scatter, so no one of them is the worst everywhere. What they have in common, such
    as the group and the stress ratio, is read from the first, which is the worst at the reference load.
    """

    members: Sequence[Population] = ()
    choices: Sequence[Mapping[str, Any]] = ()  # each member's `at`

    @classmethod
    def of(cls, members: Sequence[Population], choices: Sequence[Mapping[str, Any]]) -> Self:
        common = {field.name: getattr(members[0], field.name) for field in fields(Population) if field.init}
        return cls(**common, members=members, choices=choices)

    def _with(self, members: Iterable[Population]) -> Self:
        return self.of(list(members), self.choices)

    def take(self, draws: Any) -> Self:
        return self._with(member.take(draws) for member in self.members)

    def with_size(self, size: Array, name: str = "size") -> Self:
        return self._with(member.with_size(size, name) for member in self.members)

    def _by_node(self, nodes: Iterable[list[tuple[float, Population]]]) -> list[tuple[float, Self]]:
        """The members share their builds and places, and so their nodes."""
        return [(node[0][0], self._with(member for _, member in node)) for node in zip(*nodes, strict=True)]

    def builds(self, *step: float, **named: float) -> list[tuple[float, Self]]:  # type: ignore[override]
        return self._by_node(member.builds(*step, **named) for member in self.members)

    def places(self, *step: float, **named: float) -> list[tuple[float, Self]]:  # type: ignore[override]
        return self._by_node(member.places(*step, **named) for member in self.members)

    def specimens(self, ln_load: Array) -> Life:
        raise NotImplementedError("The worst of several populations has no one distribution. Ask its members.")

    def along_curve(self, ln_load: Array) -> CurveLife:
        raise NotImplementedError("The worst of several populations has no one curve. Ask its members.")

    @property
    def integrated(self) -> bool:
        return self.members[0].integrated

    @cached_property
    def uncapped(self) -> Population | None:
        members = [uncapped for member in self.members if (uncapped := member.uncapped)]
        return self._with(members) if members else None

    @cached_property
    def unruled(self) -> Population:
        if self.members[0].unruled is self.members[0]:
            return self
        return self._with(member.unruled for member in self.members)

    def knee(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The earliest knee and the steepest line, so that no small cycle does too little damage."""
        knees = [knee for member in self.members if (knee := member.knee())]
        if not knees:
            return None
        ln_n, slope = (np.minimum.reduce(np.broadcast_arrays(*each)) for each in zip(*knees, strict=True))
        return ln_n, slope

    def specimen_variances(self, ln_load: float) -> dict[str, np.ndarray]:
        return self.members[0].specimen_variances(ln_load)

    def mode_shares(self, ln_load: float) -> dict[str, float]:
        return self.members[0].mode_shares(ln_load)

    def _least(self, result: Callable[[Population], np.ndarray]) -> np.ndarray:
        return np.asarray(np.min([result(member) for member in self.members], axis=0))

    def failure(self, ln_load: Array, ln_n: Array) -> np.ndarray:
        return np.asarray(np.max([member.failure(ln_load, ln_n) for member in self.members], axis=0))

    def failure_by_life(self, ln_load: float, probability: float) -> ByDraw:
        failures = [member.failure_by_life(ln_load, probability) for member in self.members]
        return lambda ln_n: np.max([failure(ln_n) for failure in failures], axis=0)

    def failure_by_load(self, ln_n: float) -> ByDraw:
        failures = [member.failure_by_load(ln_n) for member in self.members]
        return lambda ln_load: np.max([failure(ln_load) for failure in failures], axis=0)

    def life(self, ln_load: Array, probability: float) -> np.ndarray:
        return self._least(lambda member: member.life(ln_load, probability))

    def strength(self, ln_n: Array, probability: float) -> np.ndarray:
        return self._least(lambda member: member.strength(ln_n, probability))

    def size_limit(self, ln_load: float, ln_n: float, probability: float) -> np.ndarray:
        return self._least(lambda member: member.size_limit(ln_load, ln_n, probability))

    def choice_at(self, ln_load: float, ln_n: float, confidence: float) -> Mapping[str, Any]:
        """The `at` of the member with the highest bound on its failure probability at this load and life."""
        bounds = [np.quantile(member.failure(ln_load, ln_n), confidence) for member in self.members]
        return self.choices[int(np.argmax(bounds))]
