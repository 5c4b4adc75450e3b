"""What a manager and a planner read, on one server and in one tab. Risk is as `tests.plant` works it out."""

import csv
import re
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import accumulate
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from riskmon.dashboards.pages import every_page
from tests.plant import Plant

_AHEAD = 12 - datetime.now(UTC).hour  # so that it is about noon at every site
ZONE, TODAY = f"Etc/GMT{-_AHEAD:+d}", (datetime.now(UTC) + timedelta(hours=_AHEAD)).date()


def day(ahead):
    return TODAY + timedelta(ahead)


def said(ahead):
    return f"{day(ahead).day} {day(ahead):%b %Y}"


def calm(plant):
    """Normal now. A bypass ended last night, another is planned for tonight, and a third lasted for a day."""
    plant.site["barriers"]["relief"]["name"] = "Relief valve"
    plant.save(management={"groups": {"ops": {}, "works": {}}})
    bypasses = [(f"{day(-9)} 06:00", f"{day(-8)} 06:00"), (f"{TODAY} 01:00", f"{TODAY} 03:00"), (f"{TODAY} 22:00", "")]
    plant.export("impairments", *(f"B{n},permit,{start},{end}" for n, (start, end) in enumerate(bypasses)))
    plant.export("inspections", "W1,CRANE-1,soon")
    boxes = [f"A1,{day(-5)},4,,ops", f"A2,{day(-5)},2,,works,spares,control", f"A3,{day(-5)},6,,works,competence"]
    plant.export("audits", *boxes, f"A4,{TODAY},100,permit")


def spent(plant):
    """Both barriers are out, and cost 1,000 and 3,000 to restore."""
    plant.site["barriers"]["relief"]["cost"] = 3000
    plant.save(currency="GBP")
    plant.export("impairments", *(f"{id_},{id_},{day(-2)}" for id_ in ("permit", "relief")))
    plant.export("inspections", f"W1,relief,{day(5)}", "W2,permit,soon")


def hot(plant):
    """A day old. Hot work triples the threat, and ignition, at 0.3, is certain."""
    plant.bowtie["consequences"] = {
        "fire": {"severity": 100, "barriers": ["ignition"]},
        "spread": {"severity": 0.001, "barriers": ["wind"]},
    }
    events = {"ignition": {"name": "Ignition", "probability": 0.3}, "wind": {"name": "Wind", "probability": 0.3}}
    feeds = [*plant.feeds.values(), {"kind": "activities", "path": "activities.csv"}]
    activities = {"hot-work": {"name": "Hot work", "raises": {"overfill": 3}}}
    plant.save(format=2, start=str(TODAY), events=events, activities=activities, feeds=feeds)
    plant.export("impairments", f"B1,ignition,{TODAY}")
    (plant.folder / "activities.csv").write_text(f"id,activity,start,end\nH1,hot-work,{TODAY},\n")


def idle(plant):
    plant.export("inspections", f"W1,relief,{day(5)}")


def twins(plant):
    """Two barriers on one supply, of which only the alarm was audited."""
    barriers = {id_: {"name": id_.capitalize(), "gate": f"{id_}-fails"} for id_ in ("alarm", "trip")}
    events = {id_: {"name": id_.capitalize(), "probability": 0.01} for id_ in ("horn", "valve", "supply")}
    gates = {"alarm-fails": {"or": ["horn", "supply"]}, "trip-fails": {"or": ["valve", "supply"]}}
    plant.threat["barriers"] = list(barriers)
    plant.save(barriers=barriers, events=events, gates=gates)
    plant.export("audits", f"A1,{day(-3)},97,alarm")


@pytest.fixture(scope="module")
def server(tab, running, tmp_path_factory):
    folder, plants = tmp_path_factory.mktemp("fleet"), {}
    for make in (calm, spent, hot, idle, twins):
        plants[make.__name__] = plant = Plant(folder / make.__name__)
        plant.save(timezone=ZONE, start=str(day(-30)))
        make(plant)
    arguments = ["serve", *(plant.folder for plant in plants.values()), "--db", folder / "store.db"]
    with ExitStack() as stack:
        process, url, _ = stack.enter_context(running(*arguments))
        yield SimpleNamespace(
            url=url,
            plants=plants,
            process=process,
            start_again=lambda: stack.enter_context(running(*arguments, port=urlsplit(url).port)),
        )
        tab[0].goto("about:blank")


@pytest.fixture
def visit(tab, server):
    """Opens an address as a link would, since loading the page afresh takes longer than a test."""
    page, faults = tab
    if not page.url.startswith(server.url):
        page.goto(server.url)
    faults.clear()
    page.set_viewport_size({"width": 1400, "height": 900})

    def go(address):
        address = address if address.startswith("/") else f"/sites/{address}"
        if page.url != server.url + address:
            with page.expect_response(lambda answer: is_drawn(answer, urlsplit(address).path)):
                page.evaluate(
                    "to => { history.pushState({}, '', to); dispatchEvent(new Event('_dashprivate_pushstate')) }",
                    address,
                )
            page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        expect(page.locator("main > *").first).to_be_attached()
        expect(page.locator(".working, .dash-graph--pending")).to_have_count(0)
        return page

    yield go
    assert not faults


def is_drawn(answer, path):
    asked = answer.request.post_data or ""
    return "top.children" in asked and f'"{path}"' in asked and answer.status == 200 and '"page"' in answer.text()


def export(page, where):
    answer = page.request.get(page.locator(where).get_by_role("link", name="Export CSV").evaluate("a => a.href"))
    return answer.headers["content-disposition"], list(csv.DictReader(answer.body().decode("utf-8-sig").splitlines()))


def test_the_pack_has_the_plan_on_the_screen_and_a_decision_is_the_plan_that_was_seen(visit):
    page = visit("spent/plan?budget=3500&without=permit&meeting=7")
    expect(page.locator("h1")).to_contain_text("Spend £3,000")

    def pack():
        return page.request.get(page.get_by_role("link", name="page", exact=True).evaluate("a => a.href")).text()

    assert re.search("Spend £3,000 of £3,500.*Forced out: Restore: permit.*In 7 days", pack(), re.DOTALL)
    visit("spent/plan")
    assert "Spend £4,000 on 2 actions" in pack()

    page.get_by_label("Owner").fill("Maintenance")
    page.get_by_label("Budget").fill("1000")
    page.get_by_role("button", name="Record this plan").dispatch_event("click")
    expect(page.locator("#behind")).to_be_visible()
    expect(page.locator("h1")).to_contain_text("Spend £1,000")
    page.get_by_role("button", name="Record this plan").click()
    expect(page.locator("#table-decisions tbody tr")).to_contain_text(["£1,000"])
    page.locator("#table-decisions").get_by_role("link", name=said(0)).click()
    expect(page.locator("#decision")).to_contain_text(re.compile("Maintenance.*100×.*10.0×.*Restore: permit"))


def test_what_if_limits_a_bypass_under_way_and_gives_a_deferral_one_date(visit):
    page = visit("hot/whatif?c0=out:ignition")
    expect(page.locator("#allowed")).to_contain_text(re.compile("has lasted 1[23] hours.*may last 3 days more"))

    # Effectiveness halves in 180 days, and the budget is 30 days of a risk of 1.
    last = sum(used <= 30 for used in accumulate(10 / (1 + 9 * 0.5 ** (late / 180)) - 1 for late in range(1, 360)))
    for days in (10, 300):
        visit(f"idle/whatif?c0=defer:relief&v0={days}")
        expect(page.locator("#allowed")).to_contain_text(f"can be deferred until {said(5 + last)}")
    visit("calm/whatif?c0=scores:permit&v0=50")
    expect(page.locator("#outcome")).to_contain_text("1.82×")  # 10 / (9 × 0.5 + 1), and not the mean of 50 and 100
    visit("calm/whatif?c0=out:relief&hours=soon")
    expect(page.locator("main .banner")).to_contain_text("soon")
    expect(page.get_by_label("Hours that it lasts")).to_have_value("soon")


def test_the_forecast_says_when_tonights_bypass_reaches_a_limit_and_why(visit):
    page = visit("calm/forecast")
    expect(page.locator("#table-reaches tbody tr").first).to_contain_text(f"{said(0)}, 22:00")
    expect(page.locator(".causes li").first).to_contain_text("permit taken out of service, +9.00×")
    expect(page.locator("main")).not_to_contain_text(re.compile("already|no further limit"))


def test_an_audit_score_names_the_barrier_that_was_audited(visit):
    page = visit("twins/barriers?id=trip")
    expect(page.locator(".hero")).to_contain_text("Last audit of Alarm, which shares Supply with it, scored 97%")


def test_events_and_activities_are_among_the_actions_and_none_is_taken_as_free(visit):
    page = visit("hot")
    expect(page.locator("#best li")).to_contain_text([re.compile("Restore: Ignition.*70%"), "End: Hot work"])
    expect(page.locator(".xtick")).to_have_text([said(0)[:-5]])
    visit("hot/plan")
    expect(page.locator("h1")).to_have_text("No plan was found that gets under the alarm limit.")
    expect(page.locator("#table-unpriced tbody tr")).to_contain_text([re.compile("Ignition.*cost"), "Hot work"])
    expect(page.locator("main")).not_to_contain_text("Do these")


def test_last_nights_peak_is_explained_from_today_and_from_anywhere_on_its_spike(visit):
    page = visit("calm")
    expect(page.locator(".banner")).to_have_count(0)  # its rejected row is about a crane
    assert page.locator(".js-plotly-plot").bounding_box()["y"] < 500
    top = page.locator(".scatterlayer .trace .point").nth(1).bounding_box()
    page.mouse.move(top["x"] + top["width"] / 2, top["y"] + 100)
    expect(page.locator(".hovertext")).to_contain_text("peaked at 10.0×")
    page.mouse.click(top["x"] + top["width"] / 2, top["y"] + 100)
    expect(page.locator("#raising")).to_contain_text(re.compile("was holding risk up.*permit"))

    visit("calm").get_by_role("link", name=f"It peaked at 10.0× (action) on {said(0)}, 01:00").click()
    expect(page.locator("#movement")).to_contain_text("Risk rose from 1.00× to 10.0×")
    page.set_viewport_size({"width": 390, "height": 900})
    visit(f"calm/why?from={day(-20)}")
    expect(page.locator("#movement")).to_contain_text("stayed at 1.00× the baseline. In between, it peaked at 10.0×")
    expect(page.locator("#table-peaks tbody tr")).to_contain_text(["permit taken out of service"] * 2)
    page.get_by_role("link", name="impairments.csv:3").click()
    expect(page.locator("#table-rows tbody tr")).to_contain_text([f"{TODAY} 01:00"])


def test_exports_and_links_keep_the_day_and_all_that_the_screen_says(visit):
    page = visit(f"calm/bowtie?on={day(-9)}")
    assert f"calm-bowtie-{day(-9)}.csv" in export(page, "main")[0]
    page.locator(".barrier.out").click()
    expect(page.locator(".hero")).to_contain_text(re.compile(f"permit Out.*As it stood at the end of {said(-9)}"))

    row = export(visit("spent/barriers"), "#table-ranking")[1][0]
    assert (row["Out"], row["Currency"]) == ("Out", "GBP")
    fleet = {row["Site"]: row for row in export(visit("/"), "#table-fleet")[1]}
    assert fleet["calm"]["Beside the status"] == "Earlier today: action"
    assert "1 rejected row" in fleet["spent"]["Data problem"]


def test_management_opens_on_the_weakest_box_and_a_box_opens_its_rows(visit):
    page = visit("calm/management")
    expect(page.locator("#box")).to_contain_text(re.compile("Spares: control, the weakest box.*A2"))
    page.get_by_title("Competence: control.").click()
    expect(page.locator("#table-evidence tbody tr")).to_contain_text(["A3"])
    expect(page.locator("#table-evidence")).not_to_contain_text("A2")


def test_the_bowtie_tells_a_chance_from_a_barrier_and_a_barrier_with_no_evidence(visit):
    page = visit("hot/bowtie")
    expect(page.locator(".barrier")).to_contain_text(["No evidence", "No evidence", "IgnitionOut", "WindChance 0.30"])
    expect(page.locator(".lane.threat")).to_contain_text("gets through once in 33 years")


def test_the_preview_of_an_audit_workbook_reads_each_auditors_scores(visit):
    page = visit("calm/data")
    page.get_by_role("link", name="Audits (audits.csv)").click()
    sheet = f"date,group,box,Score 1,Score 2\n{TODAY},ops,policy,4,5\n".encode()
    page.locator("input[type=file]").set_input_files({"name": "irma.csv", "mimeType": "text/csv", "buffer": sheet})
    expect(page.locator("main")).to_contain_text("Score 1 as score, Score 2 as score.")


def test_a_long_table_is_searched_and_a_menu_is_used_by_keyboard(visit):
    page = visit("calm/management?importance-page=1")
    page.locator("#table-importance").get_by_label("Search").fill("spares CONTROL")
    page.keyboard.press("Enter")
    expect(page.locator("#table-importance tbody tr")).to_have_count(1)
    visit("twins/whatif").locator(".tabs a").last.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.get_by_role("option", name="Trip", exact=True).click()
    expect(page.locator("#allowed")).to_be_visible()


@pytest.mark.parametrize("path", every_page())
def test_no_screen_has_a_serious_fault_of_accessibility(visit, path):
    page = visit(f"spent/{path}" if every_page()[path].of_one_site else "/" + path.partition("/")[2])
    if not page.evaluate("'axe' in window"):
        page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text("utf-8"))
    page.emulate_media(color_scheme="dark" if len(path) % 2 else "light")
    found = page.evaluate(
        "axe.run({exclude: ['.js-plotly-plot']}, {resultTypes: ['violations']}).then(r => r.violations)"
    )
    page.emulate_media(color_scheme="light")
    assert not [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]


def test_an_open_page_outlives_a_restart_of_the_server(visit, server):
    page = visit("twins/enter")
    expect(page.locator("nav .badge")).to_have_text("Normal")
    with page.expect_event("requestfailed"):
        server.process.terminate()
    server.process.wait(30)
    server.plants["twins"].export("impairments", f"B1,supply,{day(-1)}", "B2,trip,soon")
    server.start_again()
    expect(page.locator("nav .badge")).to_have_text("Intolerable")
    expect(page.locator(".banner")).to_contain_text("1 rejected row")
