"""The rows of activities as spells: when each was under way, at what factor, and for how long it stopped a unit."""

from dataclasses import dataclass

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.evidence.counted import Counted
from riskmon.monitor.site.units import SECONDS_A_DAY


@dataclass(frozen=True)
class Activities:
    """Each spell includes its start, and not its end."""

    row: Ints
    activity: Ints
    start: Array
    end: Array
    factor: Array
    restart: Array  # until when its units are taken to be stopped. That is its start, if they never are

    def at(self, moment: float) -> Flags:
        return (self.start <= moment) & (moment < self.end)

    def stopping(self, moment: float) -> Flags:
        return (self.start <= moment) & (moment < self.restart)

    @property
    def changes(self) -> Array:
        return np.concatenate([self.start, self.end, self.restart])


def find_activities(counted: Counted) -> Activities:
    """Those that have begun. A stop counts only with an approver and an end, and for no longer than `stop_lasts`."""
    site, records = counted.evidence.site, counted.evidence.records["activities"]
    row = np.flatnonzero(counted.begun("activities"))
    activity = records.numbers["activity"][row].astype(np.int64)
    start, end = records.instants["start"][row], records.instants["end"][row]
    stops = np.array([bool(each.stops) for each in site.activities.values()], bool)[activity]
    stops &= ~records.is_one_of("approver", "")[row] & np.isfinite(end)
    restart = np.where(stops, np.minimum(end, start + site.defaults.stop_lasts * SECONDS_A_DAY), start)
    return Activities(row, activity, start, end, records.numbers["factor"][row], restart)
