"""A fit of lives, and the questions that it answers."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat._files import PathLike
from probfat._waiting import if_slow
from probfat.api import handover, judging, parts
from probfat.api.base import At, BaseFit
from probfat.api.extremes import ExtremesFit
from probfat.api.scanning import ScanVolume, has_scan, with_scans
from probfat.errors import InputError
from probfat.inference import storage
from probfat.model.assumptions import Modes
from probfat.model.extremes import ExtremesModel
from probfat.model.fatigue import FatigueModel
from probfat.model.future import Scope
from probfat.model.spec import Spec
from probfat.model.uncertain_range import Range
from probfat.notices import queries, warn
from probfat.prediction.covariates import covariate_factors
from probfat.prediction.evidence import evidence_rows
from probfat.prediction.overview import only_load
from probfat.prediction.population import Population
from probfat.prediction.queries import PopulationCache, ask, require_lives
from probfat.prediction.results import Answer, levels, numbers
from probfat.prediction.selection import select
from probfat.prediction.simulation import simulate_lives
from probfat.tables import Tests

if TYPE_CHECKING:
    import xarray as xr


class Fit(BaseFit[FatigueModel]):
    """A fatigue model fitted to tests: the result of `probfat.fit` or `probfat.read_fit`.

    Loads are in the table's own kind and unit, and lives in cycles. By default a result holds for a future build,
    anywhere on the plate. Queries return an `xarray.Dataset`, in which each list that was given is a dimension, as
    are the groups. It has these variables.

    ``allowable``
        The one-sided lower bound at the stated confidence: the number to sign.
    ``estimate``, ``upper``
        The best estimate, and the matching upper bound.
    ``allowable_mcse``
        The numerical error of the allowable, which is already taken off it. More ``draws`` reduce it.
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
        return self.model.spec

    @property
    def tests(self) -> Tests:
        """The tests that were fitted."""
        return self.model.table

    @property
    def evidence(self) -> list[dict[str, Any]]:
        """What the tests say on each question that the fit left open.

        Each entry has the `question` ("knee", "weibull" or "weak"), the `group` that it is about (None for all), and
        the `probability` that the answer is yes. Before the tests that is 0.5, or 0.2 for a weak subpopulation. The
        entry for "weak" also has its `share`, its `life_factor`, and the `rows` of the file that would belong to it.
        """
        return evidence_rows(self.model, self.values)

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
        from probfat.model.graph import build_pymc_model

        if not self.record.variates:
            raise InputError(
                "This fit was saved by an earlier probfat, without the free variables of its PyMC model, so PyMC would "
                "draw those from the prior. Fit the table again, or use posterior_predictive(), which needs no PyMC."
            )
        if self.record.extended:
            warn(queries.extension_not_kept())
        return build_pymc_model(self.model)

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
        from probfat.inference.tree import as_tree, for_arviz

        lives = simulate_lives(self.model, self.values, np.random.default_rng([self.spec.seed, 5]), keep_sizes=True)[0]
        replicates = np.log(np.minimum(lives, self.model.observed.stops))
        return for_arviz(as_tree(self.model, self.values, self.record, replicates))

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
        from probfat.fitting.earlier.beside import borrowed_rows  # which needs a Fit

        return pd.DataFrame(borrowed_rows(self))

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
        from probfat.fitting.earlier.beside import without_earlier  # which needs a Fit

        return without_earlier(self) if self.model.earlier else self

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
        return pd.DataFrame(covariate_factors(self.model, self.values))

    def life(
        self,
        load: ArrayLike | None = None,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        scan: Any = None,
        scan_volume: ScanVolume = None,
        scan_factor: Range | None = None,
        detection: tuple[float, float] | str | None = None,
        allow_unconverged: bool = False,
        draws: bool = False,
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
        scan : path or DataFrame, or a list of two, optional
            For a fit with sizes: answer for the build of which this is a pore list, a table of largest sizes, or a
            table of valley depths.
        scan_volume : float or str, optional
            How much was scanned, where the file does not say: in the fit's unit, or as ``"280mm3"`` or
            ``"3 specimens"``.
        scan_factor : float or (low, high), optional
            The size at the fracture over the scanned size. By default it is as fitted, or else 1 to 2.
        detection : (a50, a90), optional
            Answer for the parts that pass an inspection, which finds these sizes half and nine tenths of the time.
        allow_unconverged : bool, default False
            Use a fit that did not converge, with a warning.
        draws : bool, default False
            Add the variable ``draws``: the result in each of the fit's draws, along a dimension ``draw``. They are in
            the order of `idata`, chain after chain, so that they can be carried further together with the parameters.
            Like the allowable, they keep to the rule for lives beyond the tests.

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
        fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
        return fit.ask("life", confidence, at, allow_unconverged, draws, load=load, survival=survival).dataset()

    def strength(
        self,
        cycles: ArrayLike,
        survival: ArrayLike = 0.9,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        scan: Any = None,
        scan_volume: ScanVolume = None,
        scan_factor: Range | None = None,
        detection: tuple[float, float] | str | None = None,
        allow_unconverged: bool = False,
        draws: bool = False,
    ) -> "xr.Dataset":
        """Return the load at which a share of parts lasts a life.

        Parameters
        ----------
        cycles : float or list
            The life, in cycles.
        survival : float or list, default 0.9
            The share of parts that must survive.
        confidence, at, without, walker_exponent, scan, scan_volume, scan_factor, detection, allow_unconverged, draws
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
        fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
        return fit.ask("strength", confidence, at, allow_unconverged, draws, cycles=cycles, survival=survival).dataset()

    def survival(
        self,
        load: ArrayLike,
        cycles: ArrayLike,
        confidence: float = 0.95,
        *,
        at: At = None,
        without: Modes = None,
        walker_exponent: Range | None = None,
        scan: Any = None,
        scan_volume: ScanVolume = None,
        scan_factor: Range | None = None,
        detection: tuple[float, float] | str | None = None,
        allow_unconverged: bool = False,
        draws: bool = False,
    ) -> "xr.Dataset":
        """Return the share of parts that last a life at a load.

        Parameters
        ----------
        load : float or list
            In the table's own kind and unit.
        cycles : float or list
            The life, in cycles.
        confidence, at, without, walker_exponent, scan, scan_volume, scan_factor, detection, allow_unconverged, draws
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
        fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
        return fit.ask("survival", confidence, at, allow_unconverged, draws, load=load, cycles=cycles).dataset()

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
        draws: bool = False,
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
        confidence, at, walker_exponent, allow_unconverged, draws
            As for `life`.

        Returns
        -------
        xarray.Dataset
            Sizes in the table's unit, under the names that `Fit` lists. An allowable of 0 means that none is
            tolerable. No allowable is larger than the largest size in the tests.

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
        >>> limit = fit.defect_limit(load=160, cycles=1e5, survival=0.99, at={"build": "tested"})
        >>> 50 < float(limit["allowable"]) < 150
        True
        """
        inputs = {"load": load, "cycles": cycles, "survival": survival}
        fit = self.assuming(walker_exponent=walker_exponent)
        return fit.ask("defect_limit", confidence, at, allow_unconverged, draws, **inputs).dataset()

    spectrum_life = parts.spectrum_life
    part = parts.part
    accept = judging.accept
    design_curve = handover.design_curve
    to_pylife = handover.to_pylife

    def assuming(
        self,
        without: Modes = None,
        walker_exponent: Range | None = None,
        scan: Any = None,
        scan_volume: ScanVolume = None,
        scan_factor: Range | None = None,
        detection: tuple[float, float] | str | None = None,
    ) -> "Fit":
        """Return the same fit, with an assumption that holds in its every query, plot, report and plan.

        Parameters
        ----------
        without, walker_exponent, scan, scan_volume, scan_factor, detection
            As for `life`.

        Returns
        -------
        Fit
            Saving it saves the fit, and not the assumptions.

        Raises
        ------
        InputError
            If the fit has no such mode, or has no use for an exponent, a scan or an inspection.

        Examples
        --------
        >>> import probfat as pf
        >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
        >>> bool(fit.assuming(walker_exponent=0.5).life(load=100, at={"stress_ratio": 0.5})["extrapolated"])
        True
        """
        model = self.model
        if without or walker_exponent is not None:
            model = model.assuming(without, walker_exponent)
        if has_scan(scan) or any(given is not None for given in (scan_volume, scan_factor, detection)):
            model = with_scans(model, scan, scan_volume, scan_factor, detection)
        return self if model is self.model else Fit(model, self.values, self.record)

    # For the rest of the package, and not in the manual

    def ask(
        self, question: str, confidence: float, at: At, allow_unconverged: bool, draws: bool = False, **inputs: Any
    ) -> Answer:
        """Check a user's inputs, and answer with the method of `Query` that `question` names."""
        if question == "life" and inputs["load"] is None:
            require_lives(self.model)
            inputs["load"] = only_load(self.model)
        self.require_convergence(allow_unconverged)
        survival, confidence = levels(inputs.get("survival"), confidence, self.diagnostics.draws)
        checked = {name: survival if name == "survival" else numbers(name, value) for name, value in inputs.items()}
        with if_slow(f"Working out the {question.replace('_', ' ')}"):
            answer = ask(self.model, self.values, question, checked, confidence, at, with_draws=draws)
        warn(*answer.notices)
        return self.with_its_warnings(answer)

    def with_its_warnings(self, answer: Answer) -> Answer:
        """An answer that keeps the fit's warnings, since it may be stored and read without the fit."""
        return replace(answer, notices=[*self.warnings, *answer.notices])

    @cached_property
    def populations(self) -> PopulationCache:
        """Those asked about so far, since the tables of a report ask for the same lives."""
        return {}

    def selected(self, at: dict[str, Any]) -> tuple[Population, Scope]:
        """The population of one choice of `at`, with the lives already found for it. Leave both unchanged."""
        if (key := frozenset(at.items())) not in self.populations:
            self.populations[key] = select(self.model, self.values, at)
        return self.populations[key]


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
    model, values, record = storage.read(path)
    if isinstance(model, ExtremesModel):
        return ExtremesFit(model, values, record)
    return Fit(model, values, record)
