"""The fleet's order, regions, types and indicators, on its screens and routes, for users with different sites.

Each site has `relief`, with an RRF of 100, and 9 tests passed and one failed: n = 1 and E = 9 · 0.02 + 0.01 = 0.19.
"""

import csv
import io
import json
import math
import re
from contextlib import closing

import openpyxl
import pytest
from pytest import approx

from riskmon.dashboards.pages.fleet import sites as sites_screen
from riskmon.dashboards.shell.app import create_app
from riskmon.monitor.access import accounts
from riskmon.monitor.results.fleet.barrier_types import barrier_types
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.database import Store
from riskmon.site import read_known
from tests.company import callbacks, fire
from tests.plant import Plant, instant

NOW = instant("2025-06-15 12:00")
MULTIPLES = [2 ** (j / 4) for j in range(41)]
TESTS = [f"W{n},relief,2025-03-0{n},2025-03-0{n},pass" for n in range(1, 10)]
TESTS += ["F,relief,2025-04-01,2025-04-01,repaired"]


def method(n, expected):
    """k and the chance that the study is wrong, as the method writes them."""
    weights = {m: (0.01 * m**-1.5 if m > 1 else 1) * m**n * math.exp(-m * expected) for m in MULTIPLES}
    return sum(m * w for m, w in weights.items()) / sum(weights.values()), 1 - weights[1] / sum(weights.values())


def make(folder, region="", permit=10, type="Relief valve", **keys):
    plant = Plant(folder)
    plant.site["barriers"] = {"permit": {"rrf": permit}, "relief": {"rrf": 100, "type": type}}
    plant.learn(**({"region": region} if region else {}), **keys)
    plant.export("inspections", *TESTS)
    return plant


@pytest.fixture(scope="module")
def clients(tmp_path_factory):
    """`eleven` and `worst` are both intolerable, and only `eleven` has a data problem. `poor` is badly designed."""
    folder, limits = tmp_path_factory.mktemp("fleet"), {"alarm": "2x", "intolerable": "10x"}
    plants = [make(folder / "eleven", "North", 11, limits=limits), make(folder / "worst", "South", 33.9, limits=limits)]
    plants[0].export("impairments", "B1,permit,2025-06-01", "B2,permit,never")
    plants[1].export("impairments", "B1,permit,2025-06-01")
    plants += [make(folder / "poor", "north ", type="relief  VALVE")]
    plants[2].bowtie["consequences"]["fire"]["target"] = "1e-5 /y"
    plants[2].save()
    plants += [make(folder / f"calm-{n}") for n in range(4)]
    with closing(Store(str(folder / "store.db"))) as store:
        monitors = monitors_for(store, [each.folder for each in plants])
        for each in monitors:
            each.cycle(lambda: NOW)
        app, found = create_app(monitors, clock=lambda: NOW), {}
        for name, sites in (("all", ["*"]), ("north", ["eleven", "poor"])):
            with store.writing() as connection:
                token = accounts.add_token(LoggedWrite(connection, "Set-up", NOW), name, "viewer", sites, 1)
            found[name] = app.test_client()
            found[name].environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        yield found


def screen(client, address):
    answer = fire(client, callbacks(client)["top"], address)
    return json.dumps(answer.json["response"]["page"], ensure_ascii=False)


def exported(client, name, address):
    answer = client.get(f"/export/{name}.csv", query_string={"from": address})
    return list(csv.DictReader(answer.data.decode("utf-8-sig").splitlines()))


def test_the_worst_comes_first_whatever_its_data_and_a_poor_design_shows_beside_its_multiple(clients):
    sites, rows = clients["all"].get("/api/v1/sites").json["sites"], exported(clients["all"], "fleet", "/")
    assert [each["site"] for each in sites][:3] == [row["Site"] for row in rows][:3] == ["worst", "eleven", "poor"]
    k = method(1, 0.19)[0]
    assert [each["times_baseline"] for each in sites[:3]] == approx([33.9 * k, 11 * k, k])
    assert [sites[2][key] for key in ("worst_status", "scenarios_over_target", "design_gaps")] == ["normal", 1, 1]
    assert rows[0]["Main cause"] == "permit" and "1 even as designed" in screen(clients["all"], "/")


def test_sites_are_filtered_grouped_and_paged_by_region_however_it_is_spelt(clients):
    client = clients["all"]
    regions = client.get("/api/v1/sites?limit=1").json["regions"]
    assert [(each["name"], each["sites"], each["doubtful"]) for each in regions] == [
        ("South", 1, 0),
        ("North", 2, 1),
        ("No region", 4, 0),
    ]
    page = client.get("/api/v1/sites?region=NORTH&offset=1&limit=1").json
    assert (page["total"], [each["site"] for each in page["sites"]]) == (2, ["poor"])
    assert [row["Site"] for row in exported(client, "fleet", "/?region=North")] == ["eleven", "poor"]
    assert [row["Site"] for row in exported(client, "fleet", "/?only=doubtful")] == ["eleven"]
    assert exported(client, "regions", "/?by=region")[1]["Sites by status"] == "1 intolerable, 1 normal"
    assert "Did you mean 'North'" in client.get("/api/v1/sites?region=Norht").json["error"]


def test_a_type_is_bad_when_pooled_though_no_one_site_is(clients):
    [found] = clients["all"].get("/api/v1/barrier-types").json["types"]
    assert (found["failures"], found["trials"], found["expected_failures"]) == (7, 70, approx(7 * 0.19))
    assert (found["factor"], found["chance_study_wrong"]) == approx(method(7, 7 * 0.19))
    assert found["only_when_pooled"] and not any(each["bad"] for each in found["sites"])
    for address in ("/", "/?by=type&type=relief+valve"):
        assert "No one site's record shows this yet" in screen(clients["all"], address)


def test_a_user_sees_and_pools_only_their_own_sites(clients):
    client = clients["north"]
    [found] = client.get("/api/v1/barrier-types").json["types"]
    assert (found["failures"], found["factor"], found["bad"]) == (2, approx(method(2, 0.38)[0]), False)
    kpis = client.get("/api/v1/kpis?month=2025-06").json
    assert (list(kpis["sites"]), kpis["fleet"]["hours_out"]) == (["eleven", "poor"], 14.5 * 24)
    book = openpyxl.load_workbook(io.BytesIO(client.get("/api/v1/kpis.xlsx?month=2025-06").data))
    seen = [str([list(sheet.values) for sheet in book]), client.get("/api/v1/sites").text]
    seen += [screen(client, each) for each in ("/", "/?by=region", "/?by=type", "/indicators", "/?region=East")]
    assert not re.search(r"South|calm-|/worst|'worst'|\"worst\"", "".join(seen))
    assert client.get("/api/v1/kpis?month=2025-06&site=worst").status_code == 404
    assert client.get("/api/v1/kpis.html?month=2025-06&region=South").status_code == 400


def test_a_main_cause_is_sought_only_for_the_sites_on_the_page(clients, monkeypatch):
    asked = []
    monkeypatch.setattr(sites_screen, "causes", lambda results, _: asked.append(results.site.id) or [])
    assert "No row has those words" in screen(clients["all"], "/?fleet-find=nothing")
    assert exported(clients["all"], "fleet", "/?fleet-find=nothing") == []
    screen(clients["all"], "/?fleet-find=poor")
    assert asked == ["poor"]


def test_a_fleet_too_large_for_one_draw_says_so_and_goes_on_from_where_it_got_to(clients, monkeypatch):
    monkeypatch.setattr("riskmon.dashboards.shell.app._PATIENCE_SECONDS", -1)
    monkeypatch.setattr("riskmon.dashboards.components.fleet._FEWEST_AT_ONCE", 3)
    pages = [screen(clients["all"], "/indicators?from=2025-03-01&to=2025-04-30") for _ in range(3)]
    assert [("Counting 7 sites" in each, "70 of 70" in each) for each in pages] == [(True, False)] * 2 + [(False, True)]


def test_each_figure_leads_to_its_rows_and_a_half_typed_date_keeps_its_field(clients):
    client, address = clients["all"], "/sites/worst/indicators?from=2025-04-01&to=2025-06-30"
    [test], [outage] = (exported(client, "counted", f"{address}&rows={sort}") for sort in ("tests", "outages"))
    assert (test["Counted as"], outage["Hours in the period"]) == ("on time; failed as found on 1 Apr 2025", "348.0")
    assert len(exported(client, "counted", f"{address}&rows=days")) == 30 + 31 + 15
    assert "None is on record" in screen(client, f"{address}&id=permit&rows=tests")
    assert "May 2025" in screen(client, "/sites/worst/indicators")
    for wrong in ("/indicators?from=0002-01-01", "/sites/worst/indicators?to=", "/indicators?from=2026-01-01"):
        assert '"data-key": "to"' in screen(client, wrong)


def test_a_gated_barrier_brings_its_events_and_one_bad_barrier_is_not_hidden_in_its_site(tmp_path):
    plant = make(tmp_path / "plant")
    plant.site["barriers"] |= {"permit": {"gate": "any", "type": "Relief valve"}}
    events = {"a": {"probability": 0.2}, "b": {"probability": 0.01, "type": "sensor"}}
    plant.save(gates={"any": {"or": ["a", "b"]}}, events=events, defaults={"record_windows": ["1 d"]})
    failures = [f"F{n},relief,2025-04-0{n},2025-04-0{n},repaired" for n in (1, 2, 3)]
    passes = [f"{id_}{n},{id_},2025-03-0{n},2025-03-0{n},pass" for n in range(1, 10) for id_ in "ab"]
    plant.export("inspections", *failures, *passes)
    relief, sensor = barrier_types([read_known(plant.folder).at(NOW).results])
    assert (relief.failures.expected, sensor.failures.expected) == approx((0.03 + 9 * 0.4, 9 * 0.02))
    assert (relief.failures.is_bad, relief.finding) == (False, "Its record is bad at plant.")
