"""The entries of a form, and how what is typed in them becomes settings."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from probfat.api.fit import Fit
from probfat.errors import InputError
from probfat.model.terms.group_effect import TESTED
from probfat.tables.columns.headers import BUILD
from probfat.tables.numbers import is_number, parse_number, possible_marks, split_bound

Settings = dict[str, Any]  # keywords of the Python interface, with values that JSON can hold
Kind = Literal["number", "count", "text", "list", "names", "pairs", "flag"]
_MOST_LABELS = 200


def read_number(text: str, label: str, *, is_count: bool = False) -> float:
    """A number with either decimal mark. One that reads in two ways is refused, but 250,000 cycles are not 250."""
    readings = [parse_number(text.strip(), mark) for mark in possible_marks(text.strip())]
    values = sorted({reading[0] for reading in readings if reading and reading[1] is None})
    if not values or split_bound(text)[1] or not math.isfinite(values[-1]):
        raise InputError(f"{label}: “{text}” is not a number. Type one with no unit, such as 150 or 1e6.")
    if len(values) > 1 and not is_count:
        small, large = values[0], values[-1]
        unmistakable = f"{small:.4f}" if small % 1 else f"{small:.0f}"
        raise InputError(f"{label}: “{text}” can be read in two ways. Type {large:.0f} or {unmistakable}.")
    return int(values[-1]) if is_count and values[-1].is_integer() and values[-1] < 1e15 else values[-1]


def as_typed(value: Any) -> str:
    """A setting as text that `read_number` reads back in one way."""
    if isinstance(value, dict):
        return as_typed([f"{key}={item}" for key, item in value.items()])
    if isinstance(value, list):
        return "; ".join(map(as_typed, value))
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = f"{value:.12g}"
    return f"{text}0" if len(text.partition(".")[2]) == 3 and "e" not in text else text


@dataclass(frozen=True)
class Entry:
    """One input. A name such as "at.condition" stands for one key of a setting. `choices` are labels by value."""

    name: str
    label: str
    kind: Kind = "number"
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)

    def value_in(self, settings: Settings) -> Any:
        name, _, key = self.name.partition(".")
        return settings.get(name, {}).get(key) if key else settings.get(name)

    def read(self, text: str) -> Any:
        if self.kind == "flag":
            return True
        if self.kind == "text":
            return text
        items = [item.strip() for item in text.split(";") if item.strip()]
        if self.kind == "names":
            return items
        if self.kind == "pairs":
            if not all("=" in item for item in items):
                raise InputError(f"{self.label}: write each as a label, an equals sign and a value.")
            return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}
        if self.kind == "list":  # of names and numbers
            return [read_number(item, self.label) if is_number(item) else item for item in items]
        if text in self.choices:
            return float(text)
        return read_number(text, self.label, is_count=self.kind == "count")


def without(settings: Settings, entry_name: str) -> Settings:
    """The settings less one, or less one key of one."""
    name, _, key = entry_name.partition(".")
    others = {other: value for other, value in settings.items() if other != name}
    if key and (rest := {other: value for other, value in settings.get(name, {}).items() if other != key}):
        return settings | {name: rest}
    return others


def with_entries(settings: Settings, entries: Iterable[Entry], form: Mapping[str, str]) -> Settings:
    """The settings as a submitted form leaves them. A blank entry takes its setting away."""
    for entry in entries:
        if form.get(entry.name) in (None, as_typed(entry.value_in(settings))):
            continue  # as it was shown
        text = form[entry.name]
        name, _, key = entry.name.partition(".")
        if not text.strip():
            settings = without(settings, entry.name)
        elif key:
            settings = settings | {name: settings.get(name, {}) | {key: entry.read(text)}}
        else:
            settings = settings | {name: entry.read(text)}
    return settings


def _percentages(*shares: float) -> dict[str, str]:
    return {str(share): f"{100 * share:.10g}%" for share in shares}


SURVIVAL = Entry("survival", "Share that must survive", choices=_percentages(0.5, 0.9, 0.95, 0.99, 0.999, 0.9999))
CONFIDENCE = Entry("confidence", "Confidence", choices=_percentages(0.5, 0.75, 0.9, 0.95, 0.99))
USUAL_LEVEL: Settings = {"survival": 0.9, "confidence": 0.95}


def assumed(fit: Fit, settings: Settings) -> tuple[Fit, Settings]:
    """The fit with the assumptions among these settings, and the other settings."""
    others = dict(settings)
    return fit.assuming(others.pop("without", None), others.pop("walker_exponent", None)), others


def population_entries(fit: Fit, blank: str = "any") -> list[Entry]:
    """An entry for each thing by which this fit can be narrowed."""
    entries, model = [], fit.model
    for name, key in model.keys.items():
        label = name.replace("_", " ").capitalize() + (f" ({key.unit})" if key.unit else "")
        if key.kind != "label":
            entries.append(Entry(f"at.{name}", label))
            continue
        if name == model.groups.name:
            labels = list(model.groups.levels)
        else:
            labels = sorted(set(fit.tests.labels(name))) if fit.tests.has(name) else []
        if name == BUILD and name != model.groups.name:
            choices = {"": "a future one", TESTED: "the material that was tested"}
            choices |= {build: build for build in labels if build}
            entries.append(Entry(f"at.{name}", label, "text", choices=choices))
            continue
        if len(labels) == 1:
            continue
        choices = {"": blank} | {text: text for text in labels if text} if 0 < len(labels) <= _MOST_LABELS else {}
        entries.append(Entry(f"at.{name}", label, "text", choices=choices))
    if model.mean_stress and model.mean_stress.may_assume:
        entries.append(Entry("walker_exponent", "Walker exponent", "text", "For another stress ratio, as in 0.4:0.6"))
    if model.modes:
        entries.append(Entry("without", "Modes that cannot occur", "names", f"Of {'; '.join(model.modes.labels)}"))
    return entries
