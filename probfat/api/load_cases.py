"""The load cases of a field, matched with the channels of a history or with constants."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from probfat._text import counted
from probfat.errors import InputError
from probfat.measure.fields.stress_field import Field, LoadCase
from probfat.measure.fields.tensors import Stress
from probfat.measure.loads.counting import count_cycles, turning_points
from probfat.measure.loads.history import History
from probfat.notices import parts as say
from probfat.notices.load_cases import compression_without_direction
from probfat.prediction.part.inputs import Part, Superposition
from probfat.tables.raw import listing

Channel = str | float  # the header of a history's column, or a constant multiple
_CYCLING = "load"  # the channel of the case that cycles, where there is no history
_IN_STEP = 1e-4  # of its peak: how far a channel may be from a multiple of another, by rounding


def parse_channels(given: Any) -> list[Channel]:
    """A number, or "constant", is a constant. Any other text is a header."""
    if given is None:
        return []
    channels: list[Channel] = []
    for entry in given if isinstance(given, list | tuple) else [given]:
        if isinstance(entry, str) and entry.strip().lower() != "constant":
            channels.append(entry)
        elif isinstance(entry, str):
            channels.append(1.0)
        elif isinstance(entry, Real) and np.isfinite(float(entry)):
            channels.append(float(entry))
        else:
            raise InputError(f"A `channel` is the name of a column of the history, or a finite number; not {entry!r}.")
    return channels


def check_channels(field: Field | None, channels: Sequence[Channel], has_history: bool) -> None:
    """Refuse channels that do not give each load case one load."""
    names = [channel for channel in channels if isinstance(channel, str)]
    cases = field.cases if field else ()
    if field is None and (len(channels) > 1 or len(names) < len(channels)):
        raise InputError("Several loads, or a constant one, each need a load case. Give a `field`, or one `channel`.")
    if field and len(channels) != len(cases) and (channels or len(cases) > 1):
        raise InputError(
            f"The field has {counted(len(cases), 'load case')} ({listing(case.name for case in cases)}), and "
            f"{counted(len(channels), 'channel')} named. Give one `channel` for each, in their order: its column of "
            'the `history`, or `channel="constant"` for a preload. Or choose the cases, as in `step=1`.'
        )
    if channels and has_history and not names:
        raise InputError("Every `channel` is a constant, so nothing cycles. Name a column by its header.")
    if channels and not has_history and (names != [_CYCLING] or field is None):
        raise InputError(
            "A `channel` names a column of a `history`, and there is none. At constant amplitude, give "
            '`channel="load"` for the one load case that cycles, and `channel="constant"` for the others.'
        )


def _directions_lost(case: LoadCase) -> InputError:
    return InputError(
        f"{case.name} gives principal stresses, which cannot be added to another stress, since their directions "
        "are lost. Export the six components."
    )


def _as_tensor(case: LoadCase, only: bool) -> np.ndarray:
    """A stress that varies. Principal stresses lie along axes of their own, which only a lone case may have."""
    stress = case.stress
    if stress.components is not None:
        return stress.components
    if stress.form == "max principal" or (stress.form == "principals" and not only):
        raise _directions_lost(case)
    tensor = np.zeros((len(stress.values), 6))
    tensor[:, : stress.values.shape[1]] = stress.values
    return tensor


def _as_steady(stress: Stress, factor: float, beside: str) -> np.ndarray:
    """A stress that does not vary, `beside` stresses of that form which do.

    Where the axes do not match, its largest tension acts on every plane.
    """
    if stress.components is not None and beside == "components":
        return factor * stress.components
    if stress.form == "max principal" and factor < 0:
        raise InputError("A reversed constant load case needs its min principal stress too. Export the six components.")
    tension = np.maximum(factor * stress.largest, factor * stress.smallest)
    if _lacks_direction(stress, factor, beside):
        tension = np.maximum(tension, 0)
    return np.outer(tension, [1, 1, 1, 0, 0, 0])


def _lacks_direction(stress: Stress, factor: float, beside: str) -> bool:
    """Whether it has a uniaxial compression, which may lie across the plane that the other stresses damage most."""
    return stress.form == "signed" and beside != "signed" and bool((factor * stress.values < 0).any())


def _means(field: Field, loads: Sequence[Channel]) -> tuple[list[Stress], list[Stress]]:
    """The mean of the cycle and the residual stress that stand beside the load cases: at most one of each."""
    means: list[Stress] = []
    residuals: list[Stress] = []
    for case, load in zip(field.cases, loads, strict=True):
        if case.mean is None:
            continue
        if case.mean_is_residual:
            if not any(np.array_equal(case.mean.values, other.values) for other in residuals):
                residuals.append(case.mean)
        elif isinstance(load, str):
            means.append(case.mean)
        else:
            raise InputError(f"{case.name} is constant, and gives the mean of a cycle too. Give it one stress.")
    if len(means) > 1 or len(residuals) > 1:
        raise InputError(
            f"Several load cases of {field.source} give a mean or residual stress, which may or may not add up. Keep "
            'the whole of it in one of them, or give each as a load case with `channel="constant"`.'
        )
    return means, residuals


def _multiples(samples: np.ndarray) -> np.ndarray | None:
    """Each channel over the first, if they are all in step."""
    first = samples[:, 0]
    if not first.any():
        return None
    multiples = first @ samples / (first @ first)
    off = np.abs(samples - np.outer(first, multiples)).max(axis=0)
    return multiples if (off <= _IN_STEP * np.abs(samples).max(axis=0)).all() else None


def with_one_history(part: Part, history: History) -> Part:
    cycles = count_cycles(np.asarray(history.values))
    return replace(part, history=history, cycles=cycles, repeat_cycles=float(cycles.count.sum()))


def _cycles_in(values: np.ndarray) -> int:
    top = int(values.argmax())
    return len(turning_points(np.r_[values[top:], values[: top + 1]])) // 2 if np.ptp(values) else 0


def with_load_cases(part: Part, field: Field, channels: Sequence[Channel], histories: Sequence[History]) -> Part:
    """The part with this field, whose cases follow the `histories` in the order in which `channels` names them."""
    loads = list(channels) or [histories[0].header if histories else _CYCLING]
    varying = [case for case, load in zip(field.cases, loads, strict=True) if isinstance(load, str)]
    steady = [(case.stress, load) for case, load in zip(field.cases, loads, strict=True) if not isinstance(load, str)]
    means, residuals = _means(field, loads)
    steady += [(residual, 1.0) for residual in residuals]
    notices = list(part.notices)
    if len(loads) > 1:
        units = iter([history.written_unit for history in histories] or [None])
        each = [next(units) if isinstance(load, str) else None for load in loads]
        notices.append(say.load_cases([case.name for case in field.cases], loads, each))
    elif histories:
        notices.append(say.field_per_unit(histories[0].header, histories[0].written_unit))
    forms = {case.stress.form for case in varying}
    if forms & {"signed", "max principal"}:
        notices.append(
            say.stresses_in_one_direction(field.source) if len(varying) > 1 else say.shear_unknown(field.source)
        )
    else:
        notices.append(say.shear_ratio(str(part.shear_ratio)))
    part = replace(part, field=field, notices=tuple(notices))
    if len(loads) == 1 and not (steady or means):
        return with_one_history(part, histories[0]) if histories else part

    for case in field.cases:
        if case.is_principal and len(loads) > 1:
            raise _directions_lost(case)
    if len(forms) > 1:
        raise InputError(f"The load cases of {field.source} give their stresses in different forms. Export them alike.")
    tensors = [_as_tensor(case, len(varying) == 1) for case in varying]
    samples = np.column_stack([history.values for history in histories]) if histories else None
    if samples is not None and not (steady or means) and (multiples := _multiples(samples)) is not None:
        summed = LoadCase(field.source, Stress("components", np.tensordot(multiples, tensors, 1)))
        return with_one_history(replace(part, field=replace(field, cases=(summed,))), histories[0])

    (form,) = forms
    growing = [(mean, 1.0) for mean in means]
    if any(_lacks_direction(*entry, form) for entry in steady + growing):
        notices.append(compression_without_direction(field.source))

    def total(stresses: Sequence[tuple[Stress, float]]) -> Any:
        return sum(_as_steady(*entry, form) for entry in stresses) if stresses else None

    if samples is None:
        cases = Superposition(tensors, None, mean=total(growing), constant=total(steady))
    else:
        cases = Superposition(tensors, samples, constant=total(steady + growing))
    if cases.constant is not None:
        notices.append(say.constant_stress())
    part = replace(part, field=replace(field, cases=tuple(varying)), superposition=cases, notices=tuple(notices))
    if not histories:
        return part
    return replace(part, history=histories[0], repeat_cycles=max(_cycles_in(history.values) for history in histories))
