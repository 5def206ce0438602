"""Lining up the specimens of several fits, and each fit's allowable for the same specimens."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from probfat._text import number
from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.fatigue import FatigueModel
from probfat.notices import Notice, warnings_in
from probfat.prediction.overview import series, tested_loads
from probfat.prediction.queries import ask, require_lives
from probfat.prediction.specimens import masks
from probfat.tables.columns.headers import BUILD, GROUP_ROLES

_SAME_LIFE = 1e-6  # relative: what a change of unit can do to a life
_ROWS = 10
_KEPT = ("load", "survival", "confidence", "estimate", "allowable", "allowable_mcse", "extrapolated", "population")
_REMEDY = "Scores of different specimens cannot be compared. Fit every model to one table, with the same `where`."


def match(fits: Mapping[str, Fit]) -> dict[str, np.ndarray]:
    """For each fit, its rows in the order of the first fit's.

    A specimen is known by its life and outcome, since its load may be in another unit or column. Ties, as among
    run-outs, are settled by the labels that all the tables share, and then by load.
    """
    for fit in fits.values():
        require_lives(fit.model)
    tables = [fit.tests for fit in fits.values()]
    shared = [
        role
        for role in (*GROUP_ROLES[::-1], "specimen")
        if all(role in table.frame and sorted(table.labels(role)) == sorted(tables[0].labels(role)) for table in tables)
    ]
    orders = {}
    for name, fit in fits.items():
        observed, labels = fit.model.observed, [fit.tests.labels(role).astype(str) for role in shared]
        orders[name] = np.lexsort((observed.load, *labels, observed.cycles, observed.failed))
    first = next(iter(fits))
    reference, back = fits[first].model.observed, np.argsort(orders[first])
    for name, fit in fits.items():
        other = fit.model.observed
        if len(other.cycles) != len(back):
            raise InputError(
                f"{first} was fitted to {len(back):,} specimens and {name} to {len(other.cycles):,}. {_REMEDY}"
            )
        if other.failed.sum() != reference.failed.sum():
            counts = [int((~observed.failed).sum()) for observed in (reference, other)]
            raise InputError(
                f"The specimens of {first} have {counts[0]} run-outs, and those of {name} {counts[1]}. {_REMEDY}"
            )
        if not np.allclose(other.cycles[orders[name]], reference.cycles[orders[first]], rtol=_SAME_LIFE, atol=0):
            alone = np.abs(other.cycles[:, None] / reference.cycles - 1).min(axis=1) > _SAME_LIFE
            row = int(alone.argmax())
            example = (
                f": {first} has no life of {number(other.cycles[row], 10)} cycles (row {fit.tests.rows[row]} of {name})"
            )
            raise InputError(
                f"{first} and {name} were fitted to different specimens{example * bool(alone.any())}. {_REMEDY}"
            )
    return {name: order[back] for name, order in orders.items()}


def builds(models: Mapping[str, FatigueModel], rows: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The matched specimens of each build, if every model can predict each from the others."""
    labelled = [column[rows[name]] for name, model in models.items() if (column := model.observed.builds) is not None]
    if not labelled or len(set(labelled[0])) < 2 or (labelled[0] == "").any():
        raise InputError(
            "Leaving out a build needs a build label on every specimen, and at least two builds. Name the column "
            'with `column={"build": HEADER}`, or leave out specimens instead.'
        )
    if any(len(set(labels)) != len(masks(*labelled)) for labels in labelled):
        raise InputError("These fits divide the specimens into different builds. Fit them with one build column.")
    by_build = {labelled[0][in_build][0]: in_build for in_build in masks(labelled[0])}
    for name, model in models.items():
        if model.is_fixed(BUILD):
            raise InputError(
                f'{name} has a curve for each build, so it cannot predict a new one. Fit with `effects="build"`.'
            )
        group, failed = model.groups.index[rows[name]], model.observed.failed[rows[name]]
        for label, column in by_build.items():
            if lost := set(group) - set(group[failed & ~column]):
                raise InputError(
                    f"Build {label} holds every failure of {model.named(min(lost))}, so the other builds "
                    "cannot predict it. Drop those specimens with `where`, or leave out specimens instead."
                )
    return by_build


def side_by_side(
    fits: Mapping[str, Fit], rows: Mapping[str, np.ndarray], survival: float, confidence: float
) -> tuple[list[dict[str, Any]], list[Notice]]:
    """Each fit's life at the loads of the same few specimens, which `case` numbers, and the queries' warnings.

    Going by specimen lets the fits differ in their load's kind and unit, and in how they group the table.
    """
    curves = {name: list(series(fit.model)) for name, fit in fits.items()}
    which = {name: np.argmax([on_curve for _, on_curve in curves[name]], axis=0)[rows[name]] for name in fits}
    loads = {name: fit.model.observed.load[rows[name]] for name, fit in fits.items()}
    cells, lead = masks(*which.values()), next(iter(loads.values()))
    allowables: list[dict[str, Any]] = []
    said: dict[Notice, dict[str, None]] = {}
    for cell in cells:
        chosen = [np.argmax(cell & (lead == load)) for load in tested_loads(lead[cell], max(_ROWS // len(cells), 2))]
        ats = {name: curves[name][which[name][chosen[0]]][0] for name in fits}
        keys, first = {key: value for at in ats.values() for key, value in at.items()}, len(allowables) // len(fits)
        for name, fit in fits.items():
            inputs = {"load": loads[name][chosen].tolist(), "survival": survival}
            result = ask(fit.model, fit.values, "life", inputs, confidence, ats[name], predictive=False)
            for warning in warnings_in(result.notices):
                said.setdefault(warning, {})[name] = None
            allowables += [
                {"model": name, "case": case, "at": keys | ats[name]} | {key: row[key] for key in _KEPT}
                for case, row in enumerate(result.rows(), first)
            ]
    notices = [warning.about(", ".join(names)) for warning, names in said.items()]
    return sorted(allowables, key=lambda row: row["case"]), notices
