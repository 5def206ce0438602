"""The methods of `Fit` that answer for a part or a spectrum."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from probfat._files import Output, PathLike
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range
from probfat.notices import warn
from probfat.prediction import spectrum as spectra
from probfat.prediction.part import PartAnswer, part_life
from probfat.prediction.part.inputs import describe_part
from probfat.prediction.results import Answer, levels

if TYPE_CHECKING:
    import xarray as xr

    from probfat.api.fit import Fit


def spectrum_answer(
    fit: "Fit",
    spectrum: Any,
    survival: Any,
    confidence: float,
    damage_sum: Any,
    rule: str,
    at: At,
    allow_unconverged: bool,
) -> Answer:
    """Check a user's inputs, and give the life under a block spectrum."""
    fit.require_convergence(allow_unconverged)
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    with if_slow("Summing the damage"):
        answer = spectra.spectrum_life(fit.model, fit.values, spectrum, survival, confidence, damage_sum, rule, at)
    warn(*answer.notices)
    return answer


def part_answer(
    fit: "Fit",
    survival: Any,
    confidence: float,
    at: At,
    allow_unconverged: bool,
    risk: Any = None,
    overwrite: bool = False,
    **part: Any,
) -> PartAnswer:
    """Check a user's inputs, and give the life of a part. `part` holds the keywords of `describe_part`."""
    fit.require_convergence(allow_unconverged)
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    with if_slow("Working out the part's life"):
        described = describe_part(fit.model, **part)
        if risk is not None:
            risk = Output(risk, "map of risk", overwrite, suffixes=(".csv", ".vtu"), inputs=described.files)
        answer = part_life(fit.model, fit.values, described, survival, confidence, at, risk)
    warn(*answer.notices)
    return answer


def spectrum_life(
    self: "Fit",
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
    fit = self.assuming(without, walker_exponent)
    return spectrum_answer(fit, spectrum, survival, confidence, damage_sum, rule, at, allow_unconverged).dataset()


def part(
    self: "Fit",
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
    fit = self.assuming(without, walker_exponent)
    return part_answer(fit, survival, confidence, at, allow_unconverged, risk, overwrite, **part).dataset()
