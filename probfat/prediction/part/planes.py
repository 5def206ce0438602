"""The critical plane of each element, under loads that act out of step.

The normal stress on a plane is a weighted sum of the channels. The gradient of its severity is a static combination
of the load cases, and the largest principal stress of that combination lies on a plane that is worse still. So a few
such steps climb to the worst plane, from starts that probe the channels in all directions. Nothing depends on the axes.
"""

from dataclasses import dataclass

import numpy as np

from probfat.measure.fields.tensors import principal_stresses
from probfat.prediction.part.combinations import SLOPES, Combinations

_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])  # the places of the six components
_TYPICAL, _STEEP = 1, 3  # among the slopes
_RANGE = (-1, _TYPICAL)  # the severity of the ranges alone
_SCREENED = (_RANGE, (0, _TYPICAL), (0, _STEEP))  # where the ranges, the mean and the largest cycles count most
_STEPS, _CONVERGED = 12, 1e-4
_FIRST_BATCH, _LARGEST_BATCH, _CHUNK = 48, 12_000, 4_000  # elements
_SKIPPED = 0.002  # of Weibull's sum: what the elements that are not searched may hold, by their upper estimates
_SCREEN_MARGIN = 1.1
_SEARCH_MARGIN = 1.001  # for what a search that stops leaves unclimbed
_SECTORS = 3  # probes whose directions, and their opposites, each give one start in all but the first batch


@dataclass(frozen=True, eq=False)
class CriticalPlanes:
    """What the loads do to each element."""

    severity: np.ndarray  # of the normal stress on its worst plane: elements by exponents by slopes
    shear: np.ndarray  # from 0 for a uniaxial stress to 1 for pure shear
    peak: np.ndarray  # its principal stress of largest magnitude, at the extremes of the loads
    signal: np.ndarray  # the normal stress on the critical plane of the worst element
    reference: np.ndarray  # the severity of that signal
    searched: int  # elements; the others have an upper estimate


def _principal_axes(tensors: np.ndarray) -> np.ndarray:
    """Unit vectors along the last axis, from the smallest principal stress to the largest."""
    return np.asarray(np.linalg.eigh(tensors[..., _MATRIX])[1].swapaxes(-1, -2))


def _combined(tensors: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ijk->ik", gradient, tensors))


def _weights(tensors: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Of the normal stress on one plane of each element."""
    x, y, z = normals.T
    return np.asarray(np.einsum("ijk,ki->ij", tensors, [x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z]))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _probe_directions(channels: int) -> np.ndarray:
    """Directions that are spread over a half sphere, each as far as it can be from those before it."""
    pool = np.random.default_rng(0).standard_normal((4000, channels))
    pool /= np.linalg.norm(pool, axis=1, keepdims=True)
    chosen, nearness = [], np.zeros(len(pool))
    for _ in range({1: 1, 2: 12, 3: 32}.get(channels, 64)):
        chosen.append(pool[nearness.argmin()])
        nearness = np.maximum(nearness, np.abs(pool @ chosen[-1]))
    return np.array(chosen)


def _shear_share(tresca: np.ndarray, normal: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(tresca / normal - 1, 0, 1))


class PlaneSearch:
    """Tensors here are elements by whitened channels, with the mean last, by six components."""

    def __init__(self, combinations: Combinations, inverse_modulus: float, shear_weight: float) -> None:
        """The last two are the largest that are likely, and decide which elements can matter."""
        self.combinations = combinations
        self.modulus = 1 / inverse_modulus
        self.shear_weight = shear_weight
        self.directions = _probe_directions(len(combinations.channels))
        self.probes = np.array([combinations.count(np.r_[direction, 0])[_RANGE] for direction in self.directions])
        # A load of large peaks may do more damage than one of larger ranges. Rows of what each probe then counts for.
        signals = np.pad(np.vstack([self.directions, -self.directions]), ((0, 0), (0, 1)))
        severities = np.array([combinations.count(signal) @ signal for signal in signals]).transpose(1, 2, 0)
        self.emphases = np.array([severities[node] for node in _SCREENED]) / severities[_RANGE]
        last = len(combinations.exponents) - 2
        self.main = (last // 2, _TYPICAL)
        # The worst plane changes with the exponent and the slope, so the search is made for several.
        self.nodes = list(dict.fromkeys([self.main, (0, _TYPICAL), (last, _TYPICAL), (last // 2, _STEEP), _RANGE]))

    def _probed(self, tensors: np.ndarray, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The largest and the smallest principal stress under each static combination: elements by probes."""
        largest, smallest = principal_stresses((probes @ tensors).reshape(-1, 6))
        return largest.reshape(len(tensors), -1), smallest.reshape(len(tensors), -1)

    def _importance(self, severity: np.ndarray) -> np.ndarray:
        """Of planes or elements, along the last axis, beside the worst of them."""
        return np.asarray((severity / severity.max(axis=-1, keepdims=True)) ** min(self.modulus, 12))

    def _with_shear(self, severity: np.ndarray, shear: np.ndarray) -> np.ndarray:
        """Exponents by elements."""
        return np.asarray(severity[:, :-1, _TYPICAL].T * (1 + self.shear_weight * shear))

    def screen(self, tensors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Upper estimates of severity and shear: the worst of a few likely planes, with the largest mean of any."""
        best, shear, ranges = [], [], []
        for start in range(0, len(tensors), _CHUNK):
            largest, smallest = self._probed(tensors[start : start + _CHUNK], self.probes)
            both = np.hstack([largest, -smallest])
            best.append([(both * emphasis).argmax(axis=1) for emphasis in self.emphases])
            ranges.append(both.max(axis=1))
            shear.append(_shear_share((largest - smallest).max(axis=1), ranges[-1]))
        chosen, importance = np.hstack(best), self._importance(np.concatenate(ranges)) / 100
        severity = np.zeros((len(tensors), len(self.combinations.exponents), len(SLOPES)))
        for index, probe in enumerate(chosen):
            new = np.flatnonzero((chosen[:index] != probe).all(axis=0))
            if len(new):
                severity[new] = np.maximum(severity[new], self._estimate(tensors[new], probe[new], importance[new]))
        return severity, np.concatenate(shear)

    def _estimate(self, tensors: np.ndarray, probe: np.ndarray, importance: np.ndarray) -> np.ndarray:
        """The severity on the plane of one probe for each element, in either sense and with the largest mean."""
        combined = _combined(tensors, np.vstack([self.probes, -self.probes])[probe])
        weights = _weights(tensors, _principal_axes(combined)[:, -1])[:, :-1]
        mean = principal_stresses(tensors[:, -1])[0]
        signals = (np.column_stack([sign * weights, mean]) for sign in (1, -1))
        return np.asarray(np.maximum(*(self.combinations.severities(signal, importance) for signal in signals)))

    def _climb(self, tensors: np.ndarray, normals: np.ndarray, importance: np.ndarray, node: tuple[int, int]) -> None:
        """Turn each plane, in place, until no plane near it is worse."""
        weights = _weights(tensors, normals)
        gradient = self.combinations.tangents(weights, importance, node)
        severity, step, active = _dot(gradient, weights), np.ones(len(normals)), np.arange(len(normals))
        for _ in range(_STEPS):
            target = _principal_axes(_combined(tensors[active], gradient[active]))[:, -1]
            target[_dot(target, normals[active]) < 0] *= -1
            trial = normals[active] + step[active, None] * (target - normals[active])
            trial /= np.linalg.norm(trial, axis=1, keepdims=True)
            weights = _weights(tensors[active], trial)
            promised = _dot(gradient[active], weights) - severity[active]
            going = promised * importance[active] > _CONVERGED * severity[active]
            active, trial, weights, promised = active[going], trial[going], weights[going], promised[going]
            if not len(active):
                return
            new_gradient = self.combinations.tangents(weights, importance[active], node)
            gain = _dot(new_gradient, weights) - severity[active]
            step[active[gain < promised / 4]] /= 2.5  # under a high mean stress a whole step overshoots
            better = active[gain > 0]
            normals[better], gradient[better] = trial[gain > 0], new_gradient[gain > 0]
            severity[better] += gain[gain > 0]

    def _tresca(self, tensors: np.ndarray, gradient: np.ndarray, importance: np.ndarray) -> np.ndarray:
        """Twice the severity of the ranges of shear stress, on the worst plane near that of each combination."""
        tresca, active = np.zeros(len(tensors)), np.arange(len(tensors))
        for _ in range(_STEPS):
            axes = _principal_axes(_combined(tensors[active], gradient))
            weights = _weights(tensors[active], axes[:, -1]) - _weights(tensors[active], axes[:, 0])
            weights[:, -1] = 0
            gradient = self.combinations.tangents(weights, importance[active], _RANGE)
            gain = _dot(gradient, weights) - tresca[active]
            tresca[active] += np.maximum(gain, 0)
            going = gain * importance[active] > _CONVERGED * tresca[active]
            active, gradient = active[going], gradient[going]
            if not len(active):
                break
        return tresca

    def _starts(self, tensors: np.ndarray, stress: np.ndarray, thorough: bool) -> np.ndarray:
        """Planes, by element: those of the probes, or of the best in each sector, and that of the largest mean."""
        probes, directions = np.vstack([self.probes, -self.probes]), np.vstack([self.directions, -self.directions])
        sector = np.arange(len(probes))
        if not thorough:
            sector = (directions @ np.vstack([self.directions[:_SECTORS], -self.directions[:_SECTORS]]).T).argmax(
                axis=1
            )
        best = [np.where(sector == label, stress, -np.inf).argmax(axis=1) for label in np.unique(sector)]
        combined = np.concatenate([probes[np.transpose(best)] @ tensors, tensors[:, -1:]], axis=1)
        return _principal_axes(combined)[:, :, -1]

    def _severities(
        self, tensors: np.ndarray, normals: np.ndarray, importance: np.ndarray, final: bool = False
    ) -> np.ndarray:
        """Of several planes in each element: elements by planes by exponents by slopes."""
        planes = normals.shape[1]
        weights = _weights(tensors.repeat(planes, axis=0), normals.reshape(-1, 3))
        severities = self.combinations.severities(weights, importance.repeat(planes), final)
        return severities.reshape(len(tensors), planes, *severities.shape[1:])

    def search(self, tensors: np.ndarray, importance: np.ndarray, thorough: bool) -> tuple[np.ndarray, ...]:
        """Each element's severity, its shear, and the normal of its critical plane."""
        largest, smallest = self._probed(tensors, self.probes)
        normals = self._starts(tensors, np.hstack([largest, -smallest]), thorough)
        severities = self._severities(tensors, normals, importance / 100)
        elements, worst = np.arange(len(tensors))[:, None], []
        for node in self.nodes:
            tracks = min(6 if thorough else 1 + (node == self.main), normals.shape[1])
            chosen = np.argsort(-severities[:, :, node[0], node[1]], axis=1)[:, :tracks]
            climbed = normals[elements, chosen].reshape(-1, 3)
            self._climb(tensors.repeat(tracks, axis=0), climbed, importance.repeat(tracks), node)
            planes = climbed.reshape(-1, tracks, 3)
            reached = self._severities(tensors, planes, importance)
            normals[elements, chosen], severities[elements, chosen] = planes, reached
            worst.append(planes[elements[:, 0], reached[:, :, node[0], node[1]].argmax(axis=1)])
        severity = self._severities(tensors, np.stack(worst, axis=1), importance, final=True).max(axis=1)

        tracks = min(4 if thorough else 1, len(self.probes))
        gradient = self.probes[np.argsort(smallest - largest, axis=1)[:, :tracks].ravel()]
        tresca = self._tresca(tensors.repeat(tracks, axis=0), gradient, importance.repeat(tracks))
        shear = _shear_share(tresca.reshape(-1, tracks).max(axis=1), severity[:, _RANGE[0], _RANGE[1]])
        return _SEARCH_MARGIN * severity, shear, worst[0]

    def _peaks(self, tensors: np.ndarray, signal: np.ndarray) -> np.ndarray:
        channels = self.combinations.channels
        extremes = [(swing.argmax(), swing.argmin()) for swing in (signal, *(self.directions[:12] @ channels))]
        instants = np.unique(extremes)
        loads = np.column_stack([channels[:, instants].T, np.ones(len(instants))])
        peaks = []
        for start in range(0, len(tensors), _CHUNK):
            largest, smallest = self._probed(tensors[start : start + _CHUNK], loads)
            high, low = largest.max(axis=1), smallest.min(axis=1)
            peaks.append(np.where(high >= -low, high, low))
        return np.concatenate(peaks)

    def _needed(self, stress: np.ndarray, size: np.ndarray, searched: np.ndarray) -> np.ndarray:
        """The elements that may still matter at some exponent, the most highly stressed first."""
        relative = (stress / stress[:, searched].max(axis=1, keepdims=True)).max(axis=0)
        terms = size * np.exp(np.clip(self.modulus * np.log(relative), -300, 300))
        rest = np.flatnonzero(~searched)
        rest = rest[np.argsort(-relative[rest], kind="stable")]
        from_here_on = np.cumsum(terms[rest][::-1])[::-1]
        return rest[(from_here_on > _SKIPPED * terms[searched].sum()) | (relative[rest] > 1)]

    def critical_planes(self, tensors: np.ndarray, size: np.ndarray) -> CriticalPlanes:
        """Search the elements in the order of their upper estimates, until the rest cannot matter."""
        estimate, shear = self.screen(tensors)
        severity, margin = _SCREEN_MARGIN * estimate, np.full(estimate.shape[1:], _SCREEN_MARGIN)
        normals, searched = np.zeros((len(size), 3)), np.zeros(len(size), bool)
        stress = self._with_shear(severity, shear)
        batch = np.argsort(-self._importance(stress).max(axis=0), kind="stable")[:_FIRST_BATCH]
        while len(batch):
            importance = np.maximum(self._importance(stress).max(axis=0)[batch], 1e-3)
            if searched.any():  # the errors of many elements average out
                importance *= np.sqrt(_FIRST_BATCH / (searched.sum() + len(batch))) / 4
            severity[batch], shear[batch], normals[batch] = self.search(tensors[batch], importance, not searched.any())
            searched[batch] = True
            margin = np.maximum(margin, (severity[batch] / estimate[batch]).max(axis=0))
            severity[~searched] = margin * estimate[~searched]
            stress = self._with_shear(severity, shear)
            batch = self._needed(stress, size, searched)[: min(8 * searched.sum(), _LARGEST_BATCH)]
        worst = int(np.where(searched, stress[self.main[0]], 0).argmax())
        (weights,) = _weights(tensors[[worst]], normals[[worst]])
        signal, reference = self.combinations.signal(weights), self.combinations.count(weights)[:-1] @ weights
        peaks = self._peaks(tensors, signal)
        return CriticalPlanes(severity[:, :-1], shear, peaks, signal, reference, int(searched.sum()))
