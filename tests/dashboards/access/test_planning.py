"""The Schedule and Actions screens and their routes. `relief` is out, so risk is 10, and 100 with `permit` out too."""

from pytest import approx

from tests.company import callbacks, fire

SITE = "/api/v1/sites/plant"


def test_the_schedules_screen_and_route_agree_and_store_nothing(company):
    company.plant.export(
        "impairments", "B1,relief,2025-01-05,2025-01-31", "B3,permit,2025-01-30 08:00,2025-01-30 20:00"
    )
    company.monitors[0].cycle(company.clock)
    viewer = company.user("Viewer", plant="viewer")
    before, show = company.stored(), callbacks(viewer)["top"]
    found = viewer.get(f"{SITE}/schedule?safest=B3&to=2025-02-20").json
    was, slot = found["move"]["before"], found["move"]["after"]
    assert (was["during"]["peak"], slot["during"]["peak"]) == approx((100, 10))
    assert (slot["bar"]["start"], len(was["clashes"]), slot["clashes"]) == ("2025-02-01T00:00:00+00:00", 1, [])
    key = was["bar"]["key"]
    for query, said in {
        "": "reaches intolerable on 30 Jan 2025, 08:00. 1 clash is planned.",
        f"safest={key}&to=2025-02-20": "window starts on 1 Feb 2025. Even then, the status is action.",
        f"move={key}&day=2025-04-02": "2 Apr 2025, 20:00",
        f"move={key}&day=2025-01-02": "has passed",
        f"move={key}&time=25:00": "is not a date",
        "move=B1": "it has begun",
    }.items():
        assert said in fire(viewer, show, f"/sites/plant/schedule?{query}").text, query
    assert viewer.get(f"{SITE}/schedule?move=B3&start=soon").status_code == 400
    assert company.stored() == before


def test_the_routes_for_actions_need_a_contributor_and_are_logged(company):
    viewer, writer, admin = (company.token(role.title(), role) for role in ("viewer", "contributor", "admin"))
    action = {"title": "Mend it", "owner": "Us", "due": "2025-02-01", "origin": "record-relief", "work_order": "W9"}
    before = company.stored()
    assert viewer.post(f"{SITE}/actions", json=action).status_code == 403
    for wrong in ([], action | {"due": 5}, action | {"colour": "red"}, action | {"origin": "alert-99"}):
        assert writer.post(f"{SITE}/actions", json=wrong).status_code == 400
    assert company.stored() == before
    raised = writer.post(f"{SITE}/actions", json=action).json
    assert raised["barrier"] == "relief" and "No feed lists work order W9" in raised["warnings"][0]
    elsewhere = company.token("Other", "admin", "other")
    assert elsewhere.post("/api/v1/sites/other/actions/1/close", json={"note": "Ours"}).status_code == 404
    closing = [
        each.post(f"{SITE}/actions/1/close", json={"note": "No", "dropped": True}) for each in (viewer, writer, admin)
    ]
    assert [each.status_code for each in closing] == [403, 200, 400]
    assert [each["state"] for each in viewer.get(f"{SITE}/actions?origin=record-relief").json["actions"]] == ["dropped"]
    logged = admin.get("/api/v1/audit-log").json["entries"]
    assert [each["who"] for each in logged if each["action"] == "action"] == ["Contributor"] * 2
