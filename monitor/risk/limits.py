"""Limits, and the status that a value has against them."""

from collections.abc import Mapping

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.site.vocabulary import LEVELS

Limits = dict[str, float]

# A value that is on a limit but for rounding has reached it.
_ROUNDING = 1e-12


def level(values: Array, limits: Mapping[str, Array | float]) -> Ints:
    """The position in LEVELS of the highest limit that each value reaches."""
    reached = np.zeros(np.shape(values), np.int64)
    for name, limit in limits.items():
        reached[~(values < limit * (1 - _ROUNDING))] = LEVELS.index(name)  # written so that NaN is never normal
    return np.where(values == 0, 0, reached)  # any multiple of a baseline of 0 is 0, yet what cannot occur is normal


def status(value: float, limits: Limits) -> str:
    """As `level`, for one value."""
    reached = (name for name, limit in reversed(limits.items()) if value and not value < limit * (1 - _ROUNDING))
    return next(reached, LEVELS[0])
