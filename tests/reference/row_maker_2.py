"""Random evidence for a format 2 site: short histories of one target, on top of format 1's scattered rows."""

from datetime import date, timedelta
from random import Random

from tests.reference.evidence import things_of, threats_of
from tests.reference.logic import above, under
from tests.reference.row_maker import COLUMNS, DAYS_AFTER, RowMaker

COLUMNS_2 = COLUMNS | {
    "demands": ("id", "date", "target", "outcome", "restored"),
    "impairments": (*COLUMNS["impairments"], "measure", "approver", "expires"),
    "activities": ("id", "activity", "start", "end", "factor", "approver"),
}
# What can be written about a target: the feed, and the cells that say how it went.
FAILED = [
    ("inspections", {"result": "fail"}),
    ("inspections", {"result": "fail"}),
    ("inspections", {"result": "repaired"}),
    ("demands", {"outcome": "failed"}),
    ("incidents", {"tier": "4"}),
]
PASSED = [("inspections", {"result": "pass"}), ("inspections", {"result": ""})]
WORKED = [("demands", {"outcome": "worked"}), ("demands", {"outcome": ""})]
SPURIOUS = [("demands", {"outcome": "spurious"})]
FIVE_YEARS = 1825

Entry = tuple[str, dict]  # a kind of feed, and a row of it


class RowMaker2(RowMaker):
    """Draws the evidence for a format 2 site."""

    columns = COLUMNS_2

    def __init__(self, rng: Random, site: dict) -> None:
        super().__init__(rng, site)
        self.things = things_of(site)

    def _draw(self) -> dict[str, list[dict]]:
        drawn = super()._draw() | {"demands": [], "activities": []}
        # Many scattered inspections would keep resetting the clocks, or hide them behind open orders and failures.
        drawn["inspections"] = drawn["inspections"][: self.rng.choice([0, 5, 10, 40])]
        histories = [
            (self._repeated_failures, 1, 3),
            (self._long_failure, 3, 6),
            (self._audited_failure, 2, 4),
            (self._old_failures, 1, 2),
            (self._routine_tests, 2, 4),
            (self._untested_tag, 1, 2),
            (self._demands, 2, 4),
            (self._partial_audits, 2, 4),
            (self._activities, 2, 4),
            (self._degraded_operation, 3, 4),
            (self._stop, 2, 3),
        ]
        entries = self._good_management() + self._renewal_days()
        for history, fewest, most in histories:
            for _ in range(self.rng.randint(fewest, most)):
                entries += history()
        for kind, row in entries:
            drawn[kind].append(row)
        return drawn

    def _entry(self, options: list[Entry], target: str, day: date, restored: float) -> Entry:
        """One of those rows, on that day; `restored` is the chance that it has one."""
        kind, cells = self.rng.choice(options)
        start, end = self._span(day, timed=0.4)
        if self.chance(0.4):
            end = str(day)
        when = {"due": day, "done": start} if kind == "inspections" else {"date": start}
        return kind, cells | when | {"target": target, "restored": end if self.chance(restored) else ""}

    def _later(self, day: date, gaps: list[int]) -> date:
        return day + timedelta(days=self.rng.choice(gaps))

    def _targets_of(self, name: str) -> list[str]:
        """The thing's id, and those of its tags that are in use."""
        prefixes = tuple(pattern.removesuffix("*") for pattern in self.things[name].get("tags", []))
        return [name, *(target for target in self.targets if target.startswith(prefixes))]

    def _repeated_failures(self) -> list[Entry]:
        """One thing that fails again and again, and is mended each time."""
        targets, day = self._targets_of(self.rng.choice(list(self.things))), self._day()
        entries = []
        for _ in range(self.rng.randint(2, 6)):
            entries.append(self._entry(FAILED, self.rng.choice(targets), day, restored=1))
            day -= timedelta(days=self.rng.choice([0, 1, 1, 2, 20, 60, 200]))
        return entries

    def _long_failure(self) -> list[Entry]:
        """A failure with no `restored`, then rows of any kind on that target, the last of which ends it."""
        target, day = self.rng.choice(self.targets), self._day()
        entries = [self._entry(FAILED, target, day, restored=0)]
        for _ in range(self.rng.randint(1, 4)):
            day = self._later(day, [0, 0, 1, 1, 2, 9])
            entries.append(self._entry(FAILED * 2 + PASSED + WORKED + SPURIOUS, target, day, restored=0.35))
        if self.chance(0.3):
            entries.append(self._entry(SPURIOUS, target, day, restored=0.7))
            day = self._later(day, [3, 40])
            entries.append(self._entry(FAILED, target, day, restored=0))
        if self.chance(0.5):
            return [*entries, self._entry(PASSED + WORKED, target, day, restored=1)]
        return [*entries, self._entry(PASSED + WORKED, target, self._later(day, [1, 5, 30]), restored=0)]

    def _audited_failure(self) -> list[Entry]:
        """A failure, an audit that may or may not clear it, and a pass long after. It is often a procedure's."""
        likely = [name for name, thing in self.things.items() if "rrf" in thing and "tags" not in thing]
        likely += [name for name, thing in self.things.items() if thing.get("model") == "human"]
        target, day = self.rng.choice(likely if likely and self.chance(0.7) else self.targets), self._day()
        reported = [("incidents", {"tier": "3"})] if self.chance(0.7) else FAILED
        return [
            self._entry(reported, target, day, restored=0),
            ("audits", {"date": self._later(day, [0, 1, 3, 10]), "target": target, "score": self.rng.randint(70, 100)}),
            self._entry(PASSED, target, self._later(day, [30, 90, 150]), restored=0),
        ]

    def _old_failures(self) -> list[Entry]:
        """Failures and passes that are over five years old at the start, or become so after it."""
        target = self.rng.choice(self.targets)
        entries = []
        for _ in range(self.rng.randint(2, 5)):
            day = self.site["start"] + timedelta(days=self.rng.randint(-100, DAYS_AFTER + 400) - FIVE_YEARS)
            entries.append(self._entry(FAILED * 2 + PASSED + WORKED, target, day, restored=1))
        if self.chance(0.7):
            entries.append(self._entry(PASSED, target, self._later(self.site["start"], [-200, -30]), restored=0))
        return entries

    def _routine_tests(self) -> list[Entry]:
        """Rounds of tests on some items of one thing, which stop sooner or later."""
        clocked = [name for name, thing in self.things.items() if "test_every" in thing]
        targets = self._targets_of(self.rng.choice(clocked or list(self.things)))
        gap = timedelta(days=self.rng.choice([30, 90, 180]))
        entries = []
        for target in self.some(targets[1:] or targets, 1, 3):
            first = self._later(self.site["start"], [-400, -100, -10, 20])
            for n in range(self.rng.randint(1, 6)):
                entries.append(self._entry(PASSED, target, first + n * gap, restored=0))
        return entries

    def _untested_tag(self) -> list[Entry]:
        """An open order or a bypass on a tag that has never been inspected, and so has no clock."""
        patterns = [pattern for thing in self.things.values() for pattern in thing.get("tags", [])]
        target, day = self.rng.choice([patterns[0], self.rng.choice(patterns)]).replace("*", "9"), self._day()
        if self.chance(0.7):
            return [("inspections", {"target": target, "due": day})]
        return [("impairments", {"target": target, "start": day, "end": self._later(day, [5, 100])})]

    def _demands(self) -> list[Entry]:
        """Calls on a threat's or a consequence's barrier, or on what is under it; some share a day."""
        guarded = list(threats_of(self.site).values())
        if self.chance(0.3):
            guarded = [c for bowtie in self.site["bowties"].values() for c in bowtie["consequences"].values()]
        listed = [name for one in guarded for name in one.get("barriers", [])]
        scope = sorted(under(self.things, self.rng.choice(listed or list(self.things))))
        entries = []
        for _ in range(self.rng.randint(1, 5)):
            day = self._day()
            for _ in range(self.rng.choice([1, 1, 2])):
                target = self.rng.choice(self._targets_of(self.rng.choice(scope)))
                outcome = self.rng.choice(["worked", "worked", "", "failed", "spurious"])
                restored = 0.9 if outcome == "failed" else 0
                entries.append(self._entry([("demands", {"outcome": outcome})], target, day, restored))
        return entries

    def _partial_audits(self) -> list[Entry]:
        """A good audit of one item or element, and bad ones before it that stand, lapse or are replaced."""
        targets, latest = self._targets_of(self.rng.choice(list(self.things))), self._day()
        entries = []
        for age in [0, *self.rng.sample([1, 40, 200, 364, 364, 365, 365, 500], 3)]:
            row = {
                "date": latest - timedelta(days=age),
                "target": self.rng.choice(targets),
                "element": self.rng.choice(["design", "condition", "training", ""]),
                "score": self.rng.randint(20, 70) if age else self.rng.randint(80, 100),
                "weight": self.rng.choice(["", 2, 0.5]),
            }
            entries.append(("audits", row))
        return entries

    def _good_management(self) -> list[Entry]:
        """Audits above any reference quality, which count only if the site takes credit."""
        groups = self.some(self.groups, 1, 2)
        return [("audits", {"date": self._day(), "group": group, "score": 9.5}) for group in groups]

    def _renewal_days(self) -> list[Entry]:
        """Failures before a renewal, and on its very day."""
        entries = []
        for name, thing in self.things.items():
            if "renewed" in thing:
                for age in self.rng.sample([0, 1, 50], 2):
                    day = thing["renewed"] - timedelta(days=age)
                    entries.append(self._entry(FAILED, self.rng.choice(self._targets_of(name)), day, restored=1))
        return entries

    def _activities(self, day: date | None = None) -> list[Entry]:
        """One to four that begin on one day, and so often overlap, at factors on either side of 1."""
        day = day or self._day()
        raising = [name for name, activity in self.site["activities"].items() if "stops" not in activity]
        entries = []
        for _ in range(self.rng.randint(1, 4)):
            start, end = self._span(day, timed=0.6)
            row = {
                "activity": raising[0] if self.chance(0.4) else self.rng.choice(raising),
                "start": start,
                "end": "" if self.chance(0.03) else end,
                "factor": self.rng.choice(["", "", 0.07, 0.45, 0.83, 1.9, 3.3]),
            }
            entries.append(("activities", row))
        return entries

    def _stop(self) -> list[Entry]:
        """A stop that may lack its approver or its end, or outlast its 90 days; often with other work under way."""
        day = self._day()
        stops = [name for name, activity in self.site["activities"].items() if "stops" in activity]
        row = {
            "activity": self.rng.choice(stops),
            "start": self._moment(day),
            "end": self._moment(self._later(day, [1, 3, 20, 89, 90, 91, 130])) if self.chance(0.8) else "",
            "approver": "Site manager" if self.chance(0.8) else "",
            "factor": self.rng.choice(["", "", 0.45, 1.9]),
        }
        return [("activities", row), *(self._activities(day) if self.chance(0.5) else [])]

    def _degraded_operation(self) -> list[Entry]:
        """Assessed outages that begin on one day, with the other outages and activities that complicate them."""
        day = self._day()
        entries = self._activities(day) if self.chance(0.6) else []
        for name in self._coverable():
            targets = self._targets_of(name)
            target = self.rng.choice(targets)
            entries.append(self._assessed(name, target, day))
            for _ in range(self.rng.choice([0, 0, 0, 1, 1, 2])):
                again = target if self.chance(0.5) else self.rng.choice(targets)
                start, end = self._span(day, timed=0.6)
                uncovered = "impairments", {"target": again, "start": start, "end": end}
                failed = self._entry(FAILED, again, day, restored=1)
                entries.append(self.rng.choices([self._assessed(name, again, day), uncovered, failed], [3, 1, 1])[0])
        return entries

    def _coverable(self) -> list[str]:
        """One thing of each awkward kind, or of most of them."""
        gated = [name for name, thing in self.things.items() if "gate" in thing]
        loop = self.some(gated, 1, 1)
        kinds = [
            [name for name, thing in self.things.items() if "population" in thing],
            loop,
            sorted({name for barrier in loop for name in under(self.things, barrier) if name != barrier}),
            [name for name in self.site["events"] if set(above(self.things, name)) & set(gated)],
            [name for group in self.site.get("common_cause", {}).values() for name in group["members"]],
            list(self.things),
        ]
        return [self.rng.choice(kind) for kind in kinds if kind and self.chance(0.7)]

    def _assessed(self, name: str, target: str, day: date) -> Entry:
        """An impairment with an assessment, which may be incomplete, expire at any stage or name no known measure."""
        days = self.rng.choice([1, 2, 6, 6, 12, 33, 45])
        expires = self.rng.choice([-1, 0, days // 2, days // 2, days, days + 20, days + 20, 60])
        row = {
            "target": target,
            "start": self._moment(day),
            "end": "" if self.chance(0.01) else self._moment(day + timedelta(days=days)),
            "measure": self._measure(name),
            "approver": "Shift lead",
            "expires": self._moment(day + timedelta(days=expires)),
        }
        if self.chance(0.12):
            row[self.rng.choice(["measure", "approver", "expires"])] = ""
        return "impairments", row

    def _measure(self, name: str) -> str:
        """The id or name, in any case, of a measure of the thing or of a barrier above it."""
        holders = [name] if "measures" in self.things[name] and self.chance(0.9) else above(self.things, name)
        measures = [each for holder in holders for each in self.things[holder].get("measures", {}).items()]
        if not measures or self.chance(0.06):
            return self.rng.choice(["Extra care", "watch"])
        key, measure = self.rng.choice(measures)
        text = self.rng.choice([key, measure.get("name", key)])
        return self.rng.choice([text, text, text.upper(), text.lower()])

    def _moment(self, day: date) -> str:
        """That day, as a date alone or with a time."""
        return self._span(day, timed=0.5)[0]
