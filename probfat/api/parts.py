"""The methods of `Fit` that answer for a part or a spectrum."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from probfat._files import Output, PathLike
from probfat._waiting import if_slow
from probfat.api.base import At
from probfat.api.part_defects import part_defects
from probfat.api.part_inputs import describe_part, describe_spectrum
from probfat.api.scanning import ScanVolume
from probfat.errors import InputError
from probfat.measure.fields.field import check_risk_file, write_risk
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range
from probfat.notices import warn
from probfat.prediction.part.answer import PartAnswer, part_life, require_one_result
from probfat.prediction.results import levels

if TYPE_CHECKING:
    import xarray as xr

    from probfat.api.fit import Fit


def spectrum_answer(
    fit: "Fit", survival: Any, confidence: float, at: At, allow_unconverged: bool, draws: bool = False, **spectrum: Any
) -> PartAnswer:
    """Return the life under a block spectrum. `spectrum` holds the keywords of `describe_spectrum`."""
    fit.require_convergence(allow_unconverged)
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    with if_slow("Summing the damage"):
        described = describe_spectrum(fit.model, **spectrum)
        return part_life(fit.model, fit.values, described, survival, confidence, at, draws)


def part_answer(
    fit: "Fit",
    survival: Any,
    confidence: float,
    at: At,
    allow_unconverged: bool,
    draws: bool = False,
    risk: Any = None,
    overwrite: bool = False,
    **part: Any,
) -> PartAnswer:
    """Return the life of a part, and write its map of risk. `part` holds the keywords of `describe_part`."""
    fit.require_convergence(allow_unconverged)
    survival, confidence = levels(survival, confidence, fit.diagnostics.draws)
    with if_slow("Working out the part's life"):
        described = describe_part(fit.model, **part)
        if risk is None:
            return part_life(fit.model, fit.values, described, survival, confidence, at, draws)
        if described.field is None:
            raise InputError("`risk` writes each element's share of the risk, so it needs a `field`.")
        output = Output(risk, "map of risk", overwrite, suffixes=(".csv", ".vtu"), inputs=described.files)
        check_risk_file(described.field, output)
        require_one_result(fit.model, described, survival, at)
        answer = part_life(fit.model, fit.values, described, survival, confidence, at, draws)
        (breakdown,) = answer.breakdowns
        assert breakdown.stress is not None and breakdown.risk is not None
        write_risk(described.field, breakdown.stress, breakdown.risk, output)
    return answer


def spectrum_life(
    self: "Fit",
    spectrum: Any,
    survival: ArrayLike = 0.9,
    confidence: float = 0.95,
    *,
    damage_sum: Range | None = None,
    rule: str = "elementary",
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
    """Return the life that a share of parts exceeds under a repeated spectrum, by Miner's rule.

    Parameters
    ----------
    spectrum : path or DataFrame
        A row for each block: a load, a count of cycles and perhaps a stress ratio. The header must state the
        load's kind and unit if the fitted table's did.
    survival : float or list, default 0.9
        The share of parts that must survive.
    scan, scan_volume, scan_factor, detection
        As for `life`.
    confidence, at, without, walker_exponent, allow_unconverged, draws
        As for `life`.
    damage_sum : float or (low, high), optional
        The sum of damage at which a part fails. The allowable carries the doubt of a range. By default it is 0.15
        to 1, or 1 if all blocks are alike.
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
    fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
    blocks = {"spectrum": spectrum, "damage_sum": damage_sum, "rule": rule}
    answer = spectrum_answer(fit, survival, confidence, at, allow_unconverged, draws, **blocks)
    warn(*answer.notices)
    return fit.with_its_warnings(answer).dataset()


def part(
    self: "Fit",
    field: Any = None,
    history: Any = None,
    *,
    channel: str | Sequence[str | float] | None = None,
    load: ArrayLike | None = None,
    cycles: float | None = None,
    repeats: float | None = None,
    experience: Any = None,
    test_load: float | None = None,
    kt: float | None = None,
    notch_size: Range | None = None,
    fleet: int | None = None,
    parts_per_build: int | None = None,
    survival: ArrayLike = 0.9,
    confidence: float = 0.95,
    stressed_size: float | None = None,
    size_effect: Range | None = None,
    shear_ratio: Range | None = None,
    damage_sum: Range | None = None,
    rule: str | None = None,
    region: Mapping[Any, str] | None = None,
    sets: Sequence[str] | None = None,
    length_unit: str | None = None,
    stress_unit: str | None = None,
    symmetry: int | None = None,
    skin: bool = False,
    component_order: str | None = None,
    step: int | Sequence[int] | None = None,
    risk: PathLike | None = None,
    defect_limits: PathLike | None = None,
    indications: Any = None,
    overwrite: bool = False,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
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
    """Return the life of a part, from its stress field, its load history and its fleet.

    Each of these works alone or with the others. A range is a pair that you are 95% sure of, and the allowable
    carries its doubt.

    Parameters
    ----------
    field : path or DataFrame, or a list of them, optional
        A solver's result, or a table with a row for each element: a volume or an area, and a stress or its
        components. Each file, and each step in it, is a load case. Meshes need the extra ``mesh``.
    history : path, DataFrame or sequence of numbers, optional
        A time series of the loads, which is counted by rainflow and taken to repeat.
    channel : str, or list of str and float, optional
        For each load case in its order, the column of the history that multiplies it. A number, or "constant" for
        1, makes the case a preload. With no history, "load" names the case that cycles.
    load : float or list, optional
        Multiplies the field and the history, but no constant case, and is 1 by default. Without them it is the load
        itself, in the fit's kind and unit.
    cycles, repeats : float, optional
        The life that is required, in cycles or in repeats of the history.
    experience : path or DataFrame, optional
        Full-scale tests and service of this part, which update every doubt. A row has ``cycles`` or ``repeats``, an
        ``outcome`` (failed, runout or in service), and optionally a ``count``, a ``load`` multiple and a ``build``.
    test_load : float, optional
        The multiple of the load at which parts would be tested to show the required life. By default 1.
    kt : float, optional
        A notch's stress concentration factor, where there is no field.
    notch_size : float or (low, high), optional
        How much material is near the notch's peak stress, as a multiple of a specimen's. By default 1 to 10,000.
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
    shear_ratio : float or (low, high), optional
        The strength in torsion over that in tension. By default 0.5 to 1.
    damage_sum : float or (low, high), optional
        The Miner sum at which a part fails. Under a history it is 0.15 to 1 by default.
    rule : str, optional
        As for `spectrum_life`.
    region : dict, optional
        The fit's condition for each label in the field's, as in ``{2: "machined"}``.
    sets : list of str, optional
        Sets or materials of the mesh that become regions. The other elements have the label "rest".
    length_unit, stress_unit : str, optional
        Those of the field, such as "mm" and "MPa", where its file does not say. A mesh needs the first.
    symmetry : int, optional
        How many copies of the model make the part: 2 for a half model.
    skin : bool, default False
        Take the free faces of the mesh and their areas, for failures from the surface.
    component_order : str, optional
        The order of stress components that have no names, as in "xx,yy,zz,xy,xz,yz".
    step : int or list of int, optional
        The steps of each file that are load cases, counted from 1. By default, all.
    risk : path, optional
        A CSV or VTU file, to which each element's share of the risk is written.
    defect_limits : path, optional
        A CSV or VTU file, to which each element's largest tolerable defect or valley is written, for the required
        life. The attribute ``zones`` sums them up.
    indications : path or DataFrame, optional
        The pores found in one part, with ``x``, ``y``, ``z``, a size, and perhaps a ``depth``. The attribute
        ``indications`` judges each. If any fails, ``indications_failed`` counts them and the part falls short.
    overwrite : bool, default False
        Replace a file that is not probfat's own earlier output of this kind.
    column : dict, optional
        The headers of the ``volume``, ``area``, ``stress``, ``sxx`` to ``sxz``, ``mean_stress``, ``condition``,
        ``element``, ``history`` or ``time``, where they are not recognised.
    sheet, decimal, encoding
        As for `read_tests`.
    scan, scan_volume, scan_factor, detection
        As for `life`.
    at, without, walker_exponent, allow_unconverged, draws
        As for `life`. Where an exponent is needed and not given, it is 0.15 to 0.9.

    Returns
    -------
    xarray.Dataset
        Lives in cycles, under the names that `Fit` lists, and in repeats under a history. Its attributes
        ``ladder``, ``hot_spots`` and ``loads`` are lists of rows: the allowable after each step from specimen to
        part, the shares of the risk, and the shares of the damage.

        A required life adds the ``verdict``, "meets" or "falls short"; ``load_factor``, the multiple of `load` at
        which the allowable just reaches it, with ``load_factor_estimate`` and ``margin``, which is the factor less 1;
        the fleet's ``failure_probability`` by then, with its bound ``failure_probability_upper``; and
        ``scatter_factor``, the median part's life over the allowable. If the part falls short, the attribute
        ``doubts`` ranks what holds the allowable down, and ``tests`` says how long whole parts would have to last.

        Experience adds ``allowable_without_experience``, ``in_service_failure_probability`` with its ``_upper``
        bound, and the attribute ``experience``: each doubt before and after.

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
    >>> life = fit.part(files["data/plate_with_hole.csv"], load=7, fleet=400, shear_ratio=1)
    >>> [row["step"] for row in life.attrs["ladder"]]
    ['specimen', 'size', 'fleet']
    """
    fit = self.assuming(without, walker_exponent, scan, scan_volume, scan_factor, detection)
    answer = part_answer(
        fit,
        survival,
        confidence,
        at,
        allow_unconverged,
        draws,
        risk,
        overwrite,
        field=field,
        history=history,
        channel=channel,
        load=load,
        cycles=cycles,
        repeats=repeats,
        experience=experience,
        test_load=test_load,
        kt=kt,
        notch_size=notch_size,
        fleet=fleet,
        parts_per_build=parts_per_build,
        stressed_size=stressed_size,
        size_effect=size_effect,
        shear_ratio=shear_ratio,
        damage_sum=damage_sum,
        rule=rule,
        region=region,
        sets=sets,
        length_unit=length_unit,
        stress_unit=stress_unit,
        symmetry=symmetry,
        skin=skin,
        component_order=component_order,
        step=step,
        column=column,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    defects = part_defects(
        fit, answer.part_for_defects(), survival, confidence, at, defect_limits, indications, overwrite
    )
    warn(*answer.notices, *defects.notices)
    return defects.added_to(fit.with_its_warnings(answer).dataset())
