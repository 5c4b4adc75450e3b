"""A server that has just started answers from its stored results, and never lets them pass for current."""

import threading
import time
from types import SimpleNamespace

import pytest
from pytest import approx

from riskmon.dashboards.api import asking
from riskmon.dashboards.components.freshness import not_updated
from riskmon.dashboards.shell import view
from riskmon.monitor.service import catching_up
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.service.fleet import Fleet
from riskmon.monitor.service.pulling import Puller
from riskmon.monitor.service.scheduler import Scheduler
from riskmon.monitor.store.leases import Leases
from tests.company import SECRET, Company, callbacks, fire
from tests.instances import instance, wait_until


@pytest.fixture
def company(store, tmp_path, monkeypatch):
    """Three days on. `plant` was at action, and `other` was normal and has since lost both of its barriers."""
    company = Company(store, tmp_path)
    (tmp_path / "other" / "impairments.csv").write_text("id,target,start\nB1,relief,2025-01-21\nB2,permit,2025-01-21\n")
    company.now += 3 * 86_400
    company.fleet = Fleet(store, [tmp_path / "other", tmp_path / "plant"])
    company.fleet.remember()
    company.monitors, company.asked_for = company.fleet.monitors, []
    company.serve()
    monkeypatch.setattr(view, "hurry", lambda monitor, _: company.asked_for.append(monitor))
    monkeypatch.setattr(asking, "_CATCHING_UP_SECONDS", 0)
    return company


def shown(client, address):
    return fire(client, callbacks(client)["top"], address).json["response"]


def test_a_sites_page_says_how_old_it_is_and_is_replaced_once_the_site_has_caught_up(company):
    client = company.app.test_client()
    first = shown(client, "/sites/other")
    page = str(first["page"])
    assert all(words in page for words in ("Not current", "last checked 3 days ago", "Risk may be higher now"))
    assert "badge normal" not in page and first["refresh"]["interval"] < 1000
    company.asked_for[0].first_cycle(company.clock)
    page = str(shown(client, "/sites/other")["page"])
    assert "Not current" not in page and "100×" in page


def test_the_fleet_lists_stored_sites_worst_first_and_reassures_nobody(company):
    page = str(shown(company.app.test_client(), "/")["page"])
    assert "2 sites are not yet checked since riskmon started. 1 was over a limit before that." in page
    assert page.index(SECRET) < page.index("/sites/other") and "within their limits" not in page


def test_stored_results_obey_the_roles(company):
    client = company.user("reader", other="viewer")
    for address in ("/", "/sites/plant", "/api/v1/sites"):
        answer = client.get(address).text if "api" in address else str(shown(client, address))
        assert SECRET not in answer


def test_a_program_gets_a_sites_present_figure_or_none(company):
    client = company.app.test_client()
    listed = client.get("/api/v1/sites").json
    assert listed["sites"] == []
    assert [each["stored"]["status"] for each in listed["not_monitored"]] == ["action", "normal"]
    assert client.get("/api/v1/sites/other").json["operating_risk"] == approx(100)


def test_a_fleets_download_leaves_no_site_out(company):
    client = company.app.test_client()
    company.monitors[0].first_cycle(company.clock)
    assert client.get("/export/fleet.csv").status_code == 503
    company.monitors[1].first_cycle(company.clock)
    assert SECRET in client.get("/export/fleet.csv").text


def test_a_site_whose_first_cycle_hangs_keeps_no_request_for_long(company, monkeypatch):
    go, lead = threading.Event(), SiteMonitor._lead
    monkeypatch.setattr(SiteMonitor, "_lead", lambda *given: go.wait(30) and lead(*given))
    monkeypatch.setattr(catching_up, "_PATIENCE_SECONDS", 0.1)
    client = company.app.test_client()
    refused = [client.get("/api/v1/sites/other"), client.post("/api/v1/sites/plant/impairments", json=[])]
    go.set()
    assert [(each.status_code, each.headers["Retry-After"]) for each in refused] == [(503, "10")] * 2
    assert "not yet caught up" in refused[0].json["error"]
    wait_until(lambda: not any(each.last_known or each.busy for each in company.monitors))
    assert client.get("/api/v1/sites/other").json["operating_risk"] == approx(100)


def test_a_follower_is_in_doubt_while_its_leader_has_not_caught_up(company, store, monkeypatch, quick):
    go, pull, folder = threading.Event(), Puller.pull, company.monitors[0].folder
    monkeypatch.setattr(Puller, "pull", lambda *given: go.wait(30) and pull(*given))
    with Leases(store).kept() as leases:
        fleet = Fleet(store, [folder], leases=leases)
        fleet.remember()
        (scheduler := Scheduler(fleet.monitors, leases)).start()
        try:
            wait_until(lambda: leases.news()["other"].mine)
            with instance(store, SimpleNamespace(folder=folder)) as second:

                def doubts():
                    return not_updated(second.monitor, second.monitor.snapshot, time.time())

                wait_until(doubts)
                assert second.monitor.snapshot.results.risk == approx(1)
                go.set()
                wait_until(lambda: not doubts() and second.monitor.snapshot.results.risk == approx(100))
        finally:
            go.set()
            scheduler.stop()


def test_it_is_not_ready_until_it_has_caught_up_and_its_metrics_keep_a_breach(company):
    client = company.app.test_client()
    assert (client.get("/healthz").status_code, client.get("/readyz").json) == (200, {"status": "catching up"})
    metrics = client.get("/metrics").text
    assert 'riskmon_status{site="plant"} 2.0' in metrics and 'riskmon_doubtful{site="other"} 1.0' in metrics
    for monitor in company.monitors:
        monitor.first_cycle(company.clock)
    assert client.get("/readyz").status_code == 200


def test_a_site_whose_first_cycle_fails_stops_showing_its_stored_results(company, monkeypatch):
    monkeypatch.setattr(SiteMonitor, "_lead", lambda *_: 1 / 0)
    company.monitors[0].first_cycle(company.clock)
    page = str(shown(company.app.test_client(), "/")["page"])
    assert "Not monitored" in page and "ZeroDivisionError" in page and "/sites/other" not in page


def test_the_scheduler_catches_up_with_the_worst_site_first(company, store, monkeypatch):
    order, first_cycle = [], SiteMonitor.first_cycle

    def spy(monitor, _):
        order.append(monitor.folder.name)
        first_cycle(monitor, company.clock)

    monkeypatch.setattr(SiteMonitor, "first_cycle", spy)
    monkeypatch.setattr(SiteMonitor, "cycle", lambda *_: None)
    scheduler = Scheduler(company.monitors, Leases(store))
    scheduler.start()
    try:
        wait_until(lambda: all(each.snapshot for each in company.monitors))
    finally:
        scheduler.stop()
    assert order == ["plant", "other"]
