"""A fit of largest sizes."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from probfat.api.base import At, BaseFit
from probfat.model.extremes import ExtremesModel
from probfat.model.spec import ExtremesSpec
from probfat.prediction.results import Answer
from probfat.prediction.return_levels import return_levels

if TYPE_CHECKING:
    import xarray as xr


class ExtremesFit(BaseFit[ExtremesModel]):
    """The result of `probfat.extremes`. Sizes are in the table's unit.

    `gumbel_mode` holds for the largest volume, area or length in the table.
    """

    @property
    def spec(self) -> ExtremesSpec:
        """The options, with every default filled in."""
        return self.model.spec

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
        return self.return_levels(probability, confidence, at, allow_unconverged).dataset()

    # For the rest of the package, and not in the manual

    def return_levels(
        self, probability: ArrayLike, confidence: float, at: At, allow_unconverged: bool = True
    ) -> Answer:
        """`return_level`, before it is made a dataset."""
        self.require_convergence(allow_unconverged)
        return return_levels(self.model, self.values, probability, confidence, at)
