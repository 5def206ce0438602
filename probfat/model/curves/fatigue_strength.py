"""The fatigue strength at one life, from pass/fail tests such as a staircase."""

import numpy as np

from probfat import _array as xp
from probfat._array import Array
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves.base import Curve
from probfat.model.observed import geometric_mean
from probfat.model.parameters import Parameter, Values


class FatigueStrength(Curve):
    name = "fatigue-strength"
    form = "strength"
    equation = "median strength at the target life = strength"
    remark = "A specimen fails before the target if its strength is below the load."
    level = "strength"
    depends_on_life = False

    def constants(self, campaign: Campaign) -> dict[str, np.ndarray]:
        tests, groups, failed = campaign.tests, campaign.groups, campaign.failed
        if campaign.timed.any():
            raise InputError(
                f"The {self.name} curve is for pass/fail tests, but {tests.source} has lives. Leave out `curve`."
            )
        target = groups.each(campaign.cycles, np.max, failed)
        too_short = np.where(failed, campaign.cycles != target[groups.index], campaign.cycles < target[groups.index])
        if too_short.any():
            row = tests.rows[int(np.argmax(too_short))]
            raise InputError(
                f"{tests.source}, row {row}: this test was stopped before the others, so "
                "it says nothing of their target life. Leave it out with `where`."
            )
        if (unbroken := groups.each(~failed, np.any)).all():
            return {"reference_load": groups.each(campaign.common_load, geometric_mean), "reference_cycles": target}
        raise InputError(
            f"Every specimen of {campaign.named(int(np.argmin(unbroken)))} failed, which shows only that the strength "
            "is lower than these loads. Test at lower loads, or enter the lives."
        )

    def parameters(self, campaign: Campaign, constants: dict[str, np.ndarray]) -> list[Parameter]:
        load, unit = constants["reference_load"], campaign.tests.load.unit
        return [Parameter("strength", "the median strength at the target life", load / 3, load * 3, unit=unit)]

    def ln_strength(self, p: Values, ln_n: Array) -> Array:
        return xp.log(p["strength"]) + 0.0 * ln_n
