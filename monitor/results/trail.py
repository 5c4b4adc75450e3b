"""The rows behind a number, and the list of what is out or overdue."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.evidence import deferrals
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.merging import row_text
from riskmon.monitor.evidence.records import Records
from riskmon.monitor.evidence.rows import Reading, frame
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Figure
from riskmon.monitor.results.record import last_test
from riskmon.monitor.results.snapshot import Results, Snapshot, rows_of_kind
from riskmon.monitor.results.terms import deferral_of, out_now

_OPEN_COLUMNS = ["part", "name", "item", "state", "since", "days", "note", "source", "terms"]


def rows_about_part(results: Results, id_: str) -> pd.DataFrame:
    """Rows that name a part or anything under it, and the audits and inspections that reach it from above."""
    structure, evidence = results.model.structure, results.evidence
    part = structure.number[id_]
    related = np.zeros(len(structure.parts), bool)
    related[structure.within(part)] = True
    above = np.zeros_like(related)
    above[structure.leaves(part)] = True
    for other in structure.bottom_up:
        above[other] |= any(above[each] for each in structure.inputs[other])
    chosen = {}
    for kind, records in evidence.records.items():
        row, subject = records.hits
        reaches = related | above if KINDS[kind].reaches_below else related
        chosen[kind] = np.bincount(row[reaches[evidence.part_of_subject[subject]]], minlength=len(records.rows)) > 0
    return _listed(results, chosen)


def rows_about_management(results: Results, group: str, box: str = "") -> pd.DataFrame:
    """A group's own audits, or those that reach one box, and the incidents that are not plainly another group's."""
    number = list(results.site.management.groups).index(group)
    audits, incidents = results.evidence.records["audits"], results.evidence.records["incidents"]
    own = (audits.group == number) & (audits.text("target") == "")
    if box:
        delivery, _, activity = box.rpartition("/")
        own &= audits.is_one_of("delivery", "", delivery) & audits.is_one_of("box", "", activity)
    return _listed(results, {"audits": own, "incidents": np.isin(incidents.group, [number, -1])})


def rows_about_threat(results: Results, key: tuple[str, str]) -> pd.DataFrame:
    threat = results.evidence.records["incidents"].numbers["threat"]
    return _listed(results, {"incidents": threat == list(results.site.threats).index(key)})


def every_row(results: Results) -> pd.DataFrame:
    return _listed(results, {kind: results.evidence.in_use(kind) for kind in KINDS})


def notable_rows(results: Results) -> pd.DataFrame:
    """What has happened that may have moved the trend: everything but routine inspections."""
    history = results.now.history
    chosen = {kind: history.begun(kind) for kind in KINDS} | {"audits": history.audited}
    for name, kind in KINDS.items():
        if kind.routine and kind.verdicts:
            chosen[name] &= kind.verdicts.failed(results.evidence.records[name]) & results.evidence.records[name].mapped
    return _listed(results, chosen)


def held_rows(state: FeedState) -> pd.DataFrame:
    """What confirming a feed's held pull would do."""
    assert state.hold
    rows = state.reading.rows[state.reading.rows["version"].isin(state.hold.ending)].to_dict("records")
    ending = [("End", f"{row['file']}:{row['line']}", row_text(state.feed.kind, row)) for row in rows]
    return pd.DataFrame([*ending, *(("Take", *row) for row in state.hold.waiting)], columns=["step", "source", "text"])


def _listed(results: Results, chosen: dict[str, Flags]) -> pd.DataFrame:
    """Rows of any kind as one table, the latest first."""
    tables = []
    for name, flags in chosen.items():
        kind, records = KINDS[name], results.evidence.records[name]
        rows = records.rows[flags & records.usable]
        cells = {column: rows[column].to_numpy() for column in rows.columns}
        cells["deferred"] = deferrals.described(rows)
        when = cells[kind.timing.column]
        columns = {
            "date": np.where(when != "", when, cells[kind.dates[0]]),
            "kind": np.full(len(rows), kind.noun, object),
            "target": cells[kind.about],
            "what": np.asarray(np.sum(kind.describe(cells), axis=0, dtype=object)),
            "id": cells["id"],
            "source": cells["file"] + ":" + cells["line"].astype(str).astype(object),
        }
        tables.append(frame(columns))
    return pd.concat(tables).sort_values(["date", "source"], ascending=False, ignore_index=True)


def open_items(results: Results) -> pd.DataFrame:
    """What is failed, impaired or overdue now: outages first, then the longest overdue."""
    history, evidence, structure = results.now.history, results.evidence, results.model.structure
    calendar, items = evidence.calendar, []

    def add(
        records: Records, row: int, subject: int, state: str, since: datetime, days: float, note: str, terms: str
    ) -> None:
        part = structure.ids[evidence.part_of_subject[subject]]
        tag = records.text("target")[row] if subject >= len(structure.ids) else ""
        source = f"{records.text('file')[row]}:{records.text('line')[row]}"
        items.append((part, results.site.label(part), tag, state, since, int(days), note, source, terms))

    def deferral(subject: int) -> str:
        approval = deferral_of(evidence, subject, history.moment)
        return (
            f"approved by {approval.approver} until {wording.instant(calendar.local(approval.end))}" if approval else ""
        )

    outages, late = history.outages, history.late_work
    for k, terms in ((each.outage, each.terms) for each in out_now(results)):
        records, row = evidence.records[outages.kind[k]], outages.row[k]
        note = next((records.text(column)[row] for column in ("reason", "title") if column in records.rows), "")
        state = "failed" if outages.failed[k] else "out of service"
        since, days = (
            calendar.local(outages.start[k]).replace(tzinfo=None),
            history.today - calendar.day_of(outages.start[k]),
        )
        add(records, row, outages.subject[k], state, since, days, note, terms)
    outage_count = len(items)
    deferred = deferrals.described(evidence.records["inspections"].rows)
    for k in np.flatnonzero(late.done > history.today).tolist():
        due = datetime.fromordinal(late.due[k])
        add(
            evidence.records["inspections"],
            late.row[k],
            late.subject[k],
            "inspection overdue",
            due,
            history.today - late.due[k],
            deferred[late.row[k]],
            deferral(late.subject[k]),
        )

    clocks = history.clocks
    for clock in np.flatnonzero(clocks.overdue_on(history.today)).tolist():
        subject = clocks.subject[clock]
        part, due_day = structure.ids[evidence.part_of_subject[subject]], int(clocks.due[clock])
        tag, due = evidence.matcher.tag_of_subject[subject], datetime.fromordinal(due_day)
        note = last_test(history, clock) + "; if there is no such item, list it as `retired`" * bool(tag)
        days = history.today - due_day
        items.append((part, results.site.label(part), tag, "test overdue", due, days, note, "", deferral(subject)))

    due_days = history.latest_audits(history.today)[1] + structure.audit_every
    for number in np.flatnonzero(due_days < history.today):
        part, due_day = structure.ids[number], int(due_days[number])
        due = datetime.fromordinal(due_day)
        items.append((part, results.site.label(part), "", "audit overdue", due, history.today - due_day, "", "", ""))
    ordered = [
        sorted(group, key=lambda item: (-item[5], item)) for group in (items[:outage_count], items[outage_count:])
    ]
    return pd.DataFrame(ordered[0] + ordered[1], columns=_OPEN_COLUMNS)


def if_confirmed(snapshot: Snapshot, state: FeedState) -> Figure:
    """The site's figure if a feed's held pull were taken in full."""
    assert state.hold
    rows = state.reading.rows
    waiting = pd.DataFrame(map(KINDS[state.feed.kind].whole, state.hold.rows))
    taken = pd.concat([rows[~rows["version"].isin(state.hold.ending)], waiting], ignore_index=True)
    feeds = [replace(each, reading=Reading(taken)) if each is state else each for each in snapshot.feeds]
    results, kind = snapshot.results, state.feed.kind
    after = Results(results.model, results.evidence.with_rows({kind: rows_of_kind(kind, feeds)}), results.moment)
    return after.figure
