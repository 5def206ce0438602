"""A fit as users see it, and the questions that it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat._files import FIT, Output, PathLike
from probfat._text import as_html
from probfat.assessment.accept import judge_builds, witness_limits
from probfat.errors import Caveat, InputError, warn
from probfat.fitting import storage
from probfat.fitting.design_curve import design_curves
from probfat.fitting.earlier.beside import borrowed_rows, without_earlier
from probfat.fitting.posterior import At, LifePosterior, Posterior, SizePosterior, of_lives
from probfat.model.doubt import Range
from probfat.model.spec import ExtremesSpec, Spec
from probfat.model.terms.modes import AND, WITHOUT
from probfat.model.walker import with_exponent
from probfat.prediction.covariates import covariate_factors
from probfat.prediction.evidence import evidence_rows
from probfat.prediction.overview import only_load
from probfat.prediction.simulation import simulate_lives
from probfat.prediction.woehler import to_pylife
from probfat.sampling.diagnostics import Diagnostics
from probfat.tables import Table, Tests
from probfat.tables.alike import read_alike

if TYPE_CHECKING:
    import xarray as xr

P = TypeVar("P", bound=Posterior[Any])
Modes = str | Sequence[str] | None


def _narrowed(at: At, without: Modes, walker_exponent: Range | None) -> At:
    """`at`, with the keywords that stand for its keys."""
    at = with_exponent(at, walker_exponent)
    if not without:
        return at
    if WITHOUT in (at or {}):
        raise InputError("The modes to leave out are given twice. Keep the keyword without.")
    return {**(at or {}), WITHOUT: without if isinstance(without, str) else AND.join(map(str, without))}


class BaseFit(Generic[P]):
    """What fits of lives and fits of sizes have in common."""

    def __init__(self, posterior: P) -> None:
        self._posterior = posterior

    @property
    def table(self) -> Table:
        """The table that was fitted."""
        return self._posterior.table

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample sizes and divergences."""
        return self._posterior.diagnostics

    @property
    def converged(self) -> bool:
        """Whether the sampler's draws can be trusted. If not, queries raise `ConvergenceError`."""
        return self._posterior.converged

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the table and choosing the model."""
        return self._posterior.record.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """Caveats that whoever signs a result should read."""
        return self._posterior.record.warnings

    def summary(self, interval: float = 0.95) -> pd.DataFrame:
        """Return the best estimate of each parameter, with its interval.

        Where the fit leaves a knee open, the knee's own quantities are those that hold if there is one.

        Parameters
        ----------
        interval : float, default 0.95
            The probability that the true value lies between ``lower`` and ``upper``.

        Returns
        -------
        DataFrame
            ``median``, ``lower`` and ``upper``, indexed by name. `priors` gives the meaning and unit of each.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> 4 < float(fit.summary().loc["slope", "median"]) < 7
        True
        """
        return self._posterior.summary(interval)

    def priors(self) -> pd.DataFrame:
        """Return what was assumed of each parameter before the tests.

        Returns
        -------
        DataFrame
            Indexed by name: the ``meaning``, the ``unit``, the range from ``low`` to ``high`` that holds 95% of the
            prior, its family, and whether it is a default.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> fit.priors().loc["slope", ["low", "high"]].astype(float).round(1).tolist()
        [1.5, 35.0]
        """
        return self._posterior.priors()

    @cached_property
    def idata(self) -> Any:
        """The draws and pointwise log-likelihood, in the type that the installed ArviZ works with."""
        from probfat.fitting.tree import as_tree, for_arviz  # xarray is slow to import

        return for_arviz(as_tree(self._posterior))

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the fit, with its table, to one netCDF file.

        Parameters
        ----------
        path : path
            The file, by custom ending in ``.nc``. A failure leaves an existing one whole.
        overwrite : bool, default False
            Replace a file that is not a saved fit.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import probfat as pf
        >>> import tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> fit.save(f"{folder.name}/fit.nc")
        >>> pf.read_fit(f"{folder.name}/fit.nc").converged
        True
        """
        storage.save(self._posterior, Output(path, FIT, overwrite))

    def __repr__(self) -> str:
        return repr(self._posterior)

    def _repr_html_(self) -> str:
        meanings = self.priors()[["unit", "meaning"]]
        rows = [
            {"parameter": name, "estimate": own["median"], "95% from": own["lower"], "to": own["upper"]}
            | own[meanings.columns].to_dict()
            for name, own in self.summary().join(meanings).iterrows()
        ]
        return as_html([*self._posterior.describe(), str(self.diagnostics)], rows, self.warnings)


class Fit(BaseFit[LifePosterior]):
    """A fatigue model fitted to tests: the result of `probfat.fit` or `probfat.read_fit`.

    Loads are in the table's own kind and unit, and lives in cycles. By default a result holds for a future build,
    anywhere on the plate. Queries return an `xarray.Dataset`, in which each list that was given is a dimension, as
    are the groups. It has these variables.

    ``allowable``
        The one-sided lower bound at the stated confidence: the number to sign.
    ``estimate``, ``upper``
        The best estimate, and the matching upper bound.
    ``allowable_mcse``
        The numerical error of the allowable, which more ``draws`` reduce.
    ``predictive``
        The same result with scatter and uncertainty blended. It has no confidence level.
    ``extrapolated``
        Whether the result lies outside the tests.
    ``capped``
        Whether a higher load set the result. It is there only if scatter changes with load.
    ``share_MODE``
        For a fit with ``modes``, each mode's share of the failures at that load.
    ``population``
        The parts for which it holds, in words.
    """

    @property
    def spec(self) -> Spec:
        """The options, with every default filled in."""
        return self._posterior.model.spec

    @property
    def tests(self) -> Tests:
        """The tests that were fitted."""
        return self._posterior.model.table

    @property
    def evidence(self) -> list[dict[str, Any]]:
        """What the tests say on each question that the fit left open.

        Each entry has the `question` ("knee", "weibull" or "weak"), the `group` that it is about (None for all), and
        the `probability` that the answer is yes. Before the tests that is 0.5, or 0.2 for a weak subpopulation. The
        entry for "weak" also has its `share`, its `life_factor`, and the `rows` of the file that would belong to it.
        """
        return evidence_rows(self._posterior.model, self._posterior.values)

    def pymc_model(self) -> Any:
        """Return the PyMC model that goes with `idata`, for PyMC's own tools.

        Returns
        -------
        pymc.Model
            As from `probfat.pymc_model`. What ``extend`` added is not in it, and a warning says so.

        Raises
        ------
        InputError
            If the fit was saved by probfat 0.2 or earlier, whose files lack the model's free variables.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> [variable.name for variable in fit.pymc_model().observed_RVs]
        ['ln_cycles']
        """
        from probfat.model.graph import observing

        if not self._posterior.record.variates:
            raise InputError(
                "This fit was saved by an earlier probfat, without the free variables of its PyMC model, so PyMC would "
                "draw those from the prior. Fit the table again, or use posterior_predictive(), which needs no PyMC."
            )
        if self._posterior.record.extended:
            warn(Caveat("extended", "A fit does not keep what extend added to its model. Apply it to this one again."))
        return observing(self._posterior.model)

    def posterior_predictive(self) -> Any:
        """Return `idata` with a synthetic repeat of the tests for each draw, as ArviZ's predictive plots need.

        Returns
        -------
        InferenceData or DataTree
            Its group ``posterior_predictive`` holds ``ln_cycles`` for the same specimens, builds and places. A
            run-out stops where it did, and a failure at the next life at which a test was stopped.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> fit.posterior_predictive()["posterior_predictive"]["ln_cycles"].dims
        ('chain', 'draw', 'specimen')
        """
        from probfat.fitting.tree import as_tree, for_arviz

        fit = self._posterior
        lives = simulate_lives(fit.model, fit.values, np.random.default_rng([fit.spec.seed, 5]), keep_sizes=True)[0]
        return for_arviz(as_tree(fit, np.log(np.minimum(lives, fit.model.observed.stops))))

    def borrowed(self) -> pd.DataFrame:
        """What the earlier campaigns lent: a row for each quantity, and none if the fit had no ``earlier``.

        Returns
        -------
        pandas.DataFrame
            ``predicted`` is what ``campaigns`` earlier campaigns predict for a new one, and ``lower`` and ``upper``
            hold 90% of that prediction. ``fitted`` is this fit's median. ``kept`` is the probability that the new
            campaign is like the earlier ones in this, and ``conflict`` whether it clearly is not. For a standard
            deviation, ``worth`` is how many specimens or builds would bound it as closely.

        Examples
        --------
        >>> import probfat as pf
        >>> pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"}).borrowed().empty
        True
        """
        return pd.DataFrame(borrowed_rows(self._posterior))

    def without_earlier(self) -> "Fit":
        """Fit the same tests again, without the earlier campaigns.

        Returns
        -------
        Fit
            This fit itself, if it borrowed nothing.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> fit.without_earlier() is fit
        True
        """
        return Fit(without_earlier(self._posterior)) if self._posterior.model.earlier else self

    def covariates(self) -> pd.DataFrame:
        """Return what each covariate is worth, as factors on the median life and strength.

        Returns
        -------
        DataFrame
            A row for each group and change of a covariate. ``life_factor`` holds at the group's reference load, and
            ``strength_factor`` at its reference life. Each has a 95% interval, from ``*_lower`` to ``*_upper``.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], covariates="condition")
        >>> fit.covariates()["covariate"].tolist()
        ['condition']
        """
        return pd.DataFrame(covariate_factors(self._posterior.model, self._posterior.values))

    def life(
        self,
        load: ArrayLike | None = None,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the life that a share of parts exceeds at a load.

        Parameters
        ----------
        load : float or list, optional
            In the table's own kind and unit. A fit at one load needs none.
        survival : float or list, default 0.9
            The share of parts that must survive.
        confidence : float, default 0.95
            The probability that the allowable errs on the safe side.
        at : dict, optional
            Narrows the population, as in ``{"condition": "machined"}`` or ``{"location": "3-2"}``.
        without : str or list, optional
            For a fit with ``modes``: answer for parts that cannot fail in these ways.
        walker_exponent : float or (low, high), optional
            For tests at one stress ratio: what you assume of mean stress, so that `at` may name another ratio.
        allow_unconverged : bool, default False
            Use a fit that did not converge, with a warning.

        Returns
        -------
        xarray.Dataset
            Lives in cycles, under the names that `Fit` lists.

        Raises
        ------
        InputError
            If a number is out of range, or the fit says nothing of that load or population.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> life = fit.life(load=100, survival=0.99)
        >>> float(life["allowable"]) < float(life["estimate"]) < 200_000
        True
        """
        at = _narrowed(at, without, walker_exponent)
        return self._posterior.ask("life", confidence, at, allow_unconverged, load=load, survival=survival).dataset()

    def strength(
        self,
        cycles: ArrayLike,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the load at which a share of parts lasts a life.

        Parameters
        ----------
        cycles : float or list
            The life, in cycles.
        survival : float or list, default 0.9
            The share of parts that must survive.
        confidence, at, without, walker_exponent, allow_unconverged
            As for `life`.

        Returns
        -------
        xarray.Dataset
            Loads in the table's own kind and unit, under the names that `Fit` lists.

        Raises
        ------
        InputError
            If the tests were all at one load, or are pass/fail tests with another target life.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> 50 < float(fit.strength(cycles=1e6, survival=0.5)["estimate"]) < 90
        True
        """
        at = _narrowed(at, without, walker_exponent)
        return self._posterior.ask(
            "strength", confidence, at, allow_unconverged, cycles=cycles, survival=survival
        ).dataset()

    def survival(
        self,
        load: ArrayLike,
        cycles: ArrayLike,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the share of parts that last a life at a load.

        Parameters
        ----------
        load : float or list
            In the table's own kind and unit.
        cycles : float or list
            The life, in cycles.
        confidence, at, without, walker_exponent, allow_unconverged
            As for `life`.

        Returns
        -------
        xarray.Dataset
            Shares from 0 to 1: the ``estimate``, its band from ``lower`` to ``upper``. The share that fails is there
            as its bound ``failure_probability_upper``, as ``failure_probability_predictive``, and as its median
            estimate ``failure_probability``, which can be far too small to sign.

        Raises
        ------
        InputError
            If a number is out of range, or the fit says nothing of that load or life.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> float(fit.survival(load=100, cycles=20_000)["lower"]) > 0.95
        True
        """
        at = _narrowed(at, without, walker_exponent)
        return self._posterior.ask("survival", confidence, at, allow_unconverged, load=load, cycles=cycles).dataset()

    def defect_limit(
        self,
        load: ArrayLike,
        cycles: ArrayLike,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        at: At = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the largest defect, or valley, with which a share of parts lasts a life.

        Parameters
        ----------
        load : float or list
            In the table's own kind and unit.
        cycles : float or list
            The life, in cycles.
        survival : float or list, default 0.9
            The share of parts that must survive.
        confidence, at, walker_exponent, allow_unconverged
            As for `life`.

        Returns
        -------
        xarray.Dataset
            Sizes in the table's unit, under the names that `Fit` lists. An allowable of 0 means that none is
            tolerable.

        Raises
        ------
        InputError
            If the model does not depend on a size.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["models/alsi10mg_el_haddad.toml"])
        >>> 50 < float(fit.defect_limit(load=160, cycles=1e5, survival=0.99)["allowable"]) < 150
        True
        """
        inputs = {"load": load, "cycles": cycles, "survival": survival}
        at = with_exponent(at, walker_exponent)
        return self._posterior.ask("defect_limit", confidence, at, allow_unconverged, **inputs).dataset()

    def spectrum_life(
        self,
        spectrum: Any,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        damage_sum: Range = 1.0,
        rule: str = "elementary",
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the life that a share of parts exceeds under a repeated spectrum, by Miner's rule.

        Parameters
        ----------
        spectrum : path or DataFrame
            A row for each block: a load, a count of cycles and perhaps a stress ratio. The header must state the
            load's kind and unit if the fitted table's did.
        survival : float or list, default 0.9
            The share of parts that must survive.
        confidence, at, without, walker_exponent, allow_unconverged
            As for `life`.
        damage_sum : float or (low, high), default 1
            The sum of damage at which a part fails. The allowable carries the doubt of a range.
        rule : {"elementary", "haibach", "miner-elementary", "miner-haibach"}, default "elementary"
            Below a knee, blocks do damage along the slope k, or along 2k - 1. If all blocks are below it, the first
            two rules start that line at the severest block, and the textbook's, the last two, still at the knee.

        Returns
        -------
        xarray.Dataset
            Lives in cycles, under the names that `Fit` lists. ``estimate_repeats`` and ``allowable_repeats`` count
            repeats of the whole spectrum.

        Raises
        ------
        InputError
            If the spectrum's loads cannot be converted to the fit's, or the curve cannot be summed.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> life = fit.spectrum_life(pf.examples()["data/block_spectrum.csv"])
        >>> round(float(life["allowable"] / life["allowable_repeats"]))  # cycles in one repeat
        10000
        """
        at = _narrowed(at, without, walker_exponent)
        return self._posterior.ask_spectrum(
            spectrum, survival, confidence, damage_sum, rule, at, allow_unconverged
        ).dataset()

    def part(
        self,
        field: Any = None,
        history: Any = None,
        *,
        load: ArrayLike | None = None,
        kt: float | None = None,
        fleet: int | None = None,
        parts_per_build: int | None = None,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        stressed_size: float | None = None,
        size_effect: Range | None = None,
        damage_sum: Range | None = None,
        rule: str | None = None,
        region: Mapping[Any, str] | None = None,
        risk: PathLike | None = None,
        overwrite: bool = False,
        column: Mapping[str, str] | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the life of a part, from its stress field, its load history and its fleet.

        Each of these works alone or with the others. A range is a pair that you are 95% sure of, and the allowable
        carries its doubt.

        Parameters
        ----------
        field : path or DataFrame, optional
            A row for each element: a volume or an area, and a stress or its components, under one load case. A
            ``condition`` column gives regions their own curve. VTU and XDMF files need the extra ``mesh``.
        history : path, DataFrame or sequence of numbers, optional
            A time series of the load, which is counted by rainflow and taken to repeat.
        load : float or list, optional
            Multiplies the field and the history, and is 1 by default. Without them it is the load itself, in the
            fit's kind and unit.
        kt : float, optional
            A notch's stress concentration factor, where there is no field. It leaves out the size effect.
        fleet : int, optional
            Makes `survival` the chance that none of so many parts fails.
        parts_per_build : int, optional
            How many of them share a build. By default each has its own, which is safest.
        survival, confidence
            As for `life`.
        stressed_size : float, optional
            A specimen's stressed volume or area, in the field's unit, if the fitted table does not give it.
        size_effect : float or (low, high), optional
            1 is Weibull's weakest link, and 0 the hot spot alone. By default it is as fitted, or else 0.15 to 1.5.
        damage_sum : float or (low, high), optional
            The Miner sum at which a part fails. Under a history it is 0.15 to 1 by default.
        rule : str, optional
            As for `spectrum_life`.
        region : dict, optional
            The fit's condition for each label in the field's, as in ``{2: "machined"}``.
        risk : path, optional
            A CSV or VTU file, to which each element's share of the risk is written.
        overwrite : bool, default False
            Replace a file that is not probfat's own earlier output of this kind.
        column : dict, optional
            The headers of the ``volume``, ``area``, ``stress``, ``sxx`` to ``sxz``, ``condition``, ``element``,
            ``history`` or ``time``, where they are not recognised.
        sheet, decimal, encoding
            As for `read_tests`.
        at, without, walker_exponent, allow_unconverged
            As for `life`. Where an exponent is needed and not given, it is 0.15 to 0.9.

        Returns
        -------
        xarray.Dataset
            Lives in cycles, under the names that `Fit` lists, and in repeats under a history. Its attributes
            ``ladder``, ``hot_spots`` and ``loads`` are lists of rows: the allowable after each step from specimen to
            part, the shares of the risk, and the shares of the damage.

        Raises
        ------
        InputError
            If a file is at fault, or the fit cannot serve.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> files = pf.examples()
        >>> fit = pf.fit(files["data/alsi10mg_defects.csv"])
        >>> life = fit.part(files["data/plate_with_hole.csv"], load=7, fleet=400)
        >>> [row["step"] for row in life.attrs["ladder"]]
        ['specimen', 'size', 'fleet']
        """
        part = {"field": field, "history": history, "load": load, "kt": kt, "region": region, "rule": rule}
        part |= {"stressed_size": stressed_size, "size_effect": size_effect, "damage_sum": damage_sum}
        part |= {"fleet": fleet, "parts_per_build": parts_per_build}
        part |= {"column": column, "sheet": sheet, "decimal": decimal, "encoding": encoding}
        at = _narrowed(at, without, walker_exponent)
        return self._posterior.ask_part(survival, confidence, at, allow_unconverged, risk, overwrite, **part).dataset()

    def accept(
        self,
        table: Any = None,
        *,
        load: ArrayLike | None = None,
        specimens: int | None = None,
        false_alarm: float = 0.05,
        at: At = None,
        without: Modes = None,
        skip_unusable: bool = False,
        allow_unconverged: bool = False,
    ) -> pd.DataFrame:
        """Judge production builds by their witness specimens or, before testing, give the limits for them.

        Parameters
        ----------
        table : path, DataFrame or result of `read_tests`, optional
            New tests, at any loads and with run-outs. Each label in its `build` column is judged as a new build.
            The fit's `column` choices hold for the headers that it shares. For other options, use `read_tests` first.
        load : float or list, optional
            With no table: the load of the witnesses, in the fit's kind and unit.
        specimens : int, optional
            With no table: how many witnesses a build has.
        false_alarm : float, default 0.05
            The share of good builds that fail, on their mean or on their weakest specimen.
        at : dict, optional
            The witnesses' group or covariates, where the table does not give them.
        without : str or list, optional
            For a fit with ``modes``: those by which no witness failed or will count, such as ``"grip"``.
        skip_unusable : bool, default False
            Judge a build without the witnesses that were stopped too early or are of an untested condition. By
            default such a build is not accepted.
        allow_unconverged : bool, default False
            Use a fit that did not converge.

        Returns
        -------
        DataFrame
            With a table, a row for each build: `build`, `specimens`, `accepted`, `life_factor` (its life over a typical
            build's, with a 95% interval from `life_factor_lower` to `life_factor_upper`), `tail_probability`,
            `reason`, and the `catches_*` of these witnesses. A build is not accepted where `catches_10` is under 0.5.
            Without, a row for each curve and load: `least_life`, `least_mean` (geometric) and `stop_at`, in
            cycles, and `catches_2`, `catches_3` and `catches_10`, the chances of failing a build whose life has
            fallen by those factors.

        Raises
        ------
        InputError
            If the table's loads cannot be converted to the fit's, or it does not say which curve it belongs to.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> limits = fit.accept(load=120, specimens=3).iloc[0]
        >>> bool(limits["least_life"] < limits["least_mean"] < limits["stop_at"])
        True
        """
        fit, at = self._posterior, _narrowed(at, without, None)
        if table is not None and load is None and specimens is None:
            tests = read_alike(table, fit.spec.column, {})
            verdicts = judge_builds(fit, tests, false_alarm, at, skip_unusable, allow_unconverged)[0]
            return pd.DataFrame(map(asdict, verdicts))
        if table is not None or specimens is None:
            raise InputError("Give either a table of witness tests, or load and specimens for the limits.")
        if skip_unusable:
            warn(Caveat("ignored option", "skip_unusable goes with a table of witnesses, and changes nothing here."))
        load = only_load(fit.model) if load is None else load
        return pd.DataFrame(witness_limits(fit, load, specimens, false_alarm, at, allow_unconverged))

    def design_curve(
        self,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        cycles: tuple[float, float] | None = None,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        allow_unconverged: bool = False,
    ) -> pd.DataFrame:
        """Return the allowable strength of each condition on a round grid of lives.

        `probfat.write_design_curve` writes it to a file for a stress office.

        Parameters
        ----------
        survival : float or list, default 0.9
            The share of parts that must survive.
        cycles : (low, high), optional
            The range of lives. By default it covers the tested lives and loads.
        confidence, at, without, walker_exponent, allow_unconverged
            As for `life`.

        Returns
        -------
        DataFrame
            ``cycles``, ``allowable`` (rounded down), ``estimate`` and ``extrapolated``, with loads in the table's own
            kind and unit. ``attrs`` says what the curves are. Each of its ``"curves"`` has its caveats, and the two
            lines under the allowable that a fatigue solver takes, as ``"solver"`` and as ``"pylife"``.

        Raises
        ------
        InputError
            If the tests were all at one load, or are pass/fail tests.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> fit.design_curve(0.99, cycles=(1e5, 1e6))["cycles"].tolist()
        [100000, 200000, 500000, 1000000]
        """
        at = _narrowed(at, without, walker_exponent)
        return design_curves(self._posterior, survival, confidence, cycles, at, allow_unconverged).frame()

    def to_pylife(self, *, at: At = None, allow_unconverged: bool = False) -> Any:
        """Return the best estimate of the curve as pyLife's Wöhler parameters. It is no allowable.

        Parameters
        ----------
        at, allow_unconverged
            As for `life`.

        Returns
        -------
        Series or DataFrame
            ``k_1``, ``k_2``, ``ND`` (cycles), ``SD`` (the table's load), ``TN`` and ``TS``, with a row for each curve
            if there are several. ``TN`` and ``TS`` include the scatter between builds and locations.

        Raises
        ------
        InputError
            If the curve is not made of one or two straight lines.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> {"k_1", "ND", "SD", "TN"} <= set(fit.to_pylife().index)
        True
        """
        self._posterior.require_convergence(allow_unconverged)
        return to_pylife(self._posterior.model, self._posterior.values, at)


class ExtremesFit(BaseFit[SizePosterior]):
    """The result of `probfat.extremes`. Sizes are in the table's unit.

    `gumbel_mode` holds for the largest volume, area or length in the table.
    """

    @property
    def spec(self) -> ExtremesSpec:
        """The options, with every default filled in."""
        return self._posterior.spec

    def return_level(
        self,
        probability: ArrayLike = 0.99,
        confidence: float = 0.95,
        *,
        at: At = None,
        allow_unconverged: bool = False,
    ) -> "xr.Dataset":
        """Return the size that the largest defect, or valley, of a part stays below.

        Parameters
        ----------
        probability : float or list, default 0.99
            The share of parts whose largest stays below it.
        confidence : float, default 0.95
            The probability that each bound holds.
        at : dict, optional
            Another part, as in ``{"volume": 5000}`` (or area, or length), in the table's unit.
        allow_unconverged : bool, default False
            Use a fit that did not converge, with a warning.

        Returns
        -------
        xarray.Dataset
            Sizes in the table's unit: the ``estimate``, and the bounds ``lower`` and ``upper``. The upper is the safe
            one.

        Raises
        ------
        InputError
            If a number is out of range, or the table gives no volume, area or length to scale from.
        ConvergenceError
            If the fit did not converge.

        Examples
        --------
        >>> import probfat as pf
        >>> sizes = pf.extremes(pf.examples()["data/hastelloy_x_valleys.csv"])
        >>> 80 < float(sizes.return_level(0.99)["estimate"]) < 140
        True
        """
        return self._posterior.return_levels(probability, confidence, at, allow_unconverged).dataset()


def read_fit(path: PathLike) -> Any:
    """Open a saved fit, of this or any earlier version of probfat.

    Parameters
    ----------
    path : path
        A file written by `Fit.save` or by ``probfat fit -o``.

    Returns
    -------
    Fit or ExtremesFit
        The latter if `extremes` made it.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a later version.

    Examples
    --------
    >>> import probfat as pf
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> sizes = pf.extremes(pf.examples()["data/hastelloy_x_valleys.csv"])
    >>> sizes.save(f"{folder.name}/sizes.nc")
    >>> len(pf.read_fit(f"{folder.name}/sizes.nc").table)
    9
    """
    posterior: Any = storage.read_posterior(path)
    return Fit(posterior) if of_lives(posterior) else ExtremesFit(posterior)
