"""What a user assumes for a query, beyond the tests and the parts that `at` names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from probfat.model.uncertain_range import UncertainRange

Modes = str | Sequence[str] | None  # as a user gives them


@dataclass(frozen=True)
class Assumptions:
    """Failure modes that the parts do not have; and Walker's exponent, for tests at one stress ratio."""

    without: tuple[str, ...] = ()
    walker_exponent: UncertainRange | None = None

    @property
    def given(self) -> dict[str, Any]:
        """As a result echoes them."""
        echoed: dict[str, Any] = {}
        if self.walker_exponent:
            echoed["walker_exponent"] = self.walker_exponent.given
        if self.without:
            echoed["without"] = "; ".join(self.without)
        return echoed
