"""A screening estimate as the prior of a fit.

Each group's prior on life, slope and scatter is an even mixture of the estimate and the default prior. Tests that
agree with the estimate move the weight to it, and tests that contradict it move the weight away.
"""

import json
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from probfat import _array as xp
from probfat import physics
from probfat._array import Array
from probfat._text import number
from probfat.errors import InputError
from probfat.model.campaign import Campaign
from probfat.model.curves import Curve
from probfat.model.hypotheses import Hypothesis
from probfat.model.parameters import Priors, Values
from probfat.model.walker import NEAR_RATIO, ratio_distance
from probfat.notices import Notice
from probfat.notices import priors as say
from probfat.settings import setting
from probfat.tables import Load
from probfat.tables.units import convert, dimension

FORMAT = 1
_LEAST_HALF_SPAN = 0.05  # in ln load, either side of the reference load, over which the slope is taken
_LEAST_SLOPE = 0.5
_CONTRADICTED = 0.2  # the weight left to the estimate, of 0.5 before the tests
_FAR = 2.576  # standard deviations of the estimate: 1 in 100
# An estimate that holds is within a factor of 3 in life, nine times in ten. The default prior covers wider misses.
_WIDEST = np.log(3) / 1.645
_NAMES = ("life", "slope", "scatter")


class ScreenedCurve(TypedDict):
    """One surface's ln life at rising loads."""

    ln_load: list[float]
    ln_life: list[float]
    covariance: list[list[float]]


class ScreenedCurves(TypedDict):
    """What a screening estimate saves, and a fit keeps."""

    probfat_screening: int  # the format
    load: dict[str, Any]  # the fields of a Load
    stress_ratio: float | None
    slope_sd: float  # of ln slope, besides what the covariance holds
    scatter: list[float]  # the mean and sd of ln scatter
    surfaces: dict[str, ScreenedCurve]


def read_screening(source: Any) -> ScreenedCurves | None:
    """The curves of a saved estimate, or of a result of `probfat.screen`."""
    if source is None or hasattr(source, "_curves"):
        return source and source._curves()
    try:
        curves: ScreenedCurves = json.loads(Path(source).read_text(encoding="utf-8-sig"))
        newer = curves["probfat_screening"] > FORMAT
        if not newer:
            Load(**curves["load"])
            numbers = [curves["slope_sd"], *curves["scatter"], curves["stress_ratio"] or 0]
            for curve in curves["surfaces"].values():
                numbers += [*np.column_stack([curve["ln_load"], curve["ln_life"], curve["covariance"]]).flat]
            if not (curves["surfaces"] and np.isfinite(numbers).all()):
                raise ValueError(source)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. Check the path.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{source} is damaged, or is not a screening estimate. Make one with `screen()`, and save it."
        ) from None
    if newer:
        raise InputError(f"{source} was saved by a newer probfat. Upgrade probfat.")
    return curves


def _load_factor(curves: ScreenedCurves, campaign: Campaign, group: int) -> float:
    """The factor that turns the tests' loads into the estimate's kind and unit."""
    screened, tested, ratio = Load(**curves["load"]), campaign.tests.load, curves["stress_ratio"]
    comparable = (
        len({(load.quantity, load.plastic, load.kind is None, dimension(load.unit)) for load in (screened, tested)})
        == 1
    )
    if not comparable or (ratio is None and screened.kind != tested.kind):
        raise InputError(
            f"The screening estimate is in {screened.label}, and {campaign.tests.source} in {tested.label}. State the "
            "table's kind and unit of load in its header, as in stress_amplitude_mpa, or screen in its terms."
        )
    tested_ratio = campaign.reference_ratio[group]  # NaN if the table gives none
    if ratio is not None and ratio_distance(ratio, tested_ratio) > NEAR_RATIO:
        raise InputError(
            f"The screening estimate is for a stress ratio of {number(ratio)}, and the tests are at "
            f"{number(tested_ratio)}. Screen again with {setting('stress_ratio', float(tested_ratio))}."
        )
    factor = float(convert(1.0, tested.unit, screened.unit))
    if screened.kind == tested.kind:
        return factor
    return float(factor * physics.stress_max(1.0, tested.kind, ratio) / physics.stress_max(1.0, screened.kind, ratio))


def _life_and_slope(curve: ScreenedCurve, ln_load: float, half_span: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of ln life and ln slope, for the line through the curve either side of a load."""
    each = np.eye(len(curve["ln_load"]))
    low, high = (
        np.array([np.interp(ln_load + side, curve["ln_load"], row) for row in each]) for side in (-half_span, half_span)
    )
    level, fall = (low + high) / 2, (low - high) / (2 * half_span)
    slope = max(float(fall @ curve["ln_life"]), _LEAST_SLOPE)
    weights = np.array([level, fall / slope])
    covariance = weights @ np.array(curve["covariance"]) @ weights.T
    if (variance := covariance[0, 0]) > _WIDEST**2:  # narrow the life, and the part of the slope that goes with it
        covariance -= np.outer(covariance[0], covariance[0]) * (1 - _WIDEST**2 / variance) / variance
    return np.array([level @ curve["ln_life"], np.log(slope)]), covariance


class ScreeningPrior:
    """The factor that turns the default prior into the mixture."""

    def __init__(
        self, curves: ScreenedCurves, campaign: Campaign, curve: Curve, priors: Priors, reference_load: np.ndarray
    ) -> None:
        if curve.level != "life" or not (curve.straight or not curve.depends_on_load):
            raise InputError(
                f"A screening estimate is a prior on a life and a slope, which the {curve.name} curve does not have. "
                'Leave out `curve`, or use `curve="basquin"`; pass/fail tests cannot take one.'
            )
        self.campaign, self.priors, self.ratio = campaign, priors, curves["stress_ratio"]
        # What the user has stated stands.
        self.names = [name for name in _NAMES if name in priors.parameters and priors.parameters[name].origin != "user"]
        if "life" not in self.names:
            raise InputError("`screening` and `priors` both set the prior on life. Keep one.")
        self.surfaces = self._match(curves)
        count, kept = len(campaign.groups), [_NAMES.index(name) for name in self.names]
        # A group without an estimate keeps these stand-ins, which `screening_used` then leaves out.
        mean, whiten = np.zeros((len(kept), count)), np.eye(len(kept))[..., None] * np.ones(count)
        self.life_sd = np.ones(count)
        for group, surface in self.surfaces.items():
            rows = (campaign.groups.index == group) & campaign.failed
            half_span = max(float(campaign.ln_common_load[rows].std()), _LEAST_HALF_SPAN)
            ln_load = np.log(reference_load[group] * _load_factor(curves, campaign, group))
            line, of_line = _life_and_slope(curves["surfaces"][surface], ln_load, half_span)
            covariance = np.pad(of_line, (0, 1)) + np.diag([0, curves["slope_sd"], curves["scatter"][1]]) ** 2
            covariance = covariance[np.ix_(kept, kept)] * priors.width**2 + 1e-4 * np.eye(len(kept))
            mean[:, group] = np.r_[line, curves["scatter"][0]][kept]
            whiten[..., group] = np.linalg.inv(np.linalg.cholesky(covariance))
            self.life_sd[group] = np.sqrt(covariance[0, 0])
        self.data = {
            "screening_mean": mean,
            "screening_whiten": whiten.reshape(-1, count),
            "screening_ln_scale": np.log(np.einsum("iig->ig", whiten) / np.sqrt(2 * np.pi)).sum(axis=0),
            "screening_used": 1.0 * np.isin(np.arange(count), list(self.surfaces)),
        }

    def _match(self, curves: ScreenedCurves) -> dict[int, str]:
        """The surface of each group that has one."""
        groups, names = self.campaign.groups, list(curves["surfaces"])
        if len(groups) == len(names) == 1:
            return {0: names[0]}
        if matched := {group: label for group, label in enumerate(groups.levels) if label in names}:
            return matched
        raise InputError(
            f"The screening estimate is for {', '.join(map(repr, names))}, and it is not clear which tests that means. "
            'Name each surface as the table names its condition, as in `kf={"as_built": 2.3}`; or screen one surface '
            "and keep its tests with `where`."
        )

    def _ln_odds(self, values: Values, data: Values) -> Array:
        """For each group, ln of the estimate's density over the default prior's."""
        logs = [xp.log(values[name]) for name in self.names]
        offsets = [log - data["screening_mean"][i] for i, log in enumerate(logs)]
        odds = data["screening_ln_scale"] - self.priors.log_dependence(self.names, values)
        for i, name in enumerate(self.names):
            score = sum(data["screening_whiten"][i * len(logs) + j] * offsets[j] for j in range(i + 1))
            odds = odds - score**2 / 2 - logs[i] - self.priors.log_density(name, values)
        return odds * data["screening_used"]

    def log_factor(self, values: Values, data: Values) -> Array:
        """ln of the mixture's density over the default prior's."""
        return (xp.softplus(self._ln_odds(values, data)) - np.log(2)).sum(axis=-1)

    def chance(self, hypothesis: Hypothesis) -> float:
        return hypothesis.chance

    def _findings(self, values: Values) -> list[tuple[str, float, float, bool]]:
        """For each screened group: its name, the estimate's weight, the tests' life over its, and any conflict."""
        odds = self._ln_odds(values, self.data)
        weight = np.exp(odds - np.logaddexp(0, odds)).mean(axis=0)
        offset = np.median(np.log(values["life"]), axis=0) - self.data["screening_mean"][0]
        conflict = (weight < _CONTRADICTED) | (np.abs(offset) > _FAR * self.life_sd)
        named = self.campaign.named
        return [(named(group), weight[group], np.exp(offset[group]), conflict[group]) for group in self.surfaces]

    def sentences(self, values: Values) -> list[str]:
        """How the tests stand to the estimate."""
        return [
            f"The tests of {name} {'contradict' if conflict else 'agree with'} the screening estimate: they give "
            f"{number(factor, 2)} times its life, and it keeps {weight:.0%} of the prior's weight."
            for name, weight, factor, conflict in self._findings(values)
        ]

    def notes(self) -> list[Notice]:
        """What is assumed."""
        notes = [say.screening_as_prior(self.names)]
        if self.campaign.ratio is None and self.ratio is not None:
            notes.append(say.ratio_as_screened(self.ratio))
        return notes

    def caveats(self, values: Values) -> list[Notice]:
        """A warning for each group whose tests contradict the estimate."""
        findings = self._findings(values)
        return [say.screening_contradicted(name, factor) for name, _, factor, conflict in findings if conflict]
