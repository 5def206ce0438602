"""The default priors that were learned from real S-N series, and the parameters that they carry over to.

benchmarks/learn_priors.py writes the numbers, with the credit for their data, to learned_prior.json.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat.model.campaign import Campaign
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Parameter
from probfat.model.spec import Spec

LEARNED: dict[str, Any] = json.loads(Path(__file__).with_name("learned_prior.json").read_text(encoding="utf-8"))
# Two chances are set above what the corpus shows, for safety. Authors leave freak failures out of their plots, so weak
# specimens get one in twenty. And the Weibull tail keeps even odds: few tests cannot show it, and at the corpus's
# chance the 99/95 allowable of a Weibull life holds in under 80% of campaigns.
CHANCES = {"knee": LEARNED["chances"]["knee"], "weak": 0.05}


# What each curve takes over. The corpus was fitted with the first; the others share the meaning of these parameters.
_CARRIED = {
    "line-or-knee": ("slope", "scatter", "scatter_by_load"),
    "basquin": ("slope", "scatter"),
    **dict.fromkeys(("constant", "stromeyer", "bilinear", "coffin-manson"), ("scatter",)),
}


def _carried(spec: Spec, campaign: Campaign) -> tuple[str, ...]:
    # The corpus's scatter holds all that defects or a choice of origins add, which these models set apart.
    if spec.base_priors == "wide" or spec.sizes or spec.modes:
        return ()
    names = _CARRIED.get(str(spec.curve), ())
    if campaign.tests.load.quantity == "strain":  # its slopes are all in stress
        return tuple(name for name in names if name == "scatter")
    return names


def with_learned_priors(
    parameters: Sequence[Parameter], spec: Spec, campaign: Campaign, unit: np.ndarray
) -> list[Parameter]:
    """The same parameters, with the learned priors that suit. `unit` is the residual that changes ln life by 1."""
    names = _carried(spec, campaign)

    def learned(item: Parameter) -> Parameter:
        shape, factor = LEARNED["shapes"][item.name], unit if item.name == "scatter" else 1.0
        item = replace(item, low=shape["low"] * factor, high=shape["high"] * factor, origin="learned")
        if item.name != "slope" and "slope" in names:
            item = replace(item, follows=("slope", shape["correlation"]))
        return replace(item, tails=shape["tails"], skew=shape["skew"])

    return [learned(item) if item.name in names else item for item in parameters]


def with_learned_chance(hypothesis: Hypothesis, spec: Spec) -> Hypothesis:
    """The same question, at the odds that this spec starts from."""
    if spec.base_priors == "wide":
        return hypothesis
    return replace(hypothesis, chance=CHANCES.get(hypothesis.name, hypothesis.chance))
