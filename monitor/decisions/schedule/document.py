"""A question about the schedule as a person or a program asks it, and its answer as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.decisions.moments import read_moment
from riskmon.monitor.decisions.schedule.bars import Bar
from riskmon.monitor.decisions.schedule.moves import Move, Placing, move
from riskmon.monitor.decisions.schedule.slots import safest
from riskmon.monitor.decisions.schedule.weeks import Clash, Schedule, Worst
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.site.units import DAYS_A_YEAR, SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

KEYS = ("move", "start", "safest", "from", "to")


@dataclass(frozen=True)
class Asked:
    """A bar, and either its new start or the window in which to find its safest."""

    key: str
    safest: bool
    start: float | None
    end: float | None
    now: float  # the next whole hour for a search, and otherwise the last, so that an answer can be kept that long


def read_asked(calendar: Calendar, given: Mapping[str, str], now: float) -> Asked | None:
    """`move` with `start`, or `safest` with `from` and `to`. Raises InputError."""
    given = {key: given[key] for key in KEYS if given.get(key)}
    if not given:
        return None
    searching = "safest" in given
    if not (given.keys() <= {"safest", "from", "to"} if searching else "move" in given.keys() <= {"move", "start"}):
        raise refusal("give `move` with `start`, or else `safest` with `from` and `to`.")
    times = {key: _instant(calendar, key, given[key]) for key in ("start", "from", "to") if key in given}
    local = calendar.local(now)
    hour = math.floor(now) - 60 * local.minute - local.second + 3600 * searching
    key = given["safest" if searching else "move"]
    return Asked(key, searching, times.get("start", times.get("from")), times.get("to"), hour)


def _instant(calendar: Calendar, key: str, text: str) -> float:
    """A date alone is the start of its day, but a window lasts through its last day."""
    try:
        moment = read_moment(calendar, text)
    except InputError as error:
        raise refusal(f"{key}: {error}") from None
    return calendar.start_of(calendar.day_of(moment) + (key == "to")) if moment % 1 else moment


def answer(weeks: Schedule, asked: Asked) -> Move:
    """Raises InputError."""
    if asked.safest:
        return safest(weeks, asked.key, asked.start, asked.end, asked.now)
    return move(weeks, asked.key, asked.start, asked.now)


def schedule_document(weeks: Schedule, moved: Move | None) -> dict[str, Any]:
    """The schedule as it is planned, with any move beside it."""
    results = weeks.results

    def when(instant: float | None) -> str | None:
        known = instant is not None and math.isfinite(instant)
        return results.calendar.local(instant or 0).isoformat(timespec="seconds") if known else None

    def bar(own: Bar) -> dict[str, Any]:
        covers = [
            {"measure": each.measure or None, "approver": each.approver, "start": when(each.start)}
            | {"expires": when(each.expires), "assessment": each.approval and each.approval.number}
            for each in own.covers
        ]
        return (
            {"key": own.key, "id": own.id or None, "sort": own.sort, "name": own.name, "reason": own.reason or None}
            | {"start": when(own.start), "end": when(own.end), "stops_until": when(own.stops_until)}
            | {"permissions": covers, "movable": not own.why_fixed(results.moment)}
        )

    def worst(own: Worst) -> dict[str, Any]:
        return {"peak": own.peak, "status": own.status, "criterion": own.standing.criterion.name, "at": when(own.at)}

    def clash(own: Clash) -> dict[str, Any]:
        pair = {"first": own.first.key, "second": own.second.key, "names": [own.first.name, own.second.name]}
        return pair | {"start": when(own.start), "end": when(own.end)} | worst(own.worst)

    def clashes(own: Schedule | Placing) -> dict[str, Any]:
        return {
            "clashes": list(map(clash, own.clashes)),
            "clashes_if_overrun": list(map(clash, own.clashes_if_overrun)),
        }

    def placed(own: Placing) -> dict[str, Any]:
        return {"bar": bar(own.bar), "during": worst(own.during), "worst": worst(own.weeks.worst())} | {
            "extra_risk": own.extra / SECONDS_A_DAY / DAYS_A_YEAR,
            **clashes(own),
            "steps": steps(own.weeks),
        }

    def steps(own: Schedule) -> list[dict[str, Any]]:
        each = zip(own.moments.tolist(), own.risks.tolist(), own.levels.tolist(), strict=True)
        return [{"at": when(at), "operating_risk": risk, "status": LEVELS[level]} for at, risk, level in each]

    weeks = moved.before.weeks if moved else weeks
    return {
        "site": results.site.id,
        "on": results.day.isoformat(),
        "course": weeks.course,
        "until": when(weeks.end),
        "baseline": results.model.baseline,
        "worst": worst(weeks.worst()),
        "bars": list(map(bar, weeks.bars)),
        **clashes(weeks),
        "steps": steps(weeks),
        "move": moved and {"before": placed(moved.before), "after": placed(moved.after), "notes": moved.notes},
    }
