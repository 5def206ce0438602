"""A weak subpopulation: a share of specimens whose life is shorter by a common factor, with the same scatter."""

import numpy as np
from scipy.special import expit

from probfat._array import Array
from probfat.model.curves.base import Equation
from probfat.model.hypotheses import Hypothesis
from probfat.model.learned import with_learned_chance
from probfat.model.parameters import Parameter, Values
from probfat.model.terms.base import Setting, Term

WEAK = Hypothesis(
    "weak", "one population", "a weak subpopulation", quantities=("weak_share", "weak_drop", "weak_factor"), chance=0.2
)
_ENDS = np.array([-1.96, 1.96])
# Both stay away from zero. A few dozen tests cannot exclude a rare weak specimen, and a prior that allowed one would
# decide every 99% allowable; and a slight drop is only scatter.
_SHARES, _LEAST_DROP = (0.04, 0.5), np.log(2.5)


class WeakSubpopulation(Term):
    """It moves the residual as a weak build does, so beyond a knee it costs more life than before it."""

    name = "weak"

    def __init__(self, setting: Setting) -> None:
        self.setting, self.hypotheses = setting, (WEAK,) if setting.spec.weak == "either" else ()

    def parameters(self) -> list[Parameter]:
        low, high = _SHARES[0] + (_SHARES[1] - _SHARES[0]) * expit(-1 + 0.9 * _ENDS)
        least, most = _LEAST_DROP + np.exp(0.3 + 0.5 * _ENDS)
        return [
            Parameter("weak_share", "the share of specimens that are weak", low, high, _SHARES),
            Parameter(
                "weak_drop", "ln of a sound specimen's life over a weak one's", least, most, (_LEAST_DROP, np.inf)
            ),
        ]

    def present(self, p: Values) -> Array:
        """1 where there is such a subpopulation, else 0."""
        return p.get(WEAK.name, 1.0)

    def drop(self, p: Values) -> Array:
        """How much lower a weak specimen's residual is."""
        return p["weak_drop"] / p.get("reference_slope", 1.0)

    def summary(self) -> str:
        return "perhaps a weak subpopulation" if self.hypotheses else WEAK.yes

    def equations(self) -> list[Equation]:
        drop = "weak_drop" if self.setting.curve.form == "life" else "weak_drop / reference slope"
        chance = with_learned_chance(WEAK, self.setting.spec).chance
        odds = (
            f" The tests weigh this against one population, from a chance of {chance:.0%}." if self.hypotheses else ""
        )
        meaning = f"The share weak_share of specimens is weak, and the likelihood is the mean over both kinds.{odds}"
        return [(f"weak: r + {drop} in place of r", meaning)]
