"""Why, what if, forecast and plan on format 2 sites. RISKMON_SEEDS sets how many random sites are tried."""

import json
import os
from collections import Counter
from datetime import date, timedelta
from functools import cache
from itertools import combinations
from random import Random

import pytest
from pytest import approx

from riskmon.cli import main
from riskmon.monitor.decisions.changes import Changes
from riskmon.monitor.decisions.forecast import forecast
from riskmon.monitor.decisions.plan import plan, rank_work
from riskmon.monitor.decisions.whatif import what_if
from riskmon.monitor.decisions.why import why
from riskmon.site import read_known
from tests.reference import brute_force
from tests.reference.clocks import overdue_by_clock
from tests.reference.evidence import Evidence, things_of
from tests.reference.logic import stepped, under
from tests.reference.model import Model
from tests.reference.plant_record import demand_tally, factor, failure_tally
from tests.reference.random_site import interesting_dates, random_site, write_site
from tests.reference.row_maker_2 import COLUMNS_2

SEEDS = range(int(os.environ.get("RISKMON_SEEDS", 24)) // 12)
DAY = "2025-12-31"


@pytest.fixture(autouse=True)
def inspections_have_costs(monkeypatch):
    monkeypatch.setitem(COLUMNS_2, "inspections", (*COLUMNS_2["inspections"], "cost"))


@pytest.fixture
def command(capsys):
    def ask(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return ask


def results_of(folder, on=DAY):
    return read_known(folder).snapshot(on).results


def close_to(expected):
    return approx(expected, rel=1e-9, abs=0)


def risk_on(site, rows, day):
    evidence = Evidence(site, rows)
    out, active = evidence.outages_through(day)[-1], evidence.activities_through(day)[-1]
    return brute_force.Day(Model(site), evidence, day).risk(out, active=active)


def known_by(site, rows, day):
    """The rows as they stood at the end of a day. Impairments and activities may be planned, so they stay.

    A failure keeps a later `restored` if nothing else would hold it open on that day.
    """

    def past(row, column):
        return row[column][:10] <= str(day)

    def so_far(kind, row):
        if past(row, "restored") or row["restored"] == f"{day + timedelta(days=1)} 00:00":
            return row
        blanked = row | {"restored": ""}
        without = rows | {kind: [blanked if each is row else each for each in rows[kind]]}
        return blanked if out_on(without) == out_on(rows) else row

    def out_on(rows):
        return Counter((outage.item, outage.start) for outage in Evidence(site, rows).outages_through(day)[-1])

    reopened = {"done": "", "result": "", "restored": ""}
    orders = [row for row in rows["inspections"] if row["result"] != "cancelled"]
    return rows | {
        "audits": [row for row in rows["audits"] if past(row, "date")],
        "inspections": [so_far("inspections", row) if past(row, "done") else row | reopened for row in orders],
        **{kind: [so_far(kind, row) for row in rows[kind] if past(row, "date")] for kind in ("incidents", "demands")},
    }


def random_case(seed, folder):
    site, rows = random_site(seed, format=2)
    write_site(folder, site, rows)
    return site, rows, site["start"] + timedelta(Random(seed).randint(150, 380))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_causes_add_up_and_name_only_records_and_demands_that_changed(tmp_path, seed):
    site, rows, _ = random_case(seed, tmp_path)
    _, first, *_, last, _ = interesting_dates(site, rows)
    answer = why(results_of(tmp_path, last), results_of(tmp_path, first).moment)
    before, after = (risk_on(site, rows, day) for day in (first, last))
    assert [answer.before, answer.after] == close_to([before, after])
    assert sum(part.change for part in answer.parts) == approx(after - before, rel=0, abs=1e-10 * max(before, after))
    model, evidence = Model(site), Evidence(site, rows)
    for part in answer.parts:
        if tally := {"record": failure_tally, "demands": demand_tally}.get(part.cause):
            old, new = (tally(model, evidence, part.about, day).factor for day in (first, last))
            assert old != new, part
            assert part.rows or "renewed" in part.text, part


def test_failures_and_demands_are_causes_with_their_shapley_values_and_rows(command, plant):
    plant.learn()
    plant.export("inspections", *(f"W{n},permit,2025-0{n}-01,2025-0{n}-01,repaired" for n in (2, 3, 4)))
    plant.export("demands", *(f"D{n},2025-0{n}-01,relief" for n in (5, 6, 7, 8)))
    k, raised = factor(3, 0.3), factor(4, 0.1)
    causes = {
        each["cause"]: each for each in command("why", plant.folder, "--from", "2025-01-01", "--to", DAY)["causes"]
    }
    assert {(cause, each["target"]): each["change"] for cause, each in causes.items()} == close_to(
        {("record", "permit"): (k - 1) * (1 + raised) / 2, ("demands", "overfill"): (raised - 1) * (1 + k) / 2}
    )
    assert causes["record"]["text"] == "permit failed 3 times where the study expects 0.3"
    assert causes["demands"]["text"] == "relief was called on 4 times where the study expects 0.1"
    assert {row["id"] for row in causes["record"]["rows"]} == {"W2", "W3", "W4"}
    assert {row["id"] for row in causes["demands"]["rows"]} == {"D5", "D6", "D7", "D8"}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_what_if_equals_really_adding_those_rows(tmp_path, seed):
    site, rows, day = random_case(seed, tmp_path)
    rng = Random(seed)
    (out, scored), activity = rng.sample(list(site["barriers"]), 2), rng.choice(list(site["activities"]))
    standing = Evidence(site, rows).standing_audits(scored, day)
    matters = {(scored, "")} | {
        (item.tag or scored, audit.element) for audit in standing for item in audit.target if item.thing == scored
    }
    audits = [{"date": str(day), "score": "85", "target": target, "element": element} for target, element in matters]
    edited = rows | {
        "impairments": [*rows["impairments"], {"target": out, "start": str(day)}],
        "activities": [
            *rows["activities"],
            {"activity": activity, "start": str(day), "end": str(day), "approver": "A"},
        ],
        "audits": rows["audits"] + audits,
    }
    answer = what_if(results_of(tmp_path, day), Changes(out=[out], activities=[activity], scores={scored: "85"}))
    expected = brute_force.evaluate(site, edited, day)
    assert answer.before.now.risk == close_to(risk_on(site, rows, day))
    assert answer.after.now.risk == close_to(expected["operating_risk"])
    assert [(each.frequency, each.status) for each in answer.after.scenarios] == [
        (close_to(each["frequency"]), each["status"]) for each in expected["scenarios"]
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_restoring_a_barrier_ends_its_outages_and_keeps_its_record(tmp_path, seed):
    site, rows, day = random_case(seed, tmp_path)
    evidence, results = Evidence(site, rows), results_of(tmp_path, day)
    out, active = evidence.outages_through(day)[-1], evidence.activities_through(day)[-1]
    today = brute_force.Day(Model(site), evidence, day)
    for barrier in site["barriers"]:
        ended = [outage for outage in out if outage.item.thing in under(things_of(site), barrier)]
        tags = {outage.item.tag for outage in ended} - {None}  # a tag is mended for every barrier that it is in
        if ended:
            left = [outage for outage in out if outage not in ended and outage.item.tag not in tags]
            found = what_if(results, Changes(restore=[barrier])).after.now.risk
            assert found == close_to(today.risk(left, active=active)), barrier


def test_a_failure_that_is_restored_later_is_still_out_in_a_what_if_and_a_forecast_despite_a_pass(plant):
    plant.learn()
    plant.export("inspections", "W1,relief,2025-12-01,2025-12-01,fail,2026-01-10", "W2,relief,2025-12-10,2025-12-10")
    results = results_of(plant.folder)
    assert what_if(results, Changes(out=["permit"])).after.now.risk == close_to(100)
    assert list(forecast(results, 5).nothing_done.series.last[0]) == close_to([10] * 6)


class PlanCase:
    """A random site with a cost on every completed test, on two open orders and on two barriers."""

    def __init__(self, seed, folder):
        rng = Random(seed)
        self.site, rows, self.on = random_case(seed, folder)
        self.rows = known_by(self.site, rows, self.on)
        waiting = [row for row in self.rows["inspections"] if not row["done"]]
        self.orders = [row["id"] for row in rng.sample(waiting, min(2, len(waiting)))]
        self.steps = rng.sample(list(self.site["barriers"]), 2)
        for row in self.rows["inspections"]:
            row["cost"] = str(100 * rng.randint(1, 30)) if row["done"] or row["id"] in self.orders else ""
        for id_ in self.steps:
            self.site["barriers"][id_]["cost"] = 1000
        write_site(folder, self.site, self.rows)
        self.model, self._day = Model(self.site), cache(self._day_after)

    def risk(self, chosen):
        """The risk after really doing those orders and tests, and then those barriers' steps."""
        day, out, active = self._day(frozenset(chosen).difference(self.site["barriers"]))
        out_today = {outage.item.thing for outage in self._day(frozenset())[1]}
        restored, improved = set(), set()
        for id_ in self.site["barriers"].keys() & chosen:
            if (scope := under(self.model.things, id_)) & out_today:
                restored |= scope
            else:
                improved |= stepped(self.model.things, id_)
        return day.risk([outage for outage in out if outage.item.thing not in restored], improved, active)

    def _day_after(self, work):
        passed = {"done": str(self.on), "result": "pass"}
        rows = [row | passed if row["id"] in work else row for row in self.rows["inspections"]]
        tested = [id_.removeprefix("test@") for id_ in work if id_.startswith("test@")]
        rows += [passed | {"target": target, "due": str(self.on)} for target in tested]
        evidence = Evidence(self.site, self.rows | {"inspections": rows})
        out, active = evidence.outages_through(self.on)[-1], evidence.activities_through(self.on)[-1]
        return brute_force.Day(self.model, evidence, self.on), out, active


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_equals_exhaustive_search_over_steps_orders_and_overdue_tests(tmp_path, seed):
    case = PlanCase(seed, tmp_path)
    results = results_of(tmp_path, case.on)
    offered = plan(results, 0)
    costs = {row.id: row.cost for table in (offered.actions, offered.others) for row in table.itertuples()}
    tests = sorted(id_ for id_ in costs if id_.startswith("test@"))
    allowed = [*case.steps, *case.orders, *Random(seed).sample(tests, min(2, len(tests)))]
    risks = {frozenset(each): case.risk(each) for size in range(7) for each in combinations(allowed, size)}
    for share in (0.4, 1):
        budget = share * sum(costs[id_] for id_ in allowed)
        found = plan(results, budget, forced_out=costs.keys() - set(allowed))
        least = min(risk for chosen, risk in risks.items() if sum(costs[id_] for id_ in chosen) <= budget)
        assert [risks[frozenset(found.actions["id"])], least] == close_to([found.after] * 2)
    assert plan(results, sum(costs.values()), forced_in=costs).after == close_to(case.risk(costs.keys()))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_work_list_covers_every_overdue_clock_and_says_what_each_test_removes(tmp_path, seed):
    case = PlanCase(seed, tmp_path)
    work = rank_work(results_of(tmp_path, case.on)).set_index("id")
    before = case.risk([])
    for id_ in [*work.index[work["kind"] == "test"], *case.orders]:
        assert work.loc[id_, "removes_now"] == approx(before - case.risk([id_]), rel=1e-9, abs=1e-11 * before), id_
    passes = [{"target": target, "due": str(case.on), "done": str(case.on)} for target in work["target"]]
    evidence = Evidence(case.site, case.rows | {"inspections": case.rows["inspections"] + passes})
    for name in case.model.things:
        seen, unseen = overdue_by_clock(case.model, evidence, name, case.on)
        assert not any([*seen.values(), *unseen]), name


@pytest.fixture
def lapsed(plant):
    """On DAY the relief's test is 180 days overdue, so that its effectiveness is a half."""
    plant.site["barriers"]["relief"]["test_every"] = "100 d"
    plant.learn()
    plant.export("inspections", "W1,relief,2025-03-01,2025-03-01,pass,,400")
    return plant


def test_an_overdue_test_with_no_order_is_an_action_at_the_cost_of_the_last(command, lapsed):
    found = command("plan", lapsed.folder, "--on", DAY, "--budget", 500)
    assert (found["before"], found["after"]) == close_to((10 / 5.5, 1))
    assert [(each["id"], each["cost"]) for each in found["actions"]] == [("test@relief", 400)]
    [line] = found["work_orders"]
    assert (line["kind"], line["days_overdue"], line["removes_now"]) == ("test", 180, close_to(10 / 5.5 - 1))


def test_an_open_order_takes_the_place_of_the_overdue_test(command, lapsed):
    lapsed.export("inspections", "W1,relief,2025-03-01,2025-03-01,pass,,400", "W2,relief,2026-02-01,,,,300")
    found = command("plan", lapsed.folder, "--on", DAY, "--budget", 500)
    assert ([each["id"] for each in found["work_orders"]], found["cost"], found["after"]) == (["W2"], 300, close_to(1))


@pytest.mark.parametrize("seed", SEEDS)
def test_with_nothing_done_the_forecast_is_the_method_run_on_from_what_is_known(tmp_path, seed):
    site, rows, day = random_case(seed, tmp_path)
    course = forecast(results_of(tmp_path, day), 400).nothing_done.series.last[0]
    assert course[0] == close_to(risk_on(site, rows, day))
    known = known_by(site, rows, day)
    for ahead in (1, 30, 400):
        assert course[ahead] == close_to(risk_on(site, known, day + timedelta(days=ahead))), ahead


def test_a_test_falls_due_by_its_interval_and_is_overdue_after_the_grace_unless_done(command, lapsed):
    found = command("forecast", lapsed.folder, "--on", "2025-04-01", "--days", 400)
    tested = date(2025, 3, 1)
    late = [max(0, (date.fromisoformat(day) - tested).days - 125) for day in found["nothing_done"]["dates"]]
    assert found["nothing_done"]["operating_risk"] == close_to([10 / (1 + 9 * 0.5 ** (days / 180)) for days in late])
    assert found["as_planned"]["operating_risk"] == close_to([1] * 401)
    assert [(each["target"], each["due"], each["overdue_from"]) for each in found["tests_due"]] == [
        ("relief", str(tested + timedelta(days=100)), str(tested + timedelta(days=126)))
    ]
    assert [(each["target"], each["cause"]) for each in found["nothing_done"]["causes"]["alarm"]] == [
        ("relief", "overdue")
    ]


def test_the_forecast_says_when_old_failures_leave_the_window(command, plant):
    plant.learn()
    failed = [date(2021, 2, 1), date(2021, 3, 1)]
    plant.export("inspections", *(f"W{n},relief,{day},{day},repaired" for n, day in enumerate(failed)))
    found = command("forecast", plant.folder, "--on", DAY, "--days", 90)
    leave, factors = [str(day + timedelta(days=1825)) for day in failed], [factor(2, 0.2), factor(1, 0.1), 1]
    assert found["failures_leaving"] == [
        {"date": day, "target": "relief", "factor_before": close_to(old), "factor_after": close_to(new)}
        for day, old, new in zip(leave, factors, factors[1:], strict=False)
    ]
    for course in (found["nothing_done"], found["as_planned"]):
        assert course["operating_risk"] == close_to(
            [factors[sum(day >= each for each in leave)] for day in course["dates"]]
        )
