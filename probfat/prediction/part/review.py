"""A part's lives once its experience is allowed for, and the risk of the parts that are in service."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from probfat.notices import Notice
from probfat.notices import signoff as say
from probfat.prediction.part import checks
from probfat.prediction.part.exposure import Exposure
from probfat.prediction.part.life import PartLife
from probfat.prediction.part.sample import Sample
from probfat.prediction.part.updating import Updater
from probfat.prediction.results import summarise, upper_bound


@dataclass(frozen=True, eq=False)
class Updated:
    sample: Sample
    lives: np.ndarray  # of the fleet, as ln cycles
    keys: dict[str, Any]  # of the result
    notices: list[Notice]
    surprised: bool  # by a failure


def _in_service(sample: Sample, load: float, allowable: float, confidence: float) -> dict[str, Any]:
    """The parts now in service, and the chance that one fails on its way to the required life or the allowable."""
    part, experience = sample.life.part, sample.life.part.experience
    assert experience
    if not experience.in_service.any():
        return {}
    ages, counts = experience.cycles[experience.in_service], experience.count[experience.in_service]
    keys: dict[str, Any] = {"in_service": int(counts.sum())}
    keys["in_service_past_allowable"] = int(counts[ages > allowable].sum())
    if not ages.min() < (end := part.required or allowable) < np.inf:
        return keys
    exposure = Exposure(sample, load, experience)
    risks = [exposure.further_risk(together, np.log(end)) for together in exposure.readings()]
    keys["in_service_failure_probability"] = max(float(np.median(risk)) for risk in risks)
    keys["in_service_failure_probability_upper"] = max(upper_bound(risk, confidence) for risk in risks)
    return keys


def check_overload(life: PartLife, load: float, multiple: float) -> list[Notice]:
    beyond = checks.above_tests(life.part, life.regions(load), load * multiple) if multiple > 1 else None
    return [say.overload_beyond_tests(multiple, *beyond)] if beyond else []


def with_experience(life: PartLife, load: float, probability: float, confidence: float, without: np.ndarray) -> Updated:
    """By whichever reading of the experience gives the shortest allowable. `without` are the ln lives before it."""
    experience = life.part.experience
    assert experience
    readings, notices = Updater(life, load, confidence).readings(probability)
    lives = [reading.sample.fleet(load).life(probability) for reading in readings]
    allowables = [summarise(np.exp(each), confidence)["allowable"] for each in lives]
    shortest = int(np.argmin(allowables))
    sample, before = readings[shortest].sample, summarise(np.exp(without), confidence)
    keys: dict[str, Any] = {f"{key}_without_experience": before[key] for key in ("estimate", "allowable")}
    keys["effective_draws"] = len(sample.draws)
    keys |= _in_service(sample, load, allowables[shortest], confidence)
    counts = [int(experience.count[rows].sum()) for rows in (experience.failed, ~experience.failed)]
    notices.insert(0, say.experience_read(experience.source, counts[0], counts[1], keys.get("in_service", 0)))
    notices += [*readings[shortest].notices, *check_overload(life, load, float(experience.load.max()))]
    surprised = any(reading.sample.unexplained is not None for reading in readings)
    return Updated(sample, lives[shortest], keys, notices, surprised)
