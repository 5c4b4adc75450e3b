"""What had happened to each part by a given moment. Evidence dated later is left out."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.clocks import find_clocks
from riskmon.monitor.evidence.counted import Counted
from riskmon.monitor.evidence.covers import find_covers, in_pieces
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.modes import find_activities
from riskmon.monitor.evidence.outages import find_outages
from riskmon.monitor.evidence.scores import audit_scores
from riskmon.monitor.evidence.trials import Trials


@dataclass(frozen=True)
class LateWork:
    """Inspections that were or are overdue: from the day after `due` until the day `done`."""

    row: Ints
    subject: Ints
    due: Ints
    done: Ints


class History(Counted):
    def __init__(self, evidence: Evidence, moment: float) -> None:
        super().__init__(evidence, moment)
        self.scores, self.outages = self.derived("audits", partial(audit_scores, self), "scores"), find_outages(self)
        renewed = int((evidence.structure.renewed <= self.today).sum())
        self.clocks = self.derived("inspections", partial(find_clocks, self), "clocks", renewed)
        self.late_work, self.activities = self._late_work(), find_activities(self)
        self.covers = find_covers(evidence, self.outages)
        self.outage_pieces = in_pieces(self.outages, self.covers)
        self.trials = Trials(self, self.outages)

    def latest_audits(self, day: int) -> tuple[Array, Ints]:
        """Each part's own latest score by a day, and the day of it: with none, 1 and the site's start."""
        site, known = self.evidence.site, self.scores.day <= day
        score, when = np.ones(len(site.parts)), np.full(len(site.parts), site.start.toordinal())
        part = self.scores.part[known]  # sorted by day within each, so the latest stays
        score[part], when[part] = self.scores.score[known], self.scores.day[known]
        return score, when

    @lazy
    def changes(self) -> Array:
        """The instants at which an outage, its cover or an activity starts or ends."""
        return np.concatenate([*self.outage_pieces[1:3], self.activities.changes])

    def _late_work(self) -> LateWork:
        inspections = self.evidence.records["inspections"]
        due = inspections.days["due"]
        row, subject = inspections.hits_among(self.ordered & (self.done_day > due + 1) & (due < self.today))
        return LateWork(row, subject, due[row], self.done_day[row])
