"""Activities: hot work, unloading or a storm, which raise risk with no barrier failing; and stops, which remove it."""

import math

import numpy as np

from riskmon.monitor.evidence.cells import (
    END,
    FACTOR,
    NAME,
    START,
)
from riskmon.monitor.evidence.kinds.declaration import (
    APPROVED_BY,
    LABEL,
    Column,
    Kind,
    Timing,
    every_row,
    say,
)
from riskmon.monitor.evidence.kinds.impairments import IMPAIRMENTS
from riskmon.monitor.evidence.matching import Matcher
from riskmon.monitor.evidence.records import Records
from riskmon.monitor.site.schema import Site


def _interpret(records: Records, _: Site, matcher: Matcher) -> None:
    records.numbers["activity"] = records.look_up("activity", matcher.activities.require)
    records.numbers["factor"] = np.abs(records.look_up("factor", float, float))  # a blank comes as −1


ACTIVITIES = Kind(
    name="activities",
    noun="activity",
    first_format=1,
    columns={
        "id": LABEL,
        "activity": Column(NAME, required=True),
        "start": Column(START, required=True),
        "end": Column(END, if_absent="every activity counts as under way", filled_later=True),
        "factor": Column(FACTOR, first_format=2),
        "approver": APPROVED_BY,
    },
    headings={
        **{name: IMPAIRMENTS.headings[name] for name in ("id", "start", "end", "approver")},
        "activity": "activity, activity type, type of work, tätigkeit",
        "factor": "factor, throughput factor",
    },
    reshape=None,
    interpret=_interpret,
    about="activity",
    matter=("activity", "start"),
    ended_by="end",
    is_open=IMPAIRMENTS.is_open,
    close=None,
    timing=Timing("start", planned_within=math.inf, not_yet={}),
    in_use=every_row,
    outage=None,
    verdicts=None,
    reaches_below=False,
    routine=False,
    only_raises=lambda rows: np.asarray(rows["approver"].to_numpy() == ""),
    lost_finding=None,
    describe=lambda cells: [
        say(cells, "Until ", "end", "Under way"),
        say(cells, "; factor ", "factor"),
        say(cells, "; approved by ", "approver"),
    ],
)
