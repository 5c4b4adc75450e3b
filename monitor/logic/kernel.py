"""The inner loops of a circuit, compiled to machine code. Import this late: Numba is slow to load."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Array, Ints

LANES = 16

_Function = TypeVar("_Function", bound=Callable[..., object])


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no folder is writable, so compile afresh in each process
        return cast(_Function, numba.njit(nogil=True)(function))


def allocate(steps: NDArray[np.int32], fixed: int, outputs: Ints) -> tuple[NDArray[np.int32], Ints, int]:
    """Let steps reuse the room of values that are no longer needed, so that the work stays in the cache.

    Returns the steps as (a, b, c, d, result) in registers, the outputs' registers and how many registers there are.
    """
    last_use = np.zeros(fixed + len(steps), np.int32)
    register = np.arange(len(last_use), dtype=np.int32)
    placed = np.empty((len(steps), 5), np.int32)
    size = _allocate(steps, fixed, outputs, last_use, register, np.empty_like(register), placed)
    return placed, register[outputs].astype(np.int64), size


@_compiled
def _allocate(
    steps: NDArray[np.int32],
    fixed: int,
    outputs: Ints,
    last_use: NDArray[np.int32],
    register: NDArray[np.int32],
    free: NDArray[np.int32],
    placed: NDArray[np.int32],
) -> int:
    for step in range(steps.shape[0]):
        for k in range(4):
            last_use[steps[step, k]] = step
    for k in range(outputs.shape[0]):
        last_use[outputs[k]] = -1
    size, free_count = fixed, 0
    for step in range(steps.shape[0]):
        if free_count:
            free_count -= 1
            register[fixed + step] = free[free_count]
        else:
            register[fixed + step] = size
            size += 1
        placed[step, 4] = register[fixed + step]
        for k in range(4):
            slot = steps[step, k]
            placed[step, k] = register[slot]
            if slot >= fixed and last_use[slot] == step:
                last_use[slot] = -1
                free[free_count] = register[slot]
                free_count += 1
    return size


def forward(
    steps: NDArray[np.int32], size: int, constants: Array, inputs: Array, outputs: Ints, results: Array
) -> None:
    values = np.zeros((size, LANES))
    values[: len(constants)] = constants[:, None]
    _forward(steps, values, len(constants), inputs, outputs, results)


@_compiled
def _forward(
    steps: NDArray[np.int32], values: Array, first_input: int, inputs: Array, outputs: Ints, results: Array
) -> None:
    for start in range(0, inputs.shape[1], LANES):
        width = min(LANES, inputs.shape[1] - start)
        for row in range(inputs.shape[0]):
            for lane in range(width):
                values[first_input + row, lane] = inputs[row, start + lane]
        for step in range(steps.shape[0]):
            a, b, c, d, result = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3], steps[step, 4]
            for lane in range(LANES):
                values[result, lane] = values[a, lane] * values[b, lane] + values[c, lane] * values[d, lane]
        for row in range(outputs.shape[0]):
            for lane in range(width):
                results[row, start + lane] = values[outputs[row], lane]
