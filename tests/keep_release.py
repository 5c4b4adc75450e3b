"""Keeps a store of the present format, with rows in every table. Run it once, for a release that adds a migration.

    python -m tests.keep_release

It takes the last release's store through the migrations, and lives a few more days with it.
"""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

import yaml

from riskmon.monitor.access.roles import Caller
from riskmon.monitor.decisions.actions import Promise
from riskmon.monitor.decisions.requests import Request
from riskmon.monitor.evidence.approvals import OUTAGE
from riskmon.monitor.service import intake, permissions
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store.actions import add_action
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.database import REVISIONS, Store
from tests.plant import instant
from tests.releases import DAYS, FOLDER, said


def _live(plant: Path, store: Store) -> None:
    """The last day goes on: an outage is assessed under a new measure, and an action is raised."""
    [monitor] = monitors_for(store, [plant])
    site = yaml.safe_load((plant / "site.yaml").read_text(encoding="utf-8"))

    def cycle(time: str) -> None:
        now = instant(f"{DAYS[-1]} {time}")
        (plant / "site.yaml").write_text(yaml.safe_dump(site, sort_keys=False), encoding="utf-8")
        for file in plant.iterdir():
            os.utime(file, (now - 3600, now - 3600))
        monitor.cycle(lambda: now)
        assert not (monitor.failure or monitor.site_file_errors)

    site["limits"]["alarm"] = "2x"
    site["barriers"]["relief"]["measures"] = {"watch": {"name": "Operator posted", "rrf": 4}}
    cycle("12:00:00.85")
    at, caller = instant(f"{DAYS[-1]} 12:00:00.9"), Caller("", {"plant": "admin"})
    if question := monitor.snapshot.question:
        intake.confirm(monitor, {each.id for each in question.restatements}, "Duty manager", "MOC-2", lambda: at)
    snapshot = monitor.snapshot
    request = Request(
        sort=OUTAGE, target="relief", measure="watch", reason="No spare", start=int(at), until=int(at) + 86_400
    )
    sheet = permissions.sheet_now(snapshot, request, at)
    with store.writing() as connection:
        write = LoggedWrite(connection, "Shift lead", at)
        number = permissions.ask(write, snapshot.results.site, caller, request, sheet)
        asked = permissions.waiting(connection, "plant", number, at)
        permissions.approve(LoggedWrite(connection, "Duty manager", at), snapshot, caller, asked, sheet)
        told = {"title": "Fit a spare", "owner": "Planner", "origin": f"assessment-{number}", "work_order": "W7"}
        told |= {"barrier": "relief", "targets": ["relief"], "risk_before": snapshot.results.risk}
        add_action(write, "plant", Promise(**told, due=date.fromisoformat(DAYS[-1]), earlier_that_day=0))
    cycle("12:00:00.95")


def _write(folder: Path) -> None:
    db = folder / "store.sqlite"
    with closing(Store(str(db))) as store:
        _live(folder / "plant", store)
    (folder / "said.json").write_text(json.dumps(said(folder / "plant", str(db))) + "\n")
    with closing(sqlite3.connect(db, isolation_level=None)) as file:
        file.execute("UPDATE sites SET folder = '/srv/sites/plant'")
        file.execute("UPDATE audit_log SET detail = replace(detail, ?, '/srv/sites')", [str(folder.resolve())])
        file.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM")
        names = [name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()]
        empty = [name for name in names if not file.execute(f'SELECT 1 FROM "{name}"').fetchone()]
    if empty:
        sys.exit(f"No rows are in: {', '.join(empty)}. Add some in {__file__}; nothing was kept.")


if __name__ == "__main__":
    if (kept := FOLDER / REVISIONS[-1]).exists():
        sys.exit(f"{kept} is there already. A released store is never written again.")
    with tempfile.TemporaryDirectory() as draft:
        _write(shutil.copytree(max(FOLDER.glob("[0-9]*")), Path(draft) / "release"))
        shutil.copytree(Path(draft) / "release", kept)
