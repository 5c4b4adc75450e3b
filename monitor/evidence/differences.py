"""From which day on two bodies of one site's evidence can give different results."""

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.records import Records


def first_changed_day(old: Evidence, new: Evidence) -> int:
    """The earliest day that any changed row or approval tells of, or NEVER. No row bears on a day before its dates."""
    days = [old.calendar.day_of(each.start) for each in {*old.approvals} ^ {*new.approvals}]
    for name, kind in KINDS.items():
        before, after = old.records[name], new.records[name]
        for records, others in ((before, after), (after, before)) if before is not after else ():
            changed = ~_also_in(records, others, kind.bearing)
            days += [int(each[changed].min(initial=NEVER)) for each in records.days.values()]
    return min(days, default=NEVER)


def _also_in(records: Records, others: Records, columns: tuple[str, ...]) -> Flags:
    """Which rows the others have too: the same stored version, with the same cells."""
    if not (len(records) and len(others) and "version" in records.rows and "version" in others.rows):
        return np.zeros(len(records), bool)
    versions = pd.Index(others.text("version"))
    if not (versions.is_unique and pd.Index(records.text("version")).is_unique):
        return np.zeros(len(records), bool)
    twin = versions.get_indexer(pd.Index(records.text("version")))
    same: Flags = twin >= 0
    for name in columns:  # a version that a restatement has put back can have had its blanks filled in
        same &= records.text(name) == others.text(name)[twin]
    return same
