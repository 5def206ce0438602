"""The one figure that needs no fit."""

import numpy as np
from matplotlib.figure import Figure

from probfat.report import style
from probfat.report.plots import marks
from probfat.report.plots.saving import small_axes, with_legend_beneath
from probfat.tables import Tests


def tests_figure(tests: Tests) -> Figure:
    """The tests as they were read, on an S-N plot, with a colour for each condition if there are few."""
    ax = small_axes()
    cycles, load = tests.frame["cycles"].to_numpy(), tests.frame["load"].to_numpy()
    failed = ~tests.frame["runout"].to_numpy(bool)
    labels = tests.labels("condition") if "condition" in tests.frame else np.full(len(tests), "")
    if len(set(labels)) > len(style.COLOURS):
        labels = np.full(len(tests), "")
    entries = []
    for index, label in enumerate(dict.fromkeys(labels)):
        rows, colour, marker = labels == label, style.colour(index), style.marker(index)
        marks.specimens(ax, cycles[rows], load[rows], failed[rows], colour, marker)
        if label:
            entries.append(marks.line_entry(style.literal(label, 30), colour, linestyle="none", marker=marker, ms=5))
    ax.set(xscale="log", yscale="log", xlabel="life (cycles)", ylabel=style.literal(tests.load.label))
    ax.set(xlim=(cycles.min() / 3.5, cycles.max() * 3.5), ylim=(load.min() / 1.1, load.max() * 1.1))
    style.plain_log(ax.yaxis)
    style.grid(ax)
    style.legend(ax, entries + marks.specimen_entries(failed, style.GREY if entries else style.colour(0)))
    return with_legend_beneath(ax)
