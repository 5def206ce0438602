"""The scatter between builds, for a fit whose tests cannot show it.

The tests are taken to come from one build, which lies an unknown distance from the typical one. A future build lies at
a distance of its own. No test bears on either, so both are drawn from the prior after sampling, and the curve's
parameters stay those of the material that was tested.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from probfat._array import Array
from probfat.errors import InputError
from probfat.model.future import FuturePart
from probfat.model.parameters import Priors, Values, draw_count
from probfat.model.spec import Prior
from probfat.model.terms import Setting
from probfat.model.terms.effects import build_scatter
from probfat.model.terms.group_effect import TESTED
from probfat.notices.priors import build_scatter_assumed
from probfat.tables.columns.headers import BUILD

_SD = f"{BUILD}_sd"
_STREAM = 101  # of random numbers, which no other doubt uses
_GOLDEN = (np.sqrt(5) - 1) / 2


class UntestedBuilds:
    """The prior on their scatter, and its part in a query."""

    def __init__(self, setting: Setting) -> None:
        spec, tests = setting.spec, setting.tests
        self.labels = sorted(set(tests.labels(BUILD))) if BUILD in tests.frame else []
        stated = {key: prior for key, prior in spec.priors.items() if key.partition("[")[0] == _SD}
        self.priors = Priors([build_scatter(setting)], ["all"], stated, spec.prior_width)

    @staticmethod
    def other_priors(given: Mapping[str, Prior]) -> dict[str, Prior]:
        """The user's priors on the parameters that are sampled."""
        return {key: prior for key, prior in given.items() if key != _SD}

    def draws(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """For each draw, the sd between builds, and how far the typical build lies above the tested one."""
        # A lattice covers both evenly, so a few hundred draws give nearly the bound that thousands do.
        points = np.random.default_rng(_STREAM).permutation(draw_count(values)) + 0.5
        sd_share, distance_share = points / len(points), (points * _GOLDEN) % 1

        def variates(name: str, size: int, sd: Array = 1.0, half: bool = False) -> np.ndarray:
            return ndtri((1 + sd_share) / 2 if half else sd_share)[:, None]

        sd = self.priors.define(variates, self.priors.data, values["scatter"])[_SD][:, 0]
        return sd, sd * ndtri(distance_share)

    def future(self, part: FuturePart) -> None:
        """Make the part one of a future build, unless the query asks for the tested one."""
        asked = part.at.get(BUILD)
        if asked is None:
            part.random_sd[BUILD], part.build_offset = self.draws(part.values)
            part.scope.words.append(f"a future {BUILD}")
            part.scope.notices.append(build_scatter_assumed(len(self.labels), self.priors.parameters[_SD].stated))
        elif asked == TESTED or [asked] == self.labels:
            part.scope.words.append("the material tested only (no other build)")
        else:
            raise InputError(
                f"This fit has no effect for each build, and so none for {asked!r}. For the material that was tested, "
                'give `at={"build": "tested"}`; for a future build, leave the build out.'
            )
