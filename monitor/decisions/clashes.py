"""Planned outages and activities that overlap, and are worse together than apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.criteria import Course
from riskmon.monitor.risk.inputs import circuit_inputs, restored

_COLUMNS = ["first", "second", "start", "end", "peak", "status"]
_ROUNDING = 1e-9
_SCENARIOS_AT_ONCE = 512


def clashes(results: Results, future: History, risk: Course) -> pd.DataFrame:
    """The pairs of outages and activities that overlap and are worse together than apart, the worst first.

    At least one of each pair is still to begin, and `peak` is the highest risk while both last.
    """
    model, evidence, now = results.model, future.evidence, results.now.history.moment
    outages, spells = future.outages, future.activities
    # Parts by their numbers, and activities by numbers after those.
    what = np.concatenate([evidence.part_of_subject[outages.subject], len(model.structure.ids) + spells.activity])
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
    names = [*map(model.site.label, model.structure.ids), *(a.name or id_ for id_, a in model.site.activities.items())]
    interacting = _interacting(results, sorted({(what[first], what[second]) for first, second in pairs}))
    found = []
    for first, second in pairs:
        if (what[first], what[second]) in interacting:
            window = start[second], min(end[first], end[second])
            peak = risk.worst(*window)[0]
            times = map(evidence.calendar.local, np.floor(window))
            found.append((names[what[first]], names[what[second]], *times, peak.value, peak.status))
    return pd.DataFrame(found, columns=_COLUMNS).sort_values("peak", ascending=False, kind="stable")


def _interacting(results: Results, pairs: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """The pairs of outages and activities that add more risk together than apart, with nothing else out."""
    model, part_count = results.model, len(results.model.structure.ids)
    quiet, found = restored(results.now.conditions), set()
    for at in range(0, len(pairs), _SCENARIOS_AT_ONCE // 4):
        block = np.array(pairs[at : at + _SCENARIOS_AT_ONCE // 4])
        columns = 4 * np.arange(len(block))
        on = np.zeros((part_count + len(quiet.active), 4 * len(block)))
        for side, shifts in ((0, (1, 3)), (1, (2, 3))):
            for shift in shifts:
                on[block[:, side], columns + shift] = 1
        every = np.zeros(on.shape[1], np.int64)
        conditions = replace(quiet.at(every), out=on[:part_count], active=on[part_count:])
        risk = model.risk(circuit_inputs(model, conditions, results.now.quality[:, :, every]))
        neither, first, second, both = risk.reshape(-1, 4).T
        found |= set(map(tuple, block[both - first - second + neither > _ROUNDING * both].tolist()))
    return found
