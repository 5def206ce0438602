"""Finite-life El-Haddad: strength from the plain curve, crack growth and the largest defect."""

from collections.abc import Container
from dataclasses import fields, replace

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat.errors import InputError
from probfat.model import walker
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve, Equation
from probfat.model.curves.loads import megapascals
from probfat.model.future import FuturePart, Key
from probfat.model.parameters import Parameter, Values
from probfat.notices import Notice
from probfat.notices import model as say
from probfat.physics import unchecked
from probfat.physics.el_haddad import intrinsic_size

_MATERIAL = tuple(field.name for field in fields(physics.ElHaddad))


class ElHaddad(Curve):
    """Sampled as the plain strength at the reference life and the growth rate at the reference dK.

    A prior on `strength_coefficient` (A) or `paris_coefficient` (C) makes that the parameter instead.
    """

    name = "el-haddad"
    form = "strength"
    equation = (
        "median stress range = Sw(N) sqrt(a0(N) / (size + a0(N))), with Sw the plain Basquin-Walker strength "
        "and a0 the larger of the crack that grows to final_size in N cycles and the threshold size"
    )
    load_levels = 1
    size_role = "defect_size"
    allows_for_ratio = True
    reads = ("defect_site",)
    variants = ("berez",)
    kind = ""

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        factor = np.full(len(campaign.groups), megapascals(campaign, self.name))
        self.kind = str(campaign.tests.load.kind)
        constants = {"load_factor": factor, "reference_ratio": campaign.reference_ratio}
        # The corner in a0 is rounded only for the sampler's sake, and a material that is all given cannot move it.
        priors = {"growth_factor": 1.0} | self.spec.priors
        material = [prior for key, prior in priors.items() if key.partition("[")[0] in _MATERIAL]
        if set(_MATERIAL) <= set(priors) and not any(isinstance(prior, tuple) for prior in material):
            constants["sharp_corner"] = np.ones(len(factor))
        return constants

    def details(self, constants: Container[str], parameters: Container[str]) -> list[Equation]:
        driving = "the applied stress range" if self.spec.variant == "berez" else "Sw(N)"
        surface, inside = map(physics.geometry_factor, ("surface", "internal"))
        return [
            (
                "Sw(N) = (1 − R) strength_coefficient N^b ((1 − R) / 2)^(−g)",
                "The stress range in MPa that a part with no defect bears.",
            ),
            (
                "a0(N) = max(ai, (threshold / (Y S))² / π),\nai = [final_size^(1 − m/2) − N (1 − m/2) k "
                "paris_coefficient (Y S √π / (1 − R)^n)^m]^(1 / (1 − m/2))",
                f"Sizes are in metres here, and S is {driving}. Y is {surface:g} at the surface and {inside:g} inside. "
                "The table of parameters names b, g, k, m and n."
                + (" The corner of the maximum is rounded." if "sharp_corner" not in constants else ""),
            ),
        ]

    def columns(self, campaign: Campaign) -> dict[str, np.ndarray]:
        frame = campaign.tests.frame
        sites = frame["defect_site"] if "defect_site" in frame else [""] * len(frame)
        return {"geometry_factor": physics.geometry_factor(list(sites))}

    def _range(self, p: Values, load: Array, ratio: Array) -> Array:
        """The stress range in MPa."""
        return unchecked(physics.stress_range)(load * p["load_factor"], self.kind, ratio)

    def _reference_intensity(self, p: Values) -> Array:
        stress = self._range(p, p["reference_load"], p["reference_ratio"])
        size = p["reference_size"] * p["micrometres"]
        return unchecked(physics.stress_intensity)(stress, size, physics.geometry_factor("surface"))

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        stress = self._range(constants, campaign.reference_load, campaign.reference_ratio)
        # A crack that spends the reference life growing by about its own size.
        rate = constants["reference_size"] * constants["micrometres"] * 1e-6 / campaign.reference_cycles
        given = self.given_priors
        plain = Parameter("plain_strength", "Sw at the reference life", 0.9 * stress, 4 * stress, unit="MPa")
        growth = Parameter("growth_rate", "da/dN at the reference dK", rate / 40, rate * 40, unit="m/cycle")
        if "strength_coefficient" in given:
            plain = Parameter("strength_coefficient", "A, of the plain curve", stress, 20 * stress, unit="MPa")
        if "paris_coefficient" in given:
            growth = Parameter("paris_coefficient", "C, for dK in MPa sqrt(m)", 1e-14, 1e-9, unit="m/cycle")
        largest = constants["largest_size"] * constants["micrometres"]
        self._check_final_size(campaign, largest)
        final = np.maximum(1000.0, 1.5 * largest)
        return [
            plain,
            Parameter("strength_exponent", "b, of the plain curve", -0.22, -0.03, (-0.5, 0.0)),
            growth,
            Parameter("paris_exponent", "m, of the growth law", 2.5, 6.5, (2.0, 12.0)),
            Parameter("threshold", "the threshold dK, at every ratio", 0.6, 10, unit="MPa sqrt(m)"),
            Parameter("final_size", "the crack size at failure", final, 5 * final, unit="um"),
            Parameter("growth_factor", "k, which multiplies the growth rate", 1, 1),
            replace(walker.EXPONENT, meaning="g, Walker's exponent of the plain curve"),
            Parameter("paris_ratio_exponent", "n, in dK / (1 - R)^n", 0.1, 0.7, (0.0, 1.0), shared=True),
        ]

    def _check_final_size(self, campaign: Campaign, largest: np.ndarray) -> None:
        priors = self.spec.priors
        for label, size in zip(campaign.groups.levels, largest, strict=True):
            if (final := np.max(priors.get(f"final_size[{label}]", priors.get("final_size", np.inf)))) <= size:
                raise InputError(
                    f"A final_size of {final:g} um is no larger than a defect of {campaign.tests.source} "
                    f"({size:g} um). Give it in micrometres, whatever the table's unit: 1.5 mm is 1500."
                )

    def material(self, p: Values) -> physics.ElHaddad:
        """The constants of the physics, from the parameters as sampled."""
        names = (
            "strength_exponent",
            "walker_exponent",
            "paris_exponent",
            "paris_ratio_exponent",
            "growth_factor",
        )
        known = {name: p[name] for name in (*names, "final_size", "threshold")}
        material = physics.ElHaddad(strength_coefficient=1.0, paris_coefficient=1.0, **known)
        strength, growth = p.get("strength_coefficient"), p.get("paris_coefficient")
        if "plain_strength" in p:
            plain = unchecked(physics.el_haddad_plain_strength)(p["reference_cycles"], p["reference_ratio"], material)
            strength = p["plain_strength"] / plain
        if "growth_rate" in p:
            rate = unchecked(physics.paris_rate)(
                self._reference_intensity(p),
                1.0,
                p["paris_exponent"],
                p["reference_ratio"],
                p["paris_ratio_exponent"],
            )
            growth = p["growth_rate"] / rate
        return physics.ElHaddad(strength_coefficient=strength, paris_coefficient=growth, **known)

    def _limits(self, p: Values, ln_load: Array, ln_n: Array) -> tuple[Array, Array]:
        """ln of the applied range over the plain strength, and a0 in the table's unit. Neither depends on the size."""
        material, cycles, ratio = self.material(p), xp.exp(ln_n), p["stress_ratio"]
        applied = self._range(p, xp.exp(ln_load), ratio)
        plain = unchecked(physics.el_haddad_plain_strength)(cycles, ratio, material)
        driving = applied if self.spec.variant == "berez" else plain
        intrinsic = intrinsic_size(cycles, driving, ratio, material, p["geometry_factor"], "sharp_corner" not in p)
        return xp.log(applied / plain), intrinsic / p["micrometres"]

    def plain_residual(self, p: Values, ln_load: Array, ln_n: Array) -> Array:
        """The residual of a specimen with no defect."""
        plain = unchecked(physics.el_haddad_plain_strength)(xp.exp(ln_n), p["stress_ratio"], self.material(p))
        return xp.log(self._range(p, xp.exp(ln_load), p["stress_ratio"]) / plain)

    def residual(self, p: Values, ln_load: Array, ln_n: Array, knockdown: Array) -> Array:
        plain, intrinsic = self._limits(p, ln_load, ln_n)
        return plain + 0.5 * xp.log(1 + p["size"] / intrinsic)

    def strength_powers(self, values: Values) -> Values:
        if self.spec.variant == "berez":  # the applied range drives its crack
            return {}
        plain = "strength_coefficient" if "strength_coefficient" in self.given_priors else "plain_strength"
        growth = "paris_coefficient" if "paris_coefficient" in self.given_priors else "growth_rate"
        return {plain: 1.0, "threshold": 1.0, growth: -values["paris_exponent"]}

    def keys(self, campaign: Campaign) -> dict[str, Key]:
        return {"defect_site": Key("label")}

    def future(self, campaign: Campaign, part: FuturePart) -> None:
        """The surface is the worse site, so it is taken unless the query says otherwise."""
        site = part.at.get("defect_site", "surface")
        scope = part.scope
        frame = campaign.tests.frame
        if site not in ("surface", "internal"):
            raise InputError(f"defect_site is surface or internal, not {site!r}.")
        measured = frame["defect_size"].notna().to_numpy() if "defect_size" in frame else False
        tested = self.columns(campaign)["geometry_factor"][part.rows & measured]
        factor = part.inputs["geometry_factor"] = physics.geometry_factor(site)
        scope.words.append("defect at the surface" if site == "surface" else "defect inside")
        if site == "internal":
            scope.extrapolated |= not (tested == factor).any()
        elif "defect_site" not in part.at and len(tested) and (tested < factor).all():
            scope.notices.append(say.defect_taken_at_surface())

    def extrapolation_warning(self) -> str:
        if self.spec.variant != "berez":
            return ""
        return "The berez variant of El-Haddad is unsafe away from the load it was fitted at. Use the default there."

    def derived(self, p: Values) -> Values:
        material = self.material(p)
        return {
            "strength_coefficient": material.strength_coefficient,
            "paris_coefficient": material.paris_coefficient,
        }

    def notices(self, campaign: Campaign, values: Values) -> list[Notice]:
        given = self.given_priors
        several = campaign.several_ratios.any()
        # Sampled at the tested ratio, the curve needs these two only for another ratio or for a given A or C.
        idle = {
            "growth_factor": True,
            "walker_exponent": not several and "strength_coefficient" not in given,
            "paris_ratio_exponent": not several and "paris_coefficient" not in given,
            "strength_coefficient": "plain_strength" in given,
            "paris_coefficient": "growth_rate" in given,
        }
        notices = []
        if wide := [name for name in _MATERIAL if name not in given and not idle.get(name)]:
            notices.append(say.wide_material_constants(wide))
        if several:
            notices.append(say.one_threshold())
        return notices
