"""`riskmon run` in several processes, and when a worker may take a site's whole cycle."""

import json
import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import psutil
import pytest
from pytest import approx

from riskmon.monitor.results.summary import summary
from riskmon.monitor.service.handing_over import Errand, cycle_on_worker
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.leases import Leases
from tests.instances import wait_until
from tests.plant import Plant
from tests.receivers import HOOK, KEY, web_server
from tests.stores import select

# However many cores this machine has.
ON_THREE_CORES = (
    "import sys, riskmon.cli, riskmon.monitor.service.processes as p; p.CORES = 3; sys.exit(riskmon.cli.main())"
)
forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux starts processes for so few sites")


def run(folders, db, **environment):
    command = [sys.executable, "-c", ON_THREE_CORES, "run", *map(str, folders), "--db", str(db), "--json"]
    return subprocess.Popen(command, stdout=-1, stderr=-1, text=True, env=os.environ | environment)


@forks
def test_sites_in_other_processes_come_out_in_order_with_their_errors_and_each_alert_goes_once(tmp_path, db):
    out, calm, broken, twin = plants = [Plant(tmp_path / name) for name in ("out", "calm", "broken", "twin")]
    out.export("impairments", "B1,relief,2025-03-01")
    everyone = {role: ["hook"] for role in ("site", "corporate", "executive")}
    out.save(alerts={"channels": {"hook": HOOK}, "recipients": everyone}, defaults={"outage_budget": "900 y"})
    broken.save(limits={"alarm": "soon"})
    twin.save(id="calm")
    with web_server() as web:
        process = run([each.folder for each in plants], db, HOOK_URL=web.url, HOOK_KEY=KEY, no_proxy="*")
        printed, logged = process.communicate()
    found = [(each["site"], each["operating_risk"]) for each in json.loads(printed)]
    assert (found, process.returncode) == ([("out", approx(10)), ("calm", approx(1))], 2)
    assert logged.count(f"{broken.folder}") == 1 and f"is also that of the site in {calm.folder}" in logged
    assert [each.json["data"]["level"] for each in web.tried if each.json["data"]["topic"] == "risk"] == ["action"]


@forks
@pytest.mark.slow
@pytest.mark.parametrize("victim", ["child", "parent"])
def test_a_killed_process_loses_no_site_and_leaves_none_running(tmp_path, db, victim):
    plants = [Plant(tmp_path / f"site-{number}") for number in range(12)]
    with run([each.folder for each in plants], db) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: len(parent.children()) == 3)
        children = parent.children()
        (children[0] if victim == "child" else parent).kill()
        printed, logged = process.communicate()  # which ends only when every process has let go of the pipes
    if victim == "child":
        assert (len(json.loads(printed)), process.returncode, "This one does its work" in logged) == (12, 0, True)
        assert select(db, "SELECT count(*) FROM latest") == [(12,)]
    wait_until(lambda: not any(each.is_running() and each.status() != "zombie" for each in children))


@pytest.fixture
def errand(plant, sqlite_file, store, monkeypatch):
    """From another process of this machine."""
    monkeypatch.delenv("RISKMON_DB", raising=False)
    plant.export("impairments", "B1,relief,2025-03-01")
    level = logging.getLogger("riskmon").level
    with Leases(store).kept() as leases:

        def make():
            made = Errand.of([plant.folder], str(sqlite_file), leases)
            return replace(made, sender=(made.sender[0], 0))

        yield make
    logging.getLogger("riskmon").setLevel(level)


def answer(errand):
    return cycle_on_worker(errand, summary, logging.INFO)


def test_a_worker_that_sees_the_same_folder_and_store_runs_the_whole_cycle(errand, db):
    [outcome], records = answer(errand())
    assert outcome.report["operating_risk"] == approx(10)
    assert select(db, "SELECT status FROM latest") == [("action",)]
    assert [record.event for record in records if record.event == "results"] == ["results"]


def test_a_worker_declines_what_it_might_do_differently_and_stores_nothing(errand, plant, db, tmp_path, monkeypatch):
    copy = shutil.copytree(plant.folder, tmp_path / "copy")  # with the same times of writing
    with closing(Store(str(tmp_path / "other.db"))):
        pass
    wrong = {
        "the same site folder": {"folders": [copy]},
        "another store": {"db": str(tmp_path / "other.db")},
        "cannot open the store": {"db": str(tmp_path / "missing.db")},
        "between machines": {"sender": ("elsewhere", 0)},
        "clock": {"at": time.time() + 3600},
    }
    for words, change in wrong.items():
        assert words in answer(replace(errand(), **change))
    plant.save(feeds=[{"kind": "audits", "path": "../audits.csv"}])
    assert "outside the site's folder" in answer(errand())
    monkeypatch.setenv("RISKMON_DB", str(db))
    plant.save(feeds=[{"kind": "audits", "sql": {"url_env": "NO_SUCH_URL", "query": "SELECT 1"}}])
    assert answer(errand()) == "it has no variable NO_SUCH_URL"
    assert select(db, "SELECT count(*) FROM sites") == [(0,)] and not (tmp_path / "missing.db").exists()


def test_no_password_goes_to_a_worker(plant, store):
    for url in ("postgresql://me:secret@db/riskmon", "postgresql://me@db/riskmon?password=secret"):
        assert Errand.of([plant.folder], url, Leases(store)).db == "postgresql+psycopg://me@db/riskmon"
