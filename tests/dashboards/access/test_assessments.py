"""Operational risk assessments, from the request to the expiry."""

import re
from operator import itemgetter

import pytest
from pytest import approx

import riskmon
from riskmon.dashboards.pages import every_page
from riskmon.dashboards.shell.app import draw
from riskmon.dashboards.shell.context import AppContext
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import Caller
from tests.company import callbacks, filled_in, fire
from tests.operating import API, Week


@pytest.fixture
def week(store, tmp_path):
    return Week(store, tmp_path)


def subjects(week):
    return [each["subject"] for each in week.news()]


def test_the_form_is_filled_in_from_the_model(week):
    week.plant.export("inspections", "W1,permit,2025-03-06")
    week.plant.export("activities", "T1,turnaround,2025-03-07 12:00,2025-03-09,,Manager")
    week.at()
    sheet = week.ask(until="2025-03-06 18:00")["sheet"]
    assert sheet["otherwise"] == {"times_baseline": approx(1), "status": "normal"}
    assert [itemgetter("measure", "times_baseline", "status", "allowed_hours")(each) for each in sheet["options"]] == [
        ("", approx(10), "action", approx(24 * 30 / 9)),
        ("Operator posted", approx(2.5), "alarm", approx(24 * 30 / 1.5)),
    ]
    assert sheet["lines"] == [
        {"name": "overfill", "bowtie": "spill", "remaining": [{"name": "permit", "state": "as designed"}]}
    ]
    assert (sheet["degraded"], sheet["warnings"]) == ([], [])
    longer = week.ask(start="2025-03-06 18:00", until="2025-04-20")["sheet"]
    assert longer["degraded"] == [
        "turnaround: from 7 Mar 2025, 12:00 to 9 Mar 2025, 24:00",
        "permit: inspection due 6 Mar 2025",
    ]
    assert (longer["status"], len(longer["warnings"])) == ("action", 2)  # it outlasts its budget, and its measure


def test_only_another_person_with_a_grant_for_the_status_approves(week):
    asked, admin = week.ask(), week.user("Admin", plant="admin")
    own = admin.post(API, json={"target": "permit", "reason": "Rewrite", "until": "2025-03-04"}).json
    before = week.stored()["assessments"]
    for request, client, cause in (
        (asked, week.asker, "other than the requester"),
        (own, admin, "other than the requester"),
        (own, week.manager, "up to alarm"),
        (asked, week.user("Other", plant="contributor"), "may not approve"),
        (asked, week.token("Program", "admin"), "may not approve"),
        (asked | {"sheet": {"status": "normal"}}, week.manager, "would bring the status alarm"),
    ):
        assert cause in week.approve(request, client).json["error"]
    assert week.manager.post(API, json={}).status_code == 403
    assert "may not" in week.user("Reader", plant="viewer").post(f"{API}/1/close", json={"reason": "No"}).json["error"]
    assert (week.stored()["assessments"], week.at()) == (before, approx(1))
    assert week.approve(asked).json["state"] == "approved"
    assert "is approved" in week.approve(asked).json["error"]
    logged = admin.get("/api/v1/audit-log").json["entries"]
    assert [each["who"] for each in logged if each["action"] == "assessment"] == ["Manager", "Admin", "Shift lead"]


def test_an_approval_counts_from_its_moment_until_it_expires_with_a_reminder_and_an_alert(week, db):
    week.plant.export("impairments", "B1,relief,2025-03-03 08:00")
    assert week.at("03-03 10:00") == approx(10)
    asked = week.ask()
    assert week.at("03-03 12:00") == approx(10)
    week.approve(asked)
    assert week.at() == approx(2.5)
    stored = riskmon.load(week.plant.folder, db=str(db))
    assert stored.trend("2025-03-04").loc["2025-03-03":, "peak"].tolist() == approx([10, 2.5])
    assert riskmon.load(week.plant.folder, db=str(db), known_on="2025-03-03").evaluate()["operating_risk"] == approx(
        2.5
    )
    week.at("03-06 17:59")
    assert not [each for each in subjects(week) if "permission" in each]
    week.at("03-06 18:01")
    week.at()
    assert [each for each in subjects(week) if "permission" in each] == [
        "Reminder at plant: the permission for relief expires on 7 Mar 2025, 18:00"
    ]
    assert week.at("03-07 18:00") == approx(10)
    assert "OUTAGE at plant: relief is still out, and its permission has ended" in subjects(week)

    week.at("03-08 09:00")
    week.sign_in_again()
    renewal = week.ask(until="2025-03-10")
    assert week.approve(renewal).json["renewal"] == 1
    assert week.at() == approx(2.5)
    assert week.monitors[0].snapshot.results.trend.loc["2025-03-07", "operating_risk"] == approx(10)  # the gap stays
    week.asker.post(f"{API}/{renewal['id']}/close", json={"reason": "Nobody to post"})
    assert week.at() == approx(10)


def test_an_approved_breach_says_so_and_escalates_only_once_its_terms_fail(week):
    week.approve(week.ask())
    assert week.at() == approx(2.5)
    requested, raised = week.news()
    assert (requested["what"], raised["level"]) == ("requested", "alarm")  # and no forecast of its expiry
    assert "This was approved beforehand" in raised["text"]
    week.at("03-04 12:00")
    assert [each["what"] for each in week.news()] == ["repeated"]
    week.plant.export("audits", "A1,2025-02-01,100,permit", "A2,2025-03-04,30,permit")
    assert week.at() == approx(25 / 3.7)
    [raised] = week.news()
    assert raised["level"] == "action" and "approved beforehand" not in raised["text"]
    week.at("03-05 01:00")
    assert [each["what"] for each in week.news()] == ["escalated"]


def test_a_registers_row_gives_the_same_and_a_later_expiry_is_questioned(week):
    row = "B1,relief,2025-03-03 09:30,,watch,Duty manager,"
    week.plant.export("impairments", row + "2025-03-06")
    week.at("03-03 10:00")
    assert "approved by Duty manager until" in week.news()[-1]["text"]
    week.at("03-04 12:00")
    assert [each["what"] for each in week.news()] == ["repeated"]
    week.plant.export("impairments", row + "2025-03-20")
    week.at()
    assert "expires later" in week.monitors[0].snapshot.question.reason
    assert week.at("03-07 09:00") == approx(10)
    week.sign_in_again()
    assert "already covering" not in str(week.ask(target="permit", until="2025-03-08")["sheet"]["warnings"])


def test_a_registers_expired_permission_raises_one_alert_and_the_next_is_its_renewal(week):
    row = "B1,relief,2025-03-03 09:30,{},watch,Duty manager,2025-03-08"
    week.plant.export("impairments", row.format(""))
    week.at("03-03 10:00")
    week.at("03-09 08:00")  # with no measure 80 hours are allowed, which have passed too
    assert [each for each in subjects(week) if "OUTAGE" in each] == [
        "OUTAGE at plant: relief is still out, and its permission has ended"
    ]
    week.sign_in_again()
    assert week.ask(until="2025-03-12")["sheet"]["renewal"] == 1
    week.plant.export("impairments", row.format("2025-03-09 09:00"))
    week.at("03-09 12:00")
    assert not [each for each in subjects(week) if "longer than allowed" in each]


@pytest.mark.parametrize(("withdrawn", "risk"), [("03-03 12:00", 1), ("03-04 09:00", 10)])
def test_an_outage_goes_with_its_withdrawn_approval_only_if_it_has_not_begun(week, withdrawn, risk):
    week.approve(asked := week.ask(start="2025-03-04 08:00"))
    week.at(withdrawn)
    week.sign_in_again()
    assert week.asker.post(f"{API}/{asked['id']}/close", json={"reason": "Job off"}).json["state"] == "withdrawn"
    assert (week.at("03-04 12:00"), week.monitors[0].snapshot.question) == (approx(risk), None)


def test_a_request_whose_outage_ends_while_it_waits_cannot_take_the_barrier_out_again(week):
    week.plant.export("impairments", "B1,relief,2025-03-03 08:00")
    week.at()
    asked = week.ask()
    week.plant.export("impairments", "B1,relief,2025-03-03 08:00,2025-03-03 10:00")
    week.at("03-03 11:00")
    assert "is over" in week.approve(asked).json["error"]
    assert week.at() == approx(1)


def test_a_measure_that_is_covering_another_outage_is_pointed_out(week):
    week.approve(week.ask())
    [warning] = (each for each in week.ask(target="permit")["sheet"]["warnings"] if "covering" in each)
    assert warning == "Operator posted is already covering relief, until 7 Mar 2025, 18:00. Can it do both?"


def test_an_approval_covers_a_failure_only_if_that_was_assessed(week):
    week.approve(week.ask())
    week.plant.export("inspections", "W1,relief,2025-03-03,2025-03-03 10:00,fail")
    assert week.at("03-03 11:00") == approx(10)
    week.approve(week.ask(), week.user("Admin", plant="admin"))
    assert week.at() < 10


@pytest.mark.parametrize(("due", "is_questioned"), [("2025-03-20", False), ("2025-03-21", True)])
def test_an_approved_deferral_needs_no_confirmation_and_lowers_nothing_itself(week, due, is_questioned):
    week.plant.export("inspections", "W1,relief,2024-09-04")
    assert week.at() == approx(100 * 0.1 / 5.5)  # 180 days overdue
    week.approve(week.ask(sort="deferral", measure="", until="2025-03-20"))
    assert week.at() == approx(100 * 0.1 / 5.5)
    week.plant.export("inspections", f"W1,relief,{due}")
    assert week.at() == approx(100 * 0.1 / 5.5 if is_questioned else 1)
    assert bool(week.monitors[0].snapshot.question) == is_questioned


def test_a_new_stop_in_the_site_file_does_not_silence_a_breach(week):
    week.plant.export("impairments", "B1,relief,2025-03-01")
    week.plant.export("activities", "T1,outage,2025-03-01,2025-03-20,,Manager")
    week.at()
    week.plant.site["activities"]["outage"] = {"stops": "spill"}
    week.plant.save()
    week.at()
    assert week.at() == approx(10)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"until": "2025-03-02"}, "end after it starts"),
        ({"until": "2052-03-04"}, "within 366 days"),
        ({"until": "soon"}, "soon"),
        ({"target": "releif"}, "Did you mean 'relief'"),
        ({"measure": "wach"}, "Did you mean 'watch'"),
        ({"reason": " "}, "`reason`"),
        ({"colour": "red"}, "Unknown key"),
    ],
)
def test_a_faulty_request_says_what_to_do(week, keys, cause):
    assert cause in week.ask(**keys)["error"]


def test_the_forms_need_their_roles(week):
    submit, show = (callbacks(week.asker)[key] for key in ("reply", "top"))
    answers = {
        "reason": "No spare",
        "measure": "watch",
        "start": "",
        "start-time": "",
        "until": "2025-03-04",
        "until-time": "",
    }
    page, form = "/sites/plant/assessments?", ("assessment-request", "outage:relief")
    assert "contributor role" in fire(week.manager, submit, page, *filled_in(*form, **answers)).text
    ticket = re.search(r'"ticket": ?"([\w-]+)"', fire(week.asker, submit, page, *filled_in(*form, **answers)).text)[1]
    fire(week.asker, submit, page, *filled_in(*form, ticket=ticket, **answers))
    shown = re.search(r'"shown": ?"(\w+)"', fire(week.manager, show, page + "id=1").text)[1]
    reader = week.user("Reader", plant="viewer")
    for client, name, fields, state in (
        (reader, "approve", {}, "waiting"),
        (week.asker, "approve", {}, "waiting"),
        (week.manager, "approve", {}, "approved"),
        (reader, "close", {"reason": "No"}, "approved"),
        (week.asker, "close", {"reason": "No"}, "withdrawn"),
    ):
        fire(client, submit, page + "id=1", *filled_in(f"assessment-{name}", 1, shown=shown, **fields))
        assert week.asker.get(f"{API}/1").json["state"] == state


def test_every_screen_draws_and_says_so_while_the_whole_site_is_stopped(week):
    week.plant.export("impairments", "B1,relief,2025-03-01")
    week.plant.export("activities", "T1,turnaround,2025-01-01,2025-03-20,,Manager")
    assert week.at() == 0
    for page in every_page().values():
        address = f"/sites/plant/{page.path}" if page.of_one_site else "/"
        view = View(
            week.monitors,
            address,
            week.now,
            AppContext(lambda: Caller("", {"*": "admin"}), week.clock, week.store, week.fleet),
        )
        assert "taken to be stopped" in str(draw(view)), address
    for route in ("", "/forecast", "/plan?budget=5000", "/whatif?out=permit", "/why?from=2025-02-01", "/report.html"):
        answer = week.asker.get(f"/api/v1/sites/plant{route}")
        assert answer.status_code == 200 and "NaN" not in answer.text and "taken to be stopped" in answer.text, route


def test_a_form_says_what_follows_if_another_outage_outlasts_its_permission(week):
    week.plant.export("impairments", "B1,permit,2025-03-03 08:00,,watch,Manager,2025-03-04 12:00")
    week.at()
    sheet = week.ask(start="2025-03-05 08:00")["sheet"]
    assert (sheet["options"][1]["times_baseline"], sheet["options"][1]["allowed_hours"]) == approx((2.5, 480))
    assert sheet["warnings"] == [
        "These figures take permit to be back by 4 Mar 2025, 12:00, when permission ends."
        " If not, risk reaches 25.0× the baseline, and the status is intolerable."
    ]


def test_the_time_allowed_ends_where_planned_work_makes_risk_intolerable(week):
    week.plant.export("impairments", "B1,permit,2025-03-05 08:00,2025-03-06 08:00")
    week.at()
    sheet = week.ask(start="2025-03-04 08:00")["sheet"]
    assert [each["allowed_hours"] for each in sheet["options"]] == approx([24, 24])
    assert sheet["warnings"][0] == "Operating risk would be intolerable from 5 Mar 2025, 08:00."
    assert sheet["lines"][0]["remaining"][0]["state"].startswith("an outage is planned from 5 Mar 2025, 08:00")


def test_planned_work_uses_the_outage_budget_faster(week):
    """A day at a rise of 1.5 leaves 28.5 days at baseline. With the permit under its measure, the rise is 3.75."""
    week.plant.export("impairments", "B1,permit,2025-03-05 08:00,2025-03-20,watch,Manager,2025-03-20")
    week.at()
    sheet = week.ask(start="2025-03-04 08:00", until="2025-03-18")["sheet"]
    assert sheet["options"][1]["allowed_hours"] == approx(24 * (1 + 28.5 / 3.75))


def test_a_request_from_now_says_that_it_counts_only_the_planned_outage(week):
    week.plant.export("impairments", "B1,relief,2025-03-06 08:00,2025-03-07 08:00")
    week.at()
    assert week.ask()["sheet"]["warnings"] == [
        "The figures take it to be in service until its planned outage, on 6 Mar 2025, 08:00."
    ]


def shown(week, page, client=None):
    client = client or week.asker
    return fire(client, callbacks(client)["top"], f"/sites/plant/{page}").text


def test_the_forecast_and_the_plan_name_a_limit_other_than_operating_risks(week):
    week.plant.site["barriers"]["bund"] = {"rrf": 100, "cost": 900}
    leak = {"threats": {"leak": {"frequency": "0.1 /y", "barriers": ["bund"]}}, "limits": {"action": "5x"}}
    week.plant.site["bowties"]["drip"] = leak | {"consequences": {"stain": {"severity": 1}}}
    week.plant.save()
    week.plant.export("impairments", "B1,bund,2025-03-03 12:00")
    week.at()
    assert "Loss of containment (drip) reaches its own action limit on 3 Mar 2025, 12:00" in shown(week, "forecast")
    week.at("03-03 13:00")
    assert "brings loss of containment (drip) to 1.00" in shown(week, "plan?of=drip")


def test_a_reader_is_neither_offered_nor_allowed_an_answer(week):
    asked, reader = week.ask(), week.user("Reader", plant="viewer")
    offered = ["Refuse or withdraw" in shown(week, "assessments?id=1", each) for each in (reader, week.manager)]
    refused = [week.approve(asked, reader), reader.post(f"{API}/1/close", json={"reason": "No"})]
    assert (offered, [each.status_code for each in refused]) == ([False, True], [403, 403])


def test_the_list_leads_with_what_is_out_past_its_permission(week):
    week.plant.export("impairments", "B1,relief,2025-03-01,,watch,Manager,2025-03-02")
    week.at()
    assert "Still out, with permission expired: relief. No request is waiting." in shown(week, "assessments")


def test_a_measure_that_covers_several_outages_gives_one_warning(week):
    week.plant.site["barriers"]["permit"] |= {"tags": ["P-*"], "population": 3}
    week.plant.save()
    week.plant.export("impairments", *(f"B{n},P-{n},2025-03-03,,watch,Manager,2025-03-09" for n in range(3)))
    week.at()
    [warning] = (each for each in week.ask()["sheet"]["warnings"] if "covering" in each)
    assert warning.endswith("and 1 more. Can it do them all?")
