"""The functions that users fit with."""

from collections.abc import Callable
from typing import Any

from probfat._waiting import if_slow
from probfat.api.extremes import ExtremesFit
from probfat.api.fit import Fit
from probfat.fitting.adaptation import adapted
from probfat.fitting.keywords import shows_options
from probfat.fitting.prepare import prepare, prepare_extremes
from probfat.fitting.run import fit_model
from probfat.model.spec import ExtremesSpec, Spec


@shows_options(Spec)
def fit(
    tests: Any = None,
    spec: Any = None,
    *,
    progress: bool = False,
    extend: Callable[[Any], Any] | None = None,
    **options: Any,
) -> Fit:
    """Fit a fatigue model to a table of tests.

    Where the tests contradict the model that the options give, it is widened first, and a note says how: a column
    that life depends on goes in, and a covariate gets the bend, the slope or the scatter that it needs.

    Parameters
    ----------
    tests : path, DataFrame, Tests, Spec or Fit
        One row per specimen, with a load, a life in cycles and an outcome. A `Spec` or a TOML file that names its
        table may stand in its place. A fit, or its file, is fitted again from the tests and options that it holds.
    spec : Spec or path, optional
        Options, which the keywords override.
    progress : bool, default False
        Show a progress bar on standard error.
    extend : callable, optional
        Called with the PyMC model, inside its context, to add variables or observations to it.

    Other Parameters
    ----------------
    {options}

    Returns
    -------
    Fit
        A fit that did not converge is returned all the same, with a warning; its queries raise `ConvergenceError`.

    Raises
    ------
    InputError
        If the table or an option is at fault. The message gives a remedy.

    Notes
    -----
    ``surfaces`` may also be a DataFrame, ``size_prior`` the result of `extremes`, and ``screening`` that of `screen`.
    ``earlier`` may also hold DataFrames and fits.

    Examples
    --------
    >>> import probfat as pf
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> shortest = 131_000  # of the three tests at 100 MPa
    >>> 0.5 < float(fit.life(load=100)["allowable"]) / shortest < 0.8
    True
    """
    with if_slow("Compiling and fitting the extended model" if extend else "Fitting", False if progress else None):
        return fit_model(adapted(prepare(tests, spec, **options)), progress=progress, extend=extend)


@shows_options(Spec)
def pymc_model(tests: Any = None, spec: Any = None, **options: Any) -> Any:
    """Return the PyMC model that `fit` would sample, for PyMC's own tools.

    Each parameter and effect has the name and the labels that `Fit.summary` shows. Each open question, such as
    ``knee``, is a Bernoulli variable. The observed variable is ``ln_cycles`` over ``specimen``, with run-outs censored.

    Parameters
    ----------
    tests, spec
        As for `fit`.

    Other Parameters
    ----------------
    {options}

    Returns
    -------
    pymc.Model

    Raises
    ------
    InputError
        If the table or an option is at fault.

    Examples
    --------
    >>> import probfat as pf
    >>> "slope" in pf.pymc_model(pf.examples()["data/alsi10mg_builds.csv"]).named_vars
    True
    """
    from probfat.model.graph import build_pymc_model

    return build_pymc_model(adapted(prepare(tests, spec, **options)))


@shows_options(ExtremesSpec)
def extremes(table: Any = None, spec: Any = None, *, progress: bool = False, **options: Any) -> ExtremesFit:
    """Fit a Gumbel distribution to the largest defect size or valley depth in each section or specimen.

    Parameters
    ----------
    table : path, DataFrame or ExtremesSpec
        One row per section or specimen. Sizes stay in its unit.
    spec : ExtremesSpec or path, optional
        Options, which the keywords override.
    progress : bool, default False
        Show a progress bar on standard error.

    Other Parameters
    ----------------
    {options}

    Returns
    -------
    ExtremesFit

    Raises
    ------
    InputError
        If the table or an option is at fault.

    Examples
    --------
    >>> import probfat as pf
    >>> sizes = pf.extremes(pf.examples()["data/hastelloy_x_valleys.csv"])
    >>> 25 < float(sizes.summary().loc["gumbel_mode", "median"]) < 45
    True
    """
    model, notes = prepare_extremes(table, spec, **options)
    with if_slow("Fitting", False if progress else None):
        return fit_model(model, notes, progress=progress)
