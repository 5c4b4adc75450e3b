"""`riskmon kpis`, against closed forms. With either of the plant's barriers out, risk is 10 times its baseline."""

import json
import os
from dataclasses import replace
from datetime import date
from random import Random

import openpyxl
import pytest
import time_machine
from pytest import approx

from riskmon.cli import main
from riskmon.monitor.results.kpis.periods import Period
from riskmon.monitor.results.kpis.review import SiteReview
from riskmon.monitor.results.kpis.rows import rows_behind
from riskmon.monitor.results.kpis.totals import TIERS
from riskmon.monitor.service.cycle import monitors_for
from riskmon.site import read_known
from tests.plant import Plant, instant
from tests.reference.random_site import random_site, write_site

JUNE = ("--from", "2025-06-01", "--to", "2025-06-30")


@pytest.fixture
def plant(plant):
    plant.site["barriers"]["relief"]["tags"] = ["PSV-*"]
    plant.learn(work_hours="365000 /y")
    return plant


@pytest.fixture
def kpis(plant, capsys):
    def ask(*arguments, whole=False):
        assert main(["kpis", str(plant.folder), *map(str, arguments or JUNE), "--json"]) == 0
        document = json.loads(capsys.readouterr().out)
        return document if whole else document["sites"]["plant"]

    return ask


def test_incidents_are_counted_by_tier_and_local_day_and_per_200000_work_hours(plant, kpis):
    rows = ("2025-05-31 23:59,1", "2025-05-31T23:30Z,1", "2025-06-30 23:59,2", "2025-06-09,2", "2025-07-01,2")
    plant.export("incidents", *(f"I{n},{row}" for n, row in enumerate(rows)), "N,2025-06-02,near miss")
    site = kpis()
    assert site["incidents"] == {"1": 1, "2": 2, "3": 0, "4": 0, "near miss": 1}
    assert (site["work_hours"], site["incident_rates"]["2"]) == (approx(30_000), approx(2 * 200 / 30))
    assert [each["incidents"]["1"] for each in site["months"][-2:]] == [1, 1]


def test_open_late_and_cancelled_tests_all_count_against_those_on_time(plant, kpis):
    plant.export(
        "inspections",
        "early,PSV-1,2025-06-02,2025-05-20,pass",
        "on the day,PSV-2,2025-06-10,2025-06-10 23:00,pass",
        "late,PSV-3,2025-06-10,2025-06-11,repaired",
        "open,PSV-4,2025-06-30",
        "cancelled,PSV-5,2025-06-12,2025-06-01,cancelled",
        "from May,PSV-6,2025-05-12,2025-06-20,fail,2025-06-20",
        "still from May,PSV-7,2025-05-13",
        "no barrier,CRANE-1,2025-06-05,2025-06-05,pass",
        "two valves,PSV-8 & PSV-9,2025-06-05,2025-06-05",
    )
    site = kpis()
    relief, permit = site["barriers"]["relief"], site["barriers"]["permit"]
    assert (relief["on_time"], relief["failed"], relief["tests_overdue"]) == (3 / 6, 2 / 4, 2)
    assert (site["on_time"], site["tests_cancelled"]) == (3 / 6, 1)
    assert (permit["on_time"], permit["failed"], permit["demands"], permit["hours_out"]) == (None, None, 0, 0)


def test_a_deferred_test_counts_by_its_first_due_date_from_the_store(plant, kpis, store, db):
    [monitor] = monitors_for(store, [plant.folder])
    for day, cells in (("06-01", "2025-06-10"), ("06-09", "2025-06-25"), ("07-06", "2025-07-05,2025-07-05,pass")):
        plant.export("inspections", f"W1,PSV-1,{cells}", "W2,PSV-2,2025-06-01,2025-06-01,pass")
        monitor.cycle(lambda day=day: instant(f"2025-{day} 12:00"))
    june, july = kpis(*JUNE, "--db", db), kpis("--month", "2025-07", "--db", db)
    assert (june["on_time"], june["tests_deferred"], july["on_time"], july["failed"]) == (1 / 2, 1, None, 0)
    overwritten = kpis()
    assert overwritten["on_time"] == 1 and "hides its deferrals" in overwritten["gaps"]["on_time"][0]


def test_a_test_that_left_a_list_of_open_work_is_no_pass(plant, kpis, store, db):
    plant.feeds["inspections"]["open_only"] = True
    plant.save()
    [monitor] = monitors_for(store, [plant.folder])
    for day, rows in ((1, ["W1,PSV-1,2025-06-10"]), (5, [])):
        plant.export("inspections", *rows, "W2,PSV-2,2025-09-01")
        monitor.cycle(lambda day=day: instant(f"2025-06-0{day} 12:00"))
    site = kpis(*JUNE, "--db", db)
    assert (site["failed"], site["tests_without_result"]) == (None, 1)


def test_an_item_that_nobody_schedules_is_said_beside_a_perfect_share(plant, kpis):
    plant.site["barriers"]["relief"]["test_every"] = "60 d"
    plant.save()
    plant.export("inspections", "W1,PSV-1,2025-01-05,2025-01-05", "W2,PSV-2,2025-06-05,2025-06-05")
    site = kpis()
    assert (site["on_time"], [each["items_untested"] for each in site["months"][-5:]]) == (1, [0, 1, 1, 1, 1])


def test_overlapping_outages_count_once_and_a_short_one_counts_in_risk_used(plant, kpis):
    plant.export(
        "impairments",
        "from May,relief,2025-05-30,2025-06-01 06:00",
        "long,relief,2025-06-10 08:00,2025-06-10 20:00",
        "inside,PSV-1,2025-06-10 09:00,2025-06-10 10:00",
        "across,PSV-2,2025-06-10 18:00,2025-06-10 22:00",
        "both,permit,2025-06-10 21:30,2025-06-10 21:36",
        "open,relief,2025-06-30 21:00",
    )
    site = kpis()
    assert [site["barriers"][id_]["hours_out"] for id_ in ("relief", "permit")] == approx([6 + 14 + 3, 0.1])
    assert site["risk_used"] == approx((697 + 10 * 22.9 + 100 * 0.1) / 720, rel=1e-12)


@pytest.mark.parametrize(("day", "hours", "month"), [("2025-03-30", 23, 743), ("2025-10-26", 25, 745)])
def test_a_day_on_which_the_clocks_change_has_its_own_length(plant, kpis, day, hours, month):
    plant.export("impairments", f"B1,relief,{day},{day}")
    site = kpis("--month", day[:7])
    assert (site["hours_out"], site["risk_used"]) == approx((hours, 1 + 9 * hours / month))
    assert site["work_hours"] == approx(31_000)


def test_an_assessed_outage_is_still_out_a_start_up_uses_risk_and_a_stop_is_said(plant, kpis):
    plant.site["barriers"]["relief"]["measures"] = {"watch": {"rrf": 2}}
    activities = {"start-up": {"raises": {"overfill": 31}, "routine": True}, "turnaround": {"stops": ["spill"]}}
    plant.save(activities=activities, feeds=[*plant.feeds.values(), {"kind": "activities", "path": "modes.csv"}])
    (plant.folder / "modes.csv").write_text(
        "activity,start,end,approver\nturnaround,2025-06-11,2025-06-20,Site manager\nstart-up,2025-06-21,2025-06-21,\n"
    )
    (plant.folder / "impairments.csv").write_text(
        "target,start,end,measure,approver,expires\nrelief,2025-06-01,2025-06-03,watch,Site manager,2025-06-02\n"
    )
    site = kpis()
    assert (site["hours_out"], site["hours_stopped"]) == (72, 240)
    assert site["risk_used"] == approx((2 * 5 + 10 + 10 * 0 + 31 + 16) / 30)


def test_a_running_period_counts_only_up_to_now(plant, kpis):
    plant.export("impairments", "B1,relief,2025-06-10,2025-06-20", "planned,permit,2025-06-15,2025-06-16")
    plant.export("inspections", "today,permit,2025-06-11", "later,permit,2025-06-12", "missed,relief,2025-06-10")
    with time_machine.travel(instant("2025-06-11 12:00"), tick=False):
        site = kpis()
    assert (site["hours_out"], site["risk_used"], site["work_hours"]) == approx((36, 1 + 9 * 36 / 252, 10_500))
    assert [site["barriers"][id_]["on_time"] for id_ in ("relief", "permit")] == [0, None]


def test_an_open_outage_grows_while_a_server_keeps_its_results(plant):
    plant.export("impairments", "B1,relief,2025-06-10")
    snapshot, june = read_known(plant.folder).at(instant("2025-06-10 01:00")), Period.month_of(date(2025, 6, 1))
    later = replace(snapshot, moment=instant("2025-06-10 09:00"))
    assert [SiteReview(each, june).whole.totals.hours_out for each in (snapshot, later)] == [1, 9]


def test_time_before_the_sites_start_dilutes_nothing(plant, kpis):
    plant.save(start="2025-06-21")
    plant.export("impairments", "B1,relief,2025-06-26")
    plant.export("incidents", "I1,2025-06-22,1")
    site = kpis()
    assert (site["risk_used"], site["incident_rates"]["1"]) == approx((5.5, 20))
    assert "before the site's start" in site["gaps"]["risk_used"][0] and site["months"][0]["risk_used"] is None


def test_a_barrier_has_the_failures_and_demands_of_its_events_and_spurious_ones_count(plant, kpis):
    plant.site["barriers"]["permit"] = {"gate": "both"}
    plant.threat["barriers"].append("alone")
    plant.save(gates={"both": {"and": ["a", "b"]}}, events={id_: {"probability": 0.1} for id_ in ("a", "b", "alone")})
    rows = ("a,failed,2025-06-03 05:00", "b,spurious", "permit,worked", "alone")
    plant.export("demands", *(f"D{n},2025-06-03,{row}" for n, row in enumerate(rows)))
    site = kpis()
    permit = site["barriers"]["permit"]
    assert [permit[key] for key in ("demands", "failed_demands", "spurious_demands", "hours_out")] == [3, 1, 1, 5]
    assert (site["demands"], site["barriers"]["alone"]["demands"], "a" in site["barriers"]) == (4, 1, False)


def test_a_missing_stale_or_stopped_feed_is_said_beside_its_own_figures(plant, kpis, capsys):
    plant.feeds["impairments"]["stale_after"] = "2 d"
    plant.save(feeds=[plant.feeds[kind] for kind in ("impairments", "inspections", "demands")])
    plant.export("inspections", "W1,PSV-1,2025-01-05,2025-01-05")
    plant.export("demands", "D1,2025-01-05,relief")
    for kind in ("impairments", "inspections"):
        os.utime(plant.folder / f"{kind}.csv", (instant("2025-05-01"),) * 2)
    site = kpis()
    gaps = {key: " ".join(texts) for key, texts in site["gaps"].items()}
    assert "no feed of incidents" in gaps["incidents"] and site["incident_rates"]["1"] is None
    assert "is stale" in gaps["hours_out"] and "is stale" in gaps["risk_used"] and not gaps["demands"]
    assert "nothing new since 1 May 2025" in gaps["failed"]
    assert main(["kpis", str(plant.folder), *JUNE]) == 0
    assert "Tier 1 incidents –" in " ".join(capsys.readouterr().out.split())


def test_a_fleet_adds_counts_and_rates_only_the_incidents_whose_hours_are_known(plant, kpis, capsys):
    other = Plant(plant.folder.parent / "other")
    plant.export("inspections", "W1,relief,2025-06-30")
    other.export("inspections", *(f"W{n},relief,2025-06-0{n},2025-06-0{n}" for n in (1, 2, 3)))
    other.export("impairments", "B1,relief,2025-06-01")
    for each in (plant, other):
        each.export("incidents", "I1,2025-06-05,1")
    document = kpis(other.folder, other.folder, *JUNE, whole=True)
    fleet = document["fleet"]
    assert (list(document["sites"]), fleet["on_time"], fleet["incidents"]["1"]) == (["other", "plant"], 3 / 4, 2)
    assert (fleet["risk_used"], fleet["incident_rates"]["1"]) == approx((5.5, 200 / 30))
    assert fleet["gaps"]["incident_rates"] == ["At 1 of 2 sites: The site file gives no `work_hours`."]
    other.save(id="plant")
    assert main(["kpis", str(plant.folder), str(other.folder), *JUNE]) == 2
    assert "Give each its own" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from", "2025-06-01"], "give the period"),
        (["--month", "2025-06", *JUNE], "give the period"),
        (["--month", "June"], "not a month"),
        (["--from", "2025-06-31", "--to", "2025-07-01"], "not a date"),
        (["--from", "2025-06-02", "--to", "2025-06-01"], "Swap them"),
        (["--month", "2190-01"], "has not begun"),
    ],
)
def test_a_wrong_period_is_refused(plant, capsys, arguments, message):
    assert main(["kpis", str(plant.folder), *arguments]) == 2
    assert message in capsys.readouterr().err


def test_the_report_has_the_figures_and_their_rows_and_keeps_text_as_text(plant, kpis, tmp_path, capsys):
    plant.save(name="<b>Works")
    plant.export("inspections", "=1+1,PSV-1,2025-06-05,2025-06-07", "W2,PSV-2,2025-06-05,2025-06-05")
    files = kpis(*JUNE, "--out", tmp_path, whole=True)
    page = tmp_path / "plant-indicators-2025-06.html"
    assert "&lt;b&gt;Works" in page.read_text() and "missed: 2 days late" in page.read_text()
    book = openpyxl.load_workbook(files["xlsx"])
    [header, *months], [_, late, _] = book["Months"].values, book["Tests"].rows
    assert [row[header.index("Tests on time")] for row in months] == [None] * 11 + [0.5]
    assert [cell.data_type for cell in late if cell.value == "=1+1"] == ["s"]
    page.write_text("Notes of my own")
    assert main(["kpis", str(plant.folder), *JUNE, "--out", str(tmp_path)]) == 2
    assert page.read_text() == "Notes of my own"


@pytest.mark.parametrize("seed", range(6))
def test_on_a_random_site_the_rows_add_up_to_the_figures(tmp_path, seed):
    write_site(tmp_path, *random_site(seed))
    known = read_known(tmp_path)
    first = known.model.site.start.toordinal() + Random(seed).randrange(-20, 60)
    period = Period(date.fromordinal(first), date.fromordinal(first + 200))
    site = SiteReview(known.snapshot(date.fromordinal(first + 400)), period)
    totals, told = site.whole.totals, [row.counted for row in rows_behind(site.counting, period, "tests")]
    on_time, missed, failed = (sum(words in each for each in told) for words in ("on time", "missed", "failed as"))
    assert (on_time, on_time + missed, failed) == (totals.tests_on_time, totals.tests_due, totals.tests_failed)
    assert len(rows_behind(site.counting, period, "incidents")) == sum(map(totals.incidents, TIERS))
    assert SiteReview(known.snapshot(period.last), period).whole.totals == approx(totals, rel=1e-4)
