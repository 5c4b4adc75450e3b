"""How uncertain risk is, given how uncertain the study's own data are."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.evidence.conditions import Conditions
from riskmon.monitor.logic.cores import in_blocks
from riskmon.monitor.logic.sampling import standard_normal
from riskmon.monitor.risk.formulas import lognormal_factor
from riskmon.monitor.risk.inputs import Daily, circuit_inputs, daily_values, inputs_by_moment
from riskmon.monitor.risk.model import Model
from riskmon.monitor.risk.timeline import Series, Timeline

DRAWS = 400

_CELLS_AT_ONCE, _CELLS_IN_ALL = 2_000_000, 12_000_000
_STEPS_WORTH_A_CELL = 50
_FEWEST_DAYS = 8
_DRAWN: WeakKeyDictionary[Model, dict[int, Array]] = WeakKeyDictionary()


def draw_factors(model: Model, draws: int) -> Array:
    """[part and then threat, draw]: what each design probability and frequency is multiplied by."""
    site = model.site
    things = [*site.parts.items(), *(("/".join(key), threat) for key, threat in site.threats.items())]
    written = [getattr(thing, "error_factor", None) for _, thing in things]
    error_factors = np.array([each or site.defaults.error_factor for each in written])
    factors = lognormal_factor(standard_normal([id_ for id_, _ in things], draws), error_factors[:, None])
    # An included event that has a deviate of its own keeps it.
    events = site.included.events
    rows = [
        row
        for row, (id_, _) in enumerate(things)
        if id_ in events and events[id_].uncertain and events[id_].probability and not written[row]
    ]
    if ids := [things[row][0] for row in rows]:
        factors[rows] = site.included.sample(ids, draws) / [[events[id_].probability] for id_ in ids]
    return factors


def drawn_inputs(model: Model, conditions: Conditions, quality: Array, factors: Array) -> Array:
    """The circuit's inputs [input, moment and then draw], for `draw_factors`. Each moment has a day of its own."""
    daily, draws, parts = daily_values(model, conditions, quality), factors.shape[1], len(model.structure.parts)
    drawn = Daily(
        np.minimum(_each_times(daily.design_pfd, factors[:parts]), 1),
        daily.effectiveness.repeat(draws, 1),
        {part: each.repeat(draws, 1) for part, each in daily.item_effectiveness.items()},
        {part: each.repeat(draws) for part, each in daily.unseen.items()},
        _each_times(daily.frequency, factors[parts:]),
    )
    inputs = inputs_by_moment(model, drawn, _repeated(conditions, draws), slice(None))
    if model.pipes.by_row:
        # Doubt about a barrier's design says nothing of how well it is kept, so a pipe keeps its judgements.
        undrawn = circuit_inputs(model, conditions, quality).repeat(draws, 1)
        kept, moved = (model.pipes.factors(model.common_cause.split(each)) for each in (undrawn, inputs))
        inputs[list(model.pipes.by_row)] *= kept / moved
    return inputs


def _each_times(daily: Array, factors: Array) -> Array:
    return (daily[:, :, None] * factors[:, None, :]).reshape(len(daily), daily.shape[1] * factors.shape[1])


def _repeated(conditions: Conditions, times: int) -> Conditions:
    """The conditions with each moment several times over. What is given by day stays as it is."""
    items = {part: replace(each, out=each.out.repeat(times, 1)) for part, each in conditions.items.items()}
    by_moment = {name: getattr(conditions, name).repeat(times, 1) for name in ("out", "failed", "active", "stopping")}
    return replace(conditions, items=items, **by_moment)


def band(timeline: Timeline, series: Series, draws: int = DRAWS) -> pd.DataFrame:
    """The 5th and 95th percentiles of each day's closing risk, by day number. The same draws serve every day.

    On a large site they are drawn for evenly spaced days, and their ratio to the point value is interpolated between.
    """
    model = timeline.model
    rows = model.circuit.input_count + timeline.history.evidence.item_count
    cells = draws * (rows + len(model.circuit.steps) // _STEPS_WORTH_A_CELL)
    days = series.distinct_days
    chosen = np.unique(
        np.linspace(len(days) - 1, 0, min(len(days), max(_FEWEST_DAYS, _CELLS_IN_ALL // cells))).astype(int)
    )
    if draws not in (known := _DRAWN.setdefault(model, {})):
        known[draws] = draw_factors(model, draws)
    factors = known[draws]
    percentiles = np.empty((2, len(chosen)))

    def draw(block: slice) -> None:
        risk = model.risk(drawn_inputs(model, *timeline.at_close_of(days[chosen[block]]), factors))
        percentiles[:, block] = np.percentile(risk.reshape(-1, draws), [5, 95], axis=1)

    in_blocks(draw, len(chosen), max(1, _CELLS_AT_ONCE // cells))
    point = series.last[0]
    ratios = percentiles / np.where(point[chosen] > 0, point[chosen], 1)
    low, high = (point * np.interp(days, days[chosen], each) for each in ratios)
    return pd.DataFrame({"low": low, "high": high}, index=days)
