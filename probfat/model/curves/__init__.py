"""The curves, by name."""

from probfat.model.curves import contract
from probfat.model.curves.base import Curve
from probfat.model.curves.basquin import Basquin
from probfat.model.curves.bilinear import Bilinear
from probfat.model.curves.coffin_manson import CoffinManson
from probfat.model.curves.constant import Constant
from probfat.model.curves.el_haddad import ElHaddad
from probfat.model.curves.fatigue_strength import FatigueStrength
from probfat.model.curves.line_or_knee import LineOrKnee
from probfat.model.curves.notch_strain import NotchStrain
from probfat.model.curves.random_limit import RandomLimit
from probfat.model.curves.stromeyer import Stromeyer
from probfat.model.registry import Registry

_BUILT_IN = (
    LineOrKnee,
    Constant,
    FatigueStrength,
    Basquin,
    Stromeyer,
    RandomLimit,
    Bilinear,
    CoffinManson,
    ElHaddad,
    NotchStrain,
)
CURVES: Registry[Curve] = Registry(Curve, "curve", _BUILT_IN, contract.Curve)


def register_curve(curve: type[contract.Curve]) -> type[contract.Curve]:
    """Make a subclass of `Curve` available under its `name`. Works as a class decorator.

    Parameters
    ----------
    curve : type
        The subclass.

    Returns
    -------
    type
        The same class.

    Raises
    ------
    InputError
        If it is no such subclass, has no name, or has the name of a built-in curve.

    Examples
    --------
    >>> import numpy as np
    >>> import probfat as pf
    >>> @pf.register_curve
    ... class Steep(pf.Curve):
    ...     name = "slope-of-3"
    ...
    ...     def parameters(self, campaign, constants):
    ...         return [pf.Parameter("life", "at the reference load", 1e3, 1e8)]
    ...
    ...     def ln_life(self, p, ln_load):
    ...         return np.log(p["life"]) - 3 * (ln_load - np.log(p["reference_load"]))
    >>> pf.fit(pf.examples()["data/alsi10mg_builds.csv"], curve="slope-of-3").spec.curve
    'slope-of-3'
    """
    CURVES.register(curve)
    return curve


def find_curve(name: str) -> type[Curve]:
    """A built-in or registered curve, or one that an installed package offers."""
    return CURVES.find(name)
