"""Checks on the normal scores of the lives, which under the model are independent and standard normal.

Each statistic is a sum of Hermite polynomials of the scores: the first sees a shift, the second a change of
scatter, the third skew and the fourth heavy tails. It is computed in every draw for the tests and for that
draw's replicate, censored alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_hermitenorm

from probfat.assessment.checks.replicates import above, either_side, smallest, weighted_smallest
from probfat.assessment.checks.results import Trial
from probfat.model.fatigue import FatigueModel
from probfat.model.observed import count_levels
from probfat.prediction.overview import series
from probfat.prediction.pointwise import normal_hazard
from probfat.prediction.specimens import repeated
from probfat.settings import setting
from probfat.tables.columns.headers import GROUP_ROLES

CURVE_SHAPE = "curve shape"


@dataclass(frozen=True, eq=False)
class Scores:
    """Both arrays are 2 (the tests, then the replicates) by draws by specimens."""

    z: np.ndarray
    failed: np.ndarray

    def hermite(self, degree: int) -> np.ndarray:
        """For a run-out, the polynomial's mean over all higher scores."""
        each, stopped = eval_hermitenorm(degree, self.z), ~self.failed
        each[stopped] = eval_hermitenorm(degree - 1, self.z[stopped]) * normal_hazard(self.z[stopped])
        return np.asarray(each)


def refitted(model: FatigueModel, scores: Scores) -> Scores:
    """The scores about each curve's own best line, over their own scatter.

    The fit has taken these out of the tests already. Taking them out of the replicates too puts both on one footing,
    without which a check would seldom flag anything.
    """
    levels = np.column_stack([rows / np.sqrt(rows.sum()) for _, rows in series(model)])
    lines = np.hstack([levels, _contrasts(model, 1)])  # orthonormal
    for _ in range(2):  # run-outs make it a matter of iteration
        scores = Scores(scores.z - scores.hermite(1) @ lines @ lines.T, scores.failed)
        variance = 1 + scores.hermite(2).mean(axis=-1, keepdims=True)
        scores.z[:] /= np.sqrt(np.maximum(variance, 0.01))
    return scores


def _contrasts(model: FatigueModel, degree: int) -> np.ndarray:
    """Specimens by curves: each curve's orthonormal polynomial in ln load, where it has the levels for one."""
    columns = []
    for _, rows in series(model):
        if count_levels(model.observed.load[rows]) > degree:
            x = np.log(model.observed.load[rows])
            basis, triangle = np.linalg.qr(np.vander(x - x.mean(), degree + 1, increasing=True))
            columns.append(np.zeros(len(rows)))
            columns[-1][rows] = basis[:, -1] * np.sign(triangle[-1, -1])
    return np.reshape(columns, (-1, len(model.table))).T


def _shared(each: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
    """The trend that all curves have in common, weighted by their sizes."""
    return each @ contrasts @ np.sqrt((contrasts != 0).sum(axis=0))


def curve_shape(model: FatigueModel, scores: Scores, even: Scores) -> Trial | None:
    contrasts = [_contrasts(model, degree) for degree in (1, 2, 3)]
    if not contrasts[0].size:
        return None
    shift, name = even.hermite(1), model.spec.curve
    # A wrong slope, which only a prior can cause, shows in the scores as they were before refitting.
    each = np.concatenate([scores.hermite(1) @ contrasts[0], shift @ np.hstack(contrasts[1:])], axis=-1)
    tails, bend = [above(*(each**2).sum(axis=-1))], _shared(shift, contrasts[1])
    tails += [either_side(*bend)] if contrasts[1].size else []
    if model.straight and contrasts[1].size and tails[1] <= max(tails[0], 0.01) and bend[0].mean() > bend[1].mean():
        alarm = (
            "The lives bend away from the straight line, lasting longer than it says at the lowest and highest loads: "
            'try a curve that flattens (the default, or `curve="random-limit"`, stromeyer or bilinear).'
        )
    else:
        alarm = (
            f"The lives stray from the {name} curve as the load changes: try another `curve`, and free any "
            "parameter that is held by `priors`."
        )
    quiet = f"The {name} curve follows the lives across the loads."
    if blind := not contrasts[1].size:
        quiet = f"The shape of the {name} curve was not checked: no curve has tests at more than two loads."
    return Trial(CURVE_SHAPE, smallest(*tails), quiet, alarm, blind)


def scatter_by_load(model: FatigueModel, scores: Scores) -> Trial | None:
    linear, bent = _contrasts(model, 1), _contrasts(model, 2)
    if not linear.size:
        return None
    spread = scores.hermite(2)
    trend = _shared(spread, linear)
    tails = either_side(*trend), above(*((spread @ np.hstack([linear, bent])) ** 2).sum(axis=-1))
    how = f"grows towards {'low' if trend[0].mean() < trend[1].mean() else 'high'} loads more than"
    how = how if tails[0] <= max(tails[1], 0.01) else "changes with load in another way than"
    terms = model.spec.scatter or ()
    remedy = "another `curve`, such as random-limit or bilinear"
    if "load" not in terms:
        remedy = f"{setting('scatter', ['load', *terms])}, or {remedy}"
    return Trial(
        "scatter by load",
        weighted_smallest(*tails),
        "The scatter at each load is as the model says.",
        f"Scatter {how} the model allows: try {remedy}.",
    )


def distribution(model: FatigueModel, scores: Scores, two_populations: bool, weak_shown: bool = False) -> Trial:
    skew, peak = scores.hermite(3).sum(axis=-1), scores.hermite(4).sum(axis=-1)
    tails, family = (either_side(*skew), either_side(*peak)), model.family
    early = skew[0].mean() < skew[1].mean()
    if tails[0] <= max(tails[1], 0.01):
        how = f"a longer tail towards {'short' if early else 'long'} lives"
        other = family.longer_tailed if early else family.shorter_tailed
    else:
        how, other = f"{'heavier' if peak[0].mean() > peak[1].mean() else 'lighter'} tails", None
    remedy = "check the curve and scatter, then the fractures for `modes`"
    if other:
        remedy = f"try {setting('distribution', other)}"
    if two_populations:
        remedy = "no other distribution will mend that until the weak specimens are allowed for"
    shape = f"a {family.words} distribution"
    if model.modes:
        shape += " for each mode"
    elif weak_shown:
        shape += " with its weak subpopulation"
    return Trial(
        "distribution",
        weighted_smallest(*tails),
        f"The scatter about the curve has the shape of {shape}, as far as these tests can show.",
        f"The scatter about the curve has {how} than {shape}: {remedy}.",
    )


def scatter_by_location(model: FatigueModel, scores: Scores) -> Trial | None:
    """Bartlett's statistic."""
    if not (places := repeated(model.table, "location")):
        return None
    member = np.array(list(places.values()), float).T
    count = member.sum(axis=0)
    variance = np.maximum(1 + scores.hermite(2) @ member / count, 1e-12)
    ratio = variance / (variance @ count / count.sum())[..., None]
    widest = list(places)[int(ratio[0].mean(axis=0).argmax())]
    effects, terms = model.spec.effects or (), model.spec.scatter or ()
    remedy = f"try {setting('scatter', [*terms, 'location'])}"
    if "location" in terms:
        remedy = "look at its specimens, or fit it apart with `where`"
    elif "location" not in effects:
        wanted = ["build", "location"] if "build" in effects else ["location"]
        remedy += f" with {setting('effects', wanted)}"
    return Trial(
        "scatter by location",
        above(*(-np.log(ratio) @ count)),
        "The scatter at each location is as the model says.",
        f"Scatter differs between locations more than the model allows, and is widest at {widest}: {remedy}.",
    )


def left_out_effects(model: FatigueModel, scores: Scores) -> Iterator[Trial]:
    """Whether lives differ by a label that the model gives no effect or curve."""
    effects = model.spec.effects or ()
    for role in GROUP_ROLES:
        by_roughness = role == "condition" and bool(model.notch)
        by_label = repeated(model.table, role)
        if not by_label or (role in model.used_columns and not by_roughness):
            continue
        member = np.array(list(by_label.values()), float).T
        shift = scores.hermite(1) @ member / np.sqrt(member.sum(axis=0))
        kept = [name for name in effects if (name, role) != ("plate", "location")]
        if by_roughness:
            remedy = '`by="condition"` in place of `roughness`'
        elif role == "condition":
            remedy = '`by="condition"`'
        else:
            remedy = setting("effects", sorted([*kept, role]))
        yield Trial(
            f"differences by {role}",
            above(*(shift**2).sum(axis=-1)),
            f"Lives differ between {role}s no more than the model allows.",
            f"Lives differ between {role}s more than the model allows, and are shortest in "
            f"{list(by_label)[int(shift[0].mean(axis=0).argmin())]}: try {remedy}.",
        )
