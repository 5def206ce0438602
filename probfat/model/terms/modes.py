"""Competing failure modes. Each has its own curve and scatter, and a specimen fails by the first."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from probfat.errors import InputError
from probfat.model.assumptions import Assumptions
from probfat.model.curves.base import Equation
from probfat.model.future import FuturePart
from probfat.model.parameters import Parameter, Values
from probfat.model.terms.base import Setting, Term
from probfat.notices import Notice
from probfat.notices import model as say

NO_ORIGIN = {"", "?", "-", "–", "—", "n/a", "na", "none", "unknown", "unclear"}
MOST_MODES, _FEW_FAILURES = 6, 8
# Prior correlations with the commonest mode. With the default priors, the slopes of two modes then mostly agree
# within a factor of 2.4, and their scatters within 7. A mode with two failures so takes the others' slope.
_ALIKE, _USUALLY_ALIKE = {"slope": 0.85, "scatter": 0.5}, 0.7
_OF_THE_RIG = ("grip", "fixture", "clamp", "shank", "einspann")


class FailureModes(Term):
    """`labels` names the modes, commonest first. `index` is each specimen's: -1 for a run-out or an unknown origin."""

    name = "modes"

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.header = str(setting.spec.modes)
        tests = setting.tests
        written = pd.Series(tests.labels(self.header)).str.strip()
        folded = written.str.casefold()
        folded = folded.where(setting.campaign.failed & ~folded.isin(NO_ORIGIN))
        modes = list(folded.value_counts(sort=False).sort_values(ascending=False, kind="stable").index)
        self.labels = [str(written[folded == mode].iloc[0]) for mode in modes]
        self.index = np.array([modes.index(origin) if origin in modes else -1 for origin in folded])
        if len(modes) < 2:
            named = f"one failure mode, {self.labels[0]!r}" if modes else "no failure mode"
            raise InputError(f"{tests.source}, column {self.header}: it names {named}. Fit without `modes`.")
        if len(modes) > MOST_MODES:
            raise InputError(
                f"{tests.source}, column {self.header}: it names {len(modes)} failure modes, and a fit takes up to "
                f"{MOST_MODES}. Give like origins one word. They are: {', '.join(self.labels[:12])}."
            )

    def __len__(self) -> int:
        return len(self.labels)

    def for_each_mode(self, item: Parameter) -> Parameter:
        """A parameter of each group becomes one of each mode in each group."""
        if item.shared:
            return item
        groups = len(self.setting.campaign.groups)
        low, high, lower, upper = (
            np.repeat(np.full(groups, end), len(self)) for end in (item.low, item.high, *item.bounds)
        )
        alike = 0.0 if item.name == self.setting.curve.level or item.half else _ALIKE.get(item.name, _USUALLY_ALIKE)
        return replace(item, low=low, high=high, bounds=(lower, upper), follows=(item.name, alike) if alike else None)

    def columns(self) -> dict[str, np.ndarray]:
        return {"failure_mode": self.index}

    def used_columns(self) -> tuple[str, ...]:
        return (self.header,)

    def left_out(self, assumed: Assumptions) -> set[int]:
        """The modes that a query asks to be without."""
        known = [label.casefold() for label in self.labels]
        if unknown := [label for label in assumed.without if label.casefold() not in known]:
            raise InputError(
                f"There is no failure mode {unknown[0]!r} in this fit. Choose from: {', '.join(self.labels)}."
            )
        return {known.index(label.casefold()) for label in assumed.without}

    def can_occur(self, mode: int, at: Mapping[str, Any]) -> bool:
        """Whether the parts that `at` is about have this way to fail."""
        return True

    def of_the_rig(self, modes: Iterable[int]) -> str | None:
        """The label of one of these that is a failure in the grips, which a part does not have."""
        labels = (self.labels[mode] for mode in sorted(modes))
        return next((label for label in labels if any(word in label.casefold() for word in _OF_THE_RIG)), None)

    def future(self, part: FuturePart) -> None:
        every, scope = set(range(len(self))), part.scope
        kept = every - self.left_out(part.assumed)
        if not kept:
            raise InputError("That leaves no way to fail. Keep at least one failure mode.")
        part.modes = sorted(kept)
        removed = sorted(every - kept)
        if removed:
            scope.words.append(f"with no {' or '.join(self.labels[mode] for mode in removed)} failures")
        else:
            scope.words.append("failing by any mode")
        scope.notices.append(say.independent_modes())
        if label := self.of_the_rig(kept):
            scope.notices.append(say.mode_of_the_rig(label))
        failures = int(np.isin(self.index[part.alike], part.modes).sum())
        if removed and failures < _FEW_FAILURES:
            scope.notices.append(say.few_failures_by_mode([self.labels[mode] for mode in part.modes], failures))

    def summary(self) -> str:
        counts = np.bincount(self.index[self.index >= 0])
        return "competing modes " + ", ".join(f"{label} ({n})" for label, n in zip(self.labels, counts, strict=True))

    def equations(self) -> list[Equation]:
        meaning = (
            "Each mode m has its own curve and scatter, and the effects that all share. A failure by one mode is a "
            "run-out for the others, and a failure of unknown origin is the sum over the modes."
        )
        return [("1 − F = Π (1 − F(zₘ))", meaning)]

    def notices(self, values: Values) -> list[Notice]:
        unknown = int((self.setting.campaign.failed & (self.index < 0)).sum())
        return [say.unknown_origins(unknown)] if unknown else []
