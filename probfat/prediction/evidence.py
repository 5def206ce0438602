"""What the tests say on the questions that a fit left open, such as whether the curve has a knee."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.model.base import Model
from probfat.model.fatigue import FatigueModel
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Values, draw_count
from probfat.model.terms.weak import WEAK
from probfat.prediction.weak import weak_findings

_FEWEST_DRAWS = 20


@dataclass(frozen=True)
class Evidence:
    """The probability of one answer after the tests, from its odds before them."""

    hypothesis: Hypothesis
    group: str | None  # None where all groups share the answer
    probability: float  # of `hypothesis.yes`


def evidence(model: Model, values: Values) -> list[Evidence]:
    """An entry for each open question, and for each group that answers it on its own."""
    return [
        Evidence(hypothesis, None if len(shares) == 1 else model.groups.levels[group], float(share))
        for hypothesis in model.hypotheses.each
        for shares in [values[hypothesis.name].mean(axis=0)]
        for group, share in enumerate(shares)
    ]


def evidence_rows(model: Model, values: Values) -> list[dict[str, Any]]:
    """The same, as plain rows."""
    rows = [
        {"question": entry.hypothesis.name, "group": entry.group, "probability": entry.probability}
        for entry in evidence(model, values)
    ]
    if of_weak := [row for row in rows if row["question"] == WEAK.name]:
        assert isinstance(model, FatigueModel)
        for row, weak in zip(of_weak, weak_findings(model, values), strict=True):
            row |= {"share": weak.share[0], "life_factor": weak.factor[0], "rows": model.table.rows[weak.rows].tolist()}
    return rows


def where_meaningful(model: Model, values: Values, name: str, group: int) -> np.ndarray:
    """A mask of the draws in which a quantity means something: the life at a knee needs a knee."""
    for hypothesis in model.hypotheses.each:
        if name in hypothesis.quantities:
            yes = values[hypothesis.name][:, 0 if hypothesis.shared else group // model.priors.modes] > 0.5
            if yes.sum() >= _FEWEST_DRAWS:
                return yes
    return np.ones(draw_count(values), bool)


def typical_values(model: Model, values: Values) -> Values:
    """One set of values: the likelier answer to each question, and medians over the draws that gave it."""
    typical: Values = {}
    for_all = np.ones((draw_count(values), 1), bool)  # the draws that give those answers
    by_group = np.ones((draw_count(values), len(model.groups)), bool)
    for hypothesis in model.hypotheses.each:
        typical[hypothesis.name] = 1.0 * (values[hypothesis.name].mean(axis=0, keepdims=True) >= 0.5)
        agrees = values[hypothesis.name] == typical[hypothesis.name]
        by_group = by_group & agrees
        if hypothesis.shared:
            for_all = for_all & agrees
    for name, draws in values.items():
        if name not in typical:
            chosen = for_all if model.shared.get(name, True) else model.for_each_mode(by_group)
            typical[name] = np.nanmedian(np.where(chosen, draws, np.nan), axis=0, keepdims=True)
    return typical
