"""Life from the plastic strain that the deepest valley concentrates (Pal et al., arXiv:2406.00186)."""

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve, life_parameter
from probfat.model.curves.loads import strain_amplitude_factor
from probfat.model.future import FuturePart, Key
from probfat.model.lengths import is_given, micrometres
from probfat.model.parameters import Parameter, Values
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.physics import unchecked


class NotchStrain(Curve):
    """Sampled as the life at the reference strain and valley, unless `ductility_coefficient` has a prior."""

    name = "notch-strain"
    equation = (
        "plastic strain amplitude Kt^(1 / hardening_exponent) = ductility_coefficient (median N)^ductility_exponent, "
        "Kt = 1 + 4 valley depth / valley_spacing"
    )
    level = "life"
    load_levels = 1
    size_role = "valley_depth"
    reads = ("valley_spacing",)

    def columns(self, campaign: Campaign) -> dict[str, np.ndarray]:
        tests = campaign.tests
        if not is_given(tests, "valley_spacing"):
            return {}
        spacing = tests.frame["valley_spacing"].to_numpy(float)
        if not (spacing > 0).all():
            row = tests.rows[int(np.argmin(spacing > 0))]
            raise InputError(f"{tests.source}, row {row}, column valley_spacing: blank or not positive. Fill it in.")
        return {"valley_spacing": spacing * micrometres(tests, "valley_spacing", tests.units.get("valley_spacing"))}

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        constants = {"load_factor": strain_amplitude_factor(campaign, self.name, True)}
        if columns := self.columns(campaign):
            constants["reference_spacing"] = campaign.groups.each(columns["valley_spacing"], np.median)
        return constants

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        level = life_parameter(campaign)
        if any(key.startswith("ductility_coefficient") for key in self.spec.priors):
            level = Parameter("ductility_coefficient", "ef, at one cycle", 0.01, 3)
        parameters = [
            level,
            Parameter("ductility_exponent", "c, of the plastic line", -1.1, -0.15, (-np.inf, 0.0)),
            Parameter("hardening_exponent", "n, of the cyclic stress-strain curve", 0.06, 0.5, (0.0, 1.0)),
        ]
        if "reference_spacing" not in constants:
            parameters.append(Parameter("valley_spacing", "Rsm, the mean spacing of valleys", 80, 800, unit="um"))
        return parameters

    def _ln_life(self, p: Values, load: Array, depth: Array, spacing: Array, ductility: Array) -> Array:
        kt = unchecked(physics.kt_valley)(depth * p["micrometres"], spacing)
        return unchecked(physics.ln_valley_life)(
            load * p["load_factor"], kt, p["hardening_exponent"], ductility, p["ductility_exponent"]
        )

    def _ductility(self, p: Values) -> Array:
        if "life" not in p:
            return p["ductility_coefficient"]
        spacing = p["reference_spacing"] if "reference_spacing" in p else p["valley_spacing"]
        with_unit_ductility = self._ln_life(p, p["reference_load"], p["reference_size"], spacing, 1.0)
        return xp.exp(p["ductility_exponent"] * (with_unit_ductility - xp.log(p["life"])))

    def ln_life(self, p: Values, ln_load: Array) -> Array:
        return self._ln_life(p, xp.exp(ln_load), p["size"], p["valley_spacing"], self._ductility(p))

    def keys(self, campaign: Campaign) -> dict[str, Key]:
        unit = campaign.tests.units.get("valley_spacing")
        return {"valley_spacing": Key("positive", unit)} if is_given(campaign.tests, "valley_spacing") else {}

    def future(self, campaign: Campaign, part: FuturePart) -> None:
        if "reference_spacing" not in part.inputs:
            return
        factor = micrometres(campaign.tests, "valley_spacing", campaign.tests.units.get("valley_spacing"))
        spacing = part.at.get("valley_spacing", part.inputs["reference_spacing"] / factor)
        part.inputs["valley_spacing"] = np.float64(spacing * factor)
        part.scope.keys["valley_spacing"] = spacing
        part.scope.check_range(spacing * factor, self.columns(campaign)["valley_spacing"][part.rows])

    def derived(self, p: Values) -> Values:
        return {"ductility_coefficient": self._ductility(p)}

    def notices(self, campaign: Campaign, values: Values) -> list[Notice]:
        notices = []
        names = ["hardening_exponent"]
        if not self.columns(campaign):
            names.append("valley_spacing")
        if wide := [name for name in names if name not in self.given_priors]:
            notices.append(say.wide_notch_constants(wide))
        if not campaign.tests.load.plastic:
            notices.append(say.total_strain_for_plastic())
        return notices
