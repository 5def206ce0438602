"""What the tests say of a weak subpopulation, and which specimens may belong to it."""

from dataclasses import dataclass

import numpy as np

from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, take, thinned

_DRAWS = 200
_SHOWN, POSSIBLE = 0.5, 0.05  # from the second of these probabilities, it can decide a 95% allowable


@dataclass(frozen=True, eq=False)
class WeakFinding:
    """In one group. The share and the factor on life hold if there is such a subpopulation."""

    group: int
    probability: float
    share: list[float]  # the median, and the ends of a 90% interval
    factor: list[float]
    rows: np.ndarray  # the specimens that would more likely than not belong to it, likeliest first

    @property
    def shown(self) -> bool:
        return self.probability >= _SHOWN


def _membership(model: FatigueModel, values: Values) -> np.ndarray:
    """Each specimen's probability of being weak, in draws that have such a subpopulation."""
    sound = model.pointwise(values | {"weak_share": np.full_like(values["weak_share"], 1e-300)})
    shares = values["weak_share"].reshape(len(sound), len(model.groups), -1)
    ln_sound_share = np.log1p(-shares).sum(axis=-1)[:, model.groups.index]
    return np.asarray(1 - np.exp(ln_sound_share + sound - model.pointwise(values)).mean(axis=0))


def weak_findings(model: FatigueModel, values: Values) -> list[WeakFinding]:
    """One for each group, if the model allows for a weak subpopulation."""
    if not model.weak:
        return []
    findings = []
    for group in range(len(model.groups)):
        p = model.of_group(values, group)
        present = np.broadcast_to(model.weak.present(p), p["weak_share"].shape) > 0.5
        draws, rows = present if present.any() else ~present, np.empty(0, int)
        if present.mean() >= POSSIBLE:
            chance = _membership(model, thinned(take(values, present), _DRAWS)) * (model.groups.index == group)
            rows = np.argsort(-chance)[: int((chance > 0.5).sum())]
        share, factor = (
            np.quantile(value[draws], [0.5, 0.05, 0.95]).tolist()
            for value in (p["weak_share"], np.exp(-p["weak_drop"]))
        )
        findings.append(WeakFinding(group, float(present.mean()), share, factor, rows))
    return findings


def weak_rows(model: FatigueModel, values: Values) -> np.ndarray:
    """A mask of the specimens that the tests show to be weak."""
    rows = [row for finding in weak_findings(model, values) if finding.shown for row in finding.rows]
    return np.isin(np.arange(len(model.table)), rows)
