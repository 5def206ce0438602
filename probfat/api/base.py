"""What fits of lives and fits of sizes have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from probfat._files import FIT, Output, PathLike
from probfat._text import as_html, as_table
from probfat.api.description import describe
from probfat.errors import ConvergenceError, InputError
from probfat.inference import storage
from probfat.inference.diagnostics import Diagnostics
from probfat.inference.record import Record
from probfat.model.base import Model
from probfat.model.parameters import Values
from probfat.notices import Notice, notes_in, queries, warn, warnings_in
from probfat.notices.fitting import MISFIT_KINDS
from probfat.prediction.evidence import where_meaningful
from probfat.prediction.results import numbers
from probfat.tables import Table

M = TypeVar("M", bound=Model, covariant=True)
At = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False, repr=False)
class BaseFit(Generic[M]):
    """A model, draws from its posterior, and a record of how they were made.

    Each of `values` has one axis through the draws of all chains, and one over groups or levels.
    """

    model: M
    values: Values
    record: Record

    @property
    def table(self) -> Table:
        """The table that was fitted."""
        return self.model.table

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample sizes and divergences."""
        return self.record.diagnostics

    @property
    def converged(self) -> bool:
        """Whether the sampler's draws can be trusted. If not, queries raise `ConvergenceError`."""
        return self.diagnostics.converged

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All that there is to say of the table and the fit, each with its ``kind``, ``level`` and ``facts``."""
        return self.record.notices

    @property
    def notes(self) -> tuple[Notice, ...]:
        """The notices that say what was assumed in reading the table and choosing the model."""
        return notes_in(self.notices)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The notices that whoever signs a result should read."""
        return warnings_in(self.notices)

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
        tail = (1 - numbers("interval", interval, 0, 1)) / 2
        priors = self.model.priors
        quantities = {name: self.values[name] for name in priors.parameters} | self.derived
        rows: dict[str, np.ndarray] = {}
        for name, draws in quantities.items():
            for group, label in enumerate(priors.labels(name)):
                meaningful = draws[where_meaningful(self.model, self.values, name, group), group]
                rows[label] = np.quantile(meaningful, [0.5, tail, 1 - tail], method="nearest")
        return pd.DataFrame.from_dict(rows, orient="index", columns=["median", "lower", "upper"]).rename_axis("name")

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
        [2.3, 32.0]
        """
        return pd.DataFrame(self.model.prior_rows()).set_index("name")

    @cached_property
    def idata(self) -> Any:
        """The draws and pointwise log-likelihood, in the type that the installed ArviZ works with."""
        from probfat.inference.tree import as_tree, for_arviz  # xarray is slow to import

        return for_arviz(as_tree(self.model, self.values, self.record))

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
        storage.save(self.model, self.values, self.record, Output(path, FIT, overwrite))

    def __repr__(self) -> str:
        table = as_table(self.summary().reset_index().to_dict("records"))
        return "\n".join([*self.describe(), str(self.diagnostics), "", table])

    def _repr_html_(self) -> str:
        meanings = self.priors()[["unit", "meaning"]]
        rows = [
            {"parameter": name, "estimate": row["median"], "95% from": row["lower"], "to": row["upper"]}
            | row[meanings.columns].to_dict()
            for name, row in self.summary().join(meanings).iterrows()
        ]
        return as_html([*self.describe(), str(self.diagnostics)], rows, self.warnings)

    # For the rest of the package, and not in the manual

    def describe(self) -> list[str]:
        """What was read, the model chosen, and what the tests say on whatever it leaves open."""
        return describe(self.model, self.values)

    def require_convergence(self, allow_unconverged: bool) -> None:
        """Raise ConvergenceError for a fit that did not converge or, if that is allowed, warn.

        Every query starts here, so this also deals with a model that contradicts its tests. One that the user insisted
        on repeats its warnings, and any other is refused.
        """
        misfits = [notice for notice in self.notices if notice.kind in MISFIT_KINDS]
        if misfits and not getattr(self.model.spec, "as_given", False):
            raise InputError(
                "This fit was saved by an earlier probfat, which found that its model contradicts its tests, so its "
                f"allowables may be too long. It said: {misfits[0]} Give this fit to `fit()` in place of a table: that "
                "fits its tests again, with the model that they need."
            )
        warn(*misfits)
        if self.converged:
            return
        if not allow_unconverged:
            advice = self.diagnostics.advice
            raise ConvergenceError(f"{advice} To see its numbers anyway, give `allow_unconverged=True`.")
        warn(queries.unconverged_numbers())

    @cached_property
    def derived(self) -> Values:
        """The quantities that follow from the parameters, as draws by groups."""
        return self.model.derived_draws(self.values)

    @cached_property
    def log_likelihood(self) -> np.ndarray:
        """Draws by rows of the table."""
        return self.model.pointwise(self.values)
