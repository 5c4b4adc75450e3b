"""Compiled logic: a straight run of steps `a·b + c·d`, evaluated for many scenarios at once."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.lazy import lazy

# A slot holds one value: a constant, an input or the result of a step.
Slot = int
ZERO, ONE, MINUS_ONE = 0, 1, 2

_KERNEL = "riskmon.monitor.logic.kernel"
_FEW_SCENARIOS, _FEW_STEPS = 3, 600_000


@dataclass(frozen=True)
class Circuit:
    """Compiled logic: steps `a·b + c·d`, each of which reads four slots and fills the next.

    Slots are numbered with the constants first, then the inputs, then the steps.
    """

    constants: Array
    input_count: int
    steps: NDArray[np.int32]
    outputs: Ints

    def evaluate(self, inputs: Array, wanted: Ints | slice = slice(None)) -> Array:
        """The circuit's outputs [wanted, scenario] for inputs [input, scenario]."""
        inputs = self._checked(inputs)
        if inputs.shape[1] <= _FEW_SCENARIOS and len(self.steps) <= _FEW_STEPS and _KERNEL not in sys.modules:
            return self._interpret(inputs)[wanted]
        from riskmon.monitor.logic import kernel

        steps, outputs, size = self._in_registers
        return kernel.forward(steps, size, self.constants, inputs, np.ascontiguousarray(outputs[wanted]))

    def gradient(self, inputs: Array, output: int) -> tuple[Array, Array]:
        """One output [scenario] and its slope along every input [input, scenario], from one backward pass."""
        from riskmon.monitor.logic import kernel

        return kernel.backward(self.steps, self.constants, self._checked(inputs), int(self.outputs[output]))

    def _checked(self, inputs: Array) -> Array:
        if inputs.ndim != 2 or len(inputs) != self.input_count:  # the kernel does not check its bounds
            raise ValueError(f"expected {self.input_count} rows of inputs, and got the shape {inputs.shape}")
        return np.require(inputs, np.float64, ["C", "W"])

    def _interpret(self, inputs: Array) -> Array:
        """Evaluate in plain Python, to the kernel's digits, a job that is over before the kernel could have loaded."""
        results = np.empty((len(self.outputs), inputs.shape[1]))
        steps = self.steps.T.tolist()
        for scenario, column in enumerate(inputs.T.tolist()):
            values = self.constants.tolist() + column
            for a, b, c, d in zip(*steps, strict=True):
                values.append(values[a] * values[b] + values[c] * values[d])
            results[:, scenario] = [values[slot] for slot in self.outputs.tolist()]
        return results

    @lazy
    def _in_registers(self) -> tuple[NDArray[np.int32], Ints, int]:
        from riskmon.monitor.logic import kernel

        return kernel.allocate(self.steps, len(self.constants) + self.input_count, self.outputs)


class CircuitBuilder:
    def __init__(self, input_count: int, constants: Sequence[float] = ()) -> None:
        self._constants = np.array([0.0, 1.0, -1.0, *constants])
        self._input_count = input_count
        self._blocks: list[NDArray[np.int32]] = []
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

    def extend(self, steps: NDArray[np.int32]) -> None:
        """Add a table of steps, whose results take the slots from `next_slot` on."""
        self._blocks += [np.array(self._pending, dtype=np.int32).reshape(-1, 4), steps]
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
        self.extend(np.zeros((0, 4), np.int32))
        steps = np.concatenate(self._blocks)
        return Circuit(self._constants, self._input_count, steps, np.array(outputs, dtype=np.int64))
