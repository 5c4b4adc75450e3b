"""No alert is lost: to a site file that is cut short, a refusal, a service that wants a type, a clock or a shelf."""

import json
import re
import socket
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from riskmon.cli import main
from riskmon.dashboards.access.settings import Access
from riskmon.dashboards.shell.app import create_app
from riskmon.monitor.alerts import ledger
from riskmon.monitor.alerts.letters import DeliveryError, RefusedError
from riskmon.monitor.alerts.rules import Alert, advance
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.service import publishing
from riskmon.monitor.site.alerts import Alerts
from riskmon.monitor.store.database import StoreError
from tests.alerting import OUT, one, send
from tests.receivers import HOOK, KEY, mail_server, web_server

BOTH_OUT = (OUT, "B2,permit,2025-03-01 10:00")
INTOLERABLE = "INTOLERABLE at plant: Operating risk reached its intolerable limit"
EVERYONE = {"site", "corporate", "executive"}
HOUR = 3600


def cut(rig):
    file = rig.plant.folder / "site.yaml"
    file.write_text(re.sub(r"(?m)^alerts:\n( .*\n)*", "", file.read_text()))


def states(rig, recipient="site@a.test"):
    with rig.store.reading() as connection:
        events = reversed(ledger.history(connection, "plant"))
    return [each["state"] for event in events for each in event["deliveries"] if each["recipient"] == recipient]


def test_a_queued_breach_outlasts_a_site_file_that_is_cut_short(rig):
    rig.box.down = True
    rig.at("03-01 09:00", OUT)
    cut(rig)
    rig.box.down = False
    assert not rig.at("03-01 09:05")
    assert "no longer lists" in rig.monitor.delivery_warnings(rig.now)[0]
    rig.plant.save()
    one(rig.at("03-01 09:06"), "ACTION")
    assert not rig.monitor.delivery_warnings(rig.now)


def test_messages_for_someone_who_has_left_are_dropped_a_week_after_that(rig):
    rig.box.down = True
    rig.at("03-01 09:00", OUT)
    rig.answer(ledger.acknowledge, "Known")
    rig.settings["recipients"]["site"].remove("site@a.test")
    rig.plant.save()
    for when, state in (("03-10 09:00", "waiting"), ("03-17 08:00", "waiting"), ("03-17 09:00", "dropped")):
        rig.at(when)
        assert states(rig) == [state]
    assert "site@a.test" not in str(rig.monitor.delivery_warnings(rig.now))


def test_a_rise_while_the_site_file_is_cut_short_is_sent_to_those_who_knew_the_lower_level(rig):
    rig.at("03-01 09:00", OUT)
    cut(rig)
    assert not rig.at("03-01 10:00", *BOTH_OUT)
    rig.plant.save()
    assert rig.at("03-01 10:01")[INTOLERABLE] == EVERYONE


def test_a_past_breach_found_while_the_site_file_is_cut_short_is_sent_once(rig):
    rig.at("03-01 08:00")
    cut(rig)
    assert not rig.at("03-01 15:00", OUT + ",2025-03-01 11:00")
    rig.plant.save()
    one(rig.at("03-01 15:01"), "PAST ACTION")
    assert not rig.at("03-01 15:03")


def test_a_message_that_is_refused_for_good_is_shown_and_blocks_no_later_one(rig):
    rig.box.refusal = lambda mail: "554 5.7.1 Looks like spam" * ("ACTION" in mail["Subject"])
    assert not rig.at("03-01 09:00", OUT)
    assert rig.at("03-01 10:00", *BOTH_OUT)[INTOLERABLE] == EVERYONE
    assert states(rig)[:2] == ["dropped", "sent"]
    [warning] = rig.monitor.delivery_warnings(rig.now)
    assert "ACTION at plant" in warning and "554 5.7.1 Looks like spam" in warning
    assert not rig.monitor.delivery_warnings(rig.now + 72 * HOUR)


def test_only_a_refusal_of_that_one_message_is_for_good(monkeypatch):
    final = ["554 No", "550 5.6.0 Bad content", "552 5.3.4 Too big", "552 5.2.3 Too long"]
    others = ["451 Later", "530 Sign in", "552 5.2.2 Mailbox full", "554 5.2.252 SendAsDenied", "550 5.7.60 Not you"]
    with mail_server() as box, web_server() as web:
        mail = {"type": "email", "host": "127.0.0.1", "port": str(box.port), "security": "none", "from": "r@a.test"}
        for reply in final + others:
            box.refusal = Mock(return_value=reply)
            with pytest.raises(DeliveryError, match=reply) as caught:
                send(mail, "site@a.test")
            assert isinstance(caught.value, RefusedError) == (reply in final)
        for name, value in {"HOOK_URL": web.url, "HOOK_KEY": KEY, "no_proxy": "*"}.items():
            monkeypatch.setenv(name, value)
        for web.status in (400, 401, 404, 413, 422, 429, 503):
            with pytest.raises(DeliveryError) as caught:
                send(HOOK)
            assert isinstance(caught.value, RefusedError) == (web.status in (413, 422))


def test_problems_are_sentences(monkeypatch):
    with socket.socket() as closed, mail_server() as box:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        for name, value in {"HOOK_URL": f"http://127.0.0.1:{port}", "HOOK_KEY": KEY, "no_proxy": "*"}.items():
            monkeypatch.setenv(name, value)
        mail = {"type": "email", "host": "127.0.0.1", "port": str(box.port), "from": "r@a.test"}
        for channel, words in (
            (HOOK, "it refused the connection"),
            (mail | {"port": str(port)}, "it refused the connection"),
            (mail, "the mail server does not offer STARTTLS"),
            (mail | {"security": "tls"}, "no encrypted connection"),
        ):
            with pytest.raises(DeliveryError, match=rf"^{words}.*\.$"):
                send(channel, "to" if channel is HOOK else "site@a.test")


@pytest.fixture
def posted(monkeypatch):
    """Sends through Apprise, and gives what it would have posted."""
    post = Mock(return_value=SimpleNamespace(status_code=202, content=b'{"requestId": "1"}', headers={}))
    monkeypatch.setattr("requests.post", post)
    monkeypatch.setattr("requests.Session.send", Mock(side_effect=AssertionError("nothing may leave")))

    def through(url, *about):
        monkeypatch.setenv("CHAT_URL", url)
        post.reset_mock()
        send({"type": "apprise", "url_env": "CHAT_URL"}, "to", *about)
        return json.loads(post.call_args.kwargs["data"])

    return through


@pytest.mark.parametrize(
    ("about", "severity", "priority"),
    [
        (("raised", "intolerable", "risk"), "critical", "P1"),
        (("eased", "action", "risk"), "critical", "P1"),
        (("raised", "alarm", "data"), "warning", "P3"),
        (("raised", "action", "forecast"), "warning", "P3"),
        (("test", "", ""), "warning", "P3"),
        (("recovered", "action", "risk"), "info", "P5"),
        (("digest", "action", ""), "info", "P5"),
    ],
)
def test_paging_services_get_every_message_at_its_severity(posted, about, severity, priority):
    assert posted("pagerduty://key@key", *about)["payload"]["severity"] == severity
    assert posted("opsgenie://key/#team", *about)["priority"] == priority
    assert posted("jira://key?region=eu", *about)["priority"] == priority
    assert posted("opsgenie://key?priority=2", *about)["priority"] == "P2"


@pytest.mark.parametrize(
    "url",
    [
        "workflows://flows.example:443/1a/2b",
        "https://prod-1.westus.logic.azure.com:443/workflows/1a/triggers/manual/paths/invoke?sig=2b",
    ],
)
def test_teams_gets_each_line_as_a_paragraph(posted, url):
    assert posted(url)["attachments"][0]["content"]["body"][-1]["text"].startswith("A\n\nB\n\nmsg")


def test_reminders_escalation_retries_and_digests_go_on_after_the_clock_is_put_back(rig):
    rig.plant.save(alerts=rig.settings | {"digest": "07:00"})
    rig.at("03-01 09:00", OUT)
    rig.box.down = True
    rig.at("09-01 09:00")
    rig.box.down = False
    assert rig.at("03-01 10:00")
    assert "waiting" not in states(rig)
    one(rig.at("03-01 14:00"), "Reminder", "corporate")
    one(rig.at("03-01 21:00"), "Escalated", "site corporate executive")
    one(rig.at("03-02 07:00"), "Digest")


def test_an_alert_raised_and_shelved_in_the_future_speaks_in_the_present():
    settings, ahead = Alerts.model_validate({}), 10_000 * HOUR
    found = Alert("risk/", "risk", "alarm", "", HOUR)
    old = Alert("risk/", "risk", "alarm", "", ahead, 1, ahead, ahead, shelved_until=ahead, shelved_level="alarm")
    step = advance(old, found, settings, HOUR)
    assert (step.what, advance(step.alert, found, settings, 13 * HOUR).what) == ("unshelved", "escalated")


@pytest.mark.parametrize(
    ("routes", "told"), [({}, False), ({"data": "corporate"}, False), ({"data": "executive"}, True)]
)
def test_a_data_alert_reaches_the_executive_only_by_its_route(routes, told):
    people = {"channels": {"duty": HOOK, "chief": HOOK}, "recipients": {"site": "duty", "executive": "chief"}}
    settings, found, alert = (
        Alerts.model_validate(people | {"routes": routes}),
        Alert("k", "data", "alarm", "", 0),
        None,
    )
    for hour in range(1, 100):
        alert = advance(alert, found, settings, hour * HOUR).alert
    assert ("chief" in alert.told) == told


def test_a_shelf_is_ended_early_and_does_not_come_back(rig):
    first, second = OUT + ",2025-03-01 10:00", "B2,relief,2025-03-02 09:00"
    rig.at("03-01 09:00", OUT)
    with pytest.raises(InputError, match="not shelved"):
        rig.answer(ledger.unshelve, "Why not")
    rig.answer(ledger.shelve, "Planned work", 30)
    rig.at("03-01 12:00", first)
    rig.at("03-02 09:00", first, second)
    rig.answer(ledger.shelve, "Planned work", 30)
    rig.answer(ledger.unshelve, "Work is off")
    one(rig.at("03-02 09:01"), "Shelving ended, ACTION")
    rig.at("03-02 12:00", first, second + ",2025-03-02 10:00")
    with rig.store.reading() as connection:
        assert not ledger.shelves(connection, "plant", rig.now)


def test_the_command_ends_a_shelf_that_has_outlasted_its_alert(rig, db, capsys, time_machine):
    rig.at("03-01 09:00", OUT)
    rig.answer(ledger.shelve, "Planned work", 30)
    rig.at("03-01 12:00", OUT + ",2025-03-01 10:00")
    time_machine.move_to(rig.now)
    where = [str(rig.plant.folder), "--db", str(db)]
    for left in (1, 0):
        capsys.readouterr()
        main(["alerts", "list", *where, "--json"])
        assert len(json.loads(capsys.readouterr().out)["cleared_but_shelved"]) == left
        assert main(["alerts", "unshelve", *where, "1", "--name", "Duty manager", "--reason", "Done"]) == 2 - 2 * left


def test_a_subject_does_not_put_a_figure_over_a_limit_that_it_is_under(rig):
    rig.plant.save(limits={"alarm": "2x", "action": "10.5x", "intolerable": "20x"})
    rig.at("03-01 10:00", *BOTH_OUT)
    said = rig.at("03-01 13:00", OUT, BOTH_OUT[1] + ",2025-03-01 11:00")  # at 10, and held at action by hysteresis
    assert "Down to ACTION at plant: Operating risk has eased" in said


def test_readiness_fails_while_results_cannot_be_stored_and_health_does_not(rig, monkeypatch):
    rig.at("03-01 08:00")
    client = create_app([rig.monitor], access=Access(exposed=True)).test_client()

    def answers():
        return [client.get(path).status_code for path in ("/healthz", "/readyz")]

    assert answers() == [200, 200]
    with monkeypatch.context() as patch:
        patch.setattr(publishing, "save_results", Mock(side_effect=StoreError("the disk is full")))
        rig.at("03-01 09:00", OUT)
        assert answers() == [200, 503]
    rig.at("03-01 09:01")
    assert answers() == [200, 200]
    assert create_app([rig.monitor], stalled=lambda: True).test_client().get("/readyz").status_code == 503
