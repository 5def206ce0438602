"""What a build and a place on the plate add to the residual of all their material, within one draw.

A new place shifts life and scatter together. Given its term U in ln sigma, everything else that is random is
normal, so one sum over U integrates it all.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

_REACH = 5.6  # of the nodes, in standard deviations


def normal_nodes(step: float) -> tuple[np.ndarray, np.ndarray]:
    """The trapezoid rule over a normal variate: all but exact if the integrand has no edge narrower than `step`."""
    node = np.linspace(-_REACH, _REACH, 2 * int(np.ceil(_REACH / step)) + 1)
    weight = np.exp(-0.5 * node**2)
    return node, weight / weight.sum()


def step_for(width: np.ndarray, sd: np.ndarray) -> float:
    """The step over an effect of this sd that suits an edge of this width, in nearly all draws."""
    return float(np.clip(np.quantile(width / (sd + 1e-12), 0.02), 0.12, 0.7))


@dataclass(frozen=True, eq=False)
class SharedEffects:
    """A mixture over nodes j of shift_j + a normal variate, with a specimen's own scatter multiplied by stretch_j."""

    shift: np.ndarray  # draws by nodes
    stretch: np.ndarray  # draws by nodes
    weight: np.ndarray  # nodes
    build_sd: np.ndarray  # draws; of all that the parts of one build share
    place_sd: np.ndarray  # draws
    linked: bool = False  # whether the nodes are those over U
    step: float = 0.7  # of the nodes over the normal variate, for a life that cannot take it in closed form

    @classmethod
    def linked_to_scatter(
        cls,
        build_sd: np.ndarray,
        place_sd: np.ndarray,
        coupling: np.ndarray,
        scatter_sd: np.ndarray,
        least_sigma: np.ndarray,
    ) -> Self:
        """Where U is `coupling` times the place's effect, plus a normal variate with the sd `scatter_sd`."""
        u_sd = np.maximum(np.hypot(coupling * place_sd, scatter_sd), 1e-12)
        pull = coupling * place_sd**2 / u_sd  # the mean effect of a place per standard deviation of U
        place_sd = np.sqrt(np.maximum(place_sd**2 - pull**2, 0.0))
        node, weight = normal_nodes(step_for(np.sqrt(build_sd**2 + place_sd**2 + least_sigma**2), np.abs(pull)))
        return cls(np.outer(pull, node), np.exp(np.outer(u_sd, node)), weight, build_sd, place_sd, True)

    @property
    def normal_sd(self) -> np.ndarray:
        return np.hypot(self.build_sd, self.place_sd)

    def take(self, draws: Any) -> Self:
        return replace(
            self, **{name: getattr(self, name)[draws] for name in ("shift", "stretch", "build_sd", "place_sd")}
        )

    def in_build(self, score: float) -> Self:
        """Within a build that lies this many standard deviations above the typical one."""
        return replace(self, shift=self.shift + score * self.build_sd[:, None], build_sd=0 * self.build_sd)

    def at_nodes(self, step: float) -> Self:
        """The same with no normal variate left: it is among the nodes, whose number depends on `step` alone."""
        shift, stretch, weight, none = self.shift, self.stretch, self.weight, 0 * self.build_sd
        if self.linked:  # shift and ln stretch are straight lines in U
            weight = normal_nodes(2 * step)[1]
            shift = np.linspace(shift[:, 0], shift[:, -1], len(weight), axis=1)
            stretch = np.geomspace(stretch[:, 0], stretch[:, -1], len(weight), axis=1)
        if self.normal_sd.any():
            node, share = normal_nodes(step)
            shift = (shift[:, :, None] + np.outer(self.normal_sd, node)[:, None]).reshape(len(shift), -1)
            stretch, weight = np.repeat(stretch, len(node), axis=1), np.outer(weight, share).ravel()
        return type(self)(shift, stretch, weight, none, none)

    def sample(self, rng: np.random.Generator) -> Self:
        """One random build and place in each draw, as the only node."""
        draws = np.arange(len(self.shift))
        node = rng.choice(len(self.weight), len(draws), p=self.weight)
        shift, none = self.shift[draws, node] + self.normal_sd * rng.standard_normal(len(draws)), 0 * self.build_sd
        return type(self)(shift[:, None], self.stretch[draws, node][:, None], np.ones(1), none, none)

    def node(self, j: int) -> Self:
        """Given one of the nodes."""
        return replace(self, shift=self.shift[:, [j]], stretch=self.stretch[:, [j]], weight=np.ones(1), linked=False)
