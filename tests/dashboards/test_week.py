"""One week in a browser: a request, its approval by someone else, its expiry, the alert, and an action that closes."""

import re
import threading

import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

from riskmon.dashboards.access.gate import COOKIE
from tests.operating import Week


@pytest.fixture
def week(store, tmp_path):
    week = Week(store, tmp_path)
    server = make_server("127.0.0.1", 0, week.app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    week.url = f"http://127.0.0.1:{server.port}/sites/plant"
    yield week
    server.shutdown()


@pytest.fixture
def visit(page, week):
    def visit(who, screen):
        week.sign_in_again()
        secret = getattr(week, who).get_cookie(COOKIE).value
        page.context.add_cookies([{"name": COOKIE, "value": secret, "url": week.url.removesuffix("sites/plant")}])
        page.goto(week.url + screen)

    return visit


def sheets(page, paper="A4"):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def test_a_bad_week_still_prints_on_one_sheet(page, week, visit):
    trips = [f"trip-{n}" for n in range(20)]
    for id_ in trips:
        week.plant.site["barriers"][id_] = {"name": f"High level trip {id_} on the day tank", "rrf": 2}
        week.plant.bowtie["threats"][f"by-{id_}"] = {"frequency": "0.01 /y", "barriers": [id_, "relief"]}
    week.plant.save()
    week.plant.export("impairments", *(f"{id_},{id_},2025-03-03 08:00,,watch" for id_ in trips))
    week.at()
    asked = week.ask(reason="The valve is away for repair, and no spare can be had this week. " * 7)
    assert asked["sheet"]["lines"][-1]["name"] == "overfill"  # only it has a barrier left, so only it may be cut off
    for screen in ("/assessments?id=1", "/handover"):
        visit("manager", screen)
        expect(page.locator("main")).to_contain_text("High level trip")
        assert (sheets(page), sheets(page, "Letter")) == (1, 1)
    assert float(page.evaluate("document.body.style.getPropertyValue('--print-zoom')")) < 1


def test_a_week_from_a_request_to_a_closed_action(page, week, visit):
    def later(when):
        page.goto("about:blank")  # an open page would reload by itself, since its session ends
        return week.at(when)

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    visit("asker", "/whatif?c0=out:relief")
    page.get_by_role("link", name="Request permission to take out relief").click()
    expect(page.locator("#request")).to_contain_text("Operator posted: 2.50× the baseline (alarm)")
    page.get_by_label("Why").fill("Valve away for repair")
    page.get_by_text("Operator posted", exact=True).click()
    page.get_by_label("Until").fill("2025-03-06")
    press("Show the effect")
    expect(page.locator(".reply")).to_contain_text("Permit (as designed)")
    page.get_by_role("button", name="Request permission").dblclick()
    expect(page.locator("#answer")).to_contain_text("someone other than the requester")

    visit("manager", "/assessments")
    expect(page.locator("h1")).to_have_text("1 request waits for approval.")
    page.get_by_role("link", name="relief: outage").click()
    press("Approve")
    expect(page.locator("#sheet")).to_contain_text("Approved by Manager on 3 Mar 2025")
    assert sheets(page) == 1

    visit("asker", "/assessments?id=1")
    page.get_by_role("link", name="Raise an action").click()
    page.get_by_label("Work order").fill("W7")
    press("Raise the action")
    expect(page.locator("#open")).to_contain_text("Put relief back in service")
    visit("asker", "/handover")
    expect(page.locator("main")).to_contain_text("until 6 Mar 2025, 24:00, under the measure Operator posted")
    expect(page.locator("h1")).to_contain_text("2.50×")

    later("03-07 08:00")
    visit("asker", "/alerts")
    expect(page.get_by_role("heading", name="relief is still out, and its permission has ended")).to_be_visible()
    visit("asker", "/enter?form=close")
    page.get_by_role("button").filter(has_text="Choose which").click()
    page.get_by_role("option", name="relief").click()
    press("Show the effect")
    press("Save")
    expect(page.get_by_text("It is saved")).to_be_visible()

    week.plant.export("inspections", "W7,relief,2025-03-07,2025-03-07,pass")
    assert later("03-09 08:00") == pytest.approx(1)
    visit("manager", "/actions")
    expect(page.locator("#closed")).to_contain_text("Put relief back in service")
    assert week.monitors[0].sender.standing == []
