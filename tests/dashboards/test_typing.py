"""Slow typists, double clicks and failed writes, in a real browser. Risk is 100 · p(permit) · p(relief)."""

from datetime import UTC, datetime, timedelta
from itertools import count

import pytest
from playwright.sync_api import expect

from tests.plant import Plant
from tests.stores import select

TODAY = datetime.now(UTC).date()
_NUMBERS = count()


@pytest.fixture(scope="module")
def served(browser, running, tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("typing") / "plant")
    plant.feeds["impairments"]["every"] = "1 s"
    plant.save(timezone="UTC", start=str(TODAY - timedelta(400)))
    plant.export("impairments", f"A,permit,{TODAY - timedelta(2)}")
    with running("serve", plant.folder, "--db", plant.folder / "store.db") as (_, url, _):
        yield plant, f"{url}/sites/plant"


def redrawn(page, keys):
    """Press keys, and wait for the redraw that a pause after them brings."""
    with page.expect_response(lambda answer: answer.status == 200 and '"page"' in answer.text()):
        page.keyboard.type(keys)
    page.evaluate("new Promise(requestAnimationFrame)")


def rename(page, plant):
    """Have the site's results, and so the page, change under the user."""
    plant.save(name=(name := f"Works {next(_NUMBERS)}"))
    expect(page.locator("nav")).to_contain_text(name)


@pytest.mark.parametrize(
    ("screen", "label", "digits"),
    [("plan", "Budget", "12"), ("plan", "Days to the next", "45"), ("whatif?c0=out:relief", "Hours", "05")],
)
def test_a_pause_in_a_number_loses_neither_digits_nor_focus(page, served, screen, label, digits):
    page.goto(f"{served[1]}/{screen}")
    expect(page.locator(".hero")).to_be_visible()
    page.get_by_label(label).select_text()
    for digit in digits:
        redrawn(page, digit)
    expect(page.get_by_label(label)).to_have_value(digits)
    expect(page.get_by_label(label)).to_be_focused()
    assert page.url.endswith(f"={digits}")


def test_a_pause_in_the_year_of_a_date_loses_nothing(page, served):
    day = TODAY - timedelta(300)
    page.goto(f"{served[1]}/bowtie")
    page.locator(".controls input").focus()
    redrawn(page, f"{day:%m%d}20")
    page.keyboard.type(f"{day:%y}")
    expect(page.locator("#bowtie-status")).to_contain_text(f"At the end of {day.day} {day:%b %Y}")


def test_a_form_outlasts_new_results_is_saved_once_and_is_then_blank(page, served):
    plant, url = served
    page.goto(f"{url}/enter?form=open&of=relief")
    page.get_by_label("Your name").fill("Shift lead")
    page.get_by_label("Why").press_sequentially("Valve ")
    rename(page, plant)
    page.keyboard.type("removed")
    page.get_by_role("button", name="Show the effect").click()
    expect(page.locator(".reply")).to_contain_text("With this entry: 100×")

    page.route("**/_dash-update-component*", lambda route: route.abort())
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("this may not be saved")).to_be_visible()
    page.unroute("**/_dash-update-component*")
    page.get_by_role("button", name="Save").dblclick()
    expect(page.locator("#notice")).to_contain_text("It is saved")
    entered = select(plant.folder / "store.db", "SELECT reason FROM impairments WHERE origin = 'upload'")
    assert entered == [("Valve removed",)]
    page.go_back()
    expect(page.get_by_label("Why")).to_have_value("")


def test_a_redraw_that_lands_during_a_save_does_not_lose_its_reply(page, served):
    page.goto(f"{served[1]}/plan?budget=5000")
    expect(page.locator(".hero")).to_be_visible()
    held = {True: [], False: []}  # by whether it is the form's
    page.route("**/_dash-update-component*", lambda r: held['"..reply.data' in r.request.post_data].append(r))
    with page.expect_request(lambda asked: "chosen-sort" in (asked.post_data or "")):
        page.get_by_role("link", name="Cost", exact=True).first.click()
    page.get_by_role("button", name="Record this plan").click()
    expect(page.locator("#waiting")).to_be_visible()
    for route in held[False]:
        route.continue_()
    expect(page.locator("a[href*='chosen-sort=cost']").first).to_be_visible()
    page.wait_for_timeout(300)
    for route in held[True]:
        route.continue_()
    expect(page.locator(".reply")).to_contain_text("Give the decision an owner")


@pytest.mark.parametrize(("meanwhile", "place"), [("types", ".reply"), ("leaves", "#notice")])
def test_what_came_of_a_save_is_said_even_to_someone_who_has_moved_on(page, served, meanwhile, place):
    page.goto(f"{served[1]}/plan?budget=5000")
    expect(page.locator(".hero")).to_be_visible()
    held = []

    def hold(route):
        return held.append(route) if '"output":"..reply.data' in route.request.post_data else route.continue_()

    page.route("**/_dash-update-component*", hold)
    page.get_by_role("button", name="Record this plan").click()
    expect(page.locator("#waiting")).to_be_visible()
    if meanwhile == "types":
        page.get_by_label("Note").fill("More")
    else:
        page.get_by_role("link", name="Barriers", exact=True).click()
        page.wait_for_url("**/barriers")
    for route in held:
        route.continue_()
    expect(page.locator(place)).to_contain_text("Give the decision an owner")


def begin_draft(page, url):
    page.goto(f"{url}/model")
    page.get_by_label("Your name").fill("Engineer")
    page.get_by_label("Reason for the change").press_sequentially(f"Study {next(_NUMBERS)}\n")
    page.wait_for_url("**draft=*")
    return page.url


def set_rrf(page, draft, rrf):
    page.goto(f"{draft}&at=barriers/relief")
    page.get_by_label("Risk reduction factor").first.select_text()
    page.keyboard.type(f"{rrf}\n")
    expect(page.locator("#draft-effect")).to_contain_text(f"Baseline 1.00 → {10 / rrf:.3f}")


def test_enter_shows_the_effect_and_does_not_save_it(page, served):
    page.goto(f"{served[1]}/enter?form=open&of=permit")
    page.get_by_label("Your name").fill("Shift lead")
    page.get_by_label("Why").press_sequentially("Lapsed\n")
    expect(page.get_by_role("button", name="Save")).to_be_visible()
    expect(page.locator("[data-on-enter]")).to_have_text(["Show the effect"])


def test_a_draft_that_changes_under_its_reviewer_is_not_approved_unread(page, browser, served):
    plant, url = served
    set_rrf(page, draft := begin_draft(page, url), 20)
    page.get_by_role("link", name="Review and approve").click()
    page.get_by_label("Approved by").press_sequentially("Manager\n")
    expect(page.locator("[data-on-enter]")).to_have_count(0)
    with browser.new_page() as authors:
        set_rrf(authors, draft, 50)
    expect(page.locator("#table-changes")).to_contain_text("from 10 to 50")
    page.get_by_role("button", name="Approve").dblclick()
    expect(page.locator("#behind")).to_contain_text("changed while the page was open")
    page.get_by_label("Approved by").fill("")
    page.wait_for_timeout(1100)
    assert "rrf: 50" not in (plant.folder / "site.yaml").read_text()
    page.get_by_role("button", name="Approve").click()
    expect(page.locator(".reply", has_text="Still to answer")).to_be_visible()  # so this click was sent


def test_a_button_does_not_drop_what_is_typed_in_the_form_beside_it_and_its_reply_is_in_view(page, served):
    page.set_viewport_size({"width": 390, "height": 600})
    page.goto(f"{begin_draft(page, served[1])}&at=barriers/relief&line=bowties/spill/threats/overfill")
    page.get_by_label("Owner").fill("Instruments")
    page.get_by_role("button", name="Move earlier").click()
    expect(page.locator("#behind")).to_contain_text("would be lost")
    expect(page.get_by_label("Owner")).to_have_value("Instruments")
    page.wait_for_timeout(1100)
    page.get_by_role("button", name="Move earlier").click()
    expect(page.get_by_text("Reordered the barriers")).to_be_in_viewport()
