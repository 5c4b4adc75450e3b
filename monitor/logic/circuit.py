"""Compiled logic: a straight run of steps `a·b + c·d`, evaluated for many scenarios at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Array, Ints

# A slot holds one value: a constant, an input or the result of a step.
Slot = int
ZERO, ONE, MINUS_ONE = 0, 1, 2


@dataclass(frozen=True)
class Circuit:
    """Slots are numbered with the constants first, then the inputs, then the steps."""

    constants: Array
    input_count: int
    steps: NDArray[np.int32]
    outputs: Ints

    def evaluate(self, inputs: Array, wanted: Ints | slice = slice(None)) -> Array:
        """outputs[wanted, scenario] for inputs[input, scenario]."""
        from monitor.logic import kernel

        assert inputs.shape[0] == self.input_count
        steps, outputs, size = self._in_registers
        chosen = np.ascontiguousarray(outputs[wanted])
        results = np.empty((len(chosen), inputs.shape[1]))
        kernel.forward(steps, size, self.constants, np.ascontiguousarray(inputs), chosen, results)
        return results

    @cached_property
    def _in_registers(self) -> tuple[NDArray[np.int32], Ints, int]:
        from monitor.logic import kernel

        return kernel.allocate(self.steps, len(self.constants) + self.input_count, self.outputs)


class CircuitBuilder:
    def __init__(self, input_count: int, constants: Sequence[float] = ()) -> None:
        self._constants = np.array([0.0, 1.0, -1.0, *constants])
        self._input_count = input_count
        self._blocks: list[Ints] = []
        self._pending: list[tuple[Slot, Slot, Slot, Slot]] = []
        self._complements = {ZERO: ONE, ONE: ZERO}
        self.next_slot = len(self._constants) + input_count

    def constant(self, number: int) -> Slot:
        return MINUS_ONE + 1 + number

    def input(self, number: int) -> Slot:
        return len(self._constants) + number

    def step(self, a: Slot, b: Slot, c: Slot = ZERO, d: Slot = ZERO) -> Slot:
        self._pending.append((a, b, c, d))
        self.next_slot += 1
        return self.next_slot - 1

    def extend(self, steps: Ints) -> None:
        """Add a table of steps, whose results take the slots from `next_slot` on."""
        self._blocks += [np.array(self._pending, dtype=np.int64).reshape(-1, 4), steps]
        self._pending = []
        self.next_slot += len(steps)

    def complement(self, slot: Slot) -> Slot:
        if slot not in self._complements:
            self._complements[slot] = self.step(ONE, ONE, MINUS_ONE, slot)
        return self._complements[slot]

    def sum_of_products(self, pairs: Iterable[tuple[Slot, Slot]]) -> Slot:
        total = ZERO
        for a, b in pairs:
            total = self.step(a, b, ONE, total)
        return total

    def build(self, outputs: Sequence[Slot]) -> Circuit:
        self.extend(np.zeros((0, 4), np.int64))
        steps = np.concatenate(self._blocks, dtype=np.int32, casting="same_kind")
        return Circuit(self._constants, self._input_count, steps, np.array(outputs, dtype=np.int64))
