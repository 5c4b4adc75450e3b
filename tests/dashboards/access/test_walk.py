"""Every route, screen, download and callback that the server has, tried by those who should not get through.

The lists come from the server itself, so a new route is walked too, and a new form fails until it is added here.
"""

import base64
import json
import re

import pytest

from riskmon.dashboards.pages import every_page
from riskmon.monitor.common.wording import figure
from riskmon.monitor.results.question import as_ranges
from tests.company import SECRET, callbacks, filled_in, fire

OPEN = {"/healthz", "/readyz", "/sign-in", "/sign-in/provider", "/sign-in/callback"}
FILLED = {"site_id": "plant", "kind": "impairments", "name": "trend.csv", "number": "1"}
ROWS = [{"id": "B9", "target": "permit", "start": "2025-01-05"}]


def routes(app):
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<(?:[^:>]+:)?(\w+)>", lambda found: FILLED.get(found[1], "x"), rule.rule)
        yield from ((method, path) for method in sorted(rule.methods))


def addresses():
    return [each.removeprefix("fleet") or "/" if "fleet" in each else f"/sites/plant/{each}" for each in every_page()]


def test_without_a_current_session_or_token_nothing_answers(company):
    listed = callbacks(company.user("Admin", everywhere="admin"))
    expired, wrong = company.token("Old", "admin", "*", days=0.1), company.app.test_client()
    wrong.environ_base["HTTP_AUTHORIZATION"] = "Bearer riskmon_guess"
    lapsed = company.user("Lapsed", everywhere="admin")
    company.now += 15 * 3600
    before = company.stored()
    for client in (company.app.test_client(), expired, wrong, lapsed):
        for method, path in routes(company.app):
            if path not in OPEN:
                answer = client.open(path, method=method, json=ROWS)
                assert answer.status_code == 401 or answer.location.startswith("/sign-in?"), (method, path)
        assert {fire(client, each, "/sites/plant").status_code for each in listed.values()} == {401}
        assert client.get("/healthz").json == {"status": "ok"}
    assert company.stored() == before


def test_a_site_without_a_role_is_not_there_on_any_route_screen_or_download(company):
    insider, outsider = company.user("In", plant="viewer"), company.user("Out", other="admin")
    show, before, downloads = callbacks(insider)["top"], company.stored(), []
    for address in addresses():
        seen, hidden = (fire(client, show, address).text for client in (insider, outsider))
        assert (SECRET in seen) == (address not in ("/access", "/add")), address
        assert SECRET not in hidden and "relief" not in hidden.replace("other", ""), address
        downloads += re.findall(r'"(/export/[^"]+plant[^"]*)"', json.dumps(json.loads(seen)))
    assert len(downloads) > 10
    for url in downloads:
        assert (insider.get(url).status_code, outsider.get(url).status_code) == (200, 404), url
    for method, path in routes(company.app):
        if path not in OPEN | {"/sign-out", "/account"} and method not in ("OPTIONS", "HEAD") and "_dash-" not in path:
            answer = outsider.open(path, method=method, json=ROWS)
            assert answer.status_code in (404, 405) or "plant" not in path, (method, path)
            assert "plant" in path or not re.search(rb"plant|Hidden", answer.data), (method, path)
    assert b"Hidden" not in outsider.get("/export/fleet.csv?from=/").data
    assert b"plant" not in outsider.get("/export/audit-log.csv?from=/access").data
    assert company.stored() == before


def changes(company, client, submit):
    """Each form, with the address and the controls that make it store something. The entry forms share their code."""
    snapshot, data = company.monitors[0].snapshot, "/sites/plant/data"
    upload = "data:," + base64.b64encode(b"id,date,score,target\nA,2025-01-09,50,permit\n").decode()
    drop = {"upload": "upload", "subject": str(snapshot.feeds[0].id)}
    read = fire(client, submit, data, (drop, "contents", upload), (drop, "filename", "a.csv")).text
    ticket = re.search(r"upload=([\w-]+)|$", read)[1]
    form, answers = (
        "/sites/plant/enter?form=open&of=permit",
        {"reason": "Repair", "start": "2025-01-19", "start-time": "08:00", "end": "", "end-time": ""},
    )
    shown = fire(client, submit, form, *filled_in("enter-open", "permit", **answers)).text
    entry = re.search(r'"ticket": ?"([\w-]+)"|$', shown)[1]
    for verb in ("Acknowledge", "Shelve"):
        [alert] = [each for each in company.monitors[0].sender.standing if each.topic == "risk"]
        yield "/sites/plant/alerts", filled_in("answer", alert.id, verb, alert.level, words="1", days="1")
    yield "/sites/plant/alerts", filled_in("unshelve", alert.id, reason="Done early")
    plan = json.dumps([["relief"], f"{figure(10)} {figure(1)}", "under=alarm"])
    yield "/sites/plant/plan", filled_in("decision", shown=plan, owner="Us", note="")
    action = {"title": "Mend it", "owner": "Us", "due": "2025-02-01", "barrier": "", "work_order": ""}
    yield "/sites/plant/actions", filled_in("action-raise", "record-relief", **action)
    yield "/sites/plant/actions", filled_in("action-close", 1, note="Mended")
    yield form, filled_in("enter-open", "permit", ticket=entry or "guess", **answers)
    yield data, filled_in("upload", ticket=ticket or "guess")
    yield data, filled_in("confirm", snapshot.feeds[1].hold.number, reason="All done")
    yield data, filled_in("withdraw", "impairments-2", reason="A slip")
    company.plant.export("impairments", "B1,relief,2052-01-05")
    company.plant.save(limits={"alarm": "900x"})
    for name, of_model in (("confirm-rows", False), ("confirm-model", True)):
        company.monitors[0].cycle(company.clock)
        asked = [each for each in company.monitors[0].snapshot.question.restatements if each.of_model == of_model]
        yield data, filled_in(name, shown=as_ranges(asked), reason="Agreed")
    role = {"site": "plant", "role": "viewer"}
    yield "/access", filled_in("access-grant", name="Spare", **role)
    yield "/access", filled_in("access-ungrant", name="Spare", site="plant")
    yield "/access", filled_in("access-token", name="Feed", **role)
    yield "/access", filled_in("access-revoke", name="Feed")
    yield "/access", filled_in("access-add", name="New", **role)
    for task in ("password", "remove"):
        yield "/access", filled_in(f"access-{task}", name="New")


@pytest.mark.parametrize(
    ("roles", "allowed"),
    [
        ({}, 0),
        ({"plant": "viewer", "other": "admin"}, 0),
        ({"plant": "contributor"}, 11),
        ({"plant": "admin"}, 16),
        ({"everywhere": "admin"}, 19),
    ],
)
def test_each_change_needs_its_role_and_is_logged_under_the_users_name(company, roles, allowed):
    company.user("Spare")
    client, auditor = company.user("Tester", **roles), company.token("Auditor", "admin", "*")
    listed, walked, done = callbacks(client), set(), []
    assert listed.keys() == {"top", "reply"}  # one only draws a page, so every write goes through the other
    for address, controls in changes(company, client, listed["reply"]):
        before = company.stored()
        foreign = fire(client, listed["reply"], address, *controls, headers={"Origin": "https://elsewhere.example"})
        assert (foreign.status_code, company.stored()) == (403, before)
        assert fire(client, listed["reply"], address, *controls).status_code == 200
        after = company.stored()
        done.append(after != before)
        if done[-1]:
            assert after["audit_log"] != before["audit_log"], controls
            assert auditor.get("/api/v1/audit-log?limit=1").json["entries"][0]["who"] == "Tester"
        walked.add(controls[0][0]["submit"])
    assert done == [True] * allowed + [False] * (19 - allowed)
    forms = {form.name for page in every_page().values() for form in page.forms}
    walked_elsewhere = ("setup-", "model-", "send-again", "assessment-")
    forms -= {name for name in forms if name.startswith(walked_elsewhere)}
    assert walked == {name for name in forms if name == "enter-open" or not name.startswith("enter-")}


def test_a_push_needs_a_contributors_token_or_the_feeds_own(company, monkeypatch):
    company.plant.site["feeds"][-1]["token_env"] = "PUSH"
    company.plant.save()
    company.monitors[0].cycle(company.clock)
    monkeypatch.setenv("PUSH", "sesame")
    url, own = "/api/v1/sites/plant/impairments", {"Authorization": "Bearer sesame"}
    clients = [company.token("A", "viewer"), company.token("B", "admin", "other"), company.token("C", "contributor")]
    assert [each.post(url, json=ROWS).status_code for each in clients] == [403, 404, 200]
    stranger = company.app.test_client()
    assert stranger.post(url, json=ROWS, headers=own).status_code == 200
    assert stranger.get("/api/v1/sites/plant", headers=own).status_code == 401
    assert stranger.post(url.replace("plant", "absent"), json=ROWS).status_code == 401


def test_with_no_sign_in_only_this_machine_and_its_own_pages_are_served(company):
    client = company.app.test_client()
    for method, path in routes(company.app):
        for host in ("rebound.example", "127.0.0.1.example.com:8050", "localhost.example"):
            assert client.open(path, method=method, headers={"Host": host}).status_code == 403
        if method not in ("GET", "HEAD", "OPTIONS"):
            for header in ({"Origin": "http://localhost:9000"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
                assert client.open(path, method=method, headers=header).status_code == 403
    for host in ("localhost:8050", "127.0.0.1", "[::1]:8050"):
        assert client.get("/api/v1/sites", headers={"Host": host}).status_code == 200
    company.token("First", "viewer")
    assert client.get("/api/v1/sites").status_code == 401
