"""Many fits at once, on any executor."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from probfat._files import FIT, Output, PathLike
from probfat.api.fit import Fit, read_fit
from probfat.errors import ConvergenceError, InputError
from probfat.fitting.adaptation import adapted
from probfat.fitting.prepare import prepare
from probfat.fitting.run import as_fit
from probfat.inference.nuts import Sample, sample
from probfat.model.fatigue import FatigueModel
from probfat.notices import warn
from probfat.studies.executors import check_executor
from probfat.studies.journal import fingerprint
from probfat.studies.running import finished
from probfat.studies.truth import model_identity


def _sample(model: FatigueModel) -> Sample | str:
    """The draws, or why there are none: one hopeless table should not stop the others."""
    try:
        return sample(model, cores=1)
    except ConvergenceError as error:
        return str(error)


def _paths(folder: Path, names: list[str]) -> dict[str, Output]:
    for name in names:
        if not re.fullmatch(r"\w[\w .,+=()-]{0,199}", name):
            raise InputError(f"{name!r} cannot name a file. Use letters, digits, spaces and - _ . only.")
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("Two names differ only in case, and some disks would give them one file. Rename one.")
    if folder.is_file():
        raise InputError(f"{folder} is a file. A batch is saved in a folder, with one file for each fit.")
    folder.mkdir(parents=True, exist_ok=True)
    # A file that is there is read as a finished fit, or refused, and is never written to.
    return {name: Output(folder / f"{name}.nc", FIT, overwrite=True) for name in names}


def _saved(path: Path, model: FatigueModel) -> Fit:
    fit = read_fit(path)
    if not isinstance(fit, Fit) or fingerprint(model_identity(fit.model)) != fingerprint(model_identity(model)):
        raise InputError(f"{path} is a fit of other tests, or with other options. Remove it, or choose another folder.")
    return fit


def fit_many(
    sources: Mapping[str, Any],
    spec: Any = None,
    *,
    save: PathLike | None = None,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> dict[str, Fit]:
    """Fit several tables of tests, each on its own, and return the fits under the same names.

    Every table is read before any is fitted, so that a mistake in one shows at once. The warnings of each fit are
    issued with its name in front.

    Parameters
    ----------
    sources : dict
        The sources by name. Each is whatever :func:`probfat.fit` takes, which is a table or a spec that names one. Each
        table keeps its own units.
    spec : Spec, str or path-like, optional
        A spec, or its file, that applies to all sources.
    save : str or path-like, optional
        A folder to which each fit is written as ``NAME.nc`` when it finishes. A second call fits only those that are
        missing.
    executor : concurrent.futures.Executor, Dask client or str, optional
        Where to run the fits, if not in local processes. Text is the address of a Dask scheduler. It cannot go with
        ``workers``.
    workers : int, optional
        The number of local processes, by default one for each core. With 1, the fits run in this process.
    progress : bool, default False
        Whether to show a progress bar.
    **options : dict
        The options of :func:`probfat.fit` for reading, modelling and sampling. They apply to all sources.

    Returns
    -------
    dict of str to Fit
        The fits, in the order of ``sources``. One that ran but did not converge is returned too, so look at each one's
        ``converged``.

    Raises
    ------
    InputError
        If a source or an option is refused, if a name cannot be the name of a file in ``save``, or if a file there is a
        fit of other tests or with other options.
    ConvergenceError
        If a fit could not be run at all. The others are finished first, and saved if ``save`` is given.
    OSError
        If a worker process dies, as it may for lack of memory, or if the scheduler stops.

    Examples
    --------
    These two tables are synthetic, and the second has five times the life of the first.

    >>> import probfat
    >>> truth = probfat.Spec(priors={"life": 2e5, "slope": 6, "scatter": 0.4})
    >>> design = {"specimens": 12, "test_load": [250, 400]}
    >>> tables = {
    ...     "rough": probfat.simulate(truth, **design),
    ...     "smooth": probfat.simulate(truth, true={"life": 1e6}, runout_at=1e8, **design),
    ... }
    >>> fits = probfat.fit_many(tables, curve="basquin", distribution="lognormal", workers=1)
    >>> list(fits)
    ['rough', 'smooth']
    >>> rough, smooth = (fit.life(load=300, survival=0.9)["allowable"].item() for fit in fits.values())
    >>> bool(smooth > 2 * rough)
    True
    """
    check_executor(executor, workers)
    if not isinstance(sources, Mapping) or not all(isinstance(name, str) for name in sources):
        raise InputError('Give the tables or specs by name, as in {"as built": "a.csv", "machined": "b.csv"}.')
    models = {}
    for name, source in sources.items():
        try:
            models[name] = adapted(prepare(source, spec, **options))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    paths = {} if save is None else _paths(Path(save), list(models))
    fits = {name: _saved(file.path, models[name]) for name, file in paths.items() if file.path.exists()}
    tasks = {name: partial(_sample, model) for name, model in models.items() if name not in fits}
    failures = []
    for name, drawn in finished(tasks, executor, workers, progress, len(fits)):
        if isinstance(drawn, str):
            failures.append(f"{name}: {drawn}")
            continue
        fits[name] = as_fit(models[name], drawn)
        if paths:
            fits[name].save(paths[name].path)
    if failures:
        raise ConvergenceError(" ".join(sorted(failures)))
    warn(*(warning.about(name) for name in models for warning in fits[name].warnings))
    return {name: fits[name] for name in models}
