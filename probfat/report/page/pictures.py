"""The figures of a report, as images that need no file beside the page."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from probfat.api.fit import Fit
from probfat.assessment.checks import Checks
from probfat.errors import InputError
from probfat.report.plots import checks as check_plots
from probfat.report.plots.plate import has_places
from probfat.report.plots.saving import SMALL, panels, small_figures
from probfat.report.plots.sizes import roughness_role

_LARGEST_SVG = 1_500_000  # bytes; thousands of markers are lighter as pixels
SMALL_TYPE = {"font.size": 8.5}  # to suit figures as narrow as a phone
_BANDS = "Each edge of a band is a one-sided bound at the report's confidence."
# The title and the caption.
_KINDS = {
    "psn": (
        "P-S-N curves",
        "The bold lines are the allowables, and the thin ones best estimates that are not for design. The bands show "
        "the doubt. Beyond the specimens, the curves are extrapolated.",
    ),
    "survival": (
        "Survival",
        "The fitted share of parts that survive, over the Kaplan-Meier estimate at the loads with the most failures.",
    ),
    "staircase": ("The staircase", f"The pass/fail tests, and the strength at their target life. {_BANDS}"),
    "plate": ("The build plate", "The allowable life for parts that stand at a known place."),
    "gumbel": (
        "Gumbel plot",
        "The largest size in each specimen, against the fitted distribution. The classical lines take the measured "
        "sizes as independent and complete.",
    ),
    "kitagawa": (
        "Kitagawa-Takahashi diagram",
        "Strength at each life, for a part whose largest defect is known. Each specimen has the colour of the curve "
        "nearest its life. Beyond the specimens' sizes and lives, the curves are extrapolated.",
    ),
    "roughness": ("Life against roughness", "The specimens shown are those tested at this load."),
}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str = ""  # a data URI; empty where the caption says why there is no image
    description: str = ""


def _saved(figure: Figure, kind: str, fonts: str = "path") -> bytes:
    out = io.BytesIO()
    # A fixed salt and no date, so that the same fit gives the same page.
    with matplotlib.rc_context({"svg.hashsalt": "probfat", "svg.fonttype": fonts}):
        figure.savefig(out, format=kind, dpi=200, metadata={"Date": None} if kind == "svg" else None)
    return out.getvalue()


def _embedded(figure: Figure) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if engine := figure.get_layout_engine():  # left to savefig, this would draw the whole figure twice
            engine.execute(figure)
            figure.set_layout_engine(None)
        image, kind = _saved(figure, "svg"), "svg+xml"
        if any("missing from" in str(warning.message) for warning in caught):
            image = _saved(figure, "svg", fonts="none")  # the browser has fonts for scripts that Matplotlib lacks
        if len(image) > _LARGEST_SVG:
            image, kind = _saved(figure, "png"), "png"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def kinds_for(fit: Any) -> list[str]:
    """The plots that suit this model. The first shows its allowables."""
    if not isinstance(fit, Fit):
        return ["gumbel"]
    model = fit.model
    applies = {
        "staircase": bool(model.observed.untimed.any()),
        "psn": model.has_strengths and model.has_lives,
        "survival": model.has_lives,
        "plate": has_places(model) and model.has_lives,
        "gumbel": bool(model.random_size),
        "kitagawa": "defect_size" in model.keys,
        "roughness": roughness_role(model) is not None,
    }
    return [kind for kind, suits in applies.items() if suits]


def _caption(kind: str, fit: Any) -> str:
    caption = _KINDS[kind][1]
    if kind == "psn" and fit.model.mechanics.load_span:
        caption += " Where scatter grows at low load they steepen, but are never allowed to turn back."
    if kind == "roughness" and fit.spec.reference is not None:
        caption += " The reference surface counts as having no roughness."
    return caption


def of_kind(kind: str, fit: Any, survival: Sequence[float], confidence: float) -> list[Picture]:
    """A picture for each curve. P-S-N curves show every survival level, and the other plots the first."""
    title, chosen = _KINDS[kind][0], panels(kind, fit, None)
    options: dict[str, Any] = {"confidence": confidence, "allow_unconverged": True}
    if kind != "gumbel":
        options["survival"] = survival if kind == "psn" else survival[0]
    try:
        figures = small_figures(kind, fit, chosen, **options)
    except InputError as error:
        return [Picture(title, f"Not drawn. {error}")]
    drawn: list[Picture] = []
    for figure in figures:
        said = str(figure.axes[0].get_label()).rstrip(".") + "."
        caption = said if drawn else _caption(kind, fit)
        if kind == "plate" and not drawn:
            caption += f" {said}"
        drawn.append(Picture(title, caption, _embedded(figure), said))
    return drawn


def of_checks(checks: Checks) -> Iterator[Picture]:
    for title, caption, draw in check_plots.figures(checks):
        figure = Figure(figsize=SMALL, layout="constrained")
        draw(figure.add_subplot())
        yield Picture(title, caption, _embedded(figure))
