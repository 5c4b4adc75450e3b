"""Small valid sites with awkward evidence, made from a seed."""

import csv
from datetime import date, datetime, time, timedelta
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import yaml

from tests.reference.brute_force import Model
from tests.reference.evidence import WORDS, Rows, things_of, threats_of
from tests.reference.management import DELIVERIES, NAMES, PARAMETERS, POINTS

COLUMNS = {
    "audits": ("id", "date", "score", "target", "element", "weight", "max", "group", "delivery", "box", "auditor"),
    "inspections": ("id", "target", "due", "done", "result", "restored", "group"),
    "incidents": ("id", "date", "tier", "cause", "group", "threat", "target", "restored"),
    "impairments": ("id", "target", "start", "end", "reason"),
}
ZONES = ("UTC", "Europe/London", "America/New_York", "Asia/Kolkata", "Australia/Lord_Howe", "Pacific/Auckland")
GROUPS = ("operations", "maintenance", "contractors")
MODELS = ("tested", "tested", "untested", "nonrepairable", "repairable", "human", "fixed")
DAYS_BEFORE, DAYS_AFTER = 45, 380  # evidence falls within these of the site's start

HOURS = {"h": 1, "d": 24, "w": 168, "mo": 730, "y": 8760}


def random_site(seed: int, common_cause: bool = False) -> tuple[dict, Rows]:
    """A site file as plain data, and its rows by kind of feed."""
    rng = Random(seed)
    site = _SiteMaker(rng).site(f"random-{seed}", common_cause)
    return site, _RowMaker(rng, site).rows()


def write_site(folder: Path, site: dict, rows: Rows) -> None:
    """Write site.yaml and the four CSV files that it names."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.yaml").write_text(yaml.safe_dump(site, sort_keys=False, default_flow_style=None), encoding="utf-8")
    for kind, columns in COLUMNS.items():
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, columns)
            writer.writeheader()
            writer.writerows(rows.get(kind, []))


def interesting_dates(site: dict, rows: Rows, count: int = 8) -> list[date]:
    """The start, a day after all the evidence, and days on or beside a change of each kind in turn."""
    rng, start = Random(site["id"]), site["start"]
    failed = [row for row in rows["inspections"] if row["result"] == "fail"]
    kinds = [
        ([row["start"] for row in rows["impairments"]], [0]),
        ([row[key] for row in failed for key in ("done", "restored")], [0, 0, 1]),
        ([row["end"] for row in rows["impairments"]], [0, 0, 1]),
        ([row[key] for row in rows["inspections"] for key in ("due", "done")], [-1, 0, 1]),
        ([row[key] for row in rows["incidents"] for key in ("date", "restored")], [0, 0, 1]),
        ([row["date"] for row in rows["audits"]], [-1, 0, 0]),
    ]
    days = [start, start + timedelta(days=DAYS_AFTER + 200)]
    for _ in range(count):
        for cells, shifts in kinds:
            near = {date.fromisoformat(cell[:10]) + timedelta(days=rng.choice(shifts)) for cell in cells if cell}
            if unused := sorted(day for day in near if day > start and day not in days):
                days.append(rng.choice(unused))
    return sorted(days[:count])


class _Dice:
    """The draws that both makers need."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng

    def chance(self, p: float) -> bool:
        return self.rng.random() < p

    def some(self, options: list[str], fewest: int, most: int) -> list[str]:
        return self.rng.sample(options, min(len(options), self.rng.randint(fewest, most)))

    def between(self, low: float, high: float) -> float:
        """Log-uniform, to three figures."""
        return float(f"{low * (high / low) ** self.rng.random():.3g}")


class _SiteMaker(_Dice):
    """Draws the site file."""

    def __init__(self, rng: Random) -> None:
        super().__init__(rng)
        self.groups = self.some(list(GROUPS), 1, 3) if self.chance(0.8) else []

    def site(self, name: str, common_cause: bool) -> dict:
        rng = self.rng
        site = {
            "format": 1,
            "id": name,
            "timezone": rng.choice(ZONES),
            "start": date(2023, 6, 1) + timedelta(days=rng.randrange(365)),
            # Not round: a failed barrier with a round rrf would put the risk exactly on a limit.
            "limits": {"alarm": "1.73x", "action": "6.1x", "intolerable": "23.3x"},
        }
        if self.groups:
            site["management"] = {"groups": {group: {} for group in self.groups}}
            if self.chance(0.8):
                site["management"]["reference_quality"] = rng.choice([3, 5, 6, 7, 8.5])
        site["barriers"] = {f"barrier-{n}": self._rrf_barrier(n) for n in range(rng.randint(2, 4))}
        site["events"] = {f"event-{n}": self._event(n) for n in range(rng.randint(3, 6))}
        self._add_gates(site)
        if common_cause:
            self._add_common_cause(site)
        self._add_bowties(site)
        site["feeds"] = [{"kind": kind, "path": f"{kind}.csv"} for kind in COLUMNS]
        return site

    def _group(self, p: float = 0.75) -> dict:
        if not self.groups or not self.chance(p):
            return {}
        return {"group": self.some(self.groups, 2, 3) if self.chance(0.25) else self.rng.choice(self.groups)}

    def _extras(self, name: str, prefix: str, tagged: float, audited: float) -> dict:
        """The keys that barriers and events have in common."""
        extras = self._group()
        if self.chance(0.4):
            extras["name"] = name
        if self.chance(audited):
            extras["audit_every"] = self.rng.choice(["90 d", "6 mo", "1 y", "10 w"])
        if self.chance(tagged):
            extras["tags"] = [f"{prefix}-*", "COMMON-*"] if self.chance(0.5) else [f"{prefix}-*"]
        return extras

    def _cost(self) -> dict:
        return {"cost": 1000 * self.rng.randint(5, 90)} if self.chance(0.8) else {}

    def _rrf_barrier(self, n: int) -> dict:
        barrier = {"rrf": self.rng.choice([2, 3.5, 10, 30, 100, 1000])} | self._cost()
        barrier |= self._extras(f"Safeguard number {n}", f"PSV{n}", tagged=0.55, audited=0.7)
        if "tags" in barrier and self.chance(0.8):
            barrier["population"] = self.rng.choice([2, 2, 3, 12])
        if "group" in barrier and self.chance(0.5):
            barrier["parameter"] = self.rng.choice(PARAMETERS)
        return barrier

    def _number(self, low: float, high: float, kind: str = "", ranged: float = 0.25) -> float | str | dict:
        """A probability, a rate an hour or a duration in hours, in any unit; sometimes a worst-to-best range."""

        def written(value: float) -> float | str:
            if kind == "rate":
                unit = self.rng.choice(["h", "d", "y"])
                return f"{value * HOURS[unit]:.3g} /{unit}"
            if kind == "duration":
                unit = self.rng.choice([unit for unit, hours in HOURS.items() if hours <= 2 * value])
                return f"{value / HOURS[unit]:.4g} {unit}"
            return float(f"{value:.3g}")

        value = self.between(low, high)
        if self.chance(ranged):
            return {"worst": written(value), "best": written(value / self.between(2, 30))}
        return written(value)

    def _event(self, n: int) -> dict:
        model = self.rng.choice(MODELS)
        event = {"model": model}
        match model:
            case "tested":
                event |= {"rate": self._number(1e-7, 5e-5, "rate"), "test_every": self._number(700, 9000, "duration")}
                if self.chance(0.5):
                    event["repair_time"] = self._number(30, 200, "duration")
                if self.chance(0.5):
                    event["maintenance_rate"] = self._number(1e-4, 1e-3, "rate")
                    event["maintenance_time"] = self._number(20, 50, "duration")
                if self.chance(0.5):
                    event |= {"error": self._number(1e-3, 0.1), "unrecovered": self._number(0.05, 0.9)}
            case "untested":
                event["rate"] = self._number(1e-8, 5e-6, "rate")
                event["exposure"] = self._number(9e3, 2e5, "duration", ranged=0)
            case "nonrepairable":
                event |= {"rate": self._number(1e-5, 2e-3, "rate"), "mission": self._number(20, 100, "duration")}
            case "repairable":
                event |= {"rate": self._number(1e-6, 1e-3, "rate"), "repair_time": self._number(20, 300, "duration")}
            case "human":
                event["error"] = self._number(5e-3, 0.7)
                if self.chance(0.6):
                    event["unrecovered"] = self._number(0.1, 0.9)
            case "fixed":
                event = (event if self.chance(0.3) else {}) | {"probability": self._number(1e-3, 0.5, ranged=0)}
        return event | self._extras(f"Component number {n}", f"LT{n}", tagged=0.25, audited=0.2)

    def _add_gates(self, site: dict) -> None:
        """Each gate draws on all that came before it, so things are shared and nested but never in a cycle."""
        site["gates"] = {}
        for n in range(self.rng.randint(1, 5)):
            earlier = list(things_of(site))
            match self.rng.choice(["and", "or", "or", "atleast", "atleast", "xor", "not"]):
                case "not":
                    gate = {"not": self.rng.choice(earlier) if self.chance(0.5) else self.some(earlier, 1, 1)}
                case "xor":
                    gate = {"xor": self.some(earlier, 2, 2)}
                case "atleast":
                    children = self.some(earlier, 3, 4)
                    gate = {"atleast": self.rng.randint(2, len(children) - 1), "of": children}
                case kind:
                    gate = {kind: self.some(earlier, 2, 3)}
            site["gates"][f"gate-{n}"] = gate | ({"name": f"Logic number {n}"} if self.chance(0.2) else {})
            if self.chance(0.6):
                extras = self._extras(f"Trip number {n}", f"SIF{n}", tagged=0.25, audited=0.6)
                site["barriers"][f"trip-{n}"] = {"gate": f"gate-{n}"} | self._cost() | extras

    def _add_common_cause(self, site: dict) -> None:
        single = [
            name for name, barrier in site["barriers"].items() if "rrf" in barrier and "population" not in barrier
        ]
        free = list(site["events"]) + single
        site["common_cause"] = {}
        for n in range(self.rng.randint(1, 2)):
            if len(free) >= 2:
                members = self.some(free, 2, 3)
                site["common_cause"][f"twins-{n}"] = {"members": members, "beta": self.between(0.02, 0.3)}
                free = [name for name in free if name not in members]

    def _add_bowties(self, site: dict) -> None:
        """Draw bow-ties until the logic lets every threat and consequence happen, then state some frequencies."""
        while True:
            site["bowties"] = {f"loss-{n}": self._bowtie(site, n) for n in range(self.rng.randint(1, 2))}
            try:
                model = Model(site)
            except ZeroDivisionError:  # a share behind barriers that cannot all fail
                continue
            baseline = model.bowties(model.baseline_table, model.baseline_frequencies)
            if all(f > 0 for b in baseline.values() for part in ("threats", "consequences") for f in b[part].values()):
                break
        for name, bowtie in site["bowties"].items():
            for key, consequence in bowtie["consequences"].items():
                if "probability" not in consequence and self.chance(0.35):
                    consequence["frequency"] = f"{baseline[name]['consequences'][key] * self.between(0.05, 0.9):.3g} /y"
        if self.chance(0.25):
            model = Model(site)
            risk = model.risk(model.baseline_table, model.baseline_frequencies)
            site["limits"] = {level: float(f"{float(x[:-1]) * risk:.4g}") for level, x in site["limits"].items()}

    def _bowtie(self, site: dict, n: int) -> dict:
        names = list(things_of(site))
        threats = {}
        for t in range(self.rng.randint(1, 3)):
            often = {"share": self.rng.randint(5, 70)} if self.chance(0.5) else {}
            often = often or {"frequency": self._number(1e-7, 1e-4, "rate", ranged=0.35)}
            guards = self.some(list(site["barriers"]) if self.chance(0.5) else names, 1, 3)
            threats[f"threat-{n}-{t}"] = often | {"barriers": guards} | self._group(0.6)
        bowtie = {"threats": threats}
        if shared := [threat for threat in threats.values() if "share" in threat]:
            bowtie["frequency"] = f"{self.between(1e-4, 0.3)} /y"
            rest = 100 - sum(threat["share"] for threat in shared[1:])
            if rest > 0 and self.chance(0.7):
                shared[0]["share"] = rest
        if self.chance(0.3):
            bowtie["limits"] = {"alarm": "3.1x", "action": "9.7x"}
        count = self.rng.randint(1, 3)
        bowtie["consequences"] = {f"outcome-{n}-{c}": self._consequence(names, list(threats)) for c in range(count)}
        return bowtie

    def _consequence(self, names: list[str], threats: list[str]) -> dict:
        consequence = {"severity": self.rng.choice([10, 100, 500, 3000, 10000])}
        guards = self.some(names, 0, 2)
        if guards:
            consequence["barriers"] = guards
        if self.chance(0.4):
            consequence["works"] = self.some([name for name in names if name not in guards], 1, 2)
        if len(threats) > 1 and self.chance(0.35):
            consequence["threats"] = self.some(threats, 1, len(threats) - 1)
        if self.chance(0.3):
            consequence["probability"] = self.between(0.05, 0.9)
        return consequence


class _RowMaker(_Dice):
    """Draws the evidence for a site."""

    def __init__(self, rng: Random, site: dict) -> None:
        super().__init__(rng)
        self.site = site
        self.zone = ZoneInfo(site["timezone"])
        self.groups = list(site.get("management", {}).get("groups", {}))
        self.days = [site["start"] + timedelta(days=n) for n in range(-DAYS_BEFORE, DAYS_AFTER + 1)]
        # Rows crowd onto a few days, those on which the clocks change among them, so that they interact.
        self.busy_days = rng.sample(self.days, 6) + [day for day in self.days if self._clocks_change(day)]
        self.targets = []
        for name, thing in things_of(site).items():
            self.targets += [name] * (1 if name in site["gates"] else 2) + ([thing["name"]] if "name" in thing else [])
            for pattern in thing.get("tags", []):
                self.targets += [pattern.replace("*", str(n)) for n in range(1, rng.randint(2, 5))]

    def rows(self) -> Rows:
        rng = self.rng
        drawn = {
            "audits": [row for _ in range(rng.randint(3, 16)) for row in self._audit()]
            + [row for _ in range(rng.randint(1, 4) * len(self.groups)) for row in self._group_audit()],
            "inspections": [self._inspection() for _ in range(rng.randint(15, 90))],
            "incidents": [self._incident() for _ in range(rng.randint(2, 14))],
            "impairments": [row for _ in range(rng.randint(2, 7)) for row in self._impairments()],
        }
        for rows in drawn.values():
            rng.shuffle(rows)
        return {
            kind: [
                {column: str(row.get(column, "")) for column in COLUMNS[kind]} | {"id": f"{kind[:3]}-{n}"}
                for n, row in enumerate(rows, 1)
            ]
            for kind, rows in drawn.items()
        }

    def _clocks_change(self, day: date) -> bool:
        first, last = (datetime.combine(day, moment, self.zone) for moment in (time.min, time.max))
        return first.utcoffset() != last.utcoffset()

    def _day(self) -> date:
        return self.rng.choice(self.busy_days if self.chance(0.3) else self.days)

    def _unambiguous(self, moment: datetime) -> datetime:
        """The moment, moved on until it is clear of a daylight-saving gap or overlap."""
        while self.zone.utcoffset(moment) != self.zone.utcoffset(moment.replace(fold=1)):
            moment += timedelta(hours=1)
        return moment

    def _span(self, day: date, timed: float) -> tuple[str, str]:
        """A start on that day and a later end, each either a date or a date and time."""
        start = datetime.combine(day, time())
        start_text = str(day)
        if self.chance(timed):
            start = self._unambiguous(start + timedelta(minutes=30 * self.rng.randrange(48)))
            start_text = f"{start:%Y-%m-%d %H:%M}"
        end = self._unambiguous(start + timedelta(hours=self.rng.choice([0.5, 2, 2, 8, 24, 70, 300, 900])))
        if self.chance(0.1):
            end = datetime.combine(end.date() + timedelta(days=1), time())
        return start_text, f"{end:%Y-%m-%d %H:%M}" if self.chance(timed) else str(end.date())

    def _row_group(self, p: float) -> str:
        return self.rng.choice(self.groups) if self.groups and self.chance(p) else ""

    def _audit(self) -> list[dict]:
        rng = self.rng
        visit = {"date": self._day(), "target": rng.choice(self.targets)}
        rows = []
        for element in self.some(["design", "condition", "training"], 1, 3):
            score = rng.choice(
                [
                    {"score": rng.randint(30, 100)},
                    {"score": rng.randint(1, 5), "max": 5},
                    {"score": rng.choice([*WORDS, "excellent", "strong", "n/a", "n/a"])},
                ]
            )
            rows.append(visit | score | {"element": element, "weight": rng.choice(["", 1, 2, 0.5, 3])})
        return rows

    def _group_audit(self) -> list[dict]:
        rng = self.rng
        visit = {"date": self._day(), "group": rng.choice(self.groups)}
        rows = []
        for n in range(rng.randint(1, 4)):
            score = {"score": rng.randint(0, 20) / 2} if self.chance(0.8) else {"score": rng.randint(1, 5), "max": 5}
            row = visit | score | {"auditor": f"auditor-{n}"}
            if self.chance(0.45):
                row["delivery"] = rng.choice(DELIVERIES)
            if self.chance(0.45):
                row["box"] = rng.choice([*NAMES, *NAMES.values()])
            rows.append(row)
        return rows

    def _inspection(self) -> dict:
        rng = self.rng
        due, unmapped = self._day(), self.chance(0.15)
        target = f"UNLISTED-{rng.randint(1, 9)}" if unmapped else rng.choice(self.targets)
        row = {"target": target, "due": due, "group": self._row_group(0.7 if unmapped else 0.15)}
        if self.chance(0.1):
            return row | {"result": "cancelled" if self.chance(0.2) else ""}
        done = due + timedelta(days=rng.choice([-5, -1, 0, 0, 0, 1, 2, 10, 30, 90]))
        result = rng.choices(["pass", "", "repaired", "fail", "cancelled"], [55, 20, 10, 10, 5])[0]
        start, end = self._span(done, timed=0.3)
        return row | {"done": start, "result": result, "restored": end if result == "fail" and self.chance(0.6) else ""}

    def _incident(self) -> dict:
        rng = self.rng
        start, end = self._span(self._day(), timed=0.3)
        row = {"date": start, "tier": rng.choice(list(POINTS)), "group": self._row_group(0.3)}
        if self.chance(0.6):
            row["cause"] = rng.choice(DELIVERIES)
        if self.chance(0.5):
            bowtie, threat = rng.choice(list(threats_of(self.site)))
            row["threat"] = f"{bowtie}/{threat}" if self.chance(0.3) else threat
        if self.chance(0.3):
            row |= {"target": rng.choice(self.targets), "restored": end if self.chance(0.7) else ""}
        return row

    def _impairments(self) -> list[dict]:
        """One to three that begin on one day, and so often overlap, on one target or on several."""
        day, first = self._day(), self.rng.choice(self.targets)
        rows = []
        for _ in range(self.rng.randint(1, 3)):
            start, end = self._span(day, timed=0.75)
            target = first if self.chance(0.5) else self.rng.choice(self.targets)
            rows.append({"target": target, "start": start, "end": "" if self.chance(0.06) else end, "reason": "bypass"})
        return rows
