"""Whether a few specimens form a weak population of their own, as those with lack of fusion do."""

import numpy as np
from scipy.special import ndtr

from probfat._text import counted
from probfat.assessment.checks.replicates import above
from probfat.assessment.checks.residuals import Scores
from probfat.assessment.checks.results import Trial
from probfat.model.distributions import DISTRIBUTIONS
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.prediction.specimens import specimen_name

NAME = "weak subpopulation"
_FEWEST_SPECIMENS, _LARGEST_SHARE, _NAMED = 12, 0.4, 5


def _separation(residuals: np.ndarray, most: int) -> np.ndarray:
    """For each count from 2 to `most`, how far that many lowest residuals stand apart from the rest.

    It is ln of the variance of all over that within the two parts.
    """
    count = residuals.shape[-1]
    centred = np.sort(residuals - residuals.mean(axis=-1, keepdims=True), axis=-1)
    weak = np.arange(2, most + 1)
    between = centred.cumsum(axis=-1)[..., 1:most] ** 2 * count / (weak * (count - weak))
    return np.asarray(-np.log1p(-np.minimum(between / (centred**2).sum(axis=-1, keepdims=True), 1 - 1e-12)))


def weak_subpopulation(
    model: FatigueModel, values: Values, scores: Scores, explained_by: list[str], shown: bool
) -> Trial | None:
    """Beyond what the model allows for, which is such a population if the fit has `shown` one.

    `explained_by` names the unused columns that are known to matter.
    """
    if model.observed.failed.sum() < _FEWEST_SPECIMENS:
        return None
    # Normal scores would close the gap under a Weibull distribution, whose long tail they straighten.
    family = model.family.given(values)
    # Weibull life has a few short lives too, and another distribution is then the remedy.
    rival = DISTRIBUTIONS.find(model.family.longer_tailed)() if model.family.longer_tailed else family
    tested, replicated = (
        distribution.quantile(np.clip(ndtr(z), 1e-15, 1 - 1e-15))
        for distribution, z in zip((family, rival), scores.hermite(1), strict=True)
    )
    each = np.stack(
        [_separation(residuals, int(_LARGEST_SHARE * len(model.table))) for residuals in (tested, replicated)]
    )
    each = (each - each[1].mean(axis=0)) / each[1].std(axis=0)
    weak = int(each[0].mean(axis=0).argmax()) + 2
    rows = np.argsort(tested.mean(axis=0))[:weak]
    named = ", ".join(specimen_name(model.table, row) for row in rows[:_NAMED]) + (", ..." if weak > _NAMED else "")
    first = f"first see whether {' or '.join(explained_by)} explains them, then " if explained_by else ""
    quiet = "No group of specimens stands apart as weaker than the rest."
    fault = "and the allowable does not cover such a population"
    remedy = '`weak="yes"`, or with `modes` on their origins'
    if model.modes:
        quiet = "No group of specimens is weaker than the failure modes explain."
        fault, remedy = "which the failure modes do not explain", "a mode of their own in that column"
    elif shown:
        quiet = "The allowables cover the weak subpopulation that the fit found, and no further group stands apart."
        fault, remedy = "by more than the fitted weak subpopulation explains", "`modes` on their origins"
    elif model.weak:
        fault = "which the fit takes to be unlikely"
    return Trial(
        NAME,
        above(*each.max(axis=-1)),
        quiet,
        f"{counted(weak, 'specimen')} of {len(model.table):,} stand apart as much weaker than the rest ({named}), "
        f"{fault}: {first}look at their fractures for another cause, such as lack of fusion, and fit with {remedy}.",
    )
