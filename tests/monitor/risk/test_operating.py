"""Compensating measures, routine activities and stops, on paper. The plant's risk is 100 · p(permit) · p(relief)."""

import pytest
from pytest import approx

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.forecast import forecast, forecast_document
from riskmon.monitor.decisions.handover import handover
from riskmon.monitor.decisions.plan import plan
from riskmon.monitor.decisions.why import why
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.site import read_known
from tests.plant import instant

ACTIVITIES = {
    "start-up": {"raises": {"overfill": 50}, "routine": True},
    "throughput": {"raises": {"overfill": 1}},
    "turnaround": {"stops": ["spill"]},
}
NOBODY = ["Manager (pending)", "Manager - not approved", "(blank)", "Unassigned", "t.b.c.", "N", "n.a.", "***"]
NOBODY += ["On hold", "Manager (rescinded)", "to follow", "WAPPR", "Abgelehnt"]


@pytest.fixture
def site(plant):
    plant.site["barriers"]["relief"] |= {"measures": {"watch": {"name": "Operator posted", "rrf": 4}}, "cost": 500}
    plant.learn(activities=ACTIVITIES)
    return plant


def at(plant, when):
    return read_known(plant.folder).at(instant(f"2025-{when}")).results


@pytest.mark.parametrize(("rrf", "risk"), [(4, 2.5), (10, 2), (1, 10)])
def test_a_measure_gives_its_own_pfd_and_never_less_than_twice_that_in_service(site, rrf, risk):
    site.site["barriers"]["relief"]["measures"]["watch"]["rrf"] = rrf
    site.save()
    site.export("impairments", "B1,relief,2025-03-01 09:00,,operator posted,Manager,2025-03-04")
    said = site.load().evaluate("2025-03-04")
    assert (said["operating_risk"], said["barriers"]["relief"]["out"]) == (approx(risk), True)


@pytest.mark.parametrize(
    ("expires", "last", "first_without"),
    [
        ("2025-03-04", "03-04 23:59:59", "03-05 00:00"),
        ("2025-03-04 14:00", "03-04 13:59:59", "03-04 14:00"),
        ("2025-12-31", "03-31 09:59:59", "03-31 10:00"),  # 30 days on, and the clocks have gone forward
    ],
)
def test_its_credit_ends_when_it_expires_and_after_thirty_days(site, expires, last, first_without):
    site.export("impairments", f"B1,relief,2025-03-01 09:00,,watch,Manager,{expires}")
    before, after = at(site, last), at(site, first_without)
    assert (before.risk, after.risk, before.next_change) == (approx(2.5), approx(10), after.moment)
    [cause] = why(after, before.moment).parts
    assert (cause.change, cause.text) == (approx(7.5), "relief: the measure Operator posted expired")


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("watch,,2025-03-09", "no `approver`"),
        ("watch,Pending,2025-03-09", "no `approver`"),
        ("watch,Not approved,2025-03-09", "no `approver`"),
        *((f"watch,{each},2025-03-09", "no `approver`") for each in NOBODY),
        ("watch,Manager,", "no `expires`"),
        ("watch,Manager,next shutdown", "no `expires`"),
        (",Manager,2025-03-09", "no `measure`"),
        ("patrol,Manager,2025-03-09", "no measure 'patrol'"),
        ("watch,Manager,2025-02-01", "permission expired"),
    ],
)
def test_a_row_with_faulty_terms_is_still_an_outage_and_says_why(site, terms, cause):
    site.export("impairments", f"B1,relief,2025-03-01,,{terms}")
    said = site.load().evaluate("2025-03-04")
    assert (said["operating_risk"], said["feeds"][3]["rejected"]) == (approx(10), 0)
    assert any(cause in each for each in said["warnings"])


@pytest.mark.parametrize("approver", ["N. Shift lead", "Unit No 2 manager", "Night manager", "NA Operations"])
def test_a_title_that_only_resembles_a_refusal_approves(site, approver):
    site.export("impairments", f"B1,relief,2025-03-01,,watch,{approver},2025-03-09")
    assert site.risk("2025-03-04") == approx(2.5)


def test_a_failure_beside_an_assessed_bypass_is_not_covered(site):
    site.export("impairments", "B1,relief,2025-03-01,,watch,Manager,2025-03-09")
    site.export("inspections", "W1,relief,2025-03-03,2025-03-03,fail")
    assert site.risk("2025-03-04") == approx(10)


def test_format_1_ignores_the_columns_and_refuses_the_keys(plant):
    (plant.folder / "impairments.csv").write_text(
        "target,start,expires\nrelief,03/04/2025 09:00,04/13/2025\nrelief,13/04/2025,\n"
    )
    assert plant.risk("2025-04-04") == approx(10)
    plant.feeds["impairments"]["columns"] = {"measure": "Mitigation"}
    plant.save(activities={"off": {"stops": ["spill"]}})
    with pytest.raises(InputError) as raised:
        plant.load()
    assert ["format: 2" in each.message for each in raised.value.problems] == [True, True]


def test_a_measure_above_ten_and_an_unknown_unit_are_errors(site):
    site.site["barriers"]["relief"]["measures"]["watch"]["rrf"] = 11
    site.save()
    with pytest.raises(InputError, match="10 at most"):
        site.load()
    site.save(activities={"off": {"stops": ["spil"]}})
    with pytest.raises(InputError, match="Did you mean 'spill'"):
        site.load()


def test_a_healthy_start_up_is_normal_and_one_with_a_barrier_out_is_not(site):
    site.export("activities", "A1,start-up,2025-03-01 08:00,2025-03-02 08:00")
    said = site.load().evaluate("2025-03-01")
    assert (said["operating_risk"], said["status"], said["baseline"]) == (approx(50), "normal", approx(1))
    assert said["limits"] == approx({"alarm": 100, "action": 250, "intolerable": 1000})
    assert set(site.load().trend("2025-03-05")["status"]) == {"normal"}
    site.export("impairments", "B1,relief,2025-03-01")
    assert site.load().evaluate("2025-03-01")["status"] == "action"


def test_a_start_up_hides_no_trouble_elsewhere_and_moves_no_absolute_limit(site):
    site.site["barriers"]["bund"] = {"rrf": 10, "cost": 1}
    site.bowtie["threats"]["leak"] = {"frequency": "0.1 /y", "barriers": ["bund"]}
    site.bowtie["limits"] = {"alarm": "0.4 /y"}
    site.save()
    site.export("activities", "A1,start-up,2025-03-01 08:00,2025-03-02 08:00")
    site.export("impairments", "B1,bund,2025-03-01")
    now = at(site, "03-01 12:00")  # 60 against a lifted alarm of 102; but without the start-up, 11 against 2
    assert (now.risk, now.status, now.losses[0].status) == (approx(60), "action", "alarm")
    found = plan(now, under="alarm")
    assert (found.actions["id"].tolist(), found.after, found.status) == (["bund"], approx(51), "normal")


def test_a_mistyped_factor_that_lifts_the_limits_makes_the_figure_doubtful(site):
    site.export("activities", "A1,start-up,2025-03-01,2025-03-02,1000")
    assert site.load().evaluate("2025-03-01")["doubtful"]


@pytest.mark.parametrize(("factors", "risk"), [(["1.3"], 1.3), (["0.5"], 1), (["1.3", "2"], 2), (["130%"], 1.3)])
def test_the_largest_throughput_counts_and_never_lowers_risk(site, factors, risk):
    site.export("activities", *(f"A{n},throughput,2025-03-01,,{each}" for n, each in enumerate(factors)))
    assert site.risk("2025-03-04") == approx(risk)


@pytest.mark.parametrize(
    ("row", "day", "risk"),
    [
        ("2025-03-20,,Manager", "03-20", 0),
        ("2025-03-20,,Manager", "03-21", 10),
        ("2025-03-20,,", "03-10", 10),
        (",,Manager", "03-10", 10),
        ("2025-12-31,,Manager", "05-29", 0),
        ("2025-12-31,,Manager", "05-30", 10),
    ],
)
def test_a_stop_needs_an_approver_and_an_end_and_lasts_ninety_days_at_most(site, row, day, risk):
    site.export("impairments", "B1,relief,2025-03-01")
    site.export("activities", f"A1,turnaround,2025-03-01,{row}")
    said = site.load().evaluate(f"2025-{day}")
    assert (said["operating_risk"], said["stopped"]) == (approx(risk), [] if risk else ["spill/overfill"])
    assert any("taken to be" in each for each in said["warnings"]) == (day != "03-21")


def test_the_forecast_and_the_handover_list_what_is_still_out_at_the_restart(site):
    site.export("impairments", "B1,relief,2025-03-01", "B2,permit,2025-03-01,2025-03-10")
    site.export("activities", "A1,turnaround,2025-03-01,2025-03-20 06:00,,Manager")
    now = at(site, "03-05 12:00")
    [restart] = forecast_document(forecast(now, 30))["restarts"]
    assert (restart["at"], restart["times_baseline"]) == ("2025-03-20T06:00:00+00:00", approx(10))
    assert [each["target"] for each in restart["open"]] == ["relief"]
    assert handover(now, now.moment)["restarts"] == [restart]


def test_the_handover_gives_the_terms_the_last_barrier_and_the_next_day(site):
    site.export("impairments", "B1,relief,2025-03-01,,watch,Manager,2025-03-05 18:00", "B2,permit,2025-03-06 13:00")
    now = at(site, "03-05 12:00")
    found = handover(now, now.moment)
    assert [each["terms"] for each in found["outages"]] == [
        "approved by Manager until 5 Mar 2025, 18:00, under the measure Operator posted"
    ]
    assert [each["id"] for each in found["do_not_touch"]] == ["permit"]
    assert found["planned"] == [{"at": "2025-03-05T18:00:00+00:00", "what": "The permission for relief expires"}]
    assert (found["worst_ahead"]["status"], found["worst_ahead"]["at"]) == ("action", "2025-03-05T18:00:00+00:00")


def test_the_handover_says_when_a_limit_is_first_reached_and_not_when_risk_peaks(site):
    site.export("impairments", "B1,relief,2025-03-05 18:00")
    site.export("inspections", "W1,permit,2025-03-01")  # so risk creeps up at midnight
    ahead = handover(now := at(site, "03-05 12:00"), now.moment)["worst_ahead"]
    assert (ahead["status"], ahead["at"]) == ("action", "2025-03-05T18:00:00+00:00")


@pytest.mark.parametrize(
    ("stop", "clashes"), [("03-01,2025-03-08", 1), ("03-09,2025-03-12", 0), ("03-01,2025-03-10 09:00", 1)]
)
def test_outages_clash_unless_their_unit_is_stopped_for_the_whole_overlap(site, stop, clashes):
    site.export("impairments", *(f"{id_},{id_},2025-03-10 08:00,2025-03-10 16:00" for id_ in ("relief", "permit")))
    site.export("activities", f"T1,turnaround,2025-{stop},,Manager")
    assert forecast(at(site, "03-05 12:00"), 30).clashes["peak"].tolist() == approx([100] * clashes)


@pytest.mark.parametrize(
    ("kind", "row", "is_doubtful"),
    [
        ("demands", "D1,2025-03-03,relief,worked", True),
        ("demands", "D1,2025-03-03,relief,spurious", False),
        ("demands", "D1,2025-03-01 15:00,relief,worked", False),
        ("activities", "R1,throughput,2025-03-03,,1.3", True),
        ("activities", "R1,throughput,2025-03-03", False),
        ("activities", "R1,throughput,2025-02-03,,1.3", False),
        ("activities", "S1,start-up,2025-03-01", True),
    ],
)
def test_a_stop_is_doubted_if_its_unit_shows_signs_of_running(site, kind, row, is_doubtful):
    rows = {"activities": ["T1,turnaround,2025-03-01,2025-03-20,,Manager"], "demands": []}
    for each, own in rows.items():
        site.export(each, *own, *[row] * (each == kind))
    doubts = serious_warnings(read_known(site.folder).at(instant("2025-03-05 12:00")))
    assert ("started" in [each.key for each in doubts]) == is_doubtful


def test_a_scenario_is_forecast_and_planned_for_while_operating_risk_is_normal(site):
    site.site["barriers"]["bund"] = {"rrf": 100, "cost": 900}
    leak = {"threats": {"leak": {"frequency": "0.1 /y", "barriers": ["bund"]}}}
    site.site["bowties"]["drip"] = leak | {"consequences": {"stain": {"severity": 1, "target": "0.005 /y"}}}
    site.save()
    site.export("impairments", "B1,bund,2025-03-10 08:00")
    site.export("audits", "A1,2025-02-01,90,permit")
    others = forecast_document(forecast(at(site, "03-05 12:00"), 30))["other_limits"]
    assert [(each["key"], each["level"], each["nothing_done"]) for each in others] == [
        ("scenario/drip/stain", level, "2025-03-10T08:00:00+00:00") for level in ("alarm", "action")
    ]
    now = at(site, "03-11 12:00")
    found = plan(now, 1000, of="scenario/drip/stain")
    assert (now.status, found.actions["id"].tolist()) == ("normal", ["bund"])
    assert (found.before, found.after, found.status) == (approx(0.1), approx(0.001), "normal")


@pytest.mark.parametrize(("activity", "is_doubtful"), [("start-up", True), ("throughput", False)])
def test_a_start_up_before_its_stop_has_ended_makes_the_figure_doubtful(site, activity, is_doubtful):
    site.export("activities", "A1,turnaround,2025-03-01,2025-03-20,,Manager", f"A2,{activity},2025-03-10,2025-03-11")
    assert [site.load().evaluate(day)["doubtful"] for day in ("2025-03-09", "2025-03-10")] == [False, is_doubtful]


@pytest.mark.parametrize(
    ("second", "is_doubtful"), [("2025-01-29", True), ("2025-01-29 00:01", True), ("2025-01-30", False)]
)
def test_rows_with_no_gap_that_prolong_a_measure_make_the_figure_doubtful(site, second, is_doubtful):
    site.export(
        "impairments",
        "B1,relief,2025-01-01,2025-01-28,watch,Manager,2025-01-28",
        f"B2,relief,{second},,watch,Manager,2025-12-31",
    )
    before, after = (site.load().evaluate(day) for day in ("2025-01-30", "2025-01-31"))
    assert (before["doubtful"], after["doubtful"], after["operating_risk"]) == (False, is_doubtful, approx(2.5))
    assert "(a measure counts for 30 days at most)" in after["outages"][0]["terms"]


def test_the_handover_points_out_planned_work_on_what_must_not_be_touched(site):
    site.export("impairments", "B1,relief,2025-03-01,,watch,Manager,2025-03-09", "B2,permit,2025-03-06 08:00")
    now = at(site, "03-05 12:00")
    found = handover(now, now.moment)
    assert [each["what"] for each in found["planned"]] == ["permit is taken out, though it is under Do not touch"]


def test_the_handover_protects_the_measure_of_a_barrier_that_is_out_already(site):
    site.export("impairments", "B1,relief,2025-03-01,,watch,Manager,2025-03-09", "B2,permit,2025-03-01")
    now = at(site, "03-05 12:00")
    [relief] = handover(now, now.moment)["do_not_touch"]
    assert relief["reason"].startswith("It is out already. Without its measure, Operator posted, risk would be 100×")


def test_improving_an_event_also_helps_a_covered_gate_that_shares_it(site):
    """The sensor's p is 1 / (1 + 9 e), and under its measure `relief` has twice that. Each guards one threat."""
    measures = {"watch": {"name": "Operator posted", "rrf": 10}}
    barriers = {"relief": {"gate": "one", "measures": measures}, "permit": {"gate": "other", "cost": 100}}
    site.bowtie["threats"] = {f"to-{id_}": {"frequency": "1 /y", "barriers": [id_]} for id_ in barriers}
    gates = {"one": {"or": ["sensor", "never"]}, "other": {"or": ["sensor", "never"]}}
    site.save(
        barriers=barriers,
        gates=gates,
        events={"sensor": {"probability": 0.1}, "never": {"probability": 0}},
        activities={},
    )
    site.export("audits", "A1,2025-03-01,50,sensor")
    site.export("impairments", "B1,relief,2025-03-01 09:00,,watch,Manager,2025-03-04")
    results = at(site, "03-02 12:00")
    assert results.risk == approx(300 / 5.5)
    assert results.barriers.loc["permit", "risk_after_step"] == approx(300 / 6.4)
    assert plan(results, 100).after == approx(300 / 6.4)
