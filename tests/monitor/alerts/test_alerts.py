"""Alerts from evidence to inbox."""

import json
import random

import pytest

from riskmon.cli import main
from riskmon.dashboards.shell.app import create_app
from riskmon.monitor.alerts import channels, ledger, review
from riskmon.monitor.alerts.rules import Alert, advance, held_level
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.service import cycle
from riskmon.monitor.site.alerts import Alerts
from riskmon.monitor.store import tables
from riskmon.monitor.store.audit import LoggedWrite
from tests.alerting import OUT, one
from tests.plant import instant
from tests.receivers import KEY, mail_server


def test_a_rise_is_sent_once_then_repeats_escalates_is_acknowledged_and_recovers(rig):
    rig.plant.save(alerts=rig.settings | {"base_url": "https://riskmon.example.com"})
    assert not rig.at("03-01 08:00")
    one(rig.at("03-01 09:00", OUT), "ACTION at plant")
    for words in ("10.0× baseline", "limit of 5.00×", "1 Mar 2025, 09:00", "1. relief", "restore relief", "t/alerts"):
        assert words in rig.text
    assert not rig.at("03-01 12:59")
    one(rig.at("03-01 13:00"), "Reminder", "corporate")
    one(rig.at("03-01 21:00"), "Escalated", "site corporate executive")
    rig.answer(ledger.acknowledge, "Fitters called")
    assert not rig.at("03-05 09:30", OUT + ",2025-03-05 09:00")
    one(rig.at("03-05 10:01"), "Recovered", "site corporate executive")


def test_a_shelf_ends_and_never_hides_a_higher_level(rig):
    rig.at("03-01 09:00", OUT)
    rig.answer(ledger.shelve, "Planned work", 2)
    assert not rig.at("03-03 08:00")
    one(rig.at("03-03 09:00"), "Shelving ended")
    rig.answer(ledger.shelve, "Planned work", 2)
    said = rig.at("03-03 10:00", OUT, "B2,permit,2025-03-03 10:00")
    assert said["INTOLERABLE at plant: Operating risk reached its intolerable limit"] >= {"executive", "corporate"}
    assert rig.monitor.sender.standing[0].shelved_until is None
    rig.at("03-03 11:00", OUT, "B2,permit,2025-03-03 10:00,2025-03-03 11:00")
    assert any(subject.startswith("Down to ACTION") for subject in rig.at("03-03 12:01"))


def test_a_shelf_falls_with_its_alert_and_so_hides_no_new_rise(rig):
    rig.at("03-01 09:00", OUT, "B2,permit,2025-03-01 09:00,2025-03-01 10:00")
    rig.answer(ledger.shelve, "Known", 30)
    rig.at("03-01 12:00")
    said = rig.at("03-10 09:00", OUT, "B3,permit,2025-03-10 09:00")
    assert "executive" in said["INTOLERABLE at plant: Operating risk reached its intolerable limit"]


def test_an_overrun_that_came_and_went_between_two_cycles_is_told_once(rig):
    rig.plant.save(limits={"intolerable": "50x"}, defaults={"outage_budget": "3 d"})  # so 8 hours are allowed
    assert not rig.at("03-01 08:00")
    assert not rig.at("03-01 17:00", OUT + ",2025-03-01 16:00")
    one(rig.at("03-02 20:00", "B2,permit,2025-03-02 09:00,2025-03-02 18:00"), "PAST OUTAGE at plant: permit was out")
    assert not rig.at("03-02 21:00", "B3,relief,2025-03-02 20:30,2025-03-02 20:40")


def test_history_is_no_flood_but_a_missed_peak_and_late_evidence_are_each_one_notice(rig):
    past = [f"P{day},relief,2025-01-{day:02},2025-01-{day:02}" for day in range(1, 20, 2)]
    assert not rig.at("03-01 08:00", *past)
    one(rig.at("03-01 15:00", *past, OUT + ",2025-03-01 11:00"), "PAST ACTION")
    assert "Between two checks" in rig.text
    late = ["L1,relief,2025-02-03,2025-02-03", "L2,relief,2025-02-09,2025-02-09"]
    one(rig.at("03-02 08:00", *late), "PAST ACTION")
    assert "Late evidence" in rig.text
    assert not rig.at("03-03 08:00", "L1,relief,2025-02-02,2025-02-03")


def test_a_known_breach_that_turns_out_far_longer_is_told_again(rig):
    rig.at("03-01 08:00", "L1,relief,2025-02-03 09:00,2025-02-03 10:00")
    assert not rig.at("03-01 09:00", "L1,relief,2025-02-03 09:00,2025-02-03 20:00")
    one(rig.at("03-01 10:00", "L1,relief,2025-02-03 09:00,2025-02-10 09:00"), "PAST ACTION")
    assert "From 3 Feb 2025, 09:00 to 10 Feb 2025, 09:00" in rig.text
    assert not rig.at("03-01 11:00", "L1,relief,2025-02-01 09:00,2025-02-12 09:00")


def test_so_is_one_whose_alert_is_still_settling(rig):
    rig.at("03-01 09:00", OUT)
    rig.at("03-01 09:10", OUT + ",2025-03-01 09:10")
    assert any(
        each.startswith("PAST ACTION") for each in rig.at("03-01 09:20", "B1,relief,2025-02-27,2025-03-01 09:10")
    )


def test_a_recovery_gives_the_worst_since_its_alert_began(rig):
    rig.plant.save(defaults={"outage_budget": "1 y"})
    rig.at("03-01 09:00", OUT)
    ended, both = OUT + ",2025-03-01 09:10", ("C1,relief,2025-02-25,{}", "C2,permit,2025-02-25,{}")
    rig.at("03-01 09:20", ended, *(each.format("") for each in both))
    rig.at("03-01 09:30", ended, *(each.format("2025-02-26") for each in both))
    rig.at("03-01 12:00")
    with rig.store.reading() as connection:
        [recovery] = (
            e for e in ledger.history(connection, "plant") if (e["what"], e["topic"]) == ("recovered", "risk")
        )
    assert "At its worst it was 100× baseline" in recovery["text"]


def test_an_outage_alert_names_the_items_that_are_out(rig):
    rig.plant.site["barriers"]["relief"] |= {"tags": ["PSV-*"], "population": 2}
    rig.plant.save(defaults={"outage_budget": "1 d"})
    said = rig.at("03-03 09:00", "B1,PSV-1,2025-03-01")
    assert "OUTAGE at plant: relief (PSV-1) is out for longer than allowed" in said


def test_one_acknowledgement_answers_the_scenarios_of_one_message(rig):
    rig.plant.bowtie["consequences"] = {id_: {"severity": 1, "target": "1e-9 /y"} for id_ in ("fire", "pool", "smoke")}
    rig.plant.learn()
    rig.at("03-01 09:00", OUT)
    risks = {each.key: each for each in rig.monitor.sender.standing if each.topic == "risk"}
    with rig.store.writing() as connection:
        write = LoggedWrite(connection, "Duty manager", instant("2025-03-01 09:05"))
        ledger.acknowledge(write, "plant", risks["risk/scenario/spill/fire"].id, "Seen")
        answered = {each.key for each in ledger.standing(connection, "plant") if each.acknowledged_by}
    assert (len(answered), risks.keys() - answered) == (3, {"risk/"})


def test_a_bowtie_limit_an_overrun_and_a_forecast_each_alert(rig):
    rig.plant.bowtie["limits"] = {"alarm": "3x"}
    rig.plant.save(alerts=rig.settings | {"forecast_days": 7, "repeat": "1 y", "escalate": "1 y"}, defaults={})
    assert not rig.at("02-20 09:00", OUT)
    one(rig.at("02-25 09:00"), "FORECAST", "site")
    assert sorted(subject.split()[0] for subject in rig.at("03-01 09:00")) == ["ACTION", "ALARM"]
    assert not rig.at("03-04 16:00")
    one(rig.at("03-04 17:01"), "OUTAGE")  # 30 days / (10 − 1) is 80 hours


def test_a_failing_or_stale_feed_a_broken_site_file_and_a_failed_cycle_each_alert(rig, monkeypatch):
    rig.plant.feeds["incidents"]["stale_after"] = "1 h"
    rig.plant.save(alerts=rig.settings | {"repeat": "1 y", "escalate": "1 y"})
    rig.at("03-01 08:00")
    rig.monitor.cycle(lambda: instant("2025-03-01 10:00"), [])
    assert "is stale" in rig.monitor.sender.standing[0].title
    rig.at("03-01 10:01")
    (rig.plant.folder / "audits.csv").unlink()
    one(rig.at("03-01 10:02"), "is failing")
    (rig.plant.folder / "site.yaml").write_text("format: [")
    [rig.monitor] = cycle.monitors_for(rig.store, [rig.plant.folder])
    one(rig.at("03-01 10:03"), "site file has errors")
    monkeypatch.setattr(review, "review", lambda *_: 1 / 0)
    one(rig.at("03-01 10:05", OUT), "cannot update")
    with rig.store.writing() as connection:  # no result is stored without its alert
        assert not connection.execute(tables.status_changes.select()).all()


def test_a_year_of_noise_around_a_limit_sends_a_handful_though_nobody_answers():
    noise, alert, said = random.Random(1), None, 0
    settings = Alerts.model_validate({})
    for hour in range(1, 8761):
        value = noise.uniform(1.85, 2.15)
        reached, near = ("alarm" if value >= limit else "normal" for limit in (2, 2 * (1 - settings.hysteresis)))
        if (level := held_level(alert.level if alert else "normal", reached, near)) != "normal":
            step = advance(alert, Alert("risk/", "risk", level, "", 0), settings, hour * 3600)
            alert, said = step.alert, said + bool(step.what)
    assert said == 13  # the rise, two reminders, and escalations after 12 hours, 1 day, 2 days and so on


def test_a_year_of_audits_around_a_limit_is_one_alert(rig):
    for month in range(1, 13):
        rig.plant.export("audits", f"A{month},2025-{month:02}-02,{(42, 47)[month % 2 == 0]},permit")
        assert bool(rig.at(f"{month:02}-02 09:00")) == (month == 1)
        rig.answer(ledger.acknowledge, "Known")


def test_a_dead_channel_is_shown_holds_up_no_other_and_is_retried_with_the_same_id(rig):
    rig.web.status = 307
    one(rig.at("03-01 09:00", OUT), "ACTION")
    assert "hook is down" in rig.monitor.delivery_warnings(rig.now)[0]
    rig.at("03-01 09:00:05")
    rig.web.status = 200
    rig.at("03-01 09:01")
    first, second = rig.web.tried
    assert first.headers["webhook-id"] == second.headers["webhook-id"]
    signed = channels.signature(KEY, first.headers["webhook-id"], int(rig.now), second.body)
    assert second.headers["webhook-signature"] == signed
    assert not rig.monitor.delivery_warnings(rig.now)


def test_a_slow_channel_is_shown_and_holds_up_no_other(rig):
    rig.web.open.clear()
    rig.plant.export("impairments", OUT)
    now = instant("2025-03-01 09:00")
    rig.monitor.cycle(lambda: now)
    rig.monitor.send(lambda: now)
    while len(rig.box.mails) < 2:
        rig.monitor.sender.wait(0.01)
    assert any("hook is slow" in each for each in rig.monitor.delivery_warnings(now + 61))
    rig.web.open.set()
    rig.monitor.sender.wait(30)


def test_the_signature_is_that_of_the_standard_webhooks_example():
    example = ("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330)
    assert channels.signature(*example, b'{"test": 2432232314}') == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_names_stay_text(rig):
    name = "<b>A</b>\r\nBcc: x@a.test =?utf-8?q?=0D=0AX:_y?="
    rig.plant.site["barriers"]["relief"]["name"] = name
    rig.plant.save(name=name)
    one(rig.at("03-01 09:00", OUT), "<b>A</b> Bcc: x@a.test")
    mail = rig.box.mails[0]
    assert (mail["Bcc"], mail["X"], mail.get_content_type()) == (None, None, "text/plain")
    assert "\nBcc" not in rig.text + rig.web.taken[0].json["data"]["text"]


def test_the_digest_heartbeat_metrics_and_gaps(rig, monkeypatch):
    monkeypatch.setenv("BEAT", f"{rig.web.url}/beat")
    monkeypatch.delenv("HOOK_KEY")
    rig.plant.save(alerts=rig.settings | {"digest": "07:00", "heartbeat_env": "BEAT", "routes": {"data": []}})
    assert not rig.at("03-01 06:59")
    one(rig.at("03-01 07:00"), "Digest")
    assert not rig.at("03-01 08:00")
    assert [each.path for each in rig.web.taken] == ["/beat"] * 3
    nobody, secret, _ = rig.monitor.delivery_warnings(rig.now)
    assert "data" in nobody and "HOOK_KEY" in secret
    assert 'riskmon_messages_waiting{site="plant"} 1.0' in create_app([rig.monitor]).test_client().get("/metrics").text


def test_mail_goes_only_to_a_server_whose_certificate_is_trusted(rig, authority, monkeypatch):
    with mail_server(tls_context=authority.context) as box:
        rig.mail |= {"port": box.port, "security": "starttls"}
        rig.plant.save()
        assert (main(["alerts", "test", str(rig.plant.folder)]), box.mails) == (1, [])
        monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
        assert (main(["alerts", "test", str(rig.plant.folder)]), len(box.mails)) == (0, 3)


def test_run_sends_through_apprise_and_the_commands_answer(rig, db, capsys, monkeypatch):
    monkeypatch.setenv("CHAT_URL", rig.web.url.replace("http", "json"))
    chat = {"channels": {"chat": {"type": "apprise", "url_env": "CHAT_URL"}}, "recipients": {"corporate": "chat"}}
    rig.plant.save(alerts=chat, start="2025-03-01")
    rig.plant.export("impairments", OUT)
    where = [str(rig.plant.folder), "--db", str(db)]
    assert main(["run", *where]) == 0
    assert "ACTION" in rig.web.taken[0].json["title"]
    assert main(["alerts", "acknowledge", *where, "1", "--name", " ", "--comment", "Seen"]) == 2
    assert main(["alerts", "acknowledge", *where, "1", "--name", "Duty manager", "--comment", "Seen"]) == 0
    capsys.readouterr()
    main(["alerts", "list", *where, "--json"])
    assert json.loads(capsys.readouterr().out)["open"][0]["state"] == "acknowledged by Duty manager"


def test_faults_in_the_section_are_given_by_line_and_repeat_no_secret(plant):
    plant.save(alerts={"channels": {"hook": {"type": "webhook", "url": "https://a.test/hush"}}, "repaet": "1 h"})
    with pytest.raises(InputError) as caught:
        plant.load()
    assert [each.line for each in caught.value.problems] == [plant.line_of("hook:"), plant.line_of("repaet")]
    assert "hush" not in str(caught.value)
