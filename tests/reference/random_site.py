"""Small valid sites with awkward evidence, made from a seed."""

import csv
from datetime import date, timedelta
from itertools import cycle
from pathlib import Path
from random import Random

import yaml

from tests.reference.evidence import Evidence, Rows, things_of
from tests.reference.row_maker import COLUMNS, DAYS_AFTER, RowMaker
from tests.reference.row_maker_2 import COLUMNS_2, FIVE_YEARS, RowMaker2
from tests.reference.site_maker import SiteMaker
from tests.reference.site_maker_2 import SiteMaker2

MAKERS = {1: (SiteMaker, RowMaker), 2: (SiteMaker2, RowMaker2)}

Change = tuple[list[str], list[int]]  # cells that hold dates, and the shifts in days that are worth a look


def random_site(seed: int, common_cause: bool = False, format: int = 1) -> tuple[dict, Rows]:
    """A site file as plain data, and its rows by kind of feed. Half of format 2's have common cause unasked."""
    rng = Random(seed)
    site_maker, row_maker = MAKERS[format]
    site = site_maker(rng).site(f"random-{seed}", common_cause)
    return site, row_maker(rng, site).rows()


def write_site(folder: Path, site: dict, rows: Rows) -> None:
    """Write site.yaml and the CSV files that it names."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.yaml").write_text(yaml.safe_dump(site, sort_keys=False, default_flow_style=None), encoding="utf-8")
    for kind, columns in (COLUMNS_2 if site["format"] == 2 else COLUMNS).items():
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, columns)
            writer.writeheader()
            writer.writerows(rows.get(kind, []))


def interesting_dates(site: dict, rows: Rows, count: int = 8) -> list[date]:
    """The start, a day long after it, and days on or beside a change of each kind in turn."""
    rng, start = Random(site["id"]), site["start"]
    kinds = _changes(rows)
    if site["format"] == 2:
        kinds += _format_2_changes(site, rows)
        rng.shuffle(kinds)  # there are more kinds than days, so sites take them in different orders
        degraded = _degraded_changes(rows)
        rng.shuffle(degraded)
        covered = _most_covered(site, rows), [0]
        kinds = [each for pair in zip(kinds, cycle(degraded)) for each in (covered, *pair)]
    days = [start, start + timedelta(days=DAYS_AFTER + 200)]
    for _ in range(count):
        for cells, shifts in kinds:
            near = {date.fromisoformat(cell[:10]) + timedelta(days=rng.choice(shifts)) for cell in cells if cell}
            if unused := sorted(day for day in near if day > start and day not in days):
                days.append(rng.choice(unused))
    return sorted(days[:count])


def _changes(rows: Rows) -> list[Change]:
    failed = [row for row in rows["inspections"] if row["result"] == "fail"]
    return [
        ([row["start"] for row in rows["impairments"]], [0]),
        ([row[key] for row in failed for key in ("done", "restored")], [0, 0, 1]),
        ([row["end"] for row in rows["impairments"]], [0, 0, 1]),
        ([row[key] for row in rows["inspections"] for key in ("due", "done")], [-1, 0, 1]),
        ([row[key] for row in rows["incidents"] for key in ("date", "restored")], [0, 0, 1]),
        ([row["date"] for row in rows["audits"]], [-1, 0, 0]),
    ]


def _most_covered(site: dict, rows: Rows) -> list[str]:
    """The two days on which assessments begin for the most things, with no other outage to hide them."""
    evidence = Evidence(site, rows)

    def covered(day: str) -> int:
        out = evidence.outages_through(date.fromisoformat(day))[-1]
        bare = {outage.item for outage in out if not outage.measure}
        return len({o.item.thing for o in out if not bare & {o.item, (o.item.thing, None)}})

    days = {row["start"][:10] for row in rows["impairments"] if row["expires"] and row["start"] > str(site["start"])}
    return sorted(sorted(days), key=covered)[-2:]


def _degraded_changes(rows: Rows) -> list[Change]:
    """Assessments and stops as they expire or reach their longest, and stops as they begin."""
    assessed = [row for row in rows["impairments"] if row["expires"]]
    stops = [row for row in rows["activities"] if row["activity"].startswith("stop")]

    def outlasting(rows: list[dict], days: int, *ends: str) -> list[str]:
        last = {row["id"]: str(date.fromisoformat(row["start"][:10]) + timedelta(days=days)) for row in rows}
        return [last[row["id"]] for row in rows if all(row[end] >= last[row["id"]] for end in ends)]

    return [
        ([row["expires"] for row in assessed if row["start"] < row["expires"] < row["end"]], [0, 0, 1]),
        (outlasting(assessed, 30, "end", "expires"), [-1, 0, 0]),
        ([row["start"] for row in stops], [0, 1]),
        (outlasting(stops, 90, "end"), [-1, 0, 0]),
    ]


def _format_2_changes(site: dict, rows: Rows) -> list[Change]:
    """Demands, activities, renewals, restorations, and failures as they leave each window."""
    failed = [row["done"] for row in rows["inspections"] if row["result"] in ("fail", "repaired")]
    failed += [row["date"] for row in rows["demands"] if row["outcome"] == "failed"]
    early = [cell for cell in failed if cell < str(site["start"] + timedelta(days=200))]
    old = [cell for cell in failed if cell < str(site["start"] - timedelta(days=1000))]
    return [
        ([row["date"] for row in rows["demands"]], [0]),
        ([row[key] for row in rows["activities"] for key in ("start", "end")], [0]),
        ([str(thing.get("renewed", "")) for thing in things_of(site).values()], [-1, 0, 0]),
        ([row["restored"] for row in rows["inspections"] + rows["demands"]], [0, 1]),
        (early, [364, 365]),
        (old, [FIVE_YEARS - 1, FIVE_YEARS]),
    ]
