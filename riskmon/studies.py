"""The study methods, for programs and notebooks. Each returns the document that its command prints with `--json`.

A `path` is a worksheet or file, or else a site's folder. For a site, `on` is a day, and `db` a store to read in place
of the feeds. For a worksheet, `sheet` picks one sheet and `columns` gives headings their roles. All raise InputError.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from riskmon.monitor.common.errors import InputError, Problem, refusal, suggestion
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.editing.voted_import import with_voted_trips
from riskmon.monitor.ingest.folder import SITE_FILE, load_model, site_folder
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.summary import with_warnings
from riskmon.monitor.site import units
from riskmon.monitor.site.fields import between, positive
from riskmon.monitor.site.studies import read_states
from riskmon.monitor.site.vocabulary import BOXES
from riskmon.monitor.studies import checklist
from riskmon.monitor.studies import irma_workbook as workbook
from riskmon.monitor.studies import tram as lines_of_defence
from riskmon.monitor.studies.irma import audit_order, irma_of_site, irma_of_workbook
from riskmon.monitor.studies.margins import tram_of_site
from riskmon.monitor.studies.pipework import pipework_of_file, pipework_of_site
from riskmon.monitor.studies.risk_graph import required_sil
from riskmon.monitor.studies.sqp import sqp_of_site
from riskmon.monitor.studies.sqp_sheet import sqp_of_worksheet
from riskmon.monitor.studies.walls import wall_life, walls_of_site
from riskmon.monitor.worksheets.importing import FEEDS, site_from_worksheet, weights_of
from riskmon.site import When, read_known

Where = str | PathLike[str]
Document = dict[str, Any]
Columns = Mapping[str, str] | None
T = TypeVar("T")

_LONGEST_LIFE, _MOST_INSPECTIONS = 200, 400  # years, and in a life


def tram(
    path: Where,
    *,
    on: When = None,
    db: str | None = None,
    sheet: str | None = None,
    columns: Columns = None,
    per: str = "",
) -> Document:
    """Fault sequences by excess LOD, and IRPA. `per` is the unit of time of frequencies that are written with none."""
    if _is_site(path, on, db, sheet, columns, per):
        return _of_site(tram_of_site, path, on, db)
    return lines_of_defence.tram_of_worksheet(Path(path), sheet, columns, _unit(per))


def sil(pfd: float | str) -> Document:
    """The safety integrity level of a probability of failure on demand, and its LOD rating."""
    value = _read("the PFD", positive(between(0, 1)), pfd)
    return {"pfd": value, "lod": lines_of_defence.rating(value), "sil": lines_of_defence.sil(value)}


def risk_graph(*path: str, graph: Where | None = None) -> Document:
    """The SIL that a way through the risk graph requires, as in `risk_graph("C2", "F2", "P1", "W3")`."""
    return required_sil(" ".join(path).replace(",", " ").split(), Path(graph) if graph else None)


def sqp(
    path: Where,
    *,
    on: When = None,
    db: str | None = None,
    sheet: str | None = None,
    columns: Columns = None,
    after: Where | None = None,
) -> Document:
    """Risk indicators, the covering cases and the matrix. `after` is a second worksheet, with the measures in place."""
    if _is_site(path, on, db, sheet, columns, after):
        return _of_site(sqp_of_site, path, on, db)
    return sqp_of_worksheet(Path(path), sheet, columns, Path(after) if after else None)


def pipework(path: Where, *, on: When = None, db: str | None = None) -> Document:
    """Pipework frequencies, the ALARP matrix and the register of assumptions."""
    return _of_site(pipework_of_site, path, on, db) if _is_site(path, on, db) else pipework_of_file(Path(path))


def causes(
    path: Where | None = None, *, bowtie: str | None = None, sheet: str | None = None, columns: Columns = None
) -> Document:
    """The direct causes of a loss of containment, and which are uncovered. With no path, the blank checklist."""
    if path is None:
        return checklist.checklist({}, {}) | {"warnings": []}
    if not _is_site(path, bowtie, None, sheet, columns):
        return checklist.checklist_of_worksheet(Path(path), sheet, columns)
    site = load_model(site_folder(Path(path))).site
    if bowtie is not None and bowtie not in site.bowties:
        raise refusal(f"unknown bow-tie '{bowtie}'. {suggestion(bowtie, site.bowties)}")
    return {"site": site.id, **checklist.checklist_of_site(site, bowtie), "warnings": []}


def corrosion(
    path: Where | None = None,
    *,
    on: When = None,
    db: str | None = None,
    states: int | str | None = None,
    rate: str | None = None,
    until: str | None = None,
    detection: float | str | None = None,
    inspect_every: str | None = None,
    inspected_at: str | Sequence[str] = (),
) -> Document:
    """A site's walls, or one wall from new to the age `until`. Rates and ages have units, as in "0.1 /y" and "20 y"."""
    inspected_at = [inspected_at] if isinstance(inspected_at, str) else inspected_at
    given = [each for each in (states, rate, until, detection, inspect_every, *inspected_at) if each is not None]
    if path is not None and not given:
        return _of_site(walls_of_site, path, on, db)
    if path is not None or None in (states, rate, until):
        raise refusal("name a site, or else give a wall's `states`, `rate` and the age `until`.")
    if (detection is None) == bool(inspect_every or inspected_at):
        raise refusal("inspections and their `detection` go together. Give both, or neither.")
    life = _read("until", positive(units.days), until)
    every = _read("inspect every", positive(units.days), inspect_every or until)
    if life > _LONGEST_LIFE * units.DAYS_A_YEAR or life / every + len(inspected_at) > _MOST_INSPECTIONS:
        raise refusal(f"keep to {_LONGEST_LIFE} years and {_MOST_INSPECTIONS} inspections.")
    ages = [*np.arange(every, life, every).tolist(), *(_read("inspected at", units.days, age) for age in inspected_at)]
    wall = _read("states", read_states, states), _read("rate", units.per_year, rate)
    return wall_life(*wall, _read("detection", between(0, 1), detection or 0), ages, life)


def irma(path: Where, *, on: When = None, db: str | None = None) -> Document:
    """A site's best, assessed and worst frequencies and the boxes to audit first, or what a filled workbook shows."""
    return _of_site(irma_of_site, path, on, db) if _is_site(path, on, db) else irma_of_workbook(Path(path))


def irma_workbook(out: Where, site: Where | None = None, *, on: When = None, db: str | None = None) -> Document:
    """Write a blank audit workbook: for a site, or without one for a single group. It never overwrites."""
    title, day = "any site", date.today()
    boxes: list[Document] = [{"group": "site", "box": box} for box in BOXES]
    if site is not None:
        results = read_known(Path(site), db).snapshot(on).results
        title, day, boxes = results.site.name or results.site.id, results.day, audit_order(results)
        if not boxes:
            raise InputError(Problem(str(site), 0, "it has no management groups to audit. Add one under `management`."))
    if Path(out).suffix.lower() != ".xlsx":
        raise InputError(Problem(str(out), 0, "the workbook's name must end in .xlsx."))
    _write_new({Path(out): workbook.irma_workbook(title, day, boxes)})
    return {"file": str(out), "rows": len(boxes)}


def import_worksheet(
    path: Where,
    folder: Where,
    *,
    sheet: str | None = None,
    columns: Columns = None,
    per: str = "",
    severity: Mapping[str, float | str] | None = None,
) -> Document:
    """Write a commented site from a HAZID or LOPA worksheet, and list the numbers still needed. It never overwrites.

    `severity` gives the weight of each of the worksheet's classes of severity.
    """
    folder = Path(folder)
    site_id = "-".join(re.findall(r"[^\W_]+", folder.resolve().name.lower()))[:60] or "my-site"
    imported = with_voted_trips(
        site_from_worksheet(Path(path), site_id, date.today(), sheet, columns, _unit(per), weights_of(severity or {}))
    )
    feeds = {folder / f"{kind}.csv": (CONFIG / "starter" / f"{kind}.csv").read_bytes() for kind in FEEDS}
    _write_new({folder / SITE_FILE: imported.text.encode(), **feeds})
    return {"file": str(folder / SITE_FILE), **imported.document}


def _is_site(path: Where, on: object, db: str | None, *of_worksheet: object) -> bool:
    is_site = site_folder(Path(path)).is_dir()
    if any(of_worksheet) if is_site else (on or db) and Path(path).exists():
        what = "a site, and an option is for worksheets" if is_site else "no site's folder, and an option is for sites"
        raise InputError(Problem(str(path), 0, f"this is {what}. Leave that option out."))
    return is_site


def _of_site(study: Callable[[Results], Document], path: Where, on: When, db: str | None) -> Document:
    snapshot = read_known(Path(path), db).snapshot(on)
    results = snapshot.results
    return with_warnings({"site": results.site.id, "on": results.day.isoformat(), **study(results)}, snapshot)


def _read(what: str, read: Callable[[object], T], value: object) -> T:
    try:
        return read(str(value))
    except ValueError as error:
        raise refusal(f"{what}: {error}") from None


def _unit(per: str) -> str:
    if per:
        _read("per", units.per_year, f"1 /{per.lstrip('/')}")
    return per.lstrip("/")


def _write_new(files: Mapping[Path, bytes]) -> None:
    folder = next(iter(files)).parent
    try:
        if taken := [path.name for path in files if path.exists()]:
            raise InputError(Problem(str(folder), 0, f"it already has {', '.join(taken)}. Choose a new place."))
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(Problem(str(folder), 0, f"it cannot be written: {error.strerror}.")) from None
