"""Figures of a part: the ladder, the risk in service, where the risk lies, and which cycles do the damage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import PercentFormatter

from probfat._text import Row, counted, number, supported
from probfat.measure.fields.field import Field
from probfat.prediction.part.answer import Breakdown
from probfat.prediction.part.inputs import Part
from probfat.prediction.results import upper_bound
from probfat.report import style

_MOST_POINTS = 20_000
_RISK_POINTS = 25


def ladder(ax: Axes, breakdown: Breakdown) -> None:
    """The allowable and the best estimate after each step."""
    steps = np.arange(len(breakdown.ladder))
    allowable, estimate = ([row[key] for row in breakdown.ladder] for key in ("allowable", "estimate"))
    (best,) = ax.plot(estimate, steps, "o--", color=style.GREY, markerfacecolor="white", linewidth=0.8)
    (bound,) = ax.plot(allowable, steps, "s-", color=style.BLUE)
    for step, row in enumerate(breakdown.ladder):
        if 0 < row["allowable"] < np.inf:
            text = supported(row["allowable"], row["allowable_mcse"])
            ax.annotate(text, (row["allowable"], step), (-8, 0), textcoords="offset points", ha="right", va="center")
    ax.set(xscale="log", xlabel="Life in cycles", ylim=(len(steps) - 0.5, -0.5))
    ax.set_yticks(steps, [row["step"] for row in breakdown.ladder])
    low, high = ax.get_xlim()
    ax.set_xlim(low / (high / low) ** 0.3, high)
    style.grid(ax)
    style.legend(
        ax,
        [(bound, "allowable"), (best, "estimate, not for design")],
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
    )


def risk_in_service(ax: Axes, part: Part, row: Row, breakdown: Breakdown) -> None:
    """The chance of a failure in the fleet against time in service, with its bound."""
    assert breakdown.fleet
    probability, per = 1 - row["survival"], part.repeat_cycles or 1.0
    marked = [row["allowable"], part.required or row["allowable"]]
    longest = 3 * max(*marked, min(row["estimate"], 100 * row["allowable"]))
    cycles = np.union1d(np.geomspace(min(marked) / 5, longest, _RISK_POINTS), marked)
    risk = breakdown.fleet.risk(probability).refined(np.log(row["allowable"])).refined(np.log(marked[-1]))
    failures = [risk.failure(ln_n) for ln_n in np.log(cycles)]
    upper = [upper_bound(failure, row["confidence"]) for failure in failures]
    (best,) = ax.plot(cycles / per, np.median(failures, axis=1), "--", color=style.GREY, linewidth=1)
    (bound,) = ax.plot(cycles / per, upper, color=style.BLUE)
    (signed,) = ax.plot(row["allowable"] / per, probability, "s", color=style.BLUE)
    ax.axhline(probability, color=style.GREY, linewidth=0.6)
    entries = [(bound, f"{100 * row['confidence']:.10g}% bound"), (best, "estimate, not for design")]
    entries.append((signed, "allowable"))
    if part.required:
        entries.append((ax.axvline(part.required / per, color=style.ORANGE), "required life"))
    ax.set(xscale="log", yscale="log", ylim=(probability / 1000, 1.3))
    ax.set_xlabel(f"Time in service, in {'repeats' if part.repeat_cycles else 'cycles'}")
    ax.set_ylabel("Chance of a failure" + (f"\nin {counted(part.fleet, 'part')}" if part.fleet > 1 else ""))
    ax.yaxis.set_major_formatter(lambda share, _: f"{number(100 * share)}%")
    style.grid(ax)
    style.legend(ax, entries, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def risk_map(ax: Axes, field: Field, breakdown: Breakdown) -> None:
    """The elements, seen along the part's thinnest direction, with the riskiest drawn last."""
    assert breakdown.risk is not None
    across, up = sorted(sorted(field.place, key=lambda axis: -np.nanstd(field.place[axis]))[:2])
    density = np.divide(breakdown.risk, field.size, out=np.zeros(len(field)), where=field.size > 0)
    order = np.argsort(density)
    shown = np.r_[order[: -_MOST_POINTS // 2 : max(len(order) // _MOST_POINTS * 2, 1)], order[-_MOST_POINTS // 2 :]]
    colours = {"c": np.maximum(density[shown] / density.max(), 1e-4), "norm": LogNorm(1e-4, 1), "cmap": "viridis_r"}
    points = ax.scatter(field.place[across][shown], field.place[up][shown], s=9, lw=0, rasterized=True, **colours)
    ax.figure.colorbar(points, ax=ax, label=f"Risk per unit of {field.size_role},\nover the highest", shrink=0.8)
    for spot in breakdown.hot_spots:
        label, box = f"{spot['risk_share']:.0%}", {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        if spot["risk_share"] >= 0.05:
            line = {"arrowstyle": "-"}
            ax.annotate(
                label, (spot[across], spot[up]), (22, 22), textcoords="offset points", bbox=box, arrowprops=line
            )
    ax.set(xlabel=across, ylabel=up)
    ax.set_aspect("equal", adjustable="datalim")


def loads(ax: Axes, ranges_of: str, breakdown: Breakdown) -> None:
    """Each band of ranges, with its share of the cycles and of the damage."""
    bands, counts = np.arange(len(breakdown.loads)), np.array([row["cycles"] for row in breakdown.loads])
    damage = ax.barh(bands - 0.2, [row["damage_share"] for row in breakdown.loads], 0.4, color=style.ORANGE)
    cycles = ax.barh(bands + 0.2, counts / counts.sum(), 0.4, color=style.SKY)
    ends = ([number(row[key], 3) for key in ("range_from", "range_to")] for row in breakdown.loads)
    ax.set_yticks(bands, [" to ".join(dict.fromkeys(each)) for each in ends])
    ax.set(ylabel=f"Range of {style.literal(ranges_of, 30)}", xlabel="Share", ylim=(len(bands) - 0.5, -0.5))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.grid(ax)
    entries = [(damage[0], "of the damage"), (cycles[0], "of the cycles")]
    style.legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
