"""What if: the real evidence with made-up rows, through the same code."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor import wording
from monitor.decisions.changes import Changes, Translation
from monitor.decisions.edits import Edit, as_known
from monitor.evidence.history import History
from monitor.evidence.records import Evidence
from monitor.risk.limits import level, status
from monitor.risk.timeline import Timeline
from monitor.site.units import DAYS_A_YEAR, SECONDS_A_DAY
from monitor.site.vocabulary import LEVELS
from monitor.snapshot import Results, Snapshot
from monitor.summary import summary

_MOST_PROTECTED = 10
_ROUNDING = 1e-12


@dataclass(frozen=True)
class WhatIf:
    before: Results
    after: Results
    hours: float
    extra_risk: float  # operating risk times years, over those hours
    notes: list[str]

    @property
    def extra_days(self) -> float:
        """The extra risk, as a time at baseline risk."""
        return self.extra_risk * DAYS_A_YEAR / self.before.model.baseline

    @property
    def allowed_outage_hours(self) -> float | None:
        """How long the change takes to use up the outage budget. None means that there is no limit."""
        model, rise = self.before.model, self.after.now.risk - self.before.now.risk
        if self.after.now.status == "intolerable":
            return 0.0
        if rise <= _ROUNDING * self.before.now.risk:
            return None
        return 24 * model.site.defaults.outage_budget * model.baseline / rise

    @property
    def do_not_touch(self) -> list[tuple[str, float]]:
        """Barriers that now carry more, and whose loss would reach a higher limit, each with the risk if it failed."""
        after, before = self.after.barriers["risk_if_failed"], self.before.barriers["risk_if_failed"]
        carries_more = after - self.after.now.risk > 1.01 * (before[after.index] - self.before.now.risk)
        levels, limits = level(after.to_numpy(), self.after.model.limits), self.after.model.limits
        matters = (levels > LEVELS.index(self.after.now.status)) | (levels == LEVELS.index(list(limits)[-1]))
        chosen = after[carries_more & matters & (after > self.after.now.risk)].nlargest(_MOST_PROTECTED)
        return [(str(id_), float(risk)) for id_, risk in chosen.items()]

    @property
    def unprotected(self) -> list[tuple[str, str]]:
        """Threats that have barriers, of which none is now left."""
        model, now = self.after.model, self.after.now
        frequency = now.inputs[model.layout.threat_inputs]
        breached = (frequency > 0) & (now.outputs[model.layout.threats] >= frequency * (1 - _ROUNDING))
        threats = zip(model.site.threats.items(), breached, strict=True)
        return [key for (key, threat), is_breached in threats if is_breached and threat.barriers]

    @property
    def warnings(self) -> list[str]:
        threats = self.after.site.threats
        return [f"{threats[key].name or key[1]} is left with no barrier." for key in self.unprotected] + self.notes


def what_if(results: Results, changes: Changes) -> WhatIf:
    """Raises InputError if a change names something that the site does not have."""
    unchanged = as_known(results)
    edit = Edit(unchanged)
    notes = Translation(results, edit, changes).notes
    changed = edit.evidence()
    moment, dawn = results.now.history.moment, results.now.timeline.management.dawn
    end = moment + 3600 * changes.hours
    extra = _accrued(results, changed, end) - _accrued(results, unchanged, end)
    return WhatIf(results, Results(results.model, changed, moment, dawn), changes.hours, extra, notes)


def _accrued(results: Results, evidence: Evidence, end: float) -> float:
    """The integral of risk from the results' moment, in years."""
    start = results.now.history
    timeline = Timeline(results.model, History(evidence, end), start.today, results.now.timeline.management.dawn)
    series = timeline.series(results.model.layout.risk)
    seconds = np.diff(np.clip(np.append(series.moments, end), start.moment, end))
    return float(series.values[0] @ seconds) / SECONDS_A_DAY / DAYS_A_YEAR


def what_if_document(snapshot: Snapshot, changes: Changes) -> dict[str, Any]:
    answer = what_if(snapshot.results, changes)
    document = summary(replace(snapshot, results=answer.after))
    limits = answer.after.model.limits
    return document | {
        "before": answer.before.now.risk,
        "hours": answer.hours,
        "extra_risk": answer.extra_risk,
        "allowed_outage_hours": answer.allowed_outage_hours,
        "do_not_touch": [
            {"id": id_, "risk_if_failed": risk, "status": status(risk, limits)} for id_, risk in answer.do_not_touch
        ],
        "unprotected_threats": ["/".join(key) for key in answer.unprotected],
        "warnings": answer.warnings + document["warnings"],
    }


def allowance(answer: WhatIf) -> str:
    """How long the change may last, in a sentence."""
    hours = answer.allowed_outage_hours
    if hours is None:
        return "Risk does not rise, so there is no limit on how long this may last."
    if hours == 0:
        return "Risk would be intolerable, so no outage time is allowed."
    budget = wording.count(answer.before.site.defaults.outage_budget, "day")
    return f"This may last {wording.span(3600 * hours)} before it has added {budget} of baseline risk."
