"""Generate the large benchmark site from a seed: python benchmarks/large_site.py DIR [--scale N] [--format 2]

It has 50 bow-ties of 12 threats and 5 consequences, 500 barriers, 6 management groups and five years of evidence.
Of the barriers, 400 have an rrf (100 of them over 20 tagged items) and 100 have a fault tree of 20 events, two of
which belong to another barrier's tree. `scale` multiplies the evidence and leaves the model as it is.
In format 2 the tagged barriers have a test interval, each consequence has a target, and there is a feed of demands.
"""

import argparse
import csv
import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import yaml
from numpy.random import Generator
from numpy.typing import NDArray

from riskmon.monitor.site.vocabulary import DELIVERIES, DELIVERY_BOXES

START = date(2021, 1, 1)
END = date(2025, 12, 31)
DAYS = (END - START).days + 1

BOWTIES, THREATS, CONSEQUENCES = 50, 12, 5
RRF_BARRIERS, TAGGED_BARRIERS, POPULATION = 400, 100, 20
TREES, TREE_EVENTS, BORROWED_EVENTS = 100, 20, 2
INSPECTIONS, LATE, FAILED = 200_000, 0.08, 0.01
BARRIER_AUDIT_ROWS, MANAGEMENT_AUDIT_ROWS = 18_000, 2_000
INCIDENTS, IMPAIRMENTS, DEMANDS = 2_000, 5_000, 1_000

GROUPS = ("operations", "mechanical", "instruments", "electrical", "inspection", "emergency")
ELEMENTS = ("design", "condition", "training", "records")
TYPICAL_TREE_RRF = 30
MINUTES_A_DAY = 24 * 60

T = TypeVar("T")
Data = dict[str, Any]
Column = NDArray[Any]
Table = dict[str, Column]


def write_large_site(
    folder: Path,
    seed: int = 1,
    scale: int = 1,
    format_: int = 1,
    *,
    trees: int = TREES,
    inspections: int = INSPECTIONS,
    end: date = END,
) -> None:
    """Write site.yaml and its CSV feeds into `folder`, with five years of rows up to the day `end`."""
    if scale < 1:
        raise ValueError("scale must be at least 1")
    rng = np.random.default_rng(seed)
    site = _site(rng, trees) | {"start": START + (end - END)}
    feeds = {
        "audits": _audits(rng, site, scale),
        "inspections": _inspections(rng, site, inspections * scale),
        "incidents": _incidents(rng, site, INCIDENTS * scale),
        "impairments": _impairments(rng, site, IMPAIRMENTS * scale),
    }
    if format_ == 2:
        _move_to_format_2(site)
        feeds["demands"] = _demands(rng, site, DEMANDS * scale)
    site["feeds"] = [{"kind": kind, "path": f"{kind}.csv"} for kind in feeds]
    folder.mkdir(parents=True, exist_ok=True)
    text = yaml.safe_dump(site, sort_keys=False, default_flow_style=None, width=200)
    (folder / "site.yaml").write_text(text, encoding="utf-8")
    for kind, table in feeds.items():
        _write_csv(folder / f"{kind}.csv", kind[:3].upper(), _moved(table, (end - END).days))


def _site(rng: Generator, trees: int) -> Data:
    barriers = {f"barrier-{n:03}": _rrf_barrier(rng, n) for n in range(RRF_BARRIERS)}
    own = [[f"event-{n:02}-{k:02}" for k in range(TREE_EVENTS - BORROWED_EVENTS)] for n in range(trees)]
    lendable = [_shuffled(rng, names) for names in own]
    gates: Data = {}
    events: Data = {}
    for n, names in enumerate(own):
        barrier = _barrier_basics(rng)
        events |= {name: _event(rng) | {"group": barrier["group"]} for name in names}
        lenders = [other for other in range(trees) if other != n and lendable[other]]
        borrowed = [lendable[other].pop() for other in _shuffled(rng, lenders)[:BORROWED_EVENTS]]
        top = f"trip-{n:02}-fails"
        gates |= _tree(rng, top, _shuffled(rng, names + borrowed))
        barriers[f"trip-{n:02}"] = {"gate": top} | barrier
    unused = _shuffled(rng, list(barriers))
    return {
        "format": 1,
        "id": "large",
        "name": "Large benchmark site",
        "timezone": "Europe/London",
        "currency": "GBP",
        "start": START,
        "limits": {"alarm": "2x", "action": "5x", "intolerable": "10x"},
        "management": {"reference_quality": 7, "groups": {group: {} for group in GROUPS}},
        "barriers": barriers,
        "gates": gates,
        "events": events,
        "bowties": {f"loss-{n:02}": _bowtie(rng, n, barriers, unused) for n in range(BOWTIES)},
    }


def _move_to_format_2(site: Data) -> None:
    site["format"] = 2
    for barrier in site["barriers"].values():
        barrier |= {"test_every": "3 mo"} if "tags" in barrier else {}
    for bowtie in site["bowties"].values():
        for consequence in bowtie["consequences"].values():
            consequence["target"] = "1e-4 /y"


def _barrier_basics(rng: Generator) -> Data:
    return {
        "cost": 1000 * int(rng.integers(5, 200)),
        "group": _pick(rng, GROUPS),
        "audit_every": _pick(rng, ("6 mo", "9 mo", "1 y")),
    }


def _rrf_barrier(rng: Generator, n: int) -> Data:
    barrier = {"rrf": _pick(rng, (3, 5, 10, 10, 30, 100))} | _barrier_basics(rng)
    if n < TAGGED_BARRIERS:
        barrier |= {"parameter": "lambda", "tags": [f"EQ{n:03}-*"], "population": POPULATION}
    return barrier


def _event(rng: Generator) -> Data:
    def rate(low: float, high: float) -> str | Data:
        value = _between(rng, low, high)
        if rng.random() < 0.15:
            return {"worst": f"{5 * value:.2g} /h", "best": f"{value / 2:.2g} /h"}
        return f"{value:.2g} /h"

    model = _pick(rng, ("tested",) * 5 + ("untested", "nonrepairable", "repairable", "human", "fixed"))
    event: Data = {"model": model}
    match model:
        case "tested":
            event |= {"rate": rate(5e-7, 1e-5), "test_every": _pick(rng, ("3 mo", "6 mo", "1 y"))}
            if rng.random() < 0.4:
                event |= {"repair_time": "24 h", "maintenance_rate": "1 /y", "maintenance_time": "8 h"}
                event |= {"error": 0.01, "unrecovered": 0.1}
        case "untested":
            event |= {"rate": rate(1e-8, 2e-7), "exposure": "20 y"}
        case "nonrepairable":
            event |= {"rate": rate(5e-5, 1e-3), "mission": "24 h"}
        case "repairable":
            event |= {"rate": rate(5e-6, 1e-4), "repair_time": "3 d"}
        case "human":
            event |= {"error": _between(rng, 0.01, 0.1), "unrecovered": _between(rng, 0.1, 0.5)}
        case _:
            event |= {"probability": _between(rng, 1e-3, 2e-2)}
    return event


def _tree(rng: Generator, top: str, events: list[str]) -> Data:
    """A trip that fails with any subsystem: a single part, or redundant channels of parts in series."""
    gates: Data = {}

    def gate(definition: Data) -> str:
        name = f"{top}-{len(gates)}"
        gates[name] = definition
        return name

    def channel(parts: int) -> str:
        names = [events.pop() for _ in range(parts)]
        return names[0] if parts == 1 else gate({"or": names})

    subsystems = []
    while events:
        channels, parts = _pick(rng, ((1, 1), (2, 1), (2, 2), (2, 3), (3, 1), (3, 2), (4, 1)))
        if channels * parts > len(events):
            continue
        names = [channel(parts) for _ in range(channels)]
        if channels == 1:
            subsystems += names
        else:
            subsystems.append(gate({"and": names} if channels == 2 else {"atleast": channels - 1, "of": names}))
    return {top: {"or": subsystems}} | gates


def _bowtie(rng: Generator, n: int, barriers: Data, unused: list[str]) -> Data:
    """Even bow-ties share out a frequency, odd ones give each threat its own. Takes from `unused`, so all get used."""
    loss_frequency = _between(rng, 1e-4, 1e-3)
    shares = 1 + rng.multinomial(100 - THREATS, np.full(THREATS, 1 / THREATS))
    threats = {}
    for t, share in enumerate(shares.tolist()):
        first = [unused.pop()] if unused else []
        guards = list(dict.fromkeys(first + _shuffled(rng, list(barriers))))[: rng.integers(2, 5)]
        reduction = math.prod(barriers[name].get("rrf", TYPICAL_TREE_RRF) for name in guards)
        frequency = min(10, loss_frequency * share / 100 * reduction)
        often = {"frequency": f"{frequency:.2g} /y"} if n % 2 else {"share": share}
        threats[f"threat-{n:02}-{t:02}"] = often | {"barriers": guards, "group": _pick(rng, GROUPS)}

    consequences = {}
    for c in range(CONSEQUENCES):
        guards = _shuffled(rng, list(barriers))[: rng.integers(0, 3)]
        consequence: Data = {
            "severity": _pick(rng, (10, 30, 100)) * 10 ** len(guards),
            "category": _pick(rng, ("people", "environment")),
            "probability": _between(rng, 0.1, 0.9),
        }
        if len(guards) == 2 and rng.random() < 0.3:
            consequence |= {"severity": consequence["severity"] // 10, "works": [guards.pop()]}
        consequences[f"outcome-{n:02}-{c}"] = consequence | ({"barriers": guards} if guards else {})
    total = {} if n % 2 else {"frequency": f"{loss_frequency} /y"}
    return total | {"threats": threats, "consequences": consequences}


def _audits(rng: Generator, site: Data, scale: int) -> Table:
    """Barrier audits with a row for each element, then management audits with a row for each delivery system."""
    targets, days = _visits(rng, list(site["barriers"]), BARRIER_AUDIT_ROWS * scale, len(ELEMENTS))
    of_barriers = {
        "date": _dates(days),
        "score": np.clip(rng.normal(88, 9, len(days)), 30, 100).astype(int),
        "target": targets,
        "element": np.resize(ELEMENTS, len(days)),
        "weight": np.resize([3, 3, 2, 1], len(days)),
    }
    groups, days = _visits(rng, GROUPS, MANAGEMENT_AUDIT_ROWS * scale, len(DELIVERIES))
    of_groups = {
        "date": _dates(days),
        "score": np.clip(rng.normal(7.2, 0.9, len(days)), 0, 10).round(1),
        "group": groups,
        "delivery": np.resize(DELIVERIES, len(days)),
        "box": _sometimes(rng, 0.4, rng.choice(list(DELIVERY_BOXES), len(days))),
    }
    return {
        name: np.concatenate(
            [part.get(name, np.full(len(part["date"]), "")).astype(str) for part in (of_barriers, of_groups)]
        )
        for name in of_barriers | of_groups
    }


def _visits(rng: Generator, subjects: Sequence[str], rows: int, rows_a_visit: int) -> tuple[Column, Column]:
    """The subject and day of each row, for visits that go round the subjects at a roughly even pace."""
    count = rows // rows_a_visit
    days = np.arange(count) * DAYS // count + rng.integers(-20, 21, count)
    visited = np.resize(_shuffled(rng, subjects), count)
    return visited.repeat(rows_a_visit), np.clip(days, 0, DAYS - 1).repeat(rows_a_visit)


def _inspections(rng: Generator, site: Data, count: int) -> Table:
    due = np.sort(rng.integers(0, DAYS, count))
    late = rng.permutation(count) < round(count * LATE)
    done = np.maximum(0, due + np.where(late, rng.geometric(1 / 14, count), -rng.integers(0, 8, count)))
    failed = np.full(count, False)
    failed[rng.choice(np.flatnonzero(done < DAYS), round(count * FAILED), replace=False)] = True
    return {
        "target": _targets(rng, site, count),
        "due": _dates(due),
        "done": _dates(done),
        "result": np.select([failed, done < DAYS], ["fail", "pass"], ""),
        "restored": np.where(failed, _dates(done + rng.integers(0, 5, count)), ""),
    }


def _incidents(rng: Generator, site: Data, count: int) -> Table:
    days = np.sort(rng.integers(0, DAYS, count))
    threats = [name for bowtie in site["bowties"].values() for name in bowtie["threats"]]
    threat = _sometimes(rng, 0.5, rng.choice(threats, count))
    target = _sometimes(rng, 0.15, _targets(rng, site, count))
    return {
        "date": _dates(days),
        "tier": rng.choice(["1", "2", "3", "4", "near miss"], count, p=[0.01, 0.04, 0.3, 0.25, 0.4]),
        "cause": _sometimes(rng, 0.7, rng.choice(DELIVERIES, count)),
        "group": np.where(threat == "", _sometimes(rng, 0.9, rng.choice(GROUPS, count)), ""),
        "threat": threat,
        "target": target,
        "restored": np.where(target == "", "", _dates(days + rng.integers(0, 4, count))),
    }


def _impairments(rng: Generator, site: Data, count: int) -> Table:
    start = np.sort(rng.integers(0, DAYS, count) * MINUTES_A_DAY + rng.integers(6 * 60, 22 * 60, count))
    end = start + 15 + rng.lognormal(math.log(4 * 60), 1.1, count).astype(int)
    end += np.where(end % MINUTES_A_DAY // 60 == 1, 60, 0)  # the clocks change between 01:00 and 02:00
    return {
        "target": _targets(rng, site, count),
        "start": _moments(start),
        "end": _moments(end),
        "reason": rng.choice(["bypass", "maintenance", "proof test", "isolation"], count),
    }


def _demands(rng: Generator, site: Data, count: int) -> Table:
    days, failed = np.sort(rng.integers(0, DAYS, count)), rng.random(count) < 0.03
    return {
        "date": _dates(days),
        "target": _targets(rng, site, count),
        "outcome": np.where(failed, "failed", "worked"),
        "restored": np.where(failed, _dates(days + 1), ""),
    }


def _targets(rng: Generator, site: Data, count: int) -> Column:
    """Mostly tagged items and events; now and then a whole barrier."""
    patterns = [pattern for barrier in site["barriers"].values() for pattern in barrier.get("tags", [])]
    tags = [pattern.replace("*", f"{item:02}") for pattern in patterns for item in range(POPULATION)]
    whole = [name for name, barrier in site["barriers"].items() if "tags" not in barrier]
    return rng.choice(2 * tags + list(site["events"]) + whole, count)


def _dates(days: Column) -> Column:
    """Days from START as text; blank after END, for what has yet to happen."""
    calendar = np.append((np.datetime64(START) + np.arange(DAYS)).astype("U10"), "")
    return calendar[np.minimum(days, DAYS)]


def _moments(minutes: Column) -> Column:
    """Minutes of wall time from START as text; blank after END."""
    text = np.strings.replace((np.datetime64(START, "m") + minutes).astype("U16"), "T", " ")
    return np.where(minutes < DAYS * MINUTES_A_DAY, text, "")


def _moved(table: Table, days: int) -> Table:
    """The same rows, so many days later."""
    moved = dict(table)
    for name in table.keys() & {"date", "due", "done", "restored", "start", "end"} if days else ():
        unit = "m" if name in ("start", "end") else "D"
        later = (table[name].astype(f"datetime64[{unit}]") + np.timedelta64(days, "D")).astype("U16")
        moved[name] = np.where(table[name] == "", "", np.strings.replace(later, "T", " "))
    return moved


def _sometimes(rng: Generator, chance: float, cells: Column) -> Column:
    return np.where(rng.random(len(cells)) < chance, cells, "")


def _pick(rng: Generator, options: Sequence[T]) -> T:
    return options[int(rng.integers(len(options)))]


def _shuffled(rng: Generator, options: Sequence[T]) -> list[T]:
    return [options[index] for index in rng.permutation(len(options)).tolist()]


def _between(rng: Generator, low: float, high: float) -> float:
    """Log-uniform, to two figures."""
    return float(f"{low * (high / low) ** rng.random():.2g}")


def _write_csv(path: Path, id_prefix: str, table: Table) -> None:
    columns = [column.tolist() for column in table.values()]
    ids = (f"{id_prefix}-{n:07}" for n in range(1, len(columns[0]) + 1))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", *table])
        writer.writerows(zip(ids, *columns, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description="Generate the large benchmark site.")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--scale", type=int, default=1, metavar="N", help="multiply the evidence rows by N")
    parser.add_argument("--format", type=int, default=1, choices=(1, 2), help="of the site file")
    arguments = parser.parse_args()
    if arguments.scale < 1:
        parser.error("--scale must be at least 1")
    write_large_site(arguments.folder, scale=arguments.scale, format_=arguments.format)


if __name__ == "__main__":
    main()
