"""The moments at which a status changed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from riskmon.monitor.risk.criteria import Course
from riskmon.monitor.site.vocabulary import LEVELS


class StatusChange(NamedTuple):
    at: float
    bowtie: str  # blank for operating risk; or the key of a scenario, or of an indicator of risk to people
    before: str
    after: str
    value: float


def status_changes(courses: Iterable[Course]) -> list[StatusChange]:
    """The changes in status of some criteria, the earliest first. Each is normal before the site's start."""
    changes = []
    for course in courses:
        levels, key = np.append(0, course.levels), course.criterion.key
        for k in np.flatnonzero(np.diff(levels)):
            moment, before, after = float(course.moments[k]), LEVELS[levels[k]], LEVELS[levels[k + 1]]
            changes.append(StatusChange(moment, key, before, after, float(course.values[k])))
    return sorted(changes)
