"""The dashboard as people use it: a real server, and a real browser."""

import csv
import re
from datetime import UTC, datetime, timedelta
from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import expect

TODAY = datetime.now(UTC).date()
HOSTILE = "<img src=x onerror=alert(1)> <a href='/x'>y</a>"

# Baseline risk: 0.1 a year × 1/10 × 100 = 1.
SITE = f"""
format: 1
id: depot
name: Depot
timezone: UTC
start: {TODAY - timedelta(days=40)}
limits: {{alarm: 2x, action: 5x, intolerable: 20x}}
barriers:
  trip: {{name: High-level trip, rrf: 10, cost: 1000}}
bowties:
  spill:
    threats:
      overfill: {{frequency: 0.1 /y, barriers: [trip]}}
    consequences:
      fire: {{severity: 100}}
feeds:
  - {{kind: impairments, path: bypasses.csv, every: 1 s}}
"""


@pytest.fixture(scope="module")
def demo(browser, running):
    with running("demo") as (_, url, _):
        yield url


@pytest.fixture
def depot(browser, running, tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "bypasses.csv").write_text("id,target,start,end,reason\n")
    with running("serve", tmp_path, "--db", tmp_path / "store.db") as (process, url, _):
        yield process, url


def test_a_row_added_to_a_feed_changes_the_number_and_leads_to_its_evidence(page, depot, tmp_path):
    page.goto(depot[1])
    page.get_by_role("link", name="Depot").click()
    expect(page.locator("#operating-risk")).to_have_text("1.00")

    with (tmp_path / "bypasses.csv").open("a") as feed:
        feed.write(f"B-1,trip,{TODAY - timedelta(days=2)},,=cmd() {HOSTILE}\nB-2,trip,soon,,\n")
    expect(page.locator("#operating-risk")).to_have_text("10.0")
    expect(page.locator("h1")).to_contain_text("Action")
    expect(page.locator(".banner")).to_contain_text("1 rejected row")

    page.get_by_role("link", name="Restore: High-level trip").click()
    evidence = page.locator("#table-evidence")
    expect(evidence).to_contain_text("bypasses.csv:2")
    expect(evidence).to_contain_text(HOSTILE)
    assert not page.locator("img[src=x], a[href='/x']").count()

    page.get_by_role("link", name="Today").click()
    with page.expect_download() as download:
        page.locator("#table-open").get_by_role("link", name="Export CSV").click()
    (row,) = csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines())
    assert row["Reason"] == f"'=cmd() {HOSTILE}"

    page.get_by_role("link", name="See the data").first.click()
    expect(page.locator("#table-rejected")).to_contain_text("bypasses.csv:3")


def test_a_broken_site_file_a_lost_feed_and_a_lost_server_are_each_said(page, depot, tmp_path):
    process, url = depot
    page.goto(f"{url}/sites/depot")
    (tmp_path / "site.yaml").write_text(SITE.replace("rrf: 10", "rrf: ten"))
    expect(page.locator(".banner")).to_contain_text("last good model")
    expect(page.locator("#operating-risk")).to_have_text("1.00")

    (tmp_path / "site.yaml").write_text(SITE.replace("rrf: 10", "rrf: 5"))
    expect(page.locator("#operating-risk")).to_have_text("2.00")
    expect(page.locator(".banner")).to_have_count(0)

    page.route("**/_dash-update-component*", lambda route: route.abort(), times=1)  # refreshing outlasts a lost request
    (tmp_path / "bypasses.csv").unlink()
    expect(page.locator(".banner")).to_contain_text("is failing")

    process.terminate()
    assert process.wait(30) == 0
    page.evaluate("lastHeard -= 60_000")
    expect(page.get_by_role("alert").first).to_contain_text("out of date")


def test_the_fleet_lists_the_worst_site_first(page, demo):
    page.goto(demo)
    expect(page.locator("tbody tr")).to_contain_text([re.compile("tank farm.*Action"), re.compile("gas plant.*Normal")])


@pytest.mark.parametrize("width", [1400, 390])
def test_every_screen_draws_within_the_window(page, demo, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{demo}/sites/{'gas-plant' if width > 1000 else 'lpg-scrubber'}")
    for tab, landmark in (
        ("Today", ".js-plotly-plot .scatterlayer"),
        ("Why", "#movement"),
        ("Barriers", "#table-ranking"),
        ("Bow-tie", ".knot"),
        ("Management", ".heat"),
        ("Plan", "#decisions"),
        ("What if", ".menus"),
        ("Forecast", "#table-reaches"),
        ("Reports", "main .card"),
        ("Studies", "main .switch"),
        ("Site", "main .card"),
    ):
        page.locator("nav").get_by_role("link", name=tab, exact=True).click()
        expect(page.locator(landmark).first).to_be_attached()
        assert page.evaluate("document.documentElement.scrollWidth") <= width, tab


def test_no_label_on_the_map_covers_another(page, demo):
    page.set_viewport_size({"width": 390, "height": 900})
    page.goto(f"{demo}/sites/lpg-scrubber/map")
    expect(page.locator(".map .annotation").first).to_be_attached()
    boxes = [each.bounding_box() for each in page.locator(".map .annotation-text").all()]
    for a, b in combinations(boxes, 2):
        assert any(
            a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in (("x", "width"), ("y", "height"))
        )


def test_a_click_on_a_peak_explains_it_and_leads_to_the_bowtie_then(page, demo):
    page.goto(f"{demo}/sites/gas-plant")
    peak = page.locator(".scatterlayer .trace .point").first
    peak.scroll_into_view_if_needed()
    peak.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("peaked")
    peak.click(force=True)
    expect(page.locator("#movement")).to_contain_text("Risk rose")
    expect(page.locator("#table-causes tbody tr").first).to_contain_text(re.compile("trips taken out.*impairments.csv"))
    page.get_by_role("link", name="See the bow-tie then").click()
    expect(page.locator("#bowtie-status")).to_contain_text("At the peak")
    expect(page.locator(".lane.threat")).to_have_count(18)
    expect(page.locator(".barrier.out").first).to_contain_text("trips")
    page.get_by_role("link", name="Now").click()
    expect(page.locator(".barrier.out")).to_have_count(0)


def test_the_bowtie_follows_a_typed_date(page, demo):
    day = TODAY - timedelta(days=200)
    page.goto(f"{demo}/sites/gas-plant/bowtie")
    page.locator(".controls input").first.fill(day.isoformat())
    expect(page.locator("#bowtie-status")).to_contain_text(
        f"At the end of {day.day} {day:%b %Y}, for the whole site: Alarm"
    )


def test_a_table_sorts_through_its_address_and_terms_explain_themselves(page, demo):
    page.goto(f"{demo}/sites/gas-plant/barriers")
    page.locator("#table-ranking th").get_by_text("CBR").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("Cost benefit rating")
    page.locator("#table-ranking th").get_by_text("Barrier").click()
    expect(page).to_have_url(re.compile("ranking-sort=name"))
    page.reload()
    expect(page.locator("tbody tr").first).to_contain_text("Auditing")


def test_a_what_if_shows_the_new_risk_and_leaves_the_record_alone(page, depot):
    page.goto(f"{depot[1]}/sites/depot/whatif")
    for menu in ("Change an audit score…", "Take out…"):
        page.get_by_text(menu).click()
        page.get_by_role("option", name="High-level trip").click()
        if "audit" in menu:
            page.get_by_label("Score in %").fill("50")
            expect(page.locator("#outcome")).to_contain_text("1.82×")  # 10 / (9 × 0.5 + 1)
    expect(page.locator(".hero")).to_contain_text(
        re.compile("10.0×.*may last 3 days.*overfill is left with no barrier")
    )
    page.get_by_role("link", name="Today").click()
    expect(page.locator("#operating-risk")).to_have_text("1.00")


def test_the_fleet_is_narrowed_to_a_region_and_leads_from_a_figure_to_its_rows(page, demo):
    page.goto(demo)
    expect(page.locator("#bad-types")).to_contain_text("Relief valve")
    page.locator("#fleet-controls .chooser button").click()
    page.get_by_role("option", name="Continental Europe").click()
    expect(page.locator("tbody tr")).to_have_count(2)
    page.get_by_role("link", name="Indicators").click()
    expect(page.locator("h1")).to_contain_text("Continental Europe (2 sites)")
    page.get_by_label("From").fill("2150-01-01")
    expect(page.locator("main")).to_contain_text("Swap them")
    page.get_by_label("From").fill("2001-01-01")
    expect(page.locator("h1")).to_contain_text("1 Jan 2001")
    page.locator("#table-sites").get_by_role("link", name="LPG scrubber").click()
    page.locator("#indicators").get_by_role("link", name="Hours out").click()
    expect(page.locator("#table-counted")).to_contain_text("Safety valve away for overhaul")
    with page.expect_download() as download:
        page.get_by_role("link", name="workbook").click()
    assert download.value.suggested_filename.startswith("lpg-scrubber-indicators-2001-01-01")
