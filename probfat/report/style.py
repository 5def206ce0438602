"""The look that all plots share. Nothing here changes Matplotlib's global settings."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

from probfat._text import number, printable
from probfat.settings import in_words

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, AMBER, SKY, BLACK = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
)
GREY = "#555555"
COLOURS = (BLUE, ORANGE, GREEN, PINK, AMBER, SKY, BLACK)
# Eight markers against seven colours: 56 series differ before a pair repeats.
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "p")
FIGURE_SIZE = (6.4, 4.4)
BAND_ALPHA = 0.18


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]


def literal(text: object, longest: int | None = None) -> str:
    """A user's text, which Matplotlib then draws as it stands in any title, label, tick or legend."""
    shown = printable(str(text)).replace("\n", " ")
    if longest is not None and len(shown) > longest:
        # The middle goes, since labels that share a stem differ at the end.
        shown = shown[: longest // 2] + "…" + shown[-(longest - longest // 2 - 1) :]
    return shown.replace("$", r"\$")


def legend(ax: Axes | Figure, entries: Sequence[tuple[Artist | tuple[Artist, ...], str]], **options: Any) -> Legend:
    """A legend of (handle, label) pairs, a leading underscore included. Pass users' text through `literal`."""
    settings: dict[str, Any] = {"fontsize": 8, "framealpha": 0.85, "edgecolor": "none"} | options
    handles: list[Any] = [handle for handle, _ in entries]
    made = ax.legend(handles, [" "] * len(entries), **settings)
    for text, (_, label) in zip(made.get_texts(), entries, strict=True):
        text.set_text(label)
    return made


def grid(ax: Axes) -> None:
    """Light lines behind the data."""
    ax.grid(which="major", color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)


class _RoundNumbers(Locator):
    """Enough ticks to read a logarithmic axis by, even one that spans less than a decade."""

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        if high < 3.5 * low:
            return MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        subs = (1, 1.5, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5) if high < 1000 * low else (1,)
        return LogLocator(subs=subs, numticks=12).tick_values(low, high)


def plain_log(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis, for loads and sizes: 200, and not 2 x 10^2."""
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_locator(NullLocator())


def heading(ax: Axes, *paragraphs: str, description: str | None = None) -> None:
    """A small title, wrapped to the axes. It is also their label, which a report uses to describe the picture."""
    width = max(int(ax.bbox.width / ax.figure.dpi * 17), 30)  # characters
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(in_words(text)), width, max_lines=4)]
    ax.set_title("\n".join(map(literal, lines)), loc="left", fontsize=8.5)
    ax.set_label(in_words(description or ". ".join(filter(None, paragraphs))))


def take_legend(ax: Axes) -> dict[str, Any]:
    """Remove the legend, and return its handles by label."""
    legend = ax.get_legend()
    assert legend
    legend.remove()
    return dict(zip((text.get_text() for text in legend.get_texts()), legend.legend_handles, strict=True))
