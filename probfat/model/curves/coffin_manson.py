"""Coffin-Manson-Basquin strain-life, with the cyclic stress-strain curve where stresses are known."""

from collections.abc import Container

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat._roots import solve
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve, Equation
from probfat.model.curves.loads import strain_amplitude_factor
from probfat.model.distributions import Lognormal
from probfat.model.parameters import Parameter, Values
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.physics import unchecked

_UNSETTLED = 100  # the ratio of the ends of a 95% interval


def _stresses(campaign: Campaign) -> np.ndarray | None:
    """The stress amplitudes, NaN where blank; None if there are none."""
    tests = campaign.tests
    if "stress_amplitude" not in tests.frame or tests.frame["stress_amplitude"].isna().all():
        return None
    stress = np.asarray(tests.frame["stress_amplitude"].to_numpy(float))
    if (bad := stress <= 0).any():
        raise InputError(
            f"{tests.source}, row {tests.rows[int(np.argmax(bad))]}: a stress amplitude must be above zero. Leave "
            "it blank if it was not measured."
        )
    return stress


def _at_reference_ratio(campaign: Campaign) -> np.ndarray:
    """The load that has each specimen's strain amplitude at its group's reference ratio."""
    if campaign.tests.load.kind != "max" or campaign.ratio is None:
        return campaign.load
    return campaign.load * (1 - campaign.ratio) / (1 - campaign.reference_ratio[campaign.groups.index])


class CoffinManson(Curve):
    """Sampled as what the data measure: total strain, its split and the secant modulus at the reference life.

    A prior on `strength_coefficient`, `ductility_coefficient` or `modulus` makes that a parameter instead. The
    stress-strain curve is the one compatible with the four constants: n = b / c and K = sf / ef^n.
    """

    name = "coffin-manson"
    form = "strength"
    equation = (
        "median strain amplitude = (strength_coefficient / modulus) (2N)^strength_exponent "
        "+ ductility_coefficient (2N)^ductility_exponent"
    )
    notched = "elastic strength"
    reads = ("stress_amplitude",)
    scales_with_load = ("strain",)

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        if campaign.tests.load.plastic:
            raise InputError('The coffin-manson curve needs total strain. For plastic strain use `curve="basquin"`.')
        return {"load_factor": strain_amplitude_factor(campaign, self.name, _stresses(campaign) is not None)}

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        strain = campaign.reference_load * constants["load_factor"]
        stress = _stresses(campaign)
        given = self.given_priors
        if stress is None and "strength_coefficient" in given and "modulus" not in given:
            raise InputError("With no stress amplitudes, a prior on strength_coefficient needs one on modulus too.")
        unit = campaign.tests.units.get("stress_amplitude")
        # With no stresses the modulus exists only if the user gives it, and then this placeholder is replaced.
        secant: Array = 2e5
        if stress is not None:
            each = stress / (_at_reference_ratio(campaign) * constants["load_factor"][campaign.groups.index])
            secant = campaign.groups.each(each, lambda group: np.nanmedian(each if np.isnan(group).all() else group))
        coefficients = [
            Parameter("strength_coefficient", "sf, at one reversal", secant / 1000, secant / 20, unit=unit),
            Parameter("ductility_coefficient", "ef, at one reversal", 0.01, 3),
        ]
        centred = [
            Parameter("plastic_ratio", "plastic over elastic strain at the reference life", 0.003, 5),
            Parameter("total_strain", "the strain amplitude at the reference life", strain / 3, strain * 3),
        ]
        parameters = [
            *([item for item in coefficients if item.name in given] + centred)[:2],
            Parameter("strength_exponent", "b, of the elastic line", -0.22, -0.035, (-np.inf, 0.0)),
            Parameter("ductility_exponent", "c, of the plastic line", -1.1, -0.3, (-np.inf, 0.0)),
        ]
        if given & {"modulus", "strength_coefficient"}:
            parameters.append(Parameter("modulus", "Young's modulus", 0.8 * secant, 4 * secant, unit=unit))
        elif stress is not None:
            meaning = "stress over total strain at the reference life"
            parameters.append(Parameter("secant_modulus", meaning, secant / 2, secant * 2, unit=unit))
        if stress is not None:
            meaning = "the sd of ln strain about the stress-strain curve"
            parameters.append(Parameter("strain_noise", meaning, 0.004, 0.3, shared=True))
        return parameters

    def _coefficients(self, p: Values) -> tuple[Array, Array]:
        """sf / E and ef."""
        if "plastic_ratio" not in p:
            return p["strength_coefficient"] / p["modulus"], p["ductility_coefficient"]
        elastic_fall, plastic_fall = (
            unchecked(physics.basquin_strength)(p["reference_cycles"], 1.0, p[name])
            for name in ("strength_exponent", "ductility_exponent")
        )
        ratio = p["plastic_ratio"] * elastic_fall / plastic_fall  # at one reversal
        if "total_strain" in p:
            elastic = p["total_strain"] / (1 + p["plastic_ratio"]) / elastic_fall
        elif "strength_coefficient" in p:
            elastic = p["strength_coefficient"] / p["modulus"]
        else:
            elastic = p["ductility_coefficient"] / ratio
        return elastic, elastic * ratio

    def _modulus(self, p: Values) -> Array:
        return p["modulus"] if "modulus" in p else p["secant_modulus"] * (1 + p["plastic_ratio"])

    def residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
        elastic, plastic = self._coefficients(p)
        strain = unchecked(physics.coffin_manson_strain)(
            xp.exp(ln_n),
            elastic * xp.exp(-knockdown),
            p["strength_exponent"],
            plastic,
            p["ductility_exponent"],
            1.0,
        )
        return ln_load + xp.log(p["load_factor"] / strain)

    def _hardening(self, p: Values) -> tuple[Array, Array]:
        elastic, plastic = self._coefficients(p)
        exponent = p["strength_exponent"] / p["ductility_exponent"]
        return elastic * self._modulus(p) / plastic**exponent, exponent

    def details(self, constants: Container[str], parameters: Container[str]) -> list[Equation]:
        if "strain_noise" not in parameters:
            return []
        equation = (
            "ln strain ~ Normal(ln[stress / modulus + (stress / hardening_coefficient)^(1 / hardening_exponent)], "
            "strain_noise)"
        )
        return [(equation, "The cyclic stress-strain curve, in amplitudes, whose constants follow from those above.")]

    def columns(self, campaign: Campaign) -> dict[str, np.ndarray]:
        if (stress := _stresses(campaign)) is None:
            return {}
        measured = ~np.isnan(stress)
        stress = np.where(measured, stress, np.nanmin(stress))
        return {"stress": stress, "has_stress": measured.astype(float), "strain": _at_reference_ratio(campaign)}

    def measurement_log_likelihood(self, p: Values) -> Array | None:
        if "stress" not in p:
            return None
        strain = unchecked(physics.ramberg_osgood_strain)(p["stress"], self._modulus(p), *self._hardening(p))
        z = xp.log(p["strain"] * p["load_factor"] / strain) / p["strain_noise"]
        return p["has_stress"] * (Lognormal().log_density(z) - xp.log(p["strain_noise"]))

    def simulate_measurements(self, p: Values, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """The stress amplitude that each strain calls forth, by the cyclic curve and its noise."""
        if "stress" not in p:
            return {}
        count = len(p["stress"])
        ln_strain = np.log(p["strain"] * p["load_factor"]) + p["strain_noise"] * rng.standard_normal(count)
        constants = np.array([self._modulus(p), *self._hardening(p)])
        elastic = ln_strain + np.log(constants[0])

        def excess(ln_stress: np.ndarray, which: np.ndarray) -> np.ndarray:
            strain = unchecked(physics.ramberg_osgood_strain)(np.exp(ln_stress), *constants[:, which])
            return np.asarray(np.log(strain) - ln_strain[which])

        stress = np.exp(solve(excess, elastic - 10, elastic + 0.1, count))
        return {"stress_amplitude": np.where(p["has_stress"] > 0, stress, np.nan)}

    def derived(self, p: Values) -> Values:
        elastic, plastic = self._coefficients(p)
        if "modulus" not in p and "secant_modulus" not in p:
            return {"elastic_coefficient": elastic, "ductility_coefficient": plastic}
        coefficient, exponent = self._hardening(p)
        return {
            "modulus": self._modulus(p),
            "strength_coefficient": elastic * self._modulus(p),
            "ductility_coefficient": plastic,
            "hardening_coefficient": coefficient,
            "hardening_exponent": exponent,
        }

    def notices(self, campaign: Campaign, values: Values) -> list[Notice]:
        notices = []
        stress = _stresses(campaign)
        blank = np.ones(len(campaign.load), bool) if stress is None else np.isnan(stress)
        unsplit = campaign.groups.each(blank, np.all)
        if unsplit.all():
            notices.append(say.strain_not_split(None))
        elif unsplit.any():
            notices.append(say.strain_not_split(campaign.named(int(np.argmax(unsplit)))))
        if blank.any() and not blank.all():
            notices.append(say.blank_stresses(int(blank.sum()), len(blank)))
        if campaign.tests.load.kind is None:
            notices.append(say.unstated_kind_of_strain())
        if stress is not None and "ductility_coefficient" not in self.given_priors:
            notices += _unsettled_ductility(campaign, values["ductility_coefficient"])
        return notices


def _unsettled_ductility(campaign: Campaign, draws: np.ndarray) -> list[Notice]:
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    loose = np.flatnonzero(high / low > _UNSETTLED)
    if not loose.size:
        return []
    groups = [campaign.named(int(group)) for group in loose] if len(low) > 1 else []
    return [say.unsettled_ductility(groups, low[loose[0]], high[loose[0]])]
