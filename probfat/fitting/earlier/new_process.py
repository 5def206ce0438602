"""The model of a new process that is to be set beside a qualified one."""

from contextlib import suppress

from probfat.errors import InputError
from probfat.fitting.earlier.summary import shared_effects
from probfat.model import defaults
from probfat.model.fatigue import FatigueModel
from probfat.model.spec import Spec
from probfat.tables import Tests
from probfat.tables.columns.headers import BUILD


def model_like(qualified: FatigueModel, tests: Tests) -> FatigueModel:
    """The qualified model on the tests of one curve, or the default where that cannot be fitted. It has no priors.

    It keeps an effect of which the new tests have one level only, since one build may be better than its process.
    """
    old = qualified.spec
    if qualified.builds and BUILD not in tests.frame:
        tests = tests.with_columns(build="new")
    effects = {
        *shared_effects(tests, old),
        *(name for name in defaults.choose_effects(tests, None, ()) if name == BUILD),
    }
    single = [name for name in qualified.factors if tests.has(name) and len(set(tests.labels(name))) == 1]
    # Wide priors, since the burden of proof is on the new tests, and not on the record of other processes.
    plain = Spec(by="none", size_by="none", effects=sorted(effects), base_priors="wide")
    plain = plain.replace(seed=old.seed, chains=old.chains, draws=old.draws)
    spec = defaults.resolve(plain, tests)
    if not (old.sizes or old.roughness or old.modes):
        with suppress(InputError):
            # Whatever the qualification assumed, the new process may have weak specimens.
            weak = old.weak if old.weak == "yes" or qualified.integrates else "either"
            scatter = [name for name in old.scatter or () if name == "load" or name in effects]
            spec = defaults.resolve(
                plain.replace(curve=old.curve, distribution=old.distribution, scatter=scatter, weak=weak), tests
            )
    return FatigueModel(tests, spec.replace(effects=[*(spec.effects or ()), *single]))


def count_builds(model: FatigueModel) -> int:
    """0 for a model with no build effect."""
    return len(model.builds or ())


def like_scatter(first: FatigueModel, second: FatigueModel) -> bool:
    """Whether the two models' parameters of shape mean the same."""
    lines = all(
        model.curve.level == "life" and (model.curve.straight or not model.curve.depends_on_load)
        for model in (first, second)
    )
    return (lines or first.spec.curve == second.spec.curve) and not any(
        model.spec.sizes or model.modes for model in (first, second)
    )
