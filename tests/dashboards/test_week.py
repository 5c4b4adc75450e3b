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


def test_a_week_from_a_request_to_a_closed_action(page, week):
    def visit(who, screen):
        page.goto("about:blank")
        week.sign_in_again()
        secret = getattr(week, who).get_cookie(COOKIE).value
        page.context.add_cookies([{"name": COOKIE, "value": secret, "url": week.url.removesuffix("sites/plant")}])
        page.goto(week.url + screen)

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
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1

    visit("asker", "/assessments?id=1")
    page.get_by_role("link", name="Raise an action").click()
    page.get_by_label("Work order").fill("W7")
    press("Raise the action")
    expect(page.locator("#open")).to_contain_text("Put relief back in service")
    visit("asker", "/handover")
    expect(page.locator("main")).to_contain_text("until 6 Mar 2025, 24:00, under the measure Operator posted")
    expect(page.locator("h1")).to_contain_text("2.50×")

    week.at("03-07 08:00")
    visit("asker", "/alerts")
    expect(page.get_by_role("heading", name="relief is still out, and its permission has ended")).to_be_visible()
    visit("asker", "/enter?form=close")
    page.get_by_role("button").filter(has_text="Choose which").click()
    page.get_by_role("option", name="relief").click()
    press("Show the effect")
    press("Save")
    expect(page.get_by_text("It is saved")).to_be_visible()

    week.plant.export("inspections", "W7,relief,2025-03-07,2025-03-07,pass")
    assert week.at("03-09 08:00") == pytest.approx(1)
    visit("manager", "/actions")
    expect(page.locator("#closed")).to_contain_text("Put relief back in service")
    assert week.monitors[0].sender.standing == []
