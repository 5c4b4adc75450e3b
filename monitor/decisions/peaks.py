"""The times when risk rose and came down again, which a comparison of two moments does not show."""

from dataclasses import dataclass

import numpy as np

from riskmon.monitor.decisions.why import Part, explain_change, timeline_from
from riskmon.monitor.evidence.history import History
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS

_STANDS_OUT = 1.05  # times the lowest risk on each side of it: the project's judgement
_ALL_BUT = 1.01
_WORTH_NAMING = 0.05  # of the rise


@dataclass(frozen=True)
class Peak:
    risk: float
    status: str
    at: float
    since: float  # when it was first all but that high
    until: float  # when it had come down
    low_at: float  # the moment of the lowest risk before it


def peaks(results: Results, start: float) -> list[Peak]:
    """Every peak from the moment `start` to that of the results, the highest first."""
    first_day = results.calendar.day_of(start)
    criteria = [results.model.operating_risk]
    course = timeline_from(results, start).of_criteria(criteria, since=first_day).since(start).courses(criteria)[""]
    moments, risks = np.maximum(course.moments, start).tolist(), course.values.tolist()
    found, low, top = [], 0, 0
    for k, risk in enumerate(risks):
        if risks[top] > _STANDS_OUT * max(risk, risks[low]):
            near = next(each for each in range(low, top + 1) if _ALL_BUT * risks[each] >= risks[top])
            found.append(
                Peak(risks[top], LEVELS[course.levels[top]], moments[top], moments[near], moments[k], moments[low])
            )
            low = top = k
        elif risk <= risks[low]:
            low = top = k
        elif risk > risks[top]:
            top = k
    return sorted(found, key=lambda peak: -peak.risk)


def peak_causes(results: Results, chosen: tuple[Peak, ...]) -> list[list[Part]]:
    """For each peak, what did most to raise risk to it from the low before it, the largest first."""
    timeline = timeline_from(results, min((peak.low_at for peak in chosen), default=results.moment))
    answers = (explain_change(timeline, History(results.evidence, peak.at), peak.low_at) for peak in chosen)
    return [
        [story for story in answer.stories if story.change > _WORTH_NAMING * (answer.after - answer.before)]
        for answer in answers
    ]
