"""A corroding wall as a multistate Markov chain with inspection. I-Risk names such a model; this form is our own.

A wall passes through `states` states, each at `rate` a year, and fails on leaving the last. An inspection finds a
degraded wall with probability `detection`, and it is renewed. Durations are in days.
"""

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.site.units import DAYS_A_YEAR

_SQUARINGS = 30
_MOST_STEPS = 1e9  # expected in one interval. The wall is in its last state long before, and nothing overflows


def wall_states(states: int, rate: Array, detection: float, gaps: Array) -> tuple[Array, Array]:
    """A wall's P(state | not failed) [state, scenario], and the logarithm of its P(not failed).

        over a gap of t days:  Pⱼ ← Σᵢ Pᵢ exp(−λt) (λt)^(j − i) / (j − i)!,  for i ≤ j
        at an inspection:      P₀ ← P₀ + d Σⱼ Pⱼ  and  Pⱼ ← (1 − d) Pⱼ,  for j > 0

    λ is the `rate` of each step per year, and d the chance of `detection`. The wall is new, in state 0, and then goes
    through the `gaps` [gap, scenario], with an inspection between each and the next.
    """
    steps = np.minimum(rate * gaps / DAYS_A_YEAR, _MOST_STEPS)
    chances, log_intact = np.zeros((states, *steps.shape[1:])), np.zeros(steps.shape[1:])
    chances[0] = 1
    for expected in steps[steps.any(axis=1).argmax() :]:
        chances[0] += detection * chances[1:].sum(axis=0)  # which changes nothing while the wall is new
        chances[1:] *= 1 - detection
        moved, term = chances.copy(), np.ones_like(expected)
        for count in range(1, states):
            term = term * expected / count
            moved[count:] += term * chances[:-count]
        total = moved.sum(axis=0)
        chances, log_intact = moved / total, log_intact + np.log(total) - expected
    return chances, log_intact


def failing_within(chances: Array, rate: Array, days: Array) -> Array:
    """The chance that a wall fails within a time that has no inspection.

        F = Σⱼ Pⱼ G(n − j, λt)

    Pⱼ are the `chances` [state, scenario] of its n states, λ the `rate` per year and t the `days`. G, the regularised
    lower incomplete gamma function, is the chance of n − j steps or more.
    """
    steps_left = np.arange(len(chances), 0, -1)[:, None]
    return np.asarray((chances * scipy.special.gammainc(steps_left, rate * days / DAYS_A_YEAR)).sum(axis=0))


def last_state_as_planned(states: int, rate: Array, detection: float, inspect_every: float) -> Array:
    """The long-run mean of a wall's P(last state | not failed) [scenario], with every inspection on time.

        mean = −ln(1 − F) / (λT),  since the hazard is λ P(last state | not failed)

    λ is the `rate` per year, and T is `inspect_every` in days. F is the chance of failing within one interval, from the
    states to which many rounds of ageing and inspection settle.
    """
    distinct, positions = np.unique(rate, return_inverse=True)
    expected = np.clip(distinct * inspect_every / DAYS_A_YEAR, 1e-30, _MOST_STEPS)
    ahead = np.subtract.outer(np.arange(states), np.arange(states))
    ageing = np.tril(expected[:, None, None] ** abs(ahead) / scipy.special.factorial(abs(ahead)))
    inspection = (1 - detection) * np.eye(states)
    inspection[0] += detection
    cycles = inspection @ ageing
    for _ in range(_SQUARINGS):
        cycles /= cycles.max(axis=(1, 2), keepdims=True)
        cycles = cycles @ cycles
    settled = cycles[:, :, 0] / cycles[:, :, 0].sum(axis=1, keepdims=True)
    fails = failing_within(settled.T, expected, np.asarray(DAYS_A_YEAR))
    # Two forms of the hazard summed over one interval. Each is accurate where the other cancels.
    rare = -np.log1p(-np.minimum(fails, 0.5))
    likely = expected - np.log(np.einsum("sij,sj->s", ageing, settled))
    return np.asarray(np.minimum(np.where(fails < 0.5, rare, likely) / expected, 1)[positions])
