"""Planned outages and activities that overlap, and are worse together than apart."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Ints
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.criteria import Course
from riskmon.monitor.risk.inputs import circuit_inputs, restored

_COLUMNS = ["first", "second", "start", "end", "peak", "status"]
_ROUNDING = 1e-9
_SCENARIOS_AT_ONCE = 512

_Case = tuple[int, int, tuple[int, ...]]  # two subjects, and the stops that hold for as long as both last


def clashes(results: Results, future: History, risk: Course) -> pd.DataFrame:
    """Each clash by its names, the worst first. `peak` is the highest risk while both last."""
    model, what, found = results.model, _subjects(future), []
    names = [*map(model.site.label, model.structure.ids), *(a.name or id_ for id_, a in model.site.activities.items())]
    for first, second, window in clashing(results, future):
        peak = risk.worst(*window)[0]
        times = map(future.evidence.calendar.local, np.floor(window))
        found.append((names[what[first]], names[what[second]], *times, peak.value, peak.status))
    return pd.DataFrame(found, columns=_COLUMNS).sort_values("peak", ascending=False, kind="stable")


def clashing(results: Results, future: History) -> list[tuple[int, int, tuple[float, float]]]:
    """The pairs of outages and activities that overlap and are worse together than apart, and when both last.

    At least one of each pair is still to begin. Each is a position among the outages, and then the activities.
    """
    outages, spells, what, now = future.outages, future.activities, _subjects(future), results.now.history.moment
    start, end = np.append(outages.start, spells.start), np.minimum(np.append(outages.end, spells.end), future.moment)
    ahead = np.flatnonzero(end > np.maximum(start, now))
    ahead = ahead[np.lexsort((what[ahead], start[ahead]))]
    pairs = [
        (first, second)
        for position, second in enumerate(ahead.tolist())
        if start[second] > now
        for first in ahead[:position][
            (end[ahead[:position]] > start[second]) & (what[ahead[:position]] != what[second])
        ].tolist()
    ]
    windows = [(float(start[second]), float(min(end[first], end[second]))) for first, second in pairs]
    cases = [
        (what[first], what[second], tuple(spells.activity[spells.stopping(since) & (spells.restart >= until)]))
        for (first, second), (since, until) in zip(pairs, windows, strict=True)
    ]
    interacting = _interacting(results, sorted(set(cases)))
    return [(*pair, window) for pair, window, case in zip(pairs, windows, cases, strict=True) if case in interacting]


def _subjects(future: History) -> Ints:
    """What each outage and activity is about: parts by their numbers, and activities by numbers after those."""
    parts = future.evidence.part_of_subject[future.outages.subject]
    return np.concatenate([parts, len(future.evidence.structure.ids) + future.activities.activity])


def _interacting(results: Results, cases: list[_Case]) -> set[_Case]:
    """The pairs of outages and activities that add more risk together than apart, with nothing else out."""
    model, part_count = results.model, len(results.model.structure.ids)
    quiet, found = restored(results.now.conditions), set()
    for at in range(0, len(cases), _SCENARIOS_AT_ONCE // 4):
        block = cases[at : at + _SCENARIOS_AT_ONCE // 4]
        on = np.zeros((part_count + len(quiet.active), 4 * len(block)))
        stopping = np.zeros_like(on[part_count:], bool)
        for column, (one, other, stops) in zip(range(0, on.shape[1], 4), block, strict=True):
            on[one, [column + 1, column + 3]] = on[other, [column + 2, column + 3]] = 1
            stopping[list(stops), column : column + 4] = True
        every = np.zeros(on.shape[1], np.int64)
        conditions = replace(quiet.at(every), out=on[:part_count], active=on[part_count:], stopping=stopping)
        risk = model.risk(circuit_inputs(model, conditions, results.now.quality[:, :, every]))
        neither, first, second, both = risk.reshape(-1, 4).T
        found |= set(compress(block, both - first - second + neither > _ROUNDING * both))
    return found
