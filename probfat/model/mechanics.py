"""A curve as the terms move it: the residual of a life at a load, with its shift and its scatter."""

from collections.abc import Iterable, Sequence

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.model.curves import Curve
from probfat.model.parameters import Values, merged
from probfat.model.terms import Term
from probfat.model.terms.covariate import Covariate


def total(parts: Iterable[Array]) -> Array:
    """The sum of what the terms give, most of which give a plain zero."""
    given = [part for part in parts if not (isinstance(part, float) and part == 0)]
    return sum(given[1:], given[0]) if given else 0.0


class Mechanics:
    """Every method takes the inputs `p` of some specimens or parts. Loads and lives are natural logarithms."""

    def __init__(self, curve: Curve, terms: Sequence[Term]) -> None:
        self.curve = curve
        self.terms = terms
        # The term with a quantity that some specimens were not measured for.
        self.unseen_term = next((term for term in terms if term.unseen() is not None), None)
        # Each group's lowest and highest ln load between which sigma changes, if it does.
        self.load_span: tuple[np.ndarray, np.ndarray] | None = next(
            (term.load_span for term in terms if term.load_span), None
        )
        self.sloped_terms = [term for term in terms if isinstance(term, Covariate) and term.changes_slope]
        # Whether life follows from the residual in closed form.
        self.explicit_life = curve.form == "life" and not any(term.changes_with_life for term in terms)

    def load_inputs(self, ln_load: Array, group: Array) -> Values:
        """The inputs that follow from a load, which is given at the group's reference ratio."""
        return merged(term.load_inputs(ln_load, group) for term in self.terms)

    def _shifted_load(self, p: Values, ln_load: Array) -> Array:
        shifted = total([ln_load, *(term.load_shift(p) for term in self.terms)])
        if not self.sloped_terms:
            return shifted
        pivot = xp.log(p["reference_load"])
        return pivot + self.slope_factor(p) * (shifted - pivot)

    def slope_factor(self, p: Values) -> Array:
        """The factor by which covariates multiply the curve's slopes."""
        return xp.exp(total(term.ln_slope_factor(p) for term in self.sloped_terms))

    def knockdown(self, p: Values, ln_n: Array) -> Array:
        """ln of the factor by which the terms divide the strength at this life."""
        return total(term.knockdown(p, ln_n) for term in self.terms)

    def shift(self, p: Values) -> Array:
        """What the terms add to the median of the residual."""
        return total(term.shift(p) for term in self.terms)

    def ln_sigma(self, p: Values) -> Array:
        """ln of the scale of the residual."""
        return total(term.ln_scatter(p) for term in self.terms)

    def knee(self, p: Values) -> tuple[Array, Array] | None:
        """ln of the life at the knee, and the slope k before it."""
        if (knee := self.curve.knee(p)) is None:
            return None
        return knee[0], self.slope_factor(p) / (1 / knee[1] + total(term.steepening(p) for term in self.terms))

    def residual(self, p: Values, ln_load: Array, ln_n: Array) -> Array:
        """r: how far this life at this load lies beyond the median curve."""
        return self.curve.residual(p, self._shifted_load(p, ln_load), ln_n, self.knockdown(p, ln_n))

    def life_at(self, p: Values, ln_load: Array, residual: Array) -> Array:
        """ln of the life that has this residual, where life is explicit."""
        return self.curve.life_at(p, self._shifted_load(p, ln_load), residual)

    def curve_nodes(
        self, p: Values, ln_load: Array, ln_n: Array, low: Array, high: Array, failed: Array = None
    ) -> tuple[Values, Array]:
        """Quadrature over the curve's own random quantity, for a residual between `low` and `high`."""
        return self.curve.nodes(p, self._shifted_load(p, ln_load) + self.knockdown(p, ln_n), ln_n, low, high, failed)
