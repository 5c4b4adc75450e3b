"""The moments at which a status changed."""

from dataclasses import dataclass

import numpy as np

from monitor.risk.assessment import Assessment
from monitor.risk.limits import level
from monitor.site.vocabulary import LEVELS


@dataclass(frozen=True, order=True)
class StatusChange:
    at: float
    bowtie: str  # blank for operating risk
    before: str
    after: str
    value: float


def status_changes(now: Assessment) -> list[StatusChange]:
    """Of operating risk and of each bow-tie that has limits, in order. Each is normal before the site's start."""
    series, model = now.trend, now.model
    changes = []
    for values, (bowtie, limits) in zip(series.values, [("", model.limits), *model.bowtie_limits.items()], strict=True):
        levels = np.append(0, level(values, limits))
        for k in np.flatnonzero(np.diff(levels)):
            moment, before, after = float(series.moments[k]), LEVELS[levels[k]], LEVELS[levels[k + 1]]
            changes.append(StatusChange(moment, bowtie, before, after, float(values[k])))
    return sorted(changes)
