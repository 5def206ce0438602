"""How a fit's draws were made, and what to know before using them."""

from dataclasses import dataclass, field

from probfat.inference.diagnostics import Diagnostics
from probfat.model.parameters import Values
from probfat.notices import Notice


@dataclass(frozen=True, eq=False)
class Record:
    """All that a fit holds besides its model and its draws."""

    diagnostics: Diagnostics
    chains: int
    notices: tuple[Notice, ...]
    versions: dict[str, str]
    extended: bool = False
    stats: Values = field(default_factory=dict)
    variates: Values = field(default_factory=dict)  # what the sampler drew; files before format 3 lack them
