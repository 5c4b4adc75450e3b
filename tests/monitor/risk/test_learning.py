"""What a format 2 site learns from its own record."""

import os
from collections import Counter
from datetime import date, timedelta
from math import expm1
from random import Random

import numpy as np
import pytest
from pytest import approx

import riskmon
from riskmon.monitor.decisions.changes import Changes
from riskmon.monitor.decisions.whatif import what_if
from riskmon.monitor.risk.formulas import record_factor
from riskmon.site import read_known
from tests.reference.evidence import Evidence, things_of
from tests.reference.plant_record import factor, trials
from tests.reference.random_site import random_site, write_site

SEEDS = range(int(os.environ.get("RISKMON_SEEDS", 24)) // 8)
DAY = "2025-12-31"


def inspections(target, *results):
    """A row for each `day,result` or `day,result,restored`, done on the day that it was due."""
    return [f"W-{target}-{n},{target},{each[:10]},{each}" for n, each in enumerate(results)]


def untested_for(days, rate):
    """The mean unavailability over an interval, for a rate a year."""
    failures = rate * days / 365
    return 1 + expm1(-failures) / failures


def with_relief(plant, **keys):
    plant.site["barriers"]["relief"] |= keys
    plant.learn()


def with_gauge(plant, **keys):
    """Put a yearly tested gauge in the place of `relief`, so that risk is 10 · p(gauge)."""
    plant.threat["barriers"] = ["permit", "gauge"]
    plant.learn(events={"gauge": {"model": "tested", "rate": "0.02 /y", "test_every": "1 y"} | keys})


@pytest.mark.parametrize(
    ("seen", "expected", "k"),
    [(1, 0.01, 1.750549), (2, 0.02, 12.007897), (3, 0.03, 45.781086), (8, 4, 1.066783), (300, 100, 2.904470)],
)
def test_the_factor_has_the_methods_check_values(plant, seen, expected, k):
    plant.learn()
    defaults = read_known(plant.folder).model.site.defaults
    found, _ = record_factor(np.array([seen]), np.array([expected]), defaults.record_prior, defaults.record_prior_slope)
    assert [*found, factor(seen, expected)] == approx([k, k], abs=5e-7)


def test_ten_failed_tests_each_mended_next_day_count_against_a_barrier_and_ten_passes_earn_nothing(plant):
    with_relief(plant, rrf=1000)
    months = [f"2025-{month:02}" for month in range(1, 11)]
    plant.export("inspections", *inspections("relief", *(f"{month}-01,pass" for month in months)))
    assert plant.risk(DAY) == approx(0.01, rel=1e-9)
    plant.export("inspections", *inspections("relief", *(f"{month}-01,fail,{month}-02" for month in months)))
    found = plant.load().evaluate(DAY)
    assert (found["operating_risk"], found["status"]) == (approx(0.01 * factor(10, 0.01), rel=1e-9), "intolerable")


def test_a_yearly_trip_last_tested_four_years_ago_is_overdue_with_no_order(plant):
    with_gauge(plant)
    plant.export("inspections", *inspections("gauge", "2022-01-01,pass"))
    found, overdue = plant.load().evaluate(DAY), 4 * 365 - 1.25 * 365
    assert found["operating_risk"] == approx(10 * untested_for(365 + overdue, 0.02), rel=1e-9)
    assert found["status"] == "alarm"


def test_a_desk_audit_does_not_end_a_failed_test_and_a_pass_does(plant):
    plant.learn()
    plant.export("inspections", *inspections("relief", "2025-03-01,fail", "2025-04-01,pass"))
    plant.export("audits", "A1,2025-03-05,100,relief")
    assert [plant.risk("2025-03-31"), plant.risk("2025-04-01")] == approx([10, factor(1, 0.3)], rel=1e-9)


@pytest.mark.parametrize(("keys", "risk"), [({}, factor(1, 0.1)), ({"tags": ["PSV-*"]}, 10)])
def test_an_audit_ends_a_failure_that_an_incident_reported_only_for_a_procedure(plant, keys, risk):
    with_relief(plant, **keys)
    plant.export("incidents", "I1,2025-03-01,4,relief")
    plant.export("audits", "A1,2025-03-05,100,relief")
    assert plant.risk("2025-03-05") == approx(risk, rel=1e-9)


def test_a_good_score_for_one_valve_does_not_erase_a_zero_for_another(plant):
    with_relief(plant, tags=["PSV-*"], population=2)
    plant.export("audits", "A1,2025-03-01,0,PSV-101", "A2,2025-03-02,100,PSV-102", "A3,2025-06-01,50,PSV-101")
    assert [plant.risk("2025-05-31"), plant.risk("2025-06-01")] == approx([10, 10 / 5.5], rel=1e-9)


@pytest.mark.parametrize(
    ("credit", "risk", "status"), [(False, 10, "action"), (True, 10 * 10**-0.6 / 3**0.6, "normal")]
)
def test_good_management_audits_hide_a_gauge_that_is_out_only_if_the_site_takes_credit(plant, credit, risk, status):
    plant.threat |= {"group": "ops", "barriers": ["operator", "gauge"]}
    plant.learn(
        events={"gauge": {"probability": 0.1}, "operator": {"model": "human", "error": 0.1, "group": "ops"}},
        management={"groups": {"ops": {}}, "credit": credit},
    )
    plant.export("audits", f"A1,{DAY},8,,ops")
    plant.export("impairments", "B1,gauge,2025-09-22")
    found = plant.load().evaluate(DAY)
    assert (found["operating_risk"], found["status"]) == (approx(risk, rel=1e-9), status)
    assert found["management"]["ops"]["quality"]["fi"] == approx(8)


def test_a_bypass_that_takes_one_scenario_past_its_target_sets_the_allowed_outage_time(plant):
    """The site's own budget would last 30 d · 1.001 / 0.009, which is nine years."""
    plant.site["barriers"]["trip"] = {"rrf": 10}
    plant.site["bowties"]["burst"] = {
        "threats": {"overpressure": {"frequency": "1e-4 /y", "barriers": ["trip"]}},
        "consequences": {"blast": {"severity": 100, "target": "2e-5 /y"}},
    }
    plant.learn()
    answer = what_if(read_known(plant.folder).snapshot(DAY).results, Changes(out=["trip"]))
    [scenario] = answer.after.scenarios
    assert (answer.after.now.status, scenario.status, scenario.frequency) == ("normal", "alarm", approx(1e-4))
    assert answer.allowed_outage_hours == approx(30 * 24 * 2e-5 / (1e-4 - 1e-5), rel=1e-9)
    assert answer.allowance.set_by == scenario.key


def test_a_gauge_that_sticks_fourteen_times_and_is_freed_each_time_is_not_as_good_as_new(plant):
    with_gauge(plant, tags=["LT-912"])
    days = [date(2025, 9, 1) + timedelta(weeks=n) for n in range(14)]
    plant.export("inspections", *inspections("LT-912", "2025-06-01,pass"))
    plant.export("incidents", *(f"F{n},{day} 08:00,4,LT-912,{day} 10:00" for n, day in enumerate(days)))
    results, p0 = read_known(plant.folder).snapshot(DAY).results, untested_for(365, 0.02)
    k, failures = factor(14, (14 + 2) * p0), results.records["gauge"].failures
    assert (failures.seen, failures.expected, failures.factor) == approx((14, 16 * p0, k), rel=1e-9)
    assert (results.now.risk, results.now.status) == (approx(10 * k * p0, rel=1e-9), "intolerable")


# The next five tests are the ways in which the method lets a failure, or one pass fewer, give a lower risk.


@pytest.mark.parametrize("instead", [["2025-02-10,fail"], []])
def test_two_failures_with_no_pass_between_them_are_one(plant, instead):
    plant.learn()
    others = ["2025-02-01,fail", "2025-02-20,fail", "2025-03-01,pass"]
    plant.export("inspections", *inspections("relief", *others, "2025-02-10,pass"))
    before = plant.risk(DAY)
    plant.export("inspections", *inspections("relief", *others, *instead))
    assert [before, plant.risk(DAY)] == approx([factor(2, 0.6), factor(1, 0.3)], rel=1e-9)
    assert plant.risk(DAY) < before


@pytest.mark.parametrize(("first", "risk"), [("pass", factor(1, 0.1)), ("fail", 1)])
def test_a_failure_leaves_the_window_by_the_day_on_which_it_was_first_found(plant, first, risk):
    plant.learn()
    plant.export("inspections", *inspections("relief", f"2020-12-01,{first}", "2021-02-01,fail,2021-02-02"))
    assert plant.risk(DAY) == approx(risk, rel=1e-9)


@pytest.mark.parametrize(
    ("only", "others"),
    [(("PSV-1", "2024-01-01,pass"), inspections("PSV-2", "2025-12-01,pass")), (("relief", "2024-01-01,pass"), [])],
    ids=["a tag has no clock", "a clock runs from the start"],
)
def test_nothing_is_known_to_be_overdue_without_its_only_old_test(plant, only, others):
    with_relief(plant, tags=["PSV-*"], test_every="1 y")
    plant.export("inspections", *inspections(*only), *others)
    assert plant.risk(DAY) == approx(10 / (1 + 9 * 0.5 ** ((730 - 1.25 * 365) / 180)), rel=1e-9)
    plant.export("inspections", *others)
    assert plant.risk(DAY) == approx(1, rel=1e-9)


def test_a_consequence_that_needs_a_barrier_to_work_is_rarer_when_it_fails(plant):
    plant.threat["barriers"] = ["permit"]
    plant.bowtie["consequences"]["fire"]["works"] = ["relief"]
    plant.learn()
    plant.export("inspections", *inspections("relief", "2025-03-01,repaired"))
    assert [plant.risk("2025-02-28"), plant.risk(DAY)] == approx([9, 10 * (1 - 0.1 * factor(1, 0.1))], rel=1e-9)


@pytest.mark.parametrize(("count", "risk"), [(5, factor(5, 0.1)), (4, factor(4, 0.1))])
def test_each_demand_that_is_met_still_raises_the_threat(plant, count, risk):
    plant.learn()
    plant.export("demands", *(f"D{n},2025-03-0{n + 1},relief,worked" for n in range(count)))
    assert plant.risk(DAY) == approx(risk, rel=1e-9)


def made_coherent(site):
    """The site with no `not`, `xor` or `works`, so that no failure can make a consequence rarer."""
    for name, gate in site["gates"].items():
        for kind in gate.keys() & {"not", "xor"}:
            inputs = gate.pop(kind)
            site["gates"][name] = gate | {"or": [inputs] if isinstance(inputs, str) else inputs}
    site.pop("limits")  # absolute ones need not rise in step with the new baseline
    for bowtie in site["bowties"].values():
        bowtie.pop("limits", None)
        for consequence in bowtie["consequences"].values():
            consequence.pop("works", None)
            consequence.pop("frequency", None)  # which the new logic might not reach
    return site


def failures_counted(site, rows):
    evidence = Evidence(site, rows)
    return Counter((name, each.day) for name in things_of(site) for each in trials(evidence, name) if each.failed)


def starts_a_clock(site, rows, row):
    """Whether a row is the first test of its target, and without it the clock would be gone or run from later."""
    done = [each for each in rows["inspections"] if each["done"] and each["result"] != "cancelled"]
    if any(each["target"] == row["target"] and each["done"][:10] < row["done"][:10] for each in done):
        return False
    names = {name for id_, thing in things_of(site).items() for name in (id_, thing.get("name"))}
    return row["target"] not in names or row["done"] < str(site["start"])


def worsened(site, rows, rng):
    """For each way of spoiling one pass: the day from which it counts, and the rows after it."""
    counted = failures_counted(site, rows)
    for kind, when, column, passes, spoiled in (
        ("inspections", "done", "result", ("pass", ""), "fail"),
        ("inspections", "done", "result", ("pass", ""), "repaired"),
        ("inspections", "done", "result", ("pass", ""), None),
        ("demands", "date", "outcome", ("worked", ""), "failed"),
    ):
        candidates = [row for row in rows[kind] if row[when] and row[column] in passes]
        for row in rng.sample(candidates, min(2, len(candidates))):
            others = [each for each in rows[kind] if each is not row]
            edited = rows | {kind: [*others, row | {column: spoiled}] if spoiled else others}
            merges_failures = not counted <= failures_counted(site, edited)
            if not merges_failures and (spoiled or not starts_a_clock(site, rows, row)):
                yield row[when][:10], edited


@pytest.mark.parametrize("seed", SEEDS)
def test_turning_a_pass_into_a_failure_or_taking_it_away_never_lowers_risk(tmp_path, seed):
    """From the day of the pass on: before that, the row of a late test was an overdue order."""
    site, rows = random_site(seed, format=2)
    site = made_coherent(site)

    def trend(rows):
        write_site(tmp_path, site, rows)
        return riskmon.load(tmp_path).trend(site["start"] + timedelta(days=800))[["operating_risk", "peak"]]

    before = trend(rows)
    rises = [(trend(edited) - before * (1 - 1e-12)).loc[day:] for day, edited in worsened(site, rows, Random(seed))]
    assert np.concatenate(rises).min() >= 0
