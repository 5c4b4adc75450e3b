"""A maintenance meeting, in a real browser."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect


def test_a_meeting_spends_its_budget_and_overrules_the_plan(page, running, plant, db):
    today = datetime.now(UTC).date()
    plant.site["barriers"]["relief"]["cost"] = 3000
    plant.save(timezone="UTC", currency="GBP", start=str(today - timedelta(9)))
    plant.export("impairments", *(f"{id_},{id_},{today - timedelta(2)}" for id_ in ("permit", "relief")))
    plant.export("inspections", f"WO-7,relief,{today + timedelta(5)}")
    with running("serve", plant.folder, "--db", db) as (_, url, _):
        page.goto(f"{url}/sites/plant")
        page.get_by_role("link", name="Plan", exact=True).click()
        headline = page.locator("h1")
        expect(headline).to_contain_text("Spend £4,000 on 2 actions, and risk goes from 100× to 1.00×")
        expect(page.locator("#table-work")).to_contain_text("WO-7")

        page.get_by_label("Budget").fill("3,500")
        expect(headline).to_contain_text("Spend £1,000 on 1 action, and risk goes from 100× to 10.0×")
        page.get_by_role("link", name="Force out").click()
        expect(headline).to_contain_text("Spend £3,000")
        page.reload()
        expect(page.locator("#table-chosen")).to_contain_text("Restore: relief")

        page.get_by_role("link", name="Release all").click()
        expect(headline).to_contain_text("Spend £1,000")
        page.get_by_role("link", name="Force in").click()
        expect(headline).to_contain_text("Spend £3,000")
        page.get_by_label("Budget").fill("500")
        expect(page.locator("#page")).to_contain_text("more than the budget of 500")
