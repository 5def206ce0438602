"""A record of scalar operations, and the program that is left of it once all that is needless has been cut."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from probfat.inference.autodiff import kernel

Function = Callable[[np.ndarray], tuple[float, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Program:
    """What `kernel.value_and_gradient` runs."""

    inputs: int
    runs: np.ndarray
    first: np.ndarray  # each slot's two operands
    second: np.ndarray
    values: np.ndarray  # with the constants filled in

    def function(self) -> Function:
        """From the inputs to the value and its gradient, which the next call overwrites. Make one for each thread."""
        runs = self.runs.ravel()
        first = self.first
        second = self.second
        values = self.values.copy()
        derivatives = np.empty_like(values)
        gradient, run = derivatives[: self.inputs], kernel.value_and_gradient
        return lambda position: (run(position, runs, first, second, values, derivatives), gradient)


class Tape:
    """Hands out a slot for each input, constant and result. What is asked for twice gets the same slot."""

    def __init__(self) -> None:
        self._size = 0
        self._inputs: list[np.ndarray] = []
        self._constants: list[tuple[np.ndarray, np.ndarray]] = []
        self._steps: list[tuple[int, np.ndarray, np.ndarray]] = []
        self._known: dict[tuple[int | None, bytes], np.ndarray] = {}

    def _new_slots(self, count: int) -> np.ndarray:
        self._size += count
        return np.arange(self._size - count, self._size)

    def inputs(self, count: int) -> np.ndarray:
        """Slots for the next `count` inputs."""
        self._inputs.append(self._new_slots(count))
        return self._inputs[-1]

    def _slots(self, operation: int | None, entries: np.ndarray) -> np.ndarray:
        distinct, index = np.unique(entries, return_inverse=True) if entries.size > 1 else (entries.ravel(), 0)
        key = operation, distinct.tobytes()
        if key not in self._known:
            slots = self._known[key] = self._new_slots(len(distinct))
            if operation is None:
                self._constants.append((slots, distinct))
            else:
                self._steps.append((operation, slots, distinct))
        return np.reshape(self._known[key][index] if entries.size else distinct.astype(int), entries.shape)

    def constants(self, values: np.ndarray) -> np.ndarray:
        """A slot for each number."""
        return self._slots(None, np.asarray(values, float))

    def record(self, operation: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """A slot for the result of the operation on each pair of slots. The two arrays broadcast."""
        return self._slots(operation, np.asarray(np.asarray(first, np.int64) << 32 | second))

    def program(self, result: int) -> Program:
        """The steps that lead to one slot, which must be the result of an operation."""
        needed, steps = np.zeros(self._size, bool), []
        needed[result] = True
        for operation, slots, pairs in reversed(self._steps):
            if (keep := needed[slots]).any():
                operands = pairs[keep] >> 32, pairs[keep] & 0xFFFFFFFF
                needed[operands[0]] = needed[operands[1]] = True
                steps.append((operation, slots[keep], *operands))
        steps.reverse()
        inputs, moves = np.concatenate(self._inputs), np.zeros(self._size, bool)
        moves[inputs] = True
        for index, (operation, slots, left, right) in enumerate(steps):
            if operation not in (kernel.HOLD, kernel.LESS, kernel.EQUAL):
                moves[slots] = moves[left] | moves[right]
                both = operation < kernel.EXP and moves[right].any()
                flags = kernel.FIRST_MOVES * moves[left].any() + kernel.SECOND_MOVES * both
                steps[index] = operation + flags, slots, left, right
        constants, numbers = (np.concatenate(part) for part in zip(*self._constants, strict=True))
        constants, numbers = constants[needed[constants]], numbers[needed[constants]]
        order = np.concatenate([inputs, constants, *(step[1] for step in steps)])
        place = np.zeros(self._size, np.uint32)
        place[order] = np.arange(len(order))
        start = len(inputs) + len(constants)
        first, second = (
            np.concatenate([np.zeros(start, np.uint32), *(place[step[side]] for step in steps)]) for side in (2, 3)
        )
        values = np.zeros(len(order))
        values[len(inputs) : start] = numbers
        runs = np.array([(step[0], place[step[1][0]], place[step[1][-1]] + 1) for step in steps], np.uint32)
        return Program(len(inputs), runs, first, second, values)
