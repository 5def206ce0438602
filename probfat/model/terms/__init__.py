"""The terms of a model: which the spec asks for, and those that users add."""

from probfat.model.registry import Registry
from probfat.model.terms import contract
from probfat.model.terms.base import Setting, Term
from probfat.model.terms.covariate import covariate_terms
from probfat.model.terms.effects import life_effects
from probfat.model.terms.mean_stress import mean_stress_terms
from probfat.model.terms.modes import FailureModes
from probfat.model.terms.notch import Notch
from probfat.model.terms.scatter import scatter_terms
from probfat.model.terms.size_effect import size_effect_terms
from probfat.model.terms.specimen_size import SpecimenSize
from probfat.model.terms.valleys import Valleys
from probfat.model.terms.weak import WeakSubpopulation

__all__ = ["TERMS", "Setting", "Term", "build_terms", "register_term"]

TERMS: Registry[Term] = Registry(Term, "term", (), contract.Term)


def register_term(term: type[contract.Term]) -> type[contract.Term]:
    """Make a subclass of `Term` available to the option ``terms``, under its `name`. Works as a class decorator.

    Parameters
    ----------
    term : type
        The subclass.

    Returns
    -------
    type
        The same class.

    Raises
    ------
    InputError
        If it is no such subclass, or has no name.

    Examples
    --------
    >>> import numpy as np
    >>> import probfat as pf
    >>> @pf.register_term
    ... class Overload(pf.Term):
    ...     name = "overload"
    ...
    ...     def load_shift(self, p):
    ...         return np.log(1.05)
    >>> pf.fit(pf.examples()["data/alsi10mg_builds.csv"], terms="overload").spec.terms
    ('overload',)
    """
    TERMS.register(term)
    return term


def build_terms(setting: Setting) -> tuple[list[Term], list[Term]]:
    """The effects of labels and places, and all other terms. Their order fixes that of the parameters."""
    spec, effects = setting.spec, life_effects(setting)
    others = mean_stress_terms(setting)
    if spec.roughness:
        notch = Notch(setting)
        others.append(notch)
    if spec.sizes:
        others.append(SpecimenSize(setting))
    others += scatter_terms(setting)
    others += covariate_terms(setting)
    others += size_effect_terms(setting)
    others += [TERMS.find(name)(setting) for name in spec.terms]
    if spec.weak in ("yes", "either"):
        others.append(WeakSubpopulation(setting))
    if spec.roughness and setting.curve.size_role:
        others.append(Valleys(setting, notch))
    elif spec.modes:
        others.append(FailureModes(setting))
    return effects, others
