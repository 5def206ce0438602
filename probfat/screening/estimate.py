"""A screening estimate as users see it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from probfat._files import Output, PathLike
from probfat._text import Row, as_table, number
from probfat.errors import InputError
from probfat.model.screening_prior import FORMAT, ScreenedCurve, ScreenedCurves
from probfat.notices import Notice, distinct, notes_in, screening
from probfat.prediction.results import numbers
from probfat.screening.curves import METHOD, Curves, Prediction
from probfat.screening.method_error import SOURCE
from probfat.screening.rough import Rough

ESTIMATE = "screening estimate"  # the kind of file that is saved
_PRIOR_LIVES, _PRIOR_LOADS = (30.0, 1e9), 33
_ENDLESS = 1e10  # cycles: a longer life is given as infinite
_WORTH_MEASURING = 0.05  # of the band's variance
_USUAL_CYCLES = (1e3, 1e4, 1e5, 1e6)


def _as_list(name: str, values: ArrayLike) -> list[float]:
    return [float(value) for value in np.ravel(numbers(name, values))]


class Screening:
    """The result of `probfat.screen`: a screening estimate, and never an allowable.

    Indexing it gives a column of `rows`, as in ``result["estimate"]``. Each row has these columns.

    ``surface``, ``kf``
        The surface's name, and its fatigue notch factor.
    ``load`` or ``cycles``
        What was asked. The next four are lives in cycles for a load, and strengths for a life.
    ``estimate``, ``lower``, ``upper``
        The method's value, and the band in which a test of that surface is expected to fall.
    ``smooth``
        The value for the smooth material.
    ``most_doubt``, ``doubt``
        The input that widens the band most (None if none has an uncertainty), and the share of the band's variance
        that each input and the method itself give.
    ``extrapolated``
        Whether the life lies outside those for which the smooth curve is known.
    """

    def __init__(self, predictions: Sequence[Prediction], interval: float, asked: Mapping[str, Any]) -> None:
        self._predictions, self._interval = list(predictions), interval
        first = self._predictions[0]
        self._material, self._method = first.smooth, first.method
        self._smooth = replace(first, rough=Rough("smooth", lambda _: 1.0, [], ""))
        usual = sorted(
            {*(life for life in _USUAL_CYCLES if life < first.method.limit_cycles), first.method.limit_cycles}
        )
        self._asked = [row for key, values in (asked or {"cycles": usual}).items() for row in self._rows(key, values)]

    def _band(self, ln_values: np.ndarray) -> np.ndarray:
        return np.quantile(ln_values, [(1 - self._interval) / 2, (1 + self._interval) / 2])

    def _row(self, prediction: Prediction, key: str, value: float) -> dict[str, Any]:
        ask = Curves.life if key == "load" else Curves.strength
        (estimate,), (smooth,) = (ask(curve.nominal, value) for curve in (prediction, self._smooth))
        values = np.exp([estimate, *self._band(ask(prediction.drawn, value)), smooth])
        if key == "load":
            values[values > _ENDLESS] = np.inf
        widths = {name: np.ptp(self._band(ask(curves, value))) ** 2 for name, curves in prediction.by_source.items()}
        doubt = {name: float(width / (sum(widths.values()) or 1.0)) for name, width in widths.items()}
        inputs = {name: share for name, share in doubt.items() if name != METHOD and share > 1e-9}
        (shortest, longest), life = self._material.lives, values[0] if key == "load" else value
        return {
            "surface": prediction.rough.name,
            "kf": prediction.kf,
            key: value,
            **dict(zip(("estimate", "lower", "upper", "smooth"), values.tolist(), strict=True)),
            "most_doubt": max(inputs, key=inputs.__getitem__, default=None),
            "doubt": doubt,
            "extrapolated": not shortest * 0.999 <= life <= longest * 1.001,
        }

    def _rows(self, key: str, given: ArrayLike) -> list[dict[str, Any]]:
        values, material = _as_list(f"`{key}`", given), self._material
        strongest = min(float(np.exp(self._smooth.nominal.ln_strength[0, 0])), material.breaks_at)
        if key == "load" and max(values) >= strongest:
            raise InputError(
                f"A {material.load.label} of {number(max(values))} breaks the smooth material at once: its peak "
                f"reaches the static strength at {number(strongest)}. Check the unit, and the kind (`load_kind`)."
            )
        if key == "cycles" and not 1 <= min(values) <= max(values) <= _ENDLESS:
            raise InputError(f"`cycles` must lie between 1 and {_ENDLESS:g}. Correct it.")
        return [self._row(prediction, key, value) for value in values for prediction in self._predictions]

    @property
    def rows(self) -> pd.DataFrame:
        """A row for each surface and each load or life that `screen` was given."""
        return pd.DataFrame(self._asked)

    def __getitem__(self, column: str) -> Any:
        return self.rows[column]

    def life(self, load: ArrayLike) -> pd.DataFrame:
        """Return the life in cycles of each surface.

        Parameters
        ----------
        load : float or list
            In the estimate's kind and unit: by default a fully reversed stress amplitude in MPa.

        Returns
        -------
        DataFrame
            A row for each load and surface.

        Raises
        ------
        InputError
            If a load would break the smooth material at once.

        Examples
        --------
        >>> import probfat as pf
        >>> estimate = pf.screen(uts=650, fatigue_limit=300, kf=2.3)
        >>> round(estimate.life(375)["estimate"][0], -2).item()
        9800.0
        """
        return pd.DataFrame(self._rows("load", load))

    def strength(self, cycles: ArrayLike) -> pd.DataFrame:
        """Return the fatigue strength of each surface, in the estimate's kind and unit of load.

        Parameters
        ----------
        cycles : float or list
            The life, in cycles.

        Returns
        -------
        DataFrame
            A row for each life and surface.

        Raises
        ------
        InputError
            If a life is out of range.

        Examples
        --------
        >>> import probfat as pf
        >>> estimate = pf.screen(uts=650, fatigue_limit=300, kf=2.3)
        >>> round(estimate.strength(5e6)["estimate"][0])
        130
        """
        return pd.DataFrame(self._rows("cycles", cycles))

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings, what was assumed, and where the method's own error comes from."""
        largest = self._method.error.largest_kf
        notices = [*self._material.notices]
        for prediction in self._predictions:
            notices += prediction.rough.notices
        notices.append(screening.method_error(SOURCE))
        if max(prediction.kf for prediction in self._predictions) > largest * 1.01:
            notices.append(screening.error_grows(largest))
        if not self._material.flattens and any(row["extrapolated"] for row in self._asked):
            notices.append(screening.runs_straight_on())
        return distinct(notices)

    @property
    def notes(self) -> tuple[Notice, ...]:
        """The notices that are no warnings."""
        return notes_in(self.notices)

    def _bands(self) -> tuple[np.ndarray, list[tuple[str, float, np.ndarray]], str, float]:
        """For a plot: lives; the name, Kf and lower, middle and upper strengths of each curve, smooth first; the
        load's label; and the interval.
        """
        cycles = np.geomspace(min(self._material.lives[0], 1e3), max(self._material.lives[1], 1e6), 60)
        bands = []
        for prediction in (self._smooth, *self._predictions):
            low, high = np.array([self._band(prediction.drawn.strength(life)) for life in cycles]).T
            middle = np.ravel([prediction.nominal.strength(life) for life in cycles])
            bands.append((prediction.rough.name, prediction.kf, np.exp([low, middle, high])))
        return cycles, bands, self._material.load.label, self._interval

    def _curves(self) -> ScreenedCurves:
        """What a fit takes as its prior."""
        surfaces: dict[str, ScreenedCurve] = {}
        for prediction in self._predictions:
            high, low = (prediction.nominal.strength(life)[0] for life in _PRIOR_LIVES)
            ln_load = np.linspace(low, high - 1e-6, _PRIOR_LOADS)
            nominal, drawn = (
                [curves.life(load) for load in np.exp(ln_load)] for curves in (prediction.nominal, prediction.drawn)
            )
            surfaces[prediction.rough.name] = {
                "ln_load": ln_load.tolist(),
                "ln_life": np.ravel(nominal).tolist(),
                "covariance": np.cov(drawn).tolist(),
            }
        error = self._method.error
        return {
            "probfat_screening": FORMAT,
            "load": asdict(self._material.load),
            "stress_ratio": self._material.stress_ratio,
            "slope_sd": error.slope_sd,
            "scatter": [float(np.log(error.scatter)), error.scatter_sd],
            "surfaces": surfaces,
        }

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the estimate, for ``probfat fit `screening``` to take as its prior.

        Parameters
        ----------
        path : path
            A JSON file. A failure leaves an existing one whole.
        overwrite : bool, default False
            Replace a file that is not probfat's own earlier output of this kind.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import probfat as pf
        >>> import tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> pf.screen(uts=650, fatigue_limit=300, kf=2.3).save(f"{folder.name}/rough.json")
        """
        Output(path, ESTIMATE, overwrite).write_text(json.dumps({"inputs": self._inputs()} | self._curves()))

    def _inputs(self) -> list[str]:
        ratio = self._material.stress_ratio
        return [
            f"Smooth material: {self._material.words}"
            + ("" if ratio is None else f"; at stress ratio {number(ratio)}"),
            *(f"Surface {prediction.rough.name}: {prediction.rough.words}" for prediction in self._predictions),
        ]

    def _advice(self, surface: str) -> str:
        """Which input to measure next."""
        shares = pd.DataFrame([row["doubt"] for row in self._asked if row["surface"] == surface]).mean()
        inputs = shares.drop(METHOD)
        if not (inputs > 1e-9).any():
            return f"{surface}: the band is the method's own error. Give the inputs' too, as in `kf='2.3+-0.4'`."
        if inputs.max() < _WORTH_MEASURING:
            return f"{surface}: nearly all of the band is the method's own error, which only fatigue tests reduce."
        return (
            f"{surface}: of the inputs, {inputs.idxmax()} gives most doubt ({inputs.max():.0%} of the variance), so "
            f"measure that next. Only fatigue tests reduce the method's own {shares[METHOD]:.0%}."
        )

    def __repr__(self) -> str:
        lines = [f"Screening estimate, not an allowable. The band should hold {self._interval:.0%} of tests."]
        lines += self._inputs()
        load = self._material.load.label
        for key, heading in (("load", f"Life in cycles by {load}"), ("cycles", f"Strength as {load}")):
            if shown := [_shown(row, key) for row in self._asked if key in row]:
                lines += ["", heading, as_table(shown)]
        return "\n".join([*lines, "", *(self._advice(prediction.rough.name) for prediction in self._predictions)])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _shown(row: Row, key: str) -> dict[str, Any]:
    cells = {"surface": row["surface"], "Kf": f"{row['kf']:.2f}", key: f"{row[key]:,.10g}"}
    for name in ("estimate", "lower", "upper", "smooth"):
        cells[name] = number(row[name], 3) if row[name] < np.inf else f"over 1e{np.log10(_ENDLESS):.0f}"
    return cells | {"most doubt": row["most_doubt"], "": "extrapolated" if row["extrapolated"] else ""}
