"""A fit of one or two straight lines as pyLife's Wöhler parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import Caveat, InputError, kind_of, warn
from probfat.model.curves.base import TwoLines
from probfat.model.fatigue import FatigueModel
from probfat.model.parameters import Values
from probfat.notices import notes_in, warnings_in
from probfat.prediction.narrowing import axes, combinations
from probfat.prediction.population import Population
from probfat.prediction.selection import select

KEYS = ("k_1", "k_2", "ND", "SD", "TN", "TS")
_TAIL = 0.1  # TN and TS span the failure probabilities 0.1 to 0.9
_SETTLED = 0.9  # the share of draws that must have the exported shape, or it gets a warning
_TOO_STRONG = 0.05  # an export this far above the fit's strength gets a warning


def _middle(draws: Any) -> float:
    return float(np.median(draws))


def _one_line(population: Population, slope: float) -> dict[str, float]:
    p, model = population.p, population.model
    centre = np.log(p["reference_load"]) - population.ratio_shift
    median, short = (_middle(population.life(centre, share)) for share in (0.5, _TAIL))
    # Any point would do. This one keeps the tests on the line should someone treat it as a knee.
    lowest = np.log(model.tested_loads(population.ratio_shift)[model.groups.index == population.group].min())
    ln_nd, ln_tn = median + slope * (centre - lowest), 2 * (median - short)
    return dict(zip(KEYS, (slope, slope, *np.exp([ln_nd, lowest, ln_tn, ln_tn / slope])), strict=True))


def _two_lines(population: Population, lines: TwoLines) -> dict[str, float]:
    ln_n = np.log(population.p["reference_cycles"])
    median, weak = (_middle(population.strength(ln_n, share)) for share in (0.5, _TAIL))
    # Medians of correlated parameters need not lie on one curve, so hang the median shape on the median strength.
    ln_sd, ln_ts = median + lines.drop, 2 * (median - weak)
    scales = np.exp([lines.ln_knee, ln_sd, ln_ts * lines.slope, ln_ts])
    return dict(zip(KEYS, (lines.slope, lines.second_slope, *scales), strict=True))


def _lines_of(model: FatigueModel, values: Values, group: int) -> TwoLines:
    if (lines := model.two_lines(values, group)) is None:
        if model.modes:
            raise InputError("Two straight lines cannot hold several failure modes. Export the design curve instead.")
        kf, remedy = (" with Kf", ", and without --roughness") if model.notch else ("", "")
        raise InputError(
            f"pyLife's Wöhler curve is two straight lines, which cannot hold a {model.spec.curve} curve{kf}. Fit "
            f"with the default curve, or with --curve basquin or bilinear{remedy}."
        )
    return lines


def _excess(population: Population, exported: dict[str, float]) -> float:
    """How far the export's strength at 90% survival rises above the fit's, over the tested lives."""
    model = population.model
    lives = np.log(model.observed.cycles[model.groups.index == population.group])
    ln_n = np.linspace(lives.min(), lives.max(), 5)
    beyond = ln_n - np.log(exported["ND"])
    ours = np.log(exported["SD"] / exported["TS"] ** 0.5) - beyond / np.where(
        beyond > 0, exported["k_2"], exported["k_1"]
    )
    return float(np.expm1(np.max(ours - [_middle(population.strength(at, _TAIL)) for at in ln_n])))


def amplitude_caveats(model: FatigueModel) -> list[str]:
    load = model.table.load
    text = f"SD is in the table's own terms, {load.label}, but pyLife's load collectives give amplitudes."
    return [] if load.kind == "amplitude" else [Caveat("export", text)]


def _caveats(model: FatigueModel) -> list[str]:
    found = []
    if not model.family.normal:
        found.append(
            f"pyLife's scatter is lognormal, and this fit's is {model.family.words}. The export matches its "
            "median and its 90% survival, and is too hopeful at higher survival."
        )
    if model.spec.scatter:
        found.append(
            f"pyLife's scatter is constant, and this fit's varies with {' and '.join(model.spec.scatter)}. The export "
            "matches it at 90% survival in the middle of the tested loads only. Fit with --scatter constant to "
            "avoid this."
        )
    return found + amplitude_caveats(model)


def woehler_rows(
    model: FatigueModel, values: Values, at: Mapping[str, Any] | None
) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
    """The axes, a row for each of their combinations, and notes."""
    lines_by_group = [_lines_of(model, values, group) for group in range(len(model.groups))]
    outer, rows, warnings = axes(model, at), [], _caveats(model)
    notes = ["The export is a best estimate and no allowable: it leaves out the uncertainty of the fit."]
    for choice in combinations(outer):
        population, scope = select(model, values, choice)
        lines = lines_by_group[population.group]
        alike = population.take(lines.draws)
        if lines.ln_knee < np.inf:
            exported = _two_lines(alike, lines)
        else:
            exported = _one_line(alike, lines.slope)
            notes.append("A Basquin line has no knee: k_2 equals k_1, and SD is merely the lowest load tested.")
        if (share := len(alike) / len(population)) < _SETTLED:
            warnings.append(
                f"The export of {model.named(population.group)} has {'a' if lines.ln_knee < np.inf else 'no'} "
                f"knee, which the tests make only {share:.0%} likely. To choose, fit with --curve basquin or bilinear."
            )
        if not np.isfinite([exported[key] for key in KEYS if key != "k_2"]).all():
            raise InputError("This curve is too flat or too uncertain to export. Narrow the prior on slope.")
        rows.append(
            choice
            | model.assumed.given
            | exported
            | {"load": model.table.load.label, "population": ", ".join(scope.words)}
        )
        if (excess := _excess(population, exported)) > _TOO_STRONG:
            warnings.append(
                f"Within the tested lives, the export's strength at 90% survival is up to {excess:.0%} above the "
                f"fit's for {model.named(population.group)}."
            )
        notes += notes_in(scope.notices)
        warnings += list(warnings_in(scope.notices)) + (
            ["The export lies outside what was tested."] if scope.extrapolated else []
        )
    warn(*(own if kind_of(own) != "other" else Caveat("export", own) for own in dict.fromkeys(warnings)))
    return outer, rows, list(dict.fromkeys(notes))


def to_pylife(model: FatigueModel, values: Values, at: Mapping[str, Any] | None) -> pd.Series | pd.DataFrame:
    """A Series for one curve; a DataFrame, indexed by the groups and the lists in `at`, for several."""
    outer, rows, notes = woehler_rows(model, values, at)
    index = [name for name, value in outer.items() if isinstance(value, list)]
    frame = pd.DataFrame(rows)
    result = frame.set_index(index)[list(KEYS)].copy() if index else pd.Series({key: rows[0][key] for key in KEYS})
    result.attrs = {"load": model.table.load.label, "notes": notes}
    return result
