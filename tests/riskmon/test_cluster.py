"""Commands on a real Dask cluster."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date

import pytest
import time_machine
from pytest import approx

from riskmon.cli import main
from riskmon.examples import write_examples
from riskmon.monitor.service import workers as cluster
from riskmon.monitor.service.workers import Cluster
from tests.cluster import started
from tests.instances import wait_until
from tests.plant import Plant
from tests.stores import contents, select

pytestmark = pytest.mark.slow


MODEL = """<opsa-mef><define-fault-tree name="T">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><beta-deviate><float value="2"/><float value="50"/></beta-deviate></define-basic-event>
<define-basic-event name="b"><lognormal-deviate><float value="0.01"/><float value="3"/><float value="0.95"/>
</lognormal-deviate></define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.fixture(scope="module")
def dask():
    with started(2) as running:
        yield running


def printed(capsys, *arguments, status=0):
    assert main([*map(str, arguments), "--json"]) == status
    return json.loads(capsys.readouterr().out)


def test_monte_carlo_gives_the_same_digits(dask, tmp_path, capsys, caplog):
    (tmp_path / "model.xml").write_text(MODEL)
    command, done = ["quantify", tmp_path / "model.xml", "--uncertainty", 1001], dask.scheduler.n_tasks
    assert printed(capsys, *command, "--cluster", dask.address) == printed(capsys, *command)
    assert (dask.scheduler.n_tasks - done, "failed" in caplog.text) == (2, False)


def test_workers_whose_clocks_differ_do_only_the_arithmetic_with_the_same_results(dask, tmp_path, capsys, caplog):
    twin = Plant(tmp_path / "twin")
    twin.save(id="gas-plant")
    sites, done = [*write_examples(tmp_path, date(2025, 6, 30)), twin.folder], dask.scheduler.n_tasks
    with time_machine.travel("2025-06-30 12:00 +0000", tick=True):
        alone = printed(capsys, "run", *sites, "--db", tmp_path / "alone.db", status=2)
        shared = printed(capsys, "run", *sites, "--db", tmp_path / "shared.db", "--cluster", dask.address, status=2)
    assert (shared, caplog.text.count("since its clock differs"), "This process does" in caplog.text) == (
        alone,
        1,
        False,
    )
    assert dask.scheduler.n_tasks - done > 3 * len(sites)
    one, other = contents(tmp_path / "alone.db"), contents(tmp_path / "shared.db")
    for table in ("daily_results", "daily_frequencies"):
        assert one[table] == other[table]
    assert sorted(row["title"] for row in one["alerts"]) == sorted(row["title"] for row in other["alerts"])


def test_workers_run_whole_cycles_though_one_is_killed_in_the_middle(dask, tmp_path, capsys, caplog):
    plants, db = [Plant(tmp_path / f"site-{number}") for number in range(12)], tmp_path / "riskmon.db"
    for each in plants:
        each.export("impairments", "B1,relief,2025-03-01")
    workers, done = dask.scheduler.workers, dask.scheduler.n_tasks

    def kill_a_busy_worker():
        wait_until(
            lambda: dask.scheduler.n_tasks > done + 6 and all(each.processing for each in list(workers.values()))
        )
        dask.workers[0].kill()

    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_a_busy_worker)
        found = printed(capsys, "run", *(each.folder for each in plants), "--db", db, "--cluster", dask.address)
        killing.result()
    assert [(each["site"], each["operating_risk"]) for each in found] == [(e.folder.name, approx(10)) for e in plants]
    assert (len(workers), [each.message for each in caplog.records if each.name == "riskmon"]) == (1, [])
    assert dask.scheduler.n_tasks - done < 2 * len(plants)  # one for each site, and those that were lost again
    assert select(db, "SELECT count(*), count(DISTINCT site_id) FROM alerts WHERE topic = 'risk'") == [(12, 12)]


def test_a_cluster_with_no_workers_stops_nothing(monkeypatch, caplog):
    with started(0) as empty:
        monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 1.0)
        with closing(Cluster(empty.address)) as workers:
            assert [workers.run(pow, 2, power) for power in (3, 4)] == [8, 16]
    assert caplog.text.count("This process does its work") == 1


@pytest.mark.parametrize("address", ["nowhere", "tcp://127.0.0.1:{port}", "carrier://127.0.0.1:{port}"])
def test_an_address_with_no_scheduler_is_refused_before_anything_is_stored(plant, db, address, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = address.format(port=closed.getsockname()[1])
        assert main(["run", str(plant.folder), "--db", str(db), "--cluster", address]) == 2
    assert ("Dask scheduler" in capsys.readouterr().err, db.exists()) == (True, False)
