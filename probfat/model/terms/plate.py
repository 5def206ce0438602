"""A smooth effect over the build plate: a linear trend plus a Gaussian process.

The process has a squared-exponential kernel, in the sine basis of Solin and Särkkä (2020).
"""

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.curves.base import Equation
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Draw, Parameter, Values
from probfat.model.terms.base import Term
from probfat.model.terms.group_effect import EffectScale
from probfat.tables import Table

PLATE = "plate"
_BOX, _WAVES = 3.0, 8  # half-width of the basis in half-widths of the tested area; sines per axis
_FREQUENCY = np.arange(1, _WAVES + 1) * np.pi / (2 * _BOX)
_SQUARED = (_FREQUENCY[:, None] ** 2 + _FREQUENCY**2).ravel()


class PlateTrend(Term):
    """The tested rectangle, and the effect on it. The effect averages zero over the rectangle."""

    def __init__(self, table: Table, scale: EffectScale) -> None:
        self.name = scale.prefix + PLATE
        self.largest = scale.largest
        self.acts_on = scale.acts_on
        self.units = {axis: table.units.get(axis) for axis in "xy"}
        if not {"x", "y"} <= set(table.frame):
            raise InputError(f"A plate effect needs columns x and y, which {table.source} lacks. Add them.")
        self.x, self.y = (table.frame[axis].to_numpy(float) for axis in "xy")
        for axis, values in (("x", self.x), ("y", self.y)):
            if np.isnan(values).any():
                row = table.rows[int(np.argmax(np.isnan(values)))]
                raise InputError(f"{table.source}, row {row}, column {axis}: the place is blank. Fill it in.")
            if np.ptp(values) == 0:
                raise InputError(
                    f"All of {table.source} has one {axis}, which spans no plate. Label the places in a "
                    "location column, or leave plate out of `effects`."
                )
        self.extent = {"x": (self.x.min(), self.x.max()), "y": (self.y.min(), self.y.max())}
        x, y, weight = self.places(12)
        self._mean = weight @ self._waves(x, y)

    def places(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Gauss-Legendre points x, y and weights for a place uniform over the tested rectangle."""
        node, weight = np.polynomial.legendre.leggauss(count)
        x, y = (low + (high - low) * (node + 1) / 2 for low, high in self.extent.values())
        return np.repeat(x, count), np.tile(y, count), np.outer(weight, weight).ravel() / 4

    def _unit(self, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        ends = self.extent.values()
        return [2 * (at - low) / (high - low) - 1 for at, (low, high) in zip((x, y), ends, strict=True)]

    def _waves(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        u, v = (np.sin((at[:, None] + _BOX) * _FREQUENCY) for at in self._unit(x, y))
        return (u[:, :, None] * v[:, None, :]).reshape(len(x), -1) / _BOX

    def basis(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """One row per place: the two trends, then the sines."""
        return np.column_stack([*(at / 2 for at in self._unit(x, y)), self._waves(x, y) - self._mean])

    def parameters(self) -> list[Parameter]:
        top, free = self.largest, (-np.inf, np.inf)
        trend = f"the change in {self.acts_on} from the lowest to the highest tested"
        return [
            Parameter(f"{self.name}_gradient_x", f"{trend} x", -1.5 * top, 1.5 * top, free, shared=True),
            Parameter(f"{self.name}_gradient_y", f"{trend} y", -1.5 * top, 1.5 * top, free, shared=True),
            Parameter(
                f"{self.name}_sd",
                f"the sd of {self.acts_on} about that trend",
                0,
                top / 2,
                shared=True,
                spread=True,
            ),
            Parameter(f"{self.name}_length", "the size of its features, in plate widths", 0.2, 0.8, shared=True),
        ]

    def define(self, draw: Draw, values: Values, data: Values) -> Values:
        length = 2 * values[f"{self.name}_length"]
        spectrum = values[f"{self.name}_sd"] * np.sqrt(2 * np.pi) * length * xp.exp(-_SQUARED * length**2 / 4)
        return {f"{self.name}_waves": spectrum * draw(f"{self.name}_raw", _WAVES**2)}

    def effect(self, values: Values, basis: Array) -> Array:
        """The effect at each row of `basis`."""
        trend = values[f"{self.name}_gradient_x"] * basis[:, 0] + values[f"{self.name}_gradient_y"] * basis[:, 1]
        return trend + values[f"{self.name}_waves"] @ basis[:, 2:].T

    def columns(self) -> dict[str, np.ndarray]:
        return {"plate_basis": self.basis(self.x, self.y)}

    def used_columns(self) -> tuple[str, ...]:
        return ("x", "y")

    def inputs(self, values: Values, columns: Values, p: Values) -> Values:
        return {f"{self.name}_offset": self.effect(values, columns["plate_basis"])}

    def shift(self, p: Values) -> Array:
        return p[f"{self.name}_offset"]

    def keys(self) -> dict[str, Key]:
        return {axis: Key("number", unit) for axis, unit in self.units.items()}

    def future(self, part: FuturePart) -> None:
        at, scope = part.at, part.scope
        if ("x" in at) != ("y" in at):
            raise InputError('A place on the plate needs both coordinates: give `at={"x": X, "y": Y}`.')
        for axis, (low, high) in self.extent.items() if "x" in at else ():
            # Further out the sine basis stops representing the process.
            if not low - (high - low) / 4 <= at[axis] <= high + (high - low) / 4:
                raise InputError(f"{axis} = {at[axis]:g} is far off the tested {low:g} to {high:g}. Move it in.")
            scope.check_range(at[axis], np.array([low, high]))

        def field_at(count: int) -> tuple[np.ndarray, np.ndarray]:
            x, y, weight = (np.array([at["x"]]), np.array([at["y"]]), np.ones(1)) if "x" in at else self.places(count)
            return self.effect(part.values, self.basis(x, y)), weight

        part.inputs[f"{self.name}_offset"] = 0.0
        part.field_at = field_at
        scope.place = (
            f"at x = {at['x']:g}, y = {at['y']:g}" if "x" in at else "anywhere on the tested area of the plate"
        )
        scope.words.append(scope.place)

    def summary(self) -> str:
        return PLATE

    def equations(self) -> list[Equation]:
        name = self.name
        meaning = (
            f"A trend and a squared-exponential Gaussian process in {self.acts_on}. u and v run from −1/2 to 1/2 "
            "across the tested area, over which the effect averages zero."
        )
        return [(f"{name} = {name}_gradient_x u + {name}_gradient_y v + GP({name}_sd, {name}_length)", meaning)]
