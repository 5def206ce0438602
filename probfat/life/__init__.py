"""Distributions of life, and the ways of combining them. Lives are natural logarithms throughout."""

from probfat.life.base import Life, by_outcome
from probfat.life.combine import Minimum, Mixture
from probfat.life.scatter import ScatterLife
from probfat.life.shared import SharedEffects

__all__ = ["Life", "Minimum", "Mixture", "ScatterLife", "SharedEffects", "by_outcome"]
