"""Several instances on one store. With `relief` out the plant is at 10 times its baseline, which is action."""

import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import date, timedelta

import pytest
import sqlalchemy as sa
from pytest import approx

from riskmon.connectors.files import Content
from riskmon.monitor.alerts import ledger
from riskmon.monitor.service import intake, pulling
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.service.scheduler import Scheduler
from riskmon.monitor.store import tables
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.leases import Leases
from tests.instances import instance, wait_until
from tests.plant import instant
from tests.receivers import HOOK, KEY, web_server
from tests.stores import contents, select

NOON = instant("2025-01-20 12:00")
OUT = "B1,relief,2025-01-20 09:00"


class Instance:
    """With no threads, so that a test says what happens when."""

    def __init__(self, store, folder):
        self.store, self.leases = store, Leases(store)
        self.leases.renew()
        [self.monitor] = monitors_for(store, [folder], leases=self.leases)
        self.monitor.cycle(lambda: NOON)

    def risk(self, pull=()):
        if self.monitor.glance(NOON, self.leases.news()["plant"]) or pull is None:
            self.monitor.cycle(lambda: NOON, pull)
        assert self.monitor.failure == ""
        return self.monitor.snapshot.results.now.risk

    def lapse(self):
        with self.store.writing() as connection:
            own = tables.instances.c.id == self.leases.instance
            connection.execute(sa.update(tables.instances).where(own).values(alive_until=time.time() - 1))


@pytest.fixture
def pair(plant, store):
    pushed = {"kind": "impairments", "push": True, "token_env": "TOKEN"}
    plant.save(feeds=[*plant.site["feeds"], pushed], defaults={"outage_budget": "10 y"}, alerts={"forecast_days": 0})
    return Instance(store, plant.folder), Instance(store, plant.folder)


def test_only_the_leader_pulls_and_the_other_shows_all_that_it_stores(pair, plant, store, db):
    leader, follower = pair
    plant.export("impairments", OUT)
    before = contents(db)
    assert (follower.risk(pull=None), contents(db)) == (approx(1), before)
    assert (leader.risk(pull=None), follower.risk()) == (approx(10), approx(10))
    alert = follower.monitor.sender.standing[-1]
    with store.writing() as connection:
        ledger.acknowledge(LoggedWrite(connection, "Duty manager", NOON), "plant", alert.id, "Seen")
    plant.site["barriers"]["permit"]["rrf"] = 20
    plant.save()
    assert (follower.risk(), leader.risk(), follower.risk()) == (approx(10), approx(5), approx(5))
    assert [each.acknowledged_by for each in follower.monitor.sender.standing if each.id == alert.id] == [
        "Duty manager"
    ]
    assert follower.monitor.snapshot.question == leader.monitor.snapshot.question is not None


def test_a_follower_that_is_in_a_cycle_at_every_glance_still_takes_over(pair):
    leader, follower = pair
    leader.lapse()
    scheduler = Scheduler([follower.monitor], follower.leases)

    def glanced_at_meanwhile():
        scheduler._glance(follower.monitor, follower.leases.news()["plant"])
        return NOON

    for _ in range(2):
        follower.monitor.cycle(glanced_at_meanwhile)
    assert (follower.monitor.failure, follower.leases.news()["plant"].mine) == ("", True)


def test_a_push_to_the_follower_shows_there_at_once_and_alerts_once_from_the_leader(pair, db):
    leader, follower = pair
    snapshot, body = follower.monitor.snapshot, Content("push", f"id,target,start\n{OUT}\n".encode(), NOON)
    intake.accept(follower.monitor, intake.read_delivery(snapshot, snapshot.feeds[-1], body), "push", lambda: NOON)
    assert follower.monitor.snapshot.results.now.risk == approx(10)
    assert [each.risk() for each in (leader, follower, leader)] == approx([10] * 3)
    assert select(db, "SELECT level FROM alert_events WHERE topic = 'risk'") == [("action",)]


def test_a_leader_that_wakes_after_its_lease_was_taken_stores_nothing(pair, plant, db, monkeypatch):
    leader, follower = pair
    read = pulling.read_export

    def frozen(*arguments):
        monkeypatch.undo()
        leader.lapse()
        plant.export("impairments", OUT)
        assert follower.risk() == approx(10)
        return read(*arguments)

    plant.export("impairments", f"{OUT},2025-01-20 10:00")
    monkeypatch.setattr(pulling, "read_export", frozen)
    assert leader.risk(pull=None) == approx(10)
    assert (leader.monitor.leading, follower.monitor.leading) == (False, True)
    assert select(db, 'SELECT "end" FROM impairments') == [("",)]


def test_a_follower_uses_the_leaders_model_and_warns_if_its_own_copy_differs(pair, plant, store, tmp_path, db):
    copy = shutil.copytree(plant.folder, tmp_path / "copy")
    (copy / "site.yaml").write_text((copy / "site.yaml").read_text().replace("rrf: 10", "rrf: 100"))
    third = Instance(store, copy)
    assert third.risk(pull=None) == approx(1)
    assert [each.monitor.snapshot.site_file_changed for each in (*pair, third)] == [False, False, True]
    assert select(db, "SELECT count(*) FROM model_versions") == [(1,)]


def test_a_killed_process_on_this_host_is_not_waited_for(pair, store, plant):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended, store.writing() as connection:
        connection.execute(sa.update(tables.instances).values(process=ended.pid))
    with Leases(store).kept() as leases:
        assert leases.news()["plant"].free == (sys.platform != "win32")


def test_an_instance_stops_when_a_later_release_upgrades_the_store(pair, store):
    with store.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for step in (pair[0].leases.renew, pair[0].leases.news):
        with pytest.raises(StoreError, match="later riskmon"):
            step()


def test_running_instances_send_each_alert_once_share_troubles_and_hand_over(plant, store, quick, monkeypatch):
    day = date.today() - timedelta(2)
    plant.feeds["impairments"]["every"] = "0.1 s"
    alerts = {"channels": {"hook": HOOK}, "recipients": {"corporate": ["hook"]}, "routes": {"data": [], "outage": []}}
    plant.save(start=str(day), alerts=alerts | {"forecast_days": 0}, defaults={"outage_budget": "10 y"})
    with web_server() as web, ExitStack() as first:
        for name, value in {"HOOK_URL": web.url, "HOOK_KEY": KEY, "no_proxy": "*"}.items():
            monkeypatch.setenv(name, value)
        leader = first.enter_context(instance(store, plant)).monitor
        with instance(store, plant) as second:
            plant.export("impairments", f"B1,relief,{day}")
            wait_until(lambda: web.taken and second.monitor.snapshot.results.now.status == "action")
            plant.save(start="soon")
            wait_until(lambda: second.monitor.snapshot.site_file_errors)
            assert (leader.leading, second.monitor.leading) == (True, False)
            first.close()
            plant.export("impairments", f"B1,relief,{day}", f"B2,permit,{day}")
            wait_until(lambda: len(web.taken) > 1 and not second.monitor.sender.queues)
    assert [each.json["data"]["level"] for each in web.taken] == ["action", "intolerable"]
