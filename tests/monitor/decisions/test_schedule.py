"""The schedule, against the plant worked out hour by hour on paper. The clocks go forward in these days."""

from datetime import UTC, datetime
from random import Random
from typing import NamedTuple

import pytest
from pytest import approx

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.schedule.document import answer, read_asked, schedule_document
from riskmon.monitor.decisions.schedule.moves import move
from riskmon.monitor.decisions.schedule.slots import safest
from riskmon.monitor.decisions.schedule.weeks import schedule
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.site import read_known
from tests.plant import instant

NOW, DAYS, HOURS = instant("2025-03-28 12:00"), 3, 83
BARRIERS = ("permit", "relief", "bund")
ACTIVITIES = {
    "hot-work": {"raises": {"overfill": 3}},
    "start-up": {"raises": {"overfill": 4}, "routine": True},
    "turnaround": {"stops": "spill"},
}


class Work(NamedTuple):
    what: str
    start: int  # in hours from now
    length: int
    covered: int = 0  # hours under the measure


def at(hour):
    return NOW + 3600 * hour


def text(hour):
    return datetime.fromtimestamp(at(hour), UTC).isoformat(" ")


@pytest.fixture
def planned(plant):
    """`bund` hardly moves operating risk, but its own bow-tie is at action when it is out."""
    plant.site["barriers"]["bund"] = {"rrf": 10}
    for each in plant.site["barriers"].values():
        each["measures"] = {"watch": {"rrf": 4}}
    plant.site["bowties"]["drip"] = {
        "limits": {"alarm": "2x", "action": "5x"},
        "threats": {"seep": {"frequency": "1 /y", "barriers": ["bund"]}},
        "consequences": {"stain": {"severity": 0.1}},
    }
    plant.learn(activities=ACTIVITIES)

    def results(*plan, approvals=()):
        rows = {"impairments": [], "activities": []}
        for n, each in enumerate(plan):
            row = f"W{n},{each.what},{text(each.start)},{text(each.start + each.length)}"
            if each.what in BARRIERS:
                rows["impairments"].append(
                    row + f",watch,Manager,{text(each.start + each.covered)}" * bool(each.covered)
                )
            else:
                rows["activities"].append(f"{row},,Manager")
        for kind, own in rows.items():
            plant.export(kind, *own)
        found = read_known(plant.folder).at(NOW).results
        tables = {kind: records.rows for kind, records in found.evidence.records.items()}
        return Results(found.model, Evidence(found.site, tables, approvals), NOW) if approvals else found

    return results


def on_paper(plan, hour):
    """Operating risk and the worst level in one hour."""
    on = [each for each in plan if each.start <= hour < each.start + each.length]
    pfd = {
        id_: max((0.25 if hour < e.start + e.covered else 1 for e in on if e.what == id_), default=0.1)
        for id_ in BARRIERS
    }
    has = {each.what for each in on}
    spill = 100 * pfd["permit"] * pfd["relief"] * 3 ** ("hot-work" in has) * ("turnaround" not in has)
    routine, drip = 4 ** ("start-up" in has), 0.1 * pfd["bund"]
    multiples = (routine * spill + drip) / (routine + 0.01), (spill + drip) / 1.01
    levels = [sum(each >= limit - 1e-9 for limit in (2, 5, 20)) for each in multiples]
    return routine * spill + drip, max(*levels, sum(pfd["bund"] / 0.1 >= limit for limit in (2, 5)))


def slot_on_paper(plan, start):
    """The level and the extra risk, in risk times hours, if the first work starts at that hour."""
    work, rest = plan[0]._replace(start=start), plan[1:]
    hours = [on_paper([work, *rest], hour) for hour in range(HOURS)]
    judged = hours if work.what == "turnaround" else hours[start : start + work.length]
    extra = sum(
        risk - on_paper(rest, hour)[0] for hour, (risk, _) in enumerate(hours) if 0 <= hour - start < work.length
    )
    return max(level for _, level in judged), round(extra, 8)


def starts_up_while_stopped(plan, start):
    work = plan[0]
    others = [each for each in plan[1:] if {each.what, work.what} == {"start-up", "turnaround"}]
    return any(start < each.start + each.length and each.start < start + work.length for each in others)


@pytest.mark.parametrize("seed", range(18))
def test_the_safest_slot_is_the_best_of_every_hour_tried_on_paper(planned, seed):
    random, sorts = Random(seed), (*BARRIERS, *ACTIVITIES)

    def work(what, earliest):
        length = random.randint(2, 16)
        return Work(what, random.randint(earliest, 66), length, random.choice([0, random.randint(1, length + 2)]))

    plan = [work(sorts[seed % 6], 1), *(work(random.choice(sorts), -8) for _ in range(random.randint(4, 10)))]
    opens, closes = random.randint(1, 25), random.randint(45, HOURS)
    tried = {start: slot_on_paper(plan, start) for start in range(opens, closes - plan[0].length + 1)}
    tried |= {start: (9, extra) for start, (_, extra) in tried.items() if starts_up_while_stopped(plan, start)}
    best = min(tried, key=lambda start: (*tried[start], abs(start - plan[0].start)))
    found = safest(schedule(planned(*plan), DAYS), "W0", at(opens), at(closes), NOW)
    assert found.after.bar.start == at(best)
    for placed, start in ((found.before, plan[0].start), (found.after, best)):
        worst = placed.weeks.worst() if plan[0].what == "turnaround" else placed.during
        assert (LEVELS.index(worst.status), placed.extra / 3600) == approx(slot_on_paper(plan, start), abs=1e-7)


def test_a_move_takes_its_expiry_along_and_leaves_a_clash_behind(planned):
    results = planned(Work("relief", 10, 8, covered=6), Work("permit", 12, 2), Work("bund", 13, 1))
    rows = results.evidence.records["impairments"].rows.copy()
    weeks = schedule(results, DAYS)
    found = schedule_document(weeks, move(weeks, "W0", at(200), NOW))
    before, after = found["move"]["before"], found["move"]["after"]
    assert [each["names"] for each in found["clashes"]] == [["relief", "permit"]]
    assert (before["during"]["peak"], before["during"]["status"]) == (approx(25.1), "intolerable")
    assert (after["during"]["peak"], after["during"]["status"], after["clashes"]) == (approx(10.01), "action", [])
    assert after["bar"]["permissions"][0]["expires"] == "2025-04-06T03:00:00+01:00"
    assert after["extra_risk"] * 365 * 24 == approx(6 * 1.5 + 2 * 9)
    assert before["extra_risk"] * 365 * 24 == approx(4 * 1.5 + 2 * 15 + 2 * 9)
    assert found["until"] == "2025-04-07T00:00:00+01:00"  # the weeks grew to hold it
    assert rows.equals(results.evidence.records["impairments"].rows)


def test_work_after_an_open_outages_expiry_is_shown_to_clash_if_that_is_not_back(planned, plant):
    planned()
    plant.export("impairments", f"W0,relief,{text(-1)},,watch,Manager,{text(10)}", f"W1,permit,{text(5)},{text(7)}")
    weeks = schedule(read_known(plant.folder).at(NOW).results, DAYS)
    found = schedule_document(weeks, move(weeks, "W1", at(20), NOW))
    assert (len(found["clashes"]), found["clashes_if_overrun"], found["move"]["after"]["clashes"]) == (1, [], [])
    [clash] = found["move"]["after"]["clashes_if_overrun"]
    assert (clash["names"], clash["peak"], clash["status"]) == (["relief", "permit"], approx(100.01), "intolerable")


def test_an_open_outage_whose_permission_expires_before_it_begins_is_still_planned(planned, plant):
    planned()
    plant.export("impairments", f"W0,relief,{text(20)},,watch,Manager,{text(10)}")
    assert schedule(read_known(plant.folder).at(NOW).results, DAYS).worst().peak == approx(10.01)


def test_a_start_up_is_not_hidden_inside_its_units_stop(planned):
    weeks = schedule(planned(Work("start-up", 30, 4), Work("turnaround", -5, 35), Work("relief", -5, 60)), DAYS)
    assert safest(weeks, "W0", None, None, NOW).after.bar.start == at(55)
    assert "taken to be stopped" in move(weeks, "W0", at(26), NOW).notes[0]


def test_the_worst_status_is_that_of_any_criterion(planned):
    worst = schedule(planned(Work("bund", 5, 2)), DAYS).worst()
    assert (worst.peak, worst.status, worst.standing.criterion.key, worst.at) == (approx(1.1), "action", "drip", at(5))


def test_an_approval_given_in_riskmon_stays_with_the_time_that_was_approved(planned):
    approval = Approval(7, "outage", "relief", "watch", "Manager", at(10), at(40), "alarm")
    weeks = schedule(planned(Work("relief", 10, 8), approvals=[approval]), DAYS)
    moved = move(weeks, "W0", at(11), NOW)
    assert (moved.before.extra / 3600, moved.after.extra / 3600) == approx((8 * 1.5, 8 * 9))
    assert "Assessment 7" in moved.notes[0]
    assert safest(weeks, "W0", None, None, NOW).after.bar.start == at(10)


def test_what_cannot_be_moved_or_meant_is_refused(planned):
    weeks = schedule(planned(Work("relief", 10, 30), Work("permit", -1, 4)), DAYS)
    refused = {
        "it has begun": {"move": "W1", "start": "2025-03-30"},
        "not in these weeks": {"safest": "W9"},
        "has passed": {"move": "W0", "start": "2025-03-28 11:00"},
        "366 days": {"move": "W0", "start": "2027-01-01"},
        "does not fit": {"safest": "W0", "from": "2025-03-29", "to": "2025-03-29"},
        "start: 'soon' is not a date": {"move": "W0", "start": "soon"},
        "give `move` with": {"move": "W0", "to": "2025-03-30"},
    }
    for said, given in refused.items():
        with pytest.raises(InputError, match=said):
            answer(weeks, read_asked(weeks.results.calendar, given, NOW))
