"""The size effect: larger specimens are weaker, by a share of what Weibull's weakest link says."""

from typing import Any

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat._text import quantity
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.columns import covariate_header, read_labels
from probfat.model.curves.base import Equation
from probfat.model.distributions import DISTRIBUTIONS, Weibull
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Parameter, Values
from probfat.model.spec import Spec
from probfat.model.stressed_size import SIZES, UNASKED, sizes_differ
from probfat.model.terms.base import Setting, Term
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.settings import Placeholder, setting

# Printed metal has shown about half of the weakest link's effect, and the textbook's 1 must stay well inside.
USUAL_RANGE = (0.15, 1.5)
_MOST_CURVES = 4  # sizes that get a curve each in tables and plots


def choose_size_by(spec: Spec, campaign: Campaign) -> str:
    """The column of sizes that the size effect is fitted from, or "none"."""
    tests = campaign.tests
    if spec.size_by not in (None, "none"):
        if spec.sizes:
            raise InputError("This model's size effect comes from its defects or valleys. Leave out `size_by`.")
        if not is_given(tests, spec.size_by) or not (tests.frame[spec.size_by] > 0).all():
            raise InputError(
                f"{setting('size_by', spec.size_by)} needs a {spec.size_by} above zero for every specimen of "
                f"{tests.source}. Fill it in, or name its column with "
                f"{setting('column', {spec.size_by: Placeholder('HEADER')})}."
            )
    if spec.size_by or spec.sizes:
        return spec.size_by or "none"
    covariates = [read_labels(tests, covariate_header(given)[0], allow_blanks=True) for given in spec.covariates]
    for role in (role for role in UNASKED if is_given(tests, role) and (tests.frame[role] > 0).all()):
        sizes = tests.frame[role].to_numpy(float)
        # A covariate that goes with size, such as the geometry, already takes up its effect.
        others = [factor for factor in covariates if len(factor) < len(tests) or factor.name == role]
        differ_within = all(factor.each(sizes, sizes_differ).any() for factor in (campaign.groups, *others))
        if differ_within and role not in (spec.effects or ()):
            return role
    return "none"


class SizeEffect(Term):
    """A specimen of size V acts as one of the reference size does at (V / reference)^(size_effect / m0) times the load.

    m0 is the Weibull modulus of strength that the scatter between specimens implies. Where the curve has no slope to
    turn life into load, the same amount comes off its residual.
    """

    name = "size_effect"

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.role = str(setting.spec.size_by)
        self.sizes = setting.tests.frame[self.role].to_numpy(float)
        self.unit = setting.tests.units.get(self.role)
        family = DISTRIBUTIONS.find(str(setting.spec.distribution))()
        # A user's distribution with a shape of its own has no fixed variance, and size_effect takes up the difference.
        self.weibull_scale = float(np.sqrt((1.0 if family.parameters() else family.variance) / Weibull.variance))

    def parameters(self) -> list[Parameter]:
        meaning = "the effect of size on strength: 1 is Weibull's weakest link, and 0 is none"
        return [Parameter(self.name, meaning, *USUAL_RANGE, shared=True)]

    def constants(self) -> dict[str, np.ndarray]:
        campaign = self.setting.campaign
        return {"reference_extent": campaign.groups.each(self.sizes, geometric_mean, campaign.failed)}

    def columns(self) -> dict[str, np.ndarray]:
        return {"extent": self.sizes}

    def used_columns(self) -> tuple[str, ...]:
        return (self.role,)

    def _loss(self, p: Values) -> Array:
        """In the units of the residual."""
        return p[self.name] * self.weibull_scale * p["scatter"] * xp.log(p["extent"] / p["reference_extent"])

    def _acts_on_load(self, p: Values) -> bool:
        return self.setting.curve.form == "life" and "slope" in p

    def load_shift(self, p: Values) -> Array:
        return self._loss(p) / p["slope"] if self._acts_on_load(p) else 0.0

    def shift(self, p: Values) -> Array:
        return 0.0 if self._acts_on_load(p) else -self._loss(p)

    def keys(self) -> dict[str, Key]:
        return {self.role: Key("positive", self.unit)}

    def future(self, part: FuturePart) -> None:
        tested = self.sizes[part.rows]
        size = part.scope.keys[self.role] = part.at.get(self.role, float(tested.max()))
        part.inputs["extent"] = np.float64(size)
        part.scope.words.append(f"{self.role} {quantity(size, self.unit)}")
        part.scope.check_range(size, tested)
        if self.role not in part.at and np.ptp(tested):
            part.scope.notices.append(say.taken_at_largest(self.role, size, self.unit))

    def curve_labels(self) -> dict[str, np.ndarray]:
        return {self.role: self.sizes.astype(object)} if len(np.unique(self.sizes)) <= _MOST_CURVES else {}

    def typical(self, rows: np.ndarray) -> dict[str, Any]:
        return {self.role: float(self.sizes[rows].max())}

    def summary(self) -> str:
        return f"size effect by {self.role}"

    def equations(self) -> list[Equation]:
        meaning = (
            "The size effect. m0 is the Weibull modulus of strength that the scatter implies. Without a slope, "
            "m0 is the Weibull shape of life, and the factor divides life."
        )
        return [(f"equivalent load = load ({self.role} / reference extent)^(size_effect / m0)", meaning)]

    def symbols(self) -> dict[str, str]:
        return {}

    def notices(self, values: Values) -> list[Notice]:
        notices = []
        if self.role != "volume":
            notices.append(say.size_effect_column(self.setting.tests.columns.get(self.role, self.role), self.role))
        draws = values[self.name]
        if np.ptp(draws) and np.quantile(draws, 0.975) <= USUAL_RANGE[0]:
            notices.append(say.no_size_effect(self.role))
        return notices


def size_effect_terms(setting: Setting) -> list[Term]:
    """The term, where the spec asks for it."""
    return [SizeEffect(setting)] if setting.spec.size_by in SIZES else []
