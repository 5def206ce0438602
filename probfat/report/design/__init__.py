"""Design curves as files that say what they are: CSV, JSON, PDF and a workbook."""

from pathlib import Path

from numpy.typing import ArrayLike

from probfat._files import Output, PathLike
from probfat._text import as_csv, as_json
from probfat.api.base import At
from probfat.api.design_curve import DesignCurves, design_curves
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.assumptions import Modes
from probfat.model.uncertain_range import Range

_SUFFIXES = (".csv", ".json", ".pdf", ".xlsx")


def design_curve_file(path: PathLike, overwrite: bool, *inputs: PathLike) -> Output:
    return Output(path, "design curve", overwrite, suffixes=_SUFFIXES, inputs=inputs)


def write(design: DesignCurves, output: Output) -> None:
    """In the format that the name ends in."""
    with output.buffer() as buffer:
        match output.suffix:
            case ".csv":
                buffer.write(as_csv(design.flat_rows()).encode("utf-8", "replace"))
            case ".json":
                buffer.write(as_json(design.document() | {"rows": design.rows()}).encode())
            case ".pdf":
                from probfat.report.design.pdf import write_pdf  # Matplotlib is slow to import

                write_pdf(design, buffer)
            case _:
                from probfat.report.design.workbook import write_workbook

                write_workbook(design, buffer)


def write_design_curve(
    fit: Fit,
    path: PathLike,
    survival: ArrayLike = 0.9,
    confidence: float = 0.95,
    *,
    cycles: tuple[float, float] | None = None,
    at: At = None,
    without: Modes = None,
    walker_exponent: Range | None = None,
    allow_unconverged: bool = False,
    overwrite: bool = False,
) -> Path:
    """Write the design curve of each condition to a file for a stress office.

    The file states the kind and unit of load, the stress ratio, the population, the tested range, the caveats, and its
    source. It also has the slopes and the knee to enter in a fatigue solver.

    Parameters
    ----------
    fit : Fit
        The result of `probfat.fit` or `probfat.read_fit`.
    path : path
        The file, ending in ``.csv``, ``.json``, ``.pdf`` or ``.xlsx``. The workbook also has a chart, the tests, and a
        sheet where a typed load gives a life.
    survival, confidence, cycles, at, without, walker_exponent, allow_unconverged
        As for `Fit.design_curve`.
    overwrite : bool, default False
        Replace a file that is not probfat's own earlier output of this kind.

    Returns
    -------
    pathlib.Path
        The file written.

    Raises
    ------
    InputError
        If the file cannot be written, or the tests make no curve.
    ConvergenceError
        If the fit did not converge.

    Examples
    --------
    >>> import probfat as pf
    >>> import tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> fit = pf.fit(pf.examples()["data/alsi10mg_builds.csv"], where={"condition": "as_built"})
    >>> pf.write_design_curve(fit, f"{folder.name}/curve.xlsx", survival=0.99).name
    'curve.xlsx'
    """
    if not isinstance(fit, Fit):
        raise InputError("A design curve needs a fit of lives, from `fit()`.")
    output = design_curve_file(path, overwrite)
    fit = fit.assuming(without, walker_exponent)
    write(design_curves(fit, survival, confidence, cycles, at, allow_unconverged), output)
    return output.path
