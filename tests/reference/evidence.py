"""Clean feed rows as records, and what they say of one thing on one day.

Moments stay in local wall time. Only their order matters, and outside the hour in which the clocks change
that is the order of the real instants in any time zone.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from typing import NamedTuple

from tests.reference.events import quantity

WORDS = {"excellent": 1, "strong": 0.8, "adequate": 0.6, "needs to improve": 0.3, "not present": 0, "yes": 1, "no": 0}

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
    passed: bool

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
class Outage:
    """An item out of service from `start` until just before `end`: found failed, or else impaired."""

    item: Item
    start: datetime
    end: datetime
    failed: bool


def as_list(written: str | list[str] | None) -> list[str]:
    return [written] if isinstance(written, str) else list(written or [])


def things_of(site: dict) -> dict[str, dict]:
    """Barriers, gates and events, by their common ids."""
    return site.get("barriers", {}) | site.get("gates", {}) | site.get("events", {})


def threats_of(site: dict) -> dict[tuple[str, str], dict]:
    """Threats, by (bow-tie, threat)."""
    return {(b, t): threat for b, bowtie in site["bowties"].items() for t, threat in bowtie["threats"].items()}


class Evidence:
    """All the rows of a site."""

    def __init__(self, site: dict, rows: Rows) -> None:
        self.start = date.fromisoformat(str(site["start"]))
        self.groups = list(site.get("management", {}).get("groups", {}))
        self._things = things_of(site)
        self._threats = threats_of(site)

        audits = [row for row in rows.get("audits", []) if row["score"] != "n/a"]
        inspections = [row for row in rows.get("inspections", []) if row.get("result") != "cancelled"]
        incidents = rows.get("incidents", [])
        self.audits = [self._audit(row) for row in audits if row.get("target")]
        self.group_audits = [_group_audit(row) for row in audits if not row.get("target")]
        self.inspections = [self._inspection(row) for row in inspections]
        self.incidents = [self._incident(row) for row in incidents]

        self.outages: list[Outage] = []
        for row in rows.get("impairments", []):
            end = _end(row["end"]) if row.get("end") else datetime.max
            self.outages += [Outage(item, _start(row["start"]), end, False) for item in self._target(row)]
        for row in inspections:
            if row.get("result") == "fail":
                self.outages += self._failure(row, _start(row["done"]))
        for row in incidents:
            if row.get("target"):
                self.outages += self._failure(row, _start(row["date"]))

    def score(self, thing: str, day: date) -> float:
        """The weighted score of the thing's latest audit day; 1 if it was never audited."""
        audits = self._latest_audits(thing, day)
        return sum(a.weight * a.score for a in audits) / sum(a.weight for a in audits) if audits else 1.0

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

    def outages_through(self, day: date) -> list[list[Outage]]:
        """What is out at the start of the day, and after each change during it."""
        edges = {edge for outage in self.outages for edge in (outage.start, outage.end) if edge.date() == day}
        moments = sorted(edges | {_midnight(day)})
        return [[outage for outage in self.outages if outage.start <= moment < outage.end] for moment in moments]

    def _latest_audits(self, thing: str, day: date) -> list[Audit]:
        audits = [a for a in self.audits if a.day <= day and any(item.thing == thing for item in a.target)]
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
        return Audit(_day(row["date"]), self._target(row), _fraction(row, 100), float(row.get("weight") or 1))

    def _inspection(self, row: Row) -> Inspection:
        groups = [row["group"]] if row.get("group") else self._target_groups(row)
        done = _day(row["done"]) if row.get("done") else None
        passed = done is not None and row.get("result") != "fail"
        return Inspection(self._target(row), groups, _day(row["due"]), done, passed)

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

    def _failure(self, row: Row, start: datetime) -> list[Outage]:
        target = self._target(row)
        if row.get("restored"):
            end = _end(row["restored"])
        else:
            checks = [audit.day for audit in self.audits if audit.target == target]
            checks += [i.done for i in self.inspections if i.passed and i.target == target]
            end = min((_midnight(day) for day in checks if day > start.date()), default=datetime.max)
        return [Outage(item, start, end, True) for item in target]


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


def _day(text: str) -> date:
    return _start(text).date()
