"""Actions on the plant whose risk is 1 at baseline, and 10 with either barrier out."""

import io
import json

import openpyxl
import pytest
from pytest import approx

from riskmon.cli import main
from riskmon.dashboards.report import FORMATS, make_pack, pack_document
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.moments import snapshot_at
from riskmon.monitor.decisions.outcome import decide
from riskmon.monitor.decisions.requests import Request
from riskmon.monitor.service.actions import checked_promise, find_origin
from riskmon.monitor.store import audit
from riskmon.monitor.store.actions import add_action, close_action, read_actions
from riskmon.monitor.store.assessments import add_request
from riskmon.monitor.store.decisions import record_decision
from tests.plant import instant
from tests.watched import Watched


class Acting(Watched):
    def write(self, change, *more, **named):
        with self.store.writing("plant") as connection:
            return change(audit.LoggedWrite(connection, "Shift lead", self.now), "plant", *more, **named)

    def promise(self, **given):
        """The warnings."""
        given = {"title": "Mend it", "owner": "Maintenance lead", "due": "2025-07-10"} | given
        with self.store.reading() as connection:
            promise, warnings = checked_promise(connection, self.monitor.snapshot, given)
        self.write(add_action, promise)
        return warnings

    @property
    def actions(self):
        with self.store.reading() as connection:
            return sorted(read_actions(connection, "plant"), key=lambda each: each.id)

    def pack(self, day=None, since="2025-06-01"):
        snapshot = snapshot_at(self.monitor.snapshot, day)
        return make_pack(snapshot, [], since, actions=self.actions)


@pytest.fixture
def site(plant, store):
    return Acting(plant, store)


def test_an_action_closes_only_when_every_row_of_its_order_is_done(site):
    ends = {  # the second row's done and result, and the note if that closes it
        "passed": ("2025-07-01,pass", "Work order PASSED was done on 1 Jul 2025."),
        "failed": ("2025-07-01,fail", "Its result was a failure"),
        "blank": ("2025-07-01,", "No result is recorded."),
        "half": (",", None),
        "cancelled": ("2025-07-01,cancelled", None),
        "future": ("2025-07-02,pass", None),
        "garbled": ("soon,pass", None),
    }
    site.plant.export("inspections", *(f"{id_},permit,2025-08-01" for id_ in ends))
    site.cycle()
    assert [site.promise(work_order=id_.upper()) for id_ in ends] == [[]] * len(ends)
    rows = [f"{id_},permit,2025-08-01,2025-06-30 15:00,pass" for id_ in ends]
    site.plant.export("inspections", *rows, *(f"{id_},relief,2025-08-01,{end}" for id_, (end, _) in ends.items()))
    site.cycle("2025-07-01 12:00")
    for action, (_, note) in zip(site.actions, ends.values(), strict=True):
        assert (action.closed_by, (note or "") in action.note) == ("riskmon" * bool(note), True), action
    with site.store.reading() as connection:
        logged = [each for each in audit.entries(connection, ["plant"], 99) if each["who"] == "riskmon"]
    assert sum(each["action"] == "action" for each in logged) == 3
    site.cycle("2025-07-02 00:01")
    assert [each.work_order for each in site.actions if not each.closed_at] == ["HALF", "CANCELLED", "GARBLED"]


def test_an_order_that_only_left_a_list_of_open_work_closes_it_with_an_unknown_result(site):
    site.plant.feeds["inspections"]["open_only"] = True
    site.plant.save()
    others = [f"X{n},permit,2025-09-01" for n in range(9)]
    site.plant.export("inspections", "W1,permit,2025-08-01", *others)
    site.cycle()
    site.promise(work_order="W1")
    site.plant.export("inspections", *others)
    site.cycle()
    assert "Its result is unknown" in site.actions[0].note


def test_raising_warns_of_an_unlisted_order_and_refuses_what_cannot_be_meant(site):
    site.plant.export("inspections", "W1,permit,2025-06-01,2025-06-01,fail")
    site.cycle()
    assert "No feed lists work order W2" in site.promise(work_order="W2")[0]
    refused = {
        "action 1 is the same": {"work_order": "W2"},
        "W1 was done on 1 Jun": {"work_order": "W1"},
        "has passed": {"due": "2025-06-29"},
        "not a date": {"due": "10/07/2025"},
        "needs a title": {"title": " \n"},
        "100 characters": {"owner": "x" * 101},
        "relef": {"barrier": "relef"},
        **{f"no '{each}'": {"origin": each} for each in ("alert-9", "decision-0", "decision-1", "record-x", "alert-²")},
        "no assessment 3": {"origin": "assessment-3"},
    }
    for said, given in refused.items():
        with pytest.raises(InputError, match=said):
            site.promise(**given)
    with pytest.raises(InputError, match="closing note"):
        site.write(close_action, 1, " ")
    site.write(close_action, 1, "Done")
    with pytest.raises(InputError, match="no open action 1"):
        site.write(close_action, 1, "Done again")
    assert [each.note for each in site.actions] == ["Done"]


def test_each_origin_fills_in_what_it_knows(site):
    site.plant.export("impairments", "B1,permit,2025-06-01")
    site.cycle()
    results = site.monitor.snapshot.results
    site.write(record_decision, decide(results, ["permit"], "Plant manager", ""))
    until = instant("2025-07-04")
    asked = Request(sort="outage", target="permit", measure="", reason="Repair", start=site.now, until=until)
    site.write(add_request, asked, 0, {"renewal": 0, "title": "permit"})
    [alert] = (each for each in site.monitor.sender.standing if each.topic == "outage")
    with site.store.reading() as connection:
        origins = ("decision-1", "assessment-1", f"alert-{alert.id}", "record-permit")
        found = [find_origin(connection, results, each) for each in origins]
    assert [each.barrier for each in found] == ["permit"] * 4
    assert [each.owner for each in found[:2]] == ["Plant manager", "Shift lead"]
    assert (found[1].title, str(found[1].due)) == ("Put permit back in service", "2025-07-03")


def test_the_digest_chases_only_what_is_overdue(site):
    site.plant.save(alerts={"digest": "07:00"})
    site.cycle()
    for title, due in (("Late", "2025-07-01"), ("Due today", "2025-07-03"), ("Finished", "2025-07-01")):
        site.promise(title=title, due=due)
    site.write(close_action, 3, "Done")
    site.cycle("2025-07-03 07:01")
    text = [each["text"] for each in site.messages() if each["what"] == "digest"][-1]
    assert "Overdue actions:\n- Maintenance lead: Late (action 1, 2 days late)\n" in text
    assert "Due today" not in text and "Finished" not in text


def test_the_pack_credits_an_action_only_with_the_fall_through_its_own_barrier(site):
    site.plant.export("impairments", "B1,relief,2025-06-01,2025-07-05 09:00", "B2,relief,2025-07-08")
    site.cycle()
    site.promise(title="=Mend", origin="record-relief", due="2025-07-04")
    site.promise(title="Another barrier", barrier="permit")
    site.promise(title="No barrier")
    site.promise(title="Dropped", barrier="relief")
    site.promise(title="Forgotten", barrier="relief", due="2025-07-04")
    site.promise(title="The same fall", barrier="relief")
    site.cycle("2025-07-05 12:00")
    for number in (1, 2, 3, 4, 6):
        site.write(close_action, number, "Ended", dropped=number == 4)
    site.cycle("2025-07-09 12:00")  # it is out again, which takes nothing from what was done
    pack = site.pack()
    listed = {each["id"]: (each["state"], each["own"]) for each in pack_document(pack)["actions"]}
    done = {1: ("done", approx(-9)), 2: ("done", 0), 3: ("done", None), 6: ("done", approx(-9))}
    assert listed == done | {4: ("dropped", None), 5: ("overdue", None)}
    page = FORMATS["html"](pack).decode()
    assert "4 done since 1 Jun 2025 (1 late), 1 dropped, 1 overdue" in page and "shared with action 6" in page
    sheet = openpyxl.load_workbook(io.BytesIO(FORMATS["xlsx"](pack)))["Actions"]
    assert [cell.data_type for row in sheet for cell in row if cell.value == "=Mend"] == ["s"]
    assert [each.id for each in site.pack(since="2025-07-06").actions] == [5]
    assert [each.closed_at for each in site.pack("2025-07-03").actions] == [None] * 6
    assert not site.pack("2025-06-29").actions


def test_work_done_on_the_day_of_raising_counts_and_the_command_reports_it(site, db, tmp_path, capsys):
    site.plant.export("inspections", "W1,relief,2025-03-01")
    before = site.cycle()
    site.promise(work_order="W1")
    site.plant.export("inspections", "W1,relief,2025-03-01,2025-06-30,pass")
    assert site.cycle() == approx(1) != before
    options = ["--db", str(db), "--on", "2025-06-30", "--out", str(tmp_path / "out"), "--json"]
    main(["report", str(site.plant.folder), *options])
    [action] = json.loads(capsys.readouterr().out)["actions"]
    assert (action["state"], action["own"]) == ("done", approx(1 - before))
