"""Which of several models best predicts specimens or builds that it has not seen."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from probfat._waiting import announce, if_slow
from probfat.api.fit import Fit
from probfat.assessment.compare import matching
from probfat.assessment.compare import scores as scoring
from probfat.assessment.compare.text import clearly_worse, comparison_text, verdict
from probfat.errors import ConvergenceError, InputError
from probfat.fitting.adaptation import adapted
from probfat.fitting.prepare import prepare
from probfat.fitting.run import fit_model
from probfat.model.parameters import draw_count
from probfat.notices import Notice, held_back, judging, warn, warnings_in
from probfat.prediction.results import levels

__all__ = ["Comparison", "compare"]


class Comparison(pd.DataFrame):
    """The result of `probfat.compare`: a DataFrame with a row for each model, best first, indexed by name.

    ``elpd`` is the score, and higher is better. ``elpd_diff`` is its difference from the best, and ``se_diff`` the
    standard error of that. Whatever is computed from this table is a plain DataFrame.

    Attributes
    ----------
    verdict : str
        What follows, in words.
    notices : tuple of Notice
        The warnings, which `warnings` gives too.
    """

    _metadata: ClassVar[list[str]] = ["verdict", "notices", "_allowables", "_text"]
    verdict: str
    notices: tuple[Notice, ...]
    _allowables: list[dict[str, Any]]
    _text: str

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The notices that whoever signs the result should read."""
        return warnings_in(self.notices)

    @property
    def allowables(self) -> pd.DataFrame:
        """Each model's life in cycles for the same cases, with its allowable."""
        rows = [{"model": row["model"], "case": row["case"]} | row["at"] | row for row in self._allowables]
        return pd.DataFrame(rows).drop(columns="at")

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>"

    def _rows(self) -> list[dict[str, Any]]:
        """For JSON, which is a list: what holds for the whole comparison rides on every row."""
        return [
            row
            | {"verdict": self.verdict, "warnings": self.warnings}
            | {"allowables": [allowable for allowable in self._allowables if allowable["model"] == row["name"]]}
            for row in self.to_dict("records")
        ]


def _size_warnings(fits: Mapping[str, Fit]) -> list[Notice]:
    with_size = {name: fit.model for name, fit in fits.items() if fit.model.sized.any()}
    without_size = [name for name in fits if name not in with_size]
    if not with_size or not without_size:
        return []
    unsized_runouts = any(not model.sized[~model.observed.failed].all() for model in with_size.values())
    return [judging.scored_given_size(list(with_size), without_size, unsized_runouts)]


def _checked(fits: Any, leave_out: str, max_refits: int) -> dict[str, Fit]:
    if not isinstance(fits, Mapping) or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise InputError('Pass fatigue fits by name, as in compare({"lognormal": fit, "weibull": other}).')
    if leave_out not in ("specimen", "build"):
        raise InputError(f"`leave_out` is 'specimen' or 'build', not {leave_out!r}.")
    if not isinstance(max_refits, int) or max_refits < 0:
        raise InputError(f"`max_refits` must be a whole number from 0 up, not {max_refits!r}.")
    named = {str(name): fit for name, fit in fits.items()}
    if len(named) < len(fits):
        raise InputError("Two fits have the same name. Rename one.")
    return named


def rank(
    fits: Mapping[str, Fit],
    failed: Sequence[str],
    leave_out: str,
    survival: float,
    confidence: float,
    max_refits: int,
    progress: bool,
) -> Comparison:
    """`compare`, for fits that have been checked; `failed` names candidates that gave no usable fit."""
    survival, confidence = levels(survival, confidence, min(draw_count(fit.values) for fit in fits.values()))
    if not isinstance(survival, float):
        raise InputError("Compare at one survival at a time.")
    rows = matching.match(fits)
    if leave_out == "build":
        builds = matching.builds({name: fit.model for name, fit in fits.items()}, rows)
        scores = {
            name: scoring.by_build(
                name, fit, {label: rows[name][in_build] for label, in_build in builds.items()}, progress
            )
            for name, fit in fits.items()
        }
        each = {name: score.each for name, score in scores.items()}
    else:
        scores = {name: scoring.by_specimen(name, fit, max_refits, progress) for name, fit in fits.items()}
        each = {name: score.each[rows[name]] for name, score in scores.items()}
    ranked = sorted(fits, key=lambda name: -each[name].sum())
    # A score in doubt is probably too high, and must not rule out a model with a lower allowable.
    lead_holds = not scores[ranked[0]].doubts
    table = []
    for name in ranked:
        gaps = each[name] - each[ranked[0]]
        difference, error = float(gaps.sum()), float(np.sqrt(len(gaps)) * gaps.std(ddof=len(gaps) > 1))
        table.append(
            {"name": name, "elpd": float(each[name].sum()), "elpd_diff": difference, "se_diff": error}
            | {"clearly_worse": lead_holds and clearly_worse(difference, error, len(gaps)), "left_out": leave_out}
            | {"pareto_k": scores[name].pareto_k, "refits": scores[name].refits, "converged": fits[name].converged}
            | {"reliable": fits[name].converged and not scores[name].doubts}
        )
    allowables, said = matching.side_by_side({name: fits[name] for name in ranked}, rows, survival, confidence)
    result = Comparison(table, index=ranked)
    result.notices = (*_size_warnings(fits), *(doubt for name in ranked for doubt in scores[name].doubts), *said)
    result.verdict, result._allowables = verdict(table, allowables, leave_out, failed), allowables
    result._text = comparison_text(table, allowables, result.verdict, leave_out, fits[ranked[0]].tests.load.label)
    return result


def compare(
    fits: Mapping[str, Any],
    *,
    leave_out: Literal["specimen", "build"] = "specimen",
    survival: float = 0.9,
    confidence: float = 0.95,
    max_refits: int = 20,
    allow_unconverged: bool = False,
    progress: bool = False,
) -> Comparison:
    """Rank fits of the same tests by how well each predicts tests that it has not seen.

    The score is the probability density of ln N, or a run-out's probability of lasting, given any measured size.

    Parameters
    ----------
    fits : dict
        Two fits or more, by name.
    leave_out : {"specimen", "build"}, default "specimen"
        What is hidden from the model in turn. Specimens are left out by reweighting (PSIS-LOO), and builds by
        fitting again.
    survival, confidence : float, default 0.9 and 0.95
        The allowable that is set side by side.
    max_refits : int, default 20
        How many specimens each model may be fitted again without, where reweighting is unreliable.
    allow_unconverged : bool, default False
        Use a fit that did not converge, with a warning.
    progress : bool, default False
        Say on standard error what is being done.

    Returns
    -------
    Comparison
        The ranking, with a verdict in words.

    Raises
    ------
    InputError
        If the fits are not of the same specimens.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> tests = pf.read_tests(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> fits = {name: pf.fit(tests, curve="basquin", distribution=name) for name in ("lognormal", "weibull")}
    >>> sorted(pf.compare(fits).index)
    ['lognormal', 'weibull']
    """
    named = _checked(fits, leave_out, max_refits)
    if len(named) < 2:
        raise InputError('A comparison needs at least two fits. Add one, such as with `distribution="weibull"`.')
    matching.match(named)
    for name, fit in named.items():
        try:
            fit.require_convergence(allow_unconverged)
        except ConvergenceError as error:
            raise ConvergenceError(f"{name}: {error}") from None
    with if_slow("Comparing the fits"):
        result = rank(named, (), leave_out, survival, confidence, max_refits, progress)
    warn(*result.notices)
    return result


def fit_candidates(
    source: Any, spec: Any, curves: Sequence[str], distributions: Sequence[str], leave_out: str, **options: Any
) -> tuple[dict[str, Fit], dict[str, Notice]]:
    """Every curve with every distribution: the fits, converged or not, and a warning for each that gave none."""
    curves, distributions = list(dict.fromkeys(curves)), list(dict.fromkeys(distributions)) or ["lognormal", "weibull"]
    models = {}
    for curve in curves or [None]:  # type: ignore[list-item]
        for distribution in distributions:
            words = ([curve] if len(curves) > 1 else []) + ([distribution] if len(distributions) > 1 else [])
            model = prepare(source, spec, curve=curve, distribution=distribution, **options)
            models[" ".join(words)] = adapted(model)
    if len(models) < 2:
        raise InputError("That is one model. Leave out `distribution` to try both, or name a second `curve`.")
    if leave_out == "build":  # refuse before the long work
        matching.builds(models, {name: np.arange(len(model.table)) for name, model in models.items()})
    fits, failed = {}, {}
    for name, model in models.items():
        announce(f"Fitting {name}")
        try:
            with held_back():  # each fit keeps its warnings, and the caller repeats them with its name
                fits[name] = fit_model(model)
        except ConvergenceError as error:
            failed[name] = judging.candidate_failed(name, str(error))
    return fits, failed
