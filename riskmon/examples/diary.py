"""What a story is written in. A day is a number of days before today, so a story is the same on any date."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from random import Random

from riskmon.monitor.site.schema import Site

FIRST_DAY = 730
PLANNED_AHEAD = 45  # days of future work that an export lists

Row = dict[str, str]
Scores = Mapping[int, float]  # what an auditor would find, from each day until the next

_ID_PREFIXES = {
    "audits": "AUD",
    "inspections": "WO",
    "incidents": "INC",
    "impairments": "IMP",
    "demands": "DEM",
    "activities": "ACT",
}
_MANAGEMENT_AUDITS = (FIRST_DAY, 550, 370, 190, 20)


@dataclass(frozen=True)
class Job:
    """One inspection or test. It is open while `done` is None."""

    tag: str
    due: int
    done: int | None
    result: str = "pass"


def numbered(prefix: str, count: int, first: int = 1) -> list[str]:
    return [f"{prefix}-{number:02}" for number in range(first, first + count)]


def stuck_valves(found: Mapping[str, int]) -> list[Job]:
    """Relief valves that were stuck on these days, and freed: too few to tell at one site, but not in the fleet."""
    return [Job(tag, ago, ago, "repaired") for tag, ago in found.items()]


class Diary:
    """The feed rows of one site."""

    def __init__(self, site: Site, today: date) -> None:
        self.site, self.today = site, today
        self._entries: dict[str, list[tuple[int, Row]]] = {kind: [] for kind in _ID_PREFIXES}

    def day(self, ago: int) -> date:
        return self.today - timedelta(ago)

    def chance(self, *subject: object) -> float:
        """A number from 0 to 1 that its subject alone decides, so that editing one story leaves the others be."""
        return Random(f"{self.site.id} {subject}").random()

    def add(self, kind: str, ago: int, cells: Mapping[str, object]) -> None:
        self._entries[kind].append((ago, {name: "" if cell is None else str(cell) for name, cell in cells.items()}))

    def rows(self, kind: str) -> Iterator[Row]:
        """A feed's rows, the oldest first, numbered under the feed's own heading for ids."""
        (heading,) = next(feed for feed in self.site.feeds if feed.kind == kind).columns.get("id", ("id",))
        for number, (_, row) in enumerate(sorted(self._entries[kind], key=lambda entry: -entry[0]), 1):
            yield {heading: f"{_ID_PREFIXES[kind]}-{number:04}"} | row

    def audit_days(self, barrier: str) -> list[int]:
        """A barrier's audit days: the first day, then days inside its interval, out of step with other barriers."""
        every = int(self.site.barriers[barrier].audit_every or FIRST_DAY) - 7
        second = FIRST_DAY - round(every * (0.3 + 0.7 * self.chance(barrier)))
        return [FIRST_DAY, *range(second, 0, -every)]

    def audit_barrier(self, barrier: str, findings: Scores) -> None:
        """Routine audits, and one more for each finding. Until the first finding, the barrier is in good order."""
        for ago in {*self.audit_days(barrier), *findings}:
            score = _found(findings, ago, otherwise=96 + int(5 * self.chance(barrier, ago)))
            cells = {"date": self.day(ago), "target": barrier, "score": f"{score:g}", "auditor": "Safety adviser"}
            self.add("audits", ago, cells)

    def audit_management(self, group: str, findings: Mapping[str, Scores]) -> None:
        """Half-yearly audits of a group, and one more of a subject for each finding.

        A subject is a delivery system, or `delivery/box`, or `/box`. All else scores the reference quality.
        """
        reference = self.site.management.reference_quality
        for subject, scores in {"": {}, **findings}.items():
            delivery, _, box = subject.partition("/")
            for ago in sorted({*_MANAGEMENT_AUDITS, *scores}):
                score = f"{_found(scores, ago, otherwise=reference):g}"
                cells = {"date": self.day(ago), "group": group, "delivery": delivery, "box": box, "score": score}
                self.add("audits", ago, cells | {"auditor": "Corporate auditor"})

    def routine(self, tags: Sequence[str], every: int) -> Iterator[Job]:
        """Like items falling due in turn through their interval, each done on time."""
        phase = self.chance(tags[0])
        for place, tag in enumerate(tags):
            first = FIRST_DAY - int(every * (place + phase) / len(tags))
            for due in range(first, -PLANNED_AHEAD, -every):
                early = int(4 * self.chance(tag, due))
                yield Job(tag, due, min(due + early, FIRST_DAY) if due >= 0 else None)

    def cost(self, job: Job) -> str:
        """An invented cost for a job, which is the same for like items."""
        return str(500 + 100 * int(40 * self.chance("cost", job.tag.partition("-")[0])))

    def inspection(self, job: Job) -> None:
        outcome: dict[str, object] = {"cost": self.cost(job)}
        if job.done is not None:
            outcome = {"done": self.day(job.done), "result": job.result}
        self.add("inspections", job.due, {"target": job.tag, "due": self.day(job.due), **outcome})

    def incident(self, ago: int, tier: int | str, title: str, **cells: str) -> None:
        self.add("incidents", ago, {"date": self.day(ago), "tier": tier, "title": title, **cells})

    def demand(self, ago: int, target: str, outcome: str, title: str) -> None:
        self.add("demands", ago, {"date": self.day(ago), "target": target, "outcome": outcome, "title": title})

    def impairment(
        self, target: str, reason: str, start: tuple[int, str], end: tuple[int, str] | None = None, **terms: object
    ) -> None:
        """Add an impairment, whose `start` and `end` are each a day and a time.

        Avoid 01:00 to 02:00, which a change of clocks skips or repeats.
        """
        began, ended = (f"{self.day(moment[0])} {moment[1]}" if moment else None for moment in (start, end))
        self.add("impairments", start[0], {"target": target, "start": began, "end": ended, "reason": reason, **terms})

    def activity(self, id_: str, start: tuple[int, str], end: tuple[int, str], **cells: str) -> None:
        began, ended = (f"{self.day(ago)} {time}" for ago, time in (start, end))
        self.add("activities", start[0], {"activity": id_, "start": began, "end": ended, **cells})


def _found(scores: Scores, ago: int, otherwise: float) -> float:
    earlier = [day for day in scores if day >= ago]
    return scores[min(earlier)] if earlier else otherwise
