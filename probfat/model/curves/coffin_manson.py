"""Coffin-Manson-Basquin strain-life, with the cyclic stress-strain curve where stresses are known."""

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve
from probfat.model.curves.loads import strain_amplitude_factor
from probfat.model.distributions import Lognormal
from probfat.model.parameters import Parameter, Values
from probfat.physics import unchecked


def _stresses(campaign: Campaign) -> np.ndarray | None:
    frame = campaign.tests.frame
    if "stress_amplitude" in frame and frame["stress_amplitude"].notna().any():
        return np.asarray(frame["stress_amplitude"].to_numpy(float))
    return None


class CoffinManson(Curve):
    """Sampled as the elastic and plastic strain at the reference life, where the data lie.

    A prior on `strength_coefficient` or `ductility_coefficient` makes that the parameter instead. The
    stress-strain curve is the one compatible with the four constants: n = b / c and K = sf / ef^n.
    """

    name = "coffin-manson"
    form = "strength"
    equation = (
        "median strain amplitude = (strength_coefficient / modulus) (2N)^strength_exponent "
        "+ ductility_coefficient (2N)^ductility_exponent"
    )

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        if campaign.tests.load.plastic:
            raise InputError(
                "The coffin-manson curve needs total strain. For plastic strain use --curve basquin."
            )
        return {"load_factor": strain_amplitude_factor(campaign, self.name, _stresses(campaign) is not None)}

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        strain, stress = campaign.reference_load * constants["load_factor"], _stresses(campaign)
        given, unit = (
            {key.partition("[")[0] for key in self.spec.priors},
            campaign.tests.units.get("stress_amplitude"),
        )
        elastic = Parameter(
            "elastic_strain", "the elastic amplitude at the reference life", strain / 6, strain * 2.5
        )
        plastic = Parameter(
            "plastic_strain", "the plastic amplitude at the reference life", strain / 500, strain * 2
        )
        parameters = [
            Parameter("strength_exponent", "b, of the elastic line", -0.22, -0.035, (-np.inf, 0.0)),
            Parameter("ductility_exponent", "c, of the plastic line", -1.1, -0.3, (-np.inf, 0.0)),
        ]
        modulus = 2e5  # only a placeholder: with no stresses the modulus exists only if the user gives it
        if stress is not None:
            modulus = np.nanquantile(
                stress / (campaign.load * constants["load_factor"][campaign.groups.index]), 0.9
            )
            noise = "the sd of ln strain about the stress-strain curve"
            parameters.append(Parameter("strain_noise", noise, 0.004, 0.3, shared=True))
        elif "strength_coefficient" in given and "modulus" not in given:
            raise InputError(
                "With no stress amplitudes, a prior on strength_coefficient needs one on modulus too."
            )
        if stress is not None or "modulus" in given:
            parameters.append(
                Parameter("modulus", "Young's modulus", 0.6 * modulus, 1.8 * modulus, unit=unit)
            )
        if "strength_coefficient" in given:
            elastic = Parameter(
                "strength_coefficient", "sf, at one reversal", modulus / 1000, modulus / 20, unit=unit
            )
        if "ductility_coefficient" in given:
            plastic = Parameter("ductility_coefficient", "ef, at one reversal", 0.01, 3)
        return [elastic, plastic, *parameters]

    def _coefficients(self, p: Values) -> tuple[Array, Array]:
        """sf / E and ef."""

        def at_one_reversal(strain: Array, exponent: Array) -> Array:
            return strain / unchecked(physics.basquin_strength)(p["reference_cycles"], 1.0, exponent)

        if "elastic_strain" in p:
            elastic = at_one_reversal(p["elastic_strain"], p["strength_exponent"])
        else:
            elastic = p["strength_coefficient"] / p["modulus"]
        if "plastic_strain" in p:
            return elastic, at_one_reversal(p["plastic_strain"], p["ductility_exponent"])
        return elastic, p["ductility_coefficient"]

    def _residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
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
        return elastic * p["modulus"] / plastic**exponent, exponent

    def _columns(self, campaign: Campaign) -> dict[str, np.ndarray]:
        if (stress := _stresses(campaign)) is None:
            return {}
        measured = ~np.isnan(stress)
        stress = np.where(measured, stress, np.nanmin(stress))
        return {"stress": stress, "has_stress": measured.astype(float), "strain": campaign.load}

    def _other_log_likelihood(self, p: Values) -> Array | None:
        if "stress" not in p:
            return None
        strain = unchecked(physics.ramberg_osgood_strain)(p["stress"], p["modulus"], *self._hardening(p))
        z = xp.log(p["strain"] * p["load_factor"] / strain) / p["strain_noise"]
        return p["has_stress"] * (Lognormal().log_density(z) - xp.log(p["strain_noise"]))

    def derived(self, p: Values) -> Values:
        elastic, plastic = self._coefficients(p)
        if "modulus" not in p:
            return {"elastic_coefficient": elastic, "ductility_coefficient": plastic}
        coefficient, exponent = self._hardening(p)
        return {
            "strength_coefficient": elastic * p["modulus"],
            "ductility_coefficient": plastic,
            "hardening_coefficient": coefficient,
            "hardening_exponent": exponent,
        }

    def notes(self, campaign: Campaign) -> list[str]:
        notes = []
        if _stresses(campaign) is None:
            notes.append(
                "With no stress amplitudes, the four strain-life constants are not separately identified: "
                "trust the curve, not its split into elastic and plastic terms."
            )
        if campaign.tests.load.kind is None:
            notes.append("The kind of strain is not stated, so the coefficients are in the table's own kind.")
        return notes
