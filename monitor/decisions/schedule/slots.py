"""The safest slot for one bar: the least worst status, then the least extra risk, then the nearest to its plan.

A bar has a phase or two, such as under its measure and after that expires. A timeline with each phase held throughout,
and one without the bar, give every slot's figures by sums. Those are linear between the starts at which the edge of a
phase meets a change in the rest of the site, so only such starts are tried.
"""

import math
from itertools import pairwise

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.schedule.bars import STOP, Bar, find_bars
from riskmon.monitor.decisions.schedule.moves import ROUNDING, Move, movable, move, placing, shifted, throughout
from riskmon.monitor.decisions.schedule.weeks import Schedule
from riskmon.monitor.evidence.history import History
from riskmon.monitor.risk.timeline import Series
from riskmon.monitor.site.vocabulary import LEVELS

_SAME = 1e-9  # of the extra risk


def safest(weeks: Schedule, key: str, opens: float | None, closes: float | None, now: float) -> Move:
    """The move to the safest slot that lies wholly within a window, and after `now`. Raises InputError.

    The window is otherwise the schedule's own. A slot's status is the worst of any criterion while it lasts. A stop
    matters by what it leaves exposed, so its status is the worst of the whole schedule.
    """
    bar = movable(weeks, key)
    opens = max(opens or 0, now, math.floor(weeks.results.moment) + 1)
    closes, length = max(weeks.end, bar.end) if closes is None else closes, bar.end - bar.start
    if closes - opens < length:
        raise refusal(f"{bar.name} takes {wording.span(length)}, which does not fit in what is left of that window.")
    weeks = weeks.reaching(max(closes, bar.end))
    bar = weeks.bar(bar.key)
    starts, levels, extras = _slots(weeks, bar, opens, closes - length)
    if (stays := starts == bar.start).any():  # only there does it keep an approval that was given in riskmon
        planned = placing(weeks, bar)
        levels[stays] = LEVELS.index((weeks.worst() if bar.sort == STOP else planned.during).status)
        extras[stays] = planned.extra
    for other in weeks.at_odds_with(bar):
        levels[(starts < other.end) & (other.start < starts + length)] = len(LEVELS)
    extras[levels > levels.min()] = np.inf
    best = starts[extras <= extras.min() + _SAME * abs(extras.min()) + ROUNDING * weeks.accrued(weeks.risks)]
    return move(weeks, bar.key, float(best[abs(best - bar.start).argmin()]), now)


def _slots(weeks: Schedule, bar: Bar, first: float, last: float) -> tuple[Array, Ints, Array]:
    """The starts that are worth trying, in order, with the level and the extra risk of each."""
    results = weeks.results
    future = History(shifted(weeks.evidence, bar, 0), weeks.future.moment)
    # An edit numbers the spells anew.
    [bar] = (each for each in find_bars(future, results.moment) if (each.kind, each.row) == (bar.kind, bar.row))
    outage, _, piece_ends, _ = future.outage_pieces
    edges = np.unique([bar.start, bar.end, bar.stops_until or bar.end, *piece_ends[np.isin(outage, bar.spells)]])
    without = throughout(results, future, bar, None)
    moments = without.moments
    starts = np.unique(np.append(moments[:, None] - (edges - bar.start), [first, last, bar.start]))
    starts = starts[(first <= starts) & (starts <= last)]
    levels, extras = np.zeros(len(starts), np.int64), np.zeros(len(starts))
    knots = np.append(moments, weeks.end)
    for begins, ends in pairwise(edges):
        phase, since, until = (
            throughout(results, future, bar, begins),
            *(starts + (at - bar.start) for at in (begins, ends)),
        )
        accrued = np.append(0, np.cumsum((phase.values[0] - without.values[0]) * np.diff(knots)))
        extras += np.interp(until, knots, accrued) - np.interp(since, knots, accrued)
        levels = np.maximum(levels, _worst_levels(weeks, phase, since, until))
    if bar.sort == STOP:
        for since, until in ((results.moment, starts), (starts + (bar.end - bar.start), weeks.end)):
            levels = np.maximum(levels, _worst_levels(weeks, without, since, until))
    return starts, levels, extras


def _worst_levels(weeks: Schedule, series: Series, since: Array | float, until: Array | float) -> Ints:
    """The highest level of any criterion within each interval, or 0 within an empty one."""
    courses = series.courses(each.criterion for each in weeks.results.standings.values())
    worst = np.max([each.levels for each in courses.values()], axis=0)
    reached = np.cumsum(np.append(0, worst)[:, None] >= np.arange(1, len(LEVELS)), axis=0)  # [moments so far, level]
    first, after = np.searchsorted(series.moments, since, side="right") - 1, np.searchsorted(series.moments, until)
    return np.asarray((reached[after] > reached[first]).sum(axis=-1) * np.less(since, until))
