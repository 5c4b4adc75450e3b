"""Clean feed rows as records, and what they say of one thing on one day.

Moments stay in local wall time. Only their order matters, and outside the hour in which the clocks change
that is the order of the real instants in any time zone.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fnmatch import fnmatchcase
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.reference.events import quantity

WORDS = {"excellent": 1, "strong": 0.8, "adequate": 0.6, "needs to improve": 0.3, "not present": 0, "yes": 1, "no": 0}
STANDING_DAYS = 365
LONGEST_COVER, LONGEST_STOP = timedelta(days=30), timedelta(days=90)

Row = dict[str, str]
Rows = dict[str, list[Row]]


class Item(NamedTuple):
    """One tagged item of a thing or, with no tag, the whole thing."""

    thing: str
    tag: str | None


Target = frozenset[Item]


@dataclass(frozen=True)
class Audit:
    day: date
    target: Target
    element: str
    score: float
    weight: float


@dataclass(frozen=True)
class GroupAudit:
    day: date
    group: str
    delivery: str
    box: str
    state: float


@dataclass(frozen=True)
class Inspection:
    target: Target
    groups: list[str]
    due: date
    done: date | None
    result: str

    def days_overdue(self, day: date) -> int:
        if self.done is not None and self.done <= day:
            return 0
        return max(0, (day - self.due).days)


@dataclass(frozen=True)
class Incident:
    day: date
    tier: str
    cause: str
    groups: list[str]
    threat: tuple[str, str] | None


@dataclass(frozen=True)
class Demand:
    """A real call on a barrier: never a spurious one."""

    day: date
    target: Target
    worked: bool


@dataclass(frozen=True)
class Activity:
    name: str
    start: datetime
    end: datetime
    factor: float
    may_stop: bool  # whether what the activity `stops` is taken to be stopped


@dataclass(frozen=True)
class Failure:
    """An item found failed. It ends at the earlier of two moments, each `datetime.max` if it never comes."""

    item: Item
    start: datetime
    restored: datetime
    cleared: datetime  # the start of the day of the pass, demand or audit that clears it

    def carried_into(self, day: date) -> bool:
        """Whether it is from an earlier day, and was neither restored nor cleared before this one."""
        return self.start.date() < day and self.restored > _midnight(day) and self.cleared.date() >= day


@dataclass(frozen=True)
class Outage:
    """An item out of service from `start` until just before `end`: found failed, or else impaired."""

    item: Item
    start: datetime
    end: datetime
    failed: bool
    measure: str = ""  # as the row names it, while an assessment is in force


def as_list(written: str | list[str] | None) -> list[str]:
    return [written] if isinstance(written, str) else list(written or [])


def things_of(site: dict) -> dict[str, dict]:
    """Barriers, gates and events, by their common ids."""
    return site.get("barriers", {}) | site.get("gates", {}) | site.get("events", {})


def threats_of(site: dict) -> dict[tuple[str, str], dict]:
    """Threats, by (bow-tie, threat)."""
    return {(b, t): threat for b, bowtie in site["bowties"].items() for t, threat in bowtie["threats"].items()}


def reaches(target: Target, thing: str) -> bool:
    """Whether the target is the thing itself or one of its tags."""
    return any(item.thing == thing for item in target)


def renewed_by(thing: dict, day: date) -> date | None:
    """The thing's `renewed` date, once that has come."""
    if "renewed" not in thing:
        return None
    renewed = date.fromisoformat(str(thing["renewed"]))
    return renewed if renewed <= day else None


class Evidence:
    """All the rows of a site."""

    def __init__(self, site: dict, rows: Rows) -> None:
        self.start = date.fromisoformat(str(site["start"]))
        self.groups = list(site.get("management", {}).get("groups", {}))
        self._format = site.get("format", 1)
        self._zone = ZoneInfo(site.get("timezone", "UTC"))
        self._things = things_of(site)
        self._threats = threats_of(site)

        audits = [row for row in rows.get("audits", []) if row["score"] != "n/a"]
        inspections = [row for row in rows.get("inspections", []) if row.get("result") != "cancelled"]
        incidents = rows.get("incidents", [])
        demands = [row for row in rows.get("demands", []) if row.get("outcome") != "spurious"]
        self.audits = [self._audit(row) for row in audits if row.get("target")]
        self.group_audits = [_group_audit(row) for row in audits if not row.get("target")]
        self.inspections = [self._inspection(row) for row in inspections]
        self.incidents = [self._incident(row) for row in incidents]
        self.demands = [self._demand(row) for row in demands]
        self.activities = [part for row in rows.get("activities", []) for part in self._activity(row)]

        self._restorations = [
            (self._target(row), _end(row["restored"]))
            for row in inspections + incidents + demands
            if row.get("restored")
        ]
        self.failures = self._failures(inspections, incidents, demands)
        self.outages = [Outage(f.item, f.start, min(f.restored, f.cleared), True) for f in self.failures]
        for row in rows.get("impairments", []):
            self.outages += self._impairment(row)

    def score(self, thing: str, day: date) -> float:
        """The weighted score of the thing's latest audit day, or a lower one that stands; 1 if never audited."""
        latest = self._latest_audits(thing, day)
        if not latest:
            return 1.0
        scores = [_weighted_score(latest)]
        if self._format == 2:
            standing = self.standing_audits(thing, day)
            for target in {audit.target for audit in standing}:
                scores.append(_weighted_score([audit for audit in standing if audit.target == target]))
        return min(scores)

    def standing_audits(self, thing: str, day: date) -> list[Audit]:
        """The rows of the year up to its latest audit that no later row for the same id or tag and element replaces."""
        latest = max((a.day for a in self._latest_audits(thing, day)), default=date.min)
        recent = [a for a in self.audits if reaches(a.target, thing) and 0 <= (latest - a.day).days < STANDING_DAYS]
        return [
            a
            for a in recent
            if not any(b.target == a.target and b.element == a.element and b.day > a.day for b in recent)
        ]

    def audit_overdue(self, thing: str, day: date) -> float:
        """Days by which the thing's own audit is late."""
        if "audit_every" not in self._things[thing]:
            return 0.0
        audits = self._latest_audits(thing, day)
        since = audits[0].day if audits else self.start
        return max(0.0, (day - since).days - quantity(self._things[thing]["audit_every"]))

    def inspections_overdue(self, thing: str, day: date) -> dict[str | None, int]:
        """The most days overdue, by tag; rows that name the thing itself are under None."""
        days: dict[str | None, int] = {None: 0}
        for inspection in self.inspections:
            for item in inspection.target:
                if item.thing == thing:
                    days[item.tag] = max(days.get(item.tag, 0), inspection.days_overdue(day))
        return days

    def last_inspected(self, thing: str, day: date) -> dict[str | None, date]:
        """The day of the last completed inspection, by tag; rows that name the thing itself are under None."""
        last: dict[str | None, date] = {}
        for inspection in self.inspections:
            for item in inspection.target:
                if item.thing == thing and inspection.done is not None and inspection.done <= day:
                    last[item.tag] = max(last.get(item.tag, date.min), inspection.done)
        return last

    def outages_through(self, day: date) -> list[list[Outage]]:
        """What is out at the start of the day, and after each change during it."""
        return [[o for o in self.outages if o.start <= moment < o.end] for moment in self._moments(day)]

    def activities_through(self, day: date) -> list[list[Activity]]:
        """The activities under way at each of the moments of `outages_through`."""
        return [[a for a in self.activities if a.start <= moment < a.end] for moment in self._moments(day)]

    def _moments(self, day: date) -> list[datetime]:
        edges = {edge for span in [*self.outages, *self.activities] for edge in (span.start, span.end)}
        return sorted({edge for edge in edges if edge.date() == day} | {_midnight(day)})

    def _latest_audits(self, thing: str, day: date) -> list[Audit]:
        audits = [a for a in self.audits if a.day <= day and reaches(a.target, thing)]
        latest = max((a.day for a in audits), default=None)
        return [a for a in audits if a.day == latest]

    def _target(self, row: Row) -> Target:
        """An id, else a name, else a tag. Empty if nothing matches."""
        text = row.get("target")
        if not text:
            return frozenset()
        if text in self._things:
            return frozenset({Item(text, None)})
        named = frozenset(Item(key, None) for key, thing in self._things.items() if thing.get("name") == text)
        return named or frozenset(
            Item(key, text)
            for key, thing in self._things.items()
            if any(fnmatchcase(text, pattern) for pattern in as_list(thing.get("tags")))
        )

    def _target_groups(self, row: Row) -> list[str]:
        return sorted({group for item in self._target(row) for group in as_list(self._things[item.thing].get("group"))})

    def _audit(self, row: Row) -> Audit:
        weight = float(row.get("weight") or 1)
        return Audit(_day(row["date"]), self._target(row), row.get("element", ""), _fraction(row, 100), weight)

    def _inspection(self, row: Row) -> Inspection:
        groups = [row["group"]] if row.get("group") else self._target_groups(row)
        done = _day(row["done"]) if row.get("done") else None
        return Inspection(self._target(row), groups, _day(row["due"]), done, row.get("result") or "pass")

    def _incident(self, row: Row) -> Incident:
        threat = None
        if row.get("threat"):
            [threat] = [key for key in self._threats if row["threat"] in (key[1], "/".join(key))]
        groups = (
            ([row["group"]] if row.get("group") else [])
            or (as_list(self._threats[threat].get("group")) if threat else [])
            or self._target_groups(row)
            or self.groups
        )
        return Incident(_day(row["date"]), row["tier"], row.get("cause", ""), groups, threat)

    def _demand(self, row: Row) -> Demand:
        return Demand(_day(row["date"]), self._target(row), row.get("outcome") != "failed")

    def _impairment(self, row: Row) -> list[Outage]:
        """For each item, the part of the outage that is assessed and the part that is not."""
        start, end = _span(row)
        lapses = start
        if self._format == 2 and all(row.get(column) for column in ("measure", "approver", "expires")):
            lapses = max(start, min(end, _end(row["expires"]), self._elapsed(start, LONGEST_COVER)))
        parts = [(start, lapses, row.get("measure", "")), (lapses, end, "")]
        return [Outage(item, a, b, False, measure) for item in self._target(row) for a, b, measure in parts if a < b]

    def _activity(self, row: Row) -> list[Activity]:
        """The part of the row that can stop something, and the part that cannot."""
        start, end = _span(row)
        lapses = min(end, self._elapsed(start, LONGEST_STOP)) if row.get("approver") and row.get("end") else start
        parts = [(start, lapses, True), (lapses, end, False)]
        factor = float(row.get("factor") or 1)
        return [Activity(row["activity"], a, b, factor, may_stop) for a, b, may_stop in parts if a < b]

    def _elapsed(self, start: datetime, duration: timedelta) -> datetime:
        """The wall time once that much real time has passed."""
        instant = start.replace(tzinfo=self._zone).astimezone(UTC) + duration
        return instant.astimezone(self._zone).replace(tzinfo=None)

    def _failures(self, inspections: list[Row], incidents: list[Row], demands: list[Row]) -> list[Failure]:
        failures = []
        for row in inspections:
            if row.get("result") == "fail":
                failures += self._failure(row, _start(row["done"]))
            if row.get("result") == "repaired" and self._format == 2:
                found = _start(row["done"])
                failures += [Failure(item, found, found, datetime.max) for item in self._target(row)]
        for row in incidents:
            failures += self._failure(row, _start(row["date"]), by_incident=True)
        for row in demands:
            if row.get("outcome") == "failed":
                failures += self._failure(row, _start(row["date"]))
        return failures

    def _failure(self, row: Row, start: datetime, by_incident: bool = False) -> list[Failure]:
        target = self._target(row)
        if row.get("restored"):
            return [Failure(item, start, _end(row["restored"]), datetime.max) for item in target]
        failures = []
        for item in target:
            by_audit = self._format == 1 or (by_incident and _is_procedure(self._things[item.thing]))
            failures.append(Failure(item, start, self._restored(target, start), self._cleared(target, start, by_audit)))
        return failures

    def _restored(self, target: Target, start: datetime) -> datetime:
        """The first `restored` after `start` on any row for that target. Format 1 reads only a row's own."""
        if self._format == 1:
            return datetime.max
        return min((end for other, end in self._restorations if other == target and end > start), default=datetime.max)

    def _cleared(self, target: Target, start: datetime, by_audit: bool) -> datetime:
        """The start of the first later day on which that target was seen to be in order."""
        days = [i.done for i in self.inspections if i.done and i.result in ("pass", "repaired") and i.target == target]
        days += [demand.day for demand in self.demands if demand.worked and demand.target == target]
        if by_audit:
            days += [audit.day for audit in self.audits if audit.target == target]
        return min((_midnight(day) for day in days if day > start.date()), default=datetime.max)


def _is_procedure(thing: dict) -> bool:
    return thing.get("model") == "human" or ("rrf" in thing and not thing.get("tags") and "test_every" not in thing)


def _weighted_score(audits: list[Audit]) -> float:
    return sum(a.weight * a.score for a in audits) / sum(a.weight for a in audits)


def _group_audit(row: Row) -> GroupAudit:
    state = 10 * _fraction(row, 10)
    return GroupAudit(_day(row["date"]), row["group"], row.get("delivery", ""), row.get("box", ""), state)


def _fraction(row: Row, default_max: float) -> float:
    if row["score"] in WORDS:
        return WORDS[row["score"]]
    return float(row["score"]) / float(row.get("max") or default_max)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def _start(text: str) -> datetime:
    return datetime.fromisoformat(text)


def _end(text: str) -> datetime:
    """A date alone lasts through that day."""
    return _start(text) + timedelta(days=0 if ":" in text else 1)


def _span(row: Row) -> tuple[datetime, datetime]:
    return _start(row["start"]), _end(row["end"]) if row.get("end") else datetime.max


def _day(text: str) -> date:
    return _start(text).date()
