"""Evidence with rows added or changed. The real evidence is never touched."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags, Ints, Texts
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.outages import Outages
from riskmon.monitor.evidence.rows import frame
from riskmon.monitor.results.snapshot import Results

MADE_UP = "what-if"  # in place of a file's name


class Edit:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._cells: dict[str, dict[str, np.ndarray]] = {}
        self._touched: dict[str, list[Ints]] = defaultdict(list)
        self.put_off: dict[int, float] = {}
        self.approvals = list(evidence.approvals)

    def change(self, kind: str, rows: Flags, **cells: str | Texts) -> None:
        """Set cells, in standard text, of some of the original rows."""
        if rows.any():
            columns = self._columns(kind)
            self._touched[kind].append(np.flatnonzero(rows))
            for name, text in cells.items():
                columns[name] = columns[name].copy()
                columns[name][np.flatnonzero(rows)] = text

    def end_outage(self, outages: Outages, outage: int, moment: float) -> None:
        kind = KINDS[outages.kind[outage]]
        assert kind.outage
        own = np.arange(len(self._evidence.records[kind.name])) == outages.row[outage]
        end = self._evidence.calendar.text(max(moment, outages.start[outage]))
        self.change(kind.name, own, **{kind.outage.end: end})

    def add(self, kind: str, rows: Sequence[Mapping[str, str]]) -> None:
        if rows:
            columns = self._columns(kind)
            self._touched[kind].append(len(columns["line"]) + np.arange(len(rows)))
            for name in KINDS[kind].names:
                columns[name] = np.append(columns[name], np.array([row.get(name, "") for row in rows], object))
            columns["file"] = np.append(columns["file"], np.full(len(rows), MADE_UP, object))
            columns["line"] = np.append(columns["line"], np.zeros(len(rows), np.int64))

    def evidence(self) -> Evidence:
        touched = {kind: np.unique(np.concatenate(rows)) for kind, rows in self._touched.items()}
        edited = self._evidence.with_rows({kind: frame(columns) for kind, columns in self._cells.items()}, touched)
        edited.put_off, edited.approvals = edited.put_off | self.put_off, self.approvals
        return edited

    def _columns(self, kind: str) -> dict[str, np.ndarray]:
        if kind not in self._cells:
            rows: pd.DataFrame = self._evidence.records[kind].rows
            self._cells[kind] = {name: rows[name].to_numpy() for name in (*KINDS[kind].names, "file", "line")}
        return self._cells[kind]


def back_in_service(evidence: Evidence, outages: Outages, which: Iterable[int], moment: float) -> Evidence:
    """The evidence with some of its outages, given by their positions, ended at a moment."""
    edit = Edit(evidence)
    for outage in which:
        edit.end_outage(outages, outage, moment)
    return edit.evidence()


def as_known(results: Results) -> Evidence:
    """The evidence as known at the results' moment.

    All that is dated later is left out, except impairments and activities, which can be planned. A failure
    keeps its later `restored` if it would otherwise have ended already, at a pass or at another row's `restored`.
    """
    history, known = results.now.history, _without_later(results, {})
    outages = history.outages
    open_now = outages.failed & outages.at(history.moment)
    if np.isinf(outages.restored[open_now]).all():
        return known
    after = History(known, history.moment).outages
    still_open = after.at(history.moment)
    ended = {
        kind: np.setdiff1d(outages.row[open_now & (outages.kind == kind)], after.row[still_open & (after.kind == kind)])
        for kind in set(outages.kind[open_now])
    }
    return _without_later(results, ended) if any(map(len, ended.values())) else known


def _without_later(results: Results, keeping_end: Mapping[str, Ints]) -> Evidence:
    edit = Edit(results.evidence)
    records, history = results.evidence.records, results.now.history
    tonight = results.evidence.calendar.start_of(history.today + 1)
    for name, kind in KINDS.items():
        if kind.timing.planned_within:
            continue
        instants = records[name].instants
        if kind.outage:
            ends_later = np.isfinite(at := instants[kind.outage.end]) & (at > tonight)
            ends_later[keeping_end.get(name, [])] = False
            edit.change(name, ends_later, **{kind.outage.end: ""})
        later = np.isfinite(at := instants[kind.timing.column]) & (at > history.moment)
        edit.change(name, later & results.evidence.in_use(name), **kind.timing.not_yet)
    return edit.evidence()
