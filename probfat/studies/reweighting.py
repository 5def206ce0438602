"""What further tests would make of a fit, found by weighting its draws and not by fitting again."""

import numpy as np
from scipy.special import logsumexp

from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values, draw_count, take
from probfat.studies.designs import Design
from probfat.studies.synthetic import on_design
from probfat.tables import Tests

_REACH = 4.5  # of the nodes over a new build's effect, in its standard deviations
_AT_ONCE = 60_000  # nodes times draws times specimens, which then stay in the processor's cache


def can_reweight(model: FatigueModel) -> bool:
    """Not where a test also measures a size or a stress, or where each specimen needs a quadrature of its own."""
    return not (model.integrates or model.used_columns & {"defect_size", "valley_depth", "stress_amplitude"})


def _pointwise(model: FatigueModel, values: Values, tests: Tests) -> np.ndarray:
    """Of tests on the model's columns. The effects may have a first axis more."""
    failed, cycles = ~tests.frame["runout"].to_numpy(bool), tests.frame["cycles"].to_numpy(float)
    columns = model.columns | {"ln_n": np.log(cycles)}
    if "untimed" in columns:
        columns["untimed"] = tests.frame["untimed"].to_numpy(float)
    if model.modes:
        labels = [*model.modes.labels, ""]
        index = np.array([labels.index(label) for label in tests.labels(model.modes.header)])
        columns["failure_mode"] = np.where(failed, index, -1)
    terms = []
    for outcome in np.unique(failed):  # a plain number spares the branch that is not taken
        alike = take(columns, failed == outcome) | {"failed": float(outcome)}
        life, other = model.log_likelihood(values, model.data | {f"seen_{name}": alike[name] for name in alike}, "seen")
        terms.append(life if other is None else life + other)
    return np.concatenate(terms, axis=-1)[..., np.argsort(np.argsort(failed, kind="stable"))]


def ln_weights(
    model: FatigueModel, values: Values, design: Design, tests: Tests, rng: np.random.Generator
) -> np.ndarray:
    """The log-likelihood of the design's `tests` under each draw, with the effects of new builds integrated out.

    The nodes of that integral are evenly spaced from a random start. It is then right on average even in a draw for
    which they are too coarse, and what noise that leaves shows in the weights' diagnostic.
    """
    moved, values = on_design(model, values, design, rng, keep_effects=True)
    count, group = draw_count(values), model.groups.index[design.rows[0]]
    nodes, builds, step = np.zeros((1, count)), None, 1.0
    if model.builds and design.builds[0] not in model.builds.levels:
        builds = design.builds[:, None] == np.unique(design.builds)
        within_build = model.of_group(values, group)["scatter"] / np.sqrt(builds.sum(axis=0).max())
        step = float(np.clip(np.median(within_build / (model.build_sd(values)[:, 0] + 1e-12)), 0.1, 0.8))
        nodes = np.arange(-_REACH, _REACH, step)[:, None] + step * rng.random(count)

    questions = [question.name for question in model.hypotheses.each]
    total = np.empty(count)
    answers = np.column_stack([np.zeros(count), *(model.of_group(values, group)[name] for name in questions)])
    for answer in np.unique(answers, axis=0):
        alike = np.flatnonzero((answers == answer).all(axis=1))
        for draws in np.array_split(alike, min(len(alike), 1 + len(alike) * len(nodes) * len(design) // _AT_ONCE)):
            block = take(values, draws) | dict(zip(questions, answer[1:].tolist(), strict=True))
            with np.errstate(all="ignore"):
                if builds is None:
                    total[draws] = _pointwise(moved, block, tests).sum(axis=-1)
                    continue
                scores = nodes[:, draws, None]
                by_build = np.maximum(_pointwise(moved, model.in_builds(block, scores), tests), -1e30) @ builds
                total[draws] = logsumexp(by_build - scores**2 / 2, axis=0).sum(axis=-1)
    return np.nan_to_num(total, nan=-1e300, neginf=-1e300)
