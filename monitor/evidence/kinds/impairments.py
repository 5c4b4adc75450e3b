"""Impairments: a barrier that is bypassed, overridden or out for repair."""

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags, Texts
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.evidence.cells import END, NAME, START
from riskmon.monitor.evidence.kinds import headings
from riskmon.monitor.evidence.kinds.declaration import (
    APPROVED_BY,
    LABEL,
    Cells,
    Column,
    Kind,
    Outage,
    Timing,
    every_row,
    say,
    unended,
)


def _is_open(rows: pd.DataFrame, calendar: Calendar, now: float) -> Flags:
    return unended(rows, "end", calendar, now)


def _close(rows: pd.DataFrame, calendar: Calendar, at: float) -> pd.DataFrame:
    """Each open impairment ends at that instant. One that has not begun ends as it starts."""
    rows, ending = rows.copy(), _is_open(rows, calendar, at)
    starts = map(calendar.start_in, rows["start"][ending])
    rows.loc[ending, "end"] = [calendar.text(max(at, start)) if np.isfinite(start) else "" for start in starts]
    return rows


def _describe(cells: Cells) -> list[Texts]:
    terms = [say(cells, "; measure ", "measure"), say(cells, "; approved by ", "approver")]
    out = [say(cells, "Out until ", "end", "Still out"), say(cells, ": ", "reason")]
    return [*out, *terms, say(cells, "; expires ", "expires")]


IMPAIRMENTS = Kind(
    name="impairments",
    noun="impairment",
    first_format=1,
    columns={
        "id": LABEL,
        "target": Column(NAME, required=True),
        "start": Column(START, required=True),
        "end": Column(END, if_absent="every impairment counts as open", filled_later=True),
        "reason": LABEL,
        "measure": Column(NAME, first_format=2, earns_credit=True),
        "approver": APPROVED_BY,
        "expires": Column(END, first_format=2, earns_credit=True),
    },
    headings={
        "id": "bypass id, bypass no, override id, override no, impairment id, permit, permit no, " + headings.ID,
        "start": "start, start date, start time, started, from, date from, applied, applied on, applied at, "
        "date applied, bypassed, bypassed on, bypassed at, bypass start, out of service, out since, "
        "malfunct start, malfunction start, ausvn, störungsbeginn, ausfallbeginn, beginn, startdatum, "
        "von, début de panne, début panne, inicio avería, inicio de avería, inizio guasto, begin storing, "
        "storingsbegin, início avaria, início da avaria",
        "end": "end, end date, end time, ended, to, until, date to, removed, removed on, removed at, "
        "date removed, bypass end, reinstated, reinstated on, restored, restored on, back in service, "
        "returned to service, "
        "malfunct end, malfunction end, ausbs, störungsende, ausfallende, ende, enddatum, bis, "
        "fin de panne, fin panne, fin avería, fin de avería, fine guasto, einde storing, storingseinde, fim avaria, "
        "fim da avaria",
        "target": headings.TARGET,
        "reason": "reason, justification, grund, description, beschreibung, comment, remarks",
        "measure": "measure, compensating measure, compensating measures, compensatory measure, mitigation, "
        "mitigating measure, temporary measure, ersatzmaßnahme",
        "approver": "approver, approved by, authorised by, authorized by, genehmigt von",
        "expires": "expires, expiry, expiry date, expiration date, valid until, approved until, authorised until, "
        "authorized until, gültig bis",
    },
    reshape=None,
    interpret=lambda *_: None,
    about="target",
    matter=("target", "start"),
    ended_by="end",
    is_open=_is_open,
    close=_close,
    timing=Timing("start", planned_within=366, not_yet={}),
    in_use=every_row,
    outage=Outage(every_row, "end", is_failure=False),
    verdicts=None,
    reaches_below=False,
    routine=False,
    only_raises=every_row,
    lost_finding=None,
    describe=_describe,
)
