"""The stress intensity range at each specimen's defect, against its life."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from probfat import physics
from probfat.errors import InputError
from probfat.measure.surface.grid import positive
from probfat.report import style
from probfat.report.plots import marks
from probfat.tables import Tests, read_tests, units


def _intensities(tests: Tests) -> tuple[np.ndarray, np.ndarray]:
    """dK in MPa sqrt(m), NaN where no size was measured; and each specimen's geometry factor."""
    frame, load = tests.frame, tests.load
    if "defect_size" not in frame or not tests.units.get("defect_size") or not (frame["defect_size"] > 0).any():
        raise InputError(f"{tests.source} gives no defect sizes with their unit. Add a column such as defect_size_um.")
    if load.quantity != "stress" or not (load.kind and load.unit):
        raise InputError("Stress intensity needs a stress of known kind and unit. Head it as in stress_range_mpa.")
    if load.kind == "max" and "stress_ratio" not in frame:
        raise InputError("A maximum stress gives no range without its ratio. Add a column stress_ratio.")
    ratio = frame["stress_ratio"].to_numpy(float) if load.kind == "max" else -1.0
    stress = physics.stress_range(units.convert(frame["load"], load.unit, "MPa"), load.kind, ratio)
    size = units.convert(frame["defect_size"].where(frame["defect_size"] > 0), tests.units["defect_size"], "um")
    factor = physics.geometry_factor(list(frame.get("defect_site", [""] * len(frame))))
    return physics.unchecked(physics.stress_intensity)(stress, size, factor), factor


def stress_intensity(tests: Any, ax: Axes | None = None, *, threshold: float | None = None) -> Axes:
    """Draw the stress intensity range at the defect that started each crack, against the specimen's life.

    The range is ``Y S sqrt(pi a)``, with S the whole stress range, a the defect's sqrt(area), and Y 0.65 at the surface
    or 0.5 inside (Berez et al., Figure 8). Where the defects explain the lives, the failures follow one line, which
    is drawn by least squares of ln life. Specimens with no measured size are counted in the title.

    Parameters
    ----------
    tests : Fit, Tests, DataFrame or path
        A table with stresses and defect sizes, or a fit of one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    threshold : float, optional
        The threshold range in MPa sqrt(m), to draw as a level line.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the table gives no defect sizes or no stress range, or leaves out their units.

    Examples
    --------
    >>> import probfat as pf
    >>> ax = pf.plot.stress_intensity(pf.examples()["data/alsi10mg_defects.csv"], threshold=1.5)
    """
    if not isinstance(tests, Tests):
        tests = tests.tests if isinstance(getattr(tests, "tests", None), Tests) else read_tests(tests)
    (intensity, factor), cycles = _intensities(tests), tests.frame["cycles"].to_numpy(float)
    failed, known = ~tests.frame["runout"].to_numpy(bool), np.isfinite(intensity * cycles)
    ax, entries = style.axes(ax), []
    for index, value in enumerate(np.unique(factor[known])[::-1]):
        rows, colour, marker = known & (factor == value), style.colour(index), style.marker(index)
        marks.specimens(ax, cycles[rows], intensity[rows], failed[rows], colour, marker)
        site = "inside" if value == physics.geometry_factor("internal") else "at the surface, or unknown"
        entries.append(marks.line_entry(f"{site} (Y = {value:g})", colour, marker=marker, linestyle="none"))
    if len(np.unique(ranges := intensity[known & failed])) > 2:
        line, ends = np.polyfit(np.log(ranges), np.log(cycles[known & failed]), 1), [ranges.min(), ranges.max()]
        ax.plot(np.exp(np.polyval(line, np.log(ends))), ends, color=style.BLACK, gid="trend", **marks.MEDIAN)
        entries.append(marks.line_entry(f"failures: life ∝ $\\Delta K^{{{line[0]:.2f}}}$", style.BLACK, **marks.MEDIAN))
    if threshold is not None:
        ax.axhline(positive(threshold, "threshold"), color=style.GREY, linestyle="--", gid="threshold")
        entries.append(marks.line_entry(f"threshold, {threshold:g}", style.GREY, linestyle="--"))
    ax.set(xscale="log", yscale="log", xlabel="cycles", ylabel="stress intensity range ΔK (MPa √m)")
    style.plain_log(ax.yaxis)
    style.grid(ax)
    entries += marks.specimen_entries(failed[known]) if (known & ~failed).any() else []
    style.legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)
    left_out = f"{(~known).sum()} of {len(known)} specimens have no size or no life, and are not drawn"
    style.heading(ax, "Stress intensity at the initiating defect", "" if known.all() else left_out)
    return ax
