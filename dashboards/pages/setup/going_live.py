"""Step 5: limits and recipients, what still weakens the figure, and going live."""

import re
from contextlib import suppress
from pathlib import Path
from zoneinfo import available_timezones

from dash import html

from riskmon.connectors.files import Content
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, with_code
from riskmon.dashboards.pages.setup.steps import fleet_of, save, step_form, step_url
from riskmon.dashboards.shell.form import Field, Lines, Saved, Submission
from riskmon.dashboards.shell.view import View, site_url
from riskmon.monitor.alerts.sender import gaps
from riskmon.monitor.alerts.trials import send_trials
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.editing.setup import Setup
from riskmon.monitor.evidence.reading import no_rows
from riskmon.monitor.evidence.rows import UPLOAD, Reading
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.explanation import headline
from riskmon.monitor.results.snapshot import Results, take_snapshot
from riskmon.monitor.results.warnings import warnings_of
from riskmon.monitor.service import intake
from riskmon.monitor.site.alerts import PORTS, ROLES
from riskmon.monitor.site.rules import section
from riskmon.monitor.store.leases import LeaseLostError

_LIMITS = {"alarm": "2x", "action": "5x", "intolerable": "10x"}
_LIVE, _TEST, _LATER = "Go live", "Send a test alert", "Save for later"
_PROPOSALS = {"accept": "Accept them all", "leave": "Leave them out: they are wrong"}
_MAIL = ("host", "from", "security", "port", "user", "password_env")


def live_step(view: View, setup: Setup) -> list[Child]:
    snapshot, survey = take_snapshot(setup.model, setup.feeds, view.now), setup.survey
    told = (each.text for each in warnings_of(snapshot) if not each.routine)
    weak: list[Child] = [
        with_code(text) for text in told if not re.search("`(timezone|limits)`", text)
    ]  # those are asked below
    if survey.critical:
        weak.append(link(f"Unmatched tags that look safety-critical: {len(survey.critical):,}.", step_url(setup, 4)))
    alerts = setup.model.site.alerts
    weak += list(gaps(alerts)) if alerts.everyone else ["No alert is sent to anybody. Alerts show on the screens only."]
    mail = "To send alerts by email, whoever runs riskmon names the mail server: serve --allow-host HOST."
    return [
        card(
            "The figure, and what still weakens it",
            *_left_out(view, setup),
            html.P(["Without them: " if survey.proposed else "", *_figure(snapshot.results)]),
            html.Ul([html.Li(each) for each in weak]),
        ),
        card(
            "Limits and recipients",
            quiet("2x is twice the risk as designed. No standard sets limits: agree them with those who must act."),
            None if setup.allowed.hosts else quiet(mail),
            draw_form(view, LIVE_WITH_MAIL if setup.allowed.hosts else LIVE, setup.id),
        ),
    ]


def _figure(results: Results) -> list[Child]:
    return [badge(results.status), f" {headline(results)}"]


def _left_out(view: View, setup: Setup) -> list[Child]:
    """Evidence that was brought, and that the figure does not count. It comes first, as it can hide any risk."""
    found: list[Child] = [
        [
            f"{Path(path).name} is not read yet, so none of its rows counts. ",
            link("Finish it", step_url(setup, 3, export=path)),
        ]
        for path, each in setup.exports.items()
        if each.unsettled
    ]
    if proposed := setup.survey.proposed:
        matches = wording.count(len(proposed), "proposed match of tags is", "proposed matches of tags are")
        results = take_snapshot(setup.with_proposals.model, setup.with_proposals.feeds, view.now).results
        reading = link("Read them", step_url(setup, 4))
        found.append([f"{matches} not accepted. ", reading, html.Br(), "With them: ", *_figure(results)])
    return [html.P(each, className="banner") for each in found]


def _fields(setup: Setup, _: str) -> Lines:
    site, zones = setup.answers["site"], {zone: zone for zone in sorted(available_timezones())}
    lines = [
        [
            Field("timezone", "The plant's time zone", "menu", site.get("timezone", ""), zones, needed=True),
            Field("start", "First day of the trend", "date", site["start"], needed=True),
        ],
        [
            Field(level, f"{level.capitalize()} limit", "figure", text, needed=True)
            for level, text in site.get("limits", _LIMITS).items()
        ],
    ]
    if setup.survey.proposed:
        lines.append([Field("proposals", "The proposed matches of tags", "buttons", options=_PROPOSALS)])
    if not (allowed := setup.allowed).hosts:
        return lines
    told, mail = section(setup.answers, "alerts", "recipients"), section(setup.answers, "alerts", "channels", "mail")
    hosts, variables, securities = ({name: name for name in each} for each in (allowed.hosts, allowed.variables, PORTS))
    return [
        *lines,
        [Field(role, f"{role.capitalize()} email addresses", value=", ".join(told.get(role, []))) for role in ROLES],
        [
            Field("host", "Mail server", "menu", mail.get("host", allowed.hosts[0]), hosts),
            Field("from", "Sender's address", value=mail.get("from", "")),
            Field("security", "Security", "menu", mail.get("security", "starttls"), securities),
        ],
        [
            Field("port", "Port, if unusual", value=mail.get("port", "")),
            Field("user", "User, if it asks for one", value=mail.get("user", "")),
            Field(
                "password_env",
                "Variable that holds the password",
                "menu",
                mail.get("password_env", ""),
                variables,
                prompt="None",
            ),
        ],
    ]


def _commit(setup: Setup, sent: Submission) -> Saved:
    given = sent.answers
    limits = {level: given[level] + "x" * bool(re.fullmatch(r"[\d.]+", given[level])) for level in _LIMITS}
    site = {"name": setup.name, "timezone": given["timezone"], "start": given["start"], "limits": limits}
    told = {role: re.findall(r"[^\s,;]+", given[role]) for role in ROLES if given.get(role)}
    mail = {"type": "email"} | {key: given[key] for key in _MAIL if given.get(key)}
    alerts: Data = {"channels": {"mail": mail}, "recipients": told} if told else {}
    if sent.button == _LIVE and given.get("proposals") == "":
        raise refusal("say whether to accept the proposed matches of tags. Without them, their rows count for nothing.")
    matched = setup.with_proposals if given.get("proposals") == "accept" else setup
    new = matched.changed(lambda answers: answers.update(site=site, alerts=alerts))
    model = new.model
    save(sent, setup, new, "Set the limits and recipients")
    if sent.button == _LIVE:
        return _go_live(new, sent)
    if sent.button == _TEST and not told:
        raise refusal("give an address to send the test to.")
    outcomes = send_trials(model.site, sent.view.now) if sent.button == _TEST else {}
    return Saved("; ".join(f"{who}: {what}" for who, what in outcomes.items()) or "Saved.", step_url(setup, 5))


def _go_live(setup: Setup, sent: Submission) -> Saved:
    (fleet, _), clock = fleet_of(sent.view), sent.view.context.clock
    with sent.writing() as write:
        write.record(setup.id, "set-up", f"Went live, with {wording.count(len(setup.exports), 'export')}")
        setup.write_site()
    monitor = fleet.watch(setup.folder)
    with monitor.paused(), suppress(LeaseLostError):  # so that no figure is reported without the uploads' rows
        monitor.take_up_site_file(clock())
        for export, (id_, feed) in zip(setup.settled, monitor.feeds.items(), strict=False):
            if feed.push:
                content = Content(Path(export.content.name).name, export.content.data, clock())
                state = FeedState(feed, Reading(no_rows(feed.kind)), None, None, id=id_)
                delivery = intake.read_delivery(take_snapshot(setup.model, [], clock()), state, content)
                with sent.writing(setup.id) as write:
                    intake.store_delivery(write, delivery, UPLOAD)
    monitor.cycle(clock)
    if not monitor.snapshot:
        return Saved(f"{setup.name} is written, but is not monitored yet.", "/")
    return Saved(f"{setup.name} is live.", site_url(setup.id))


LIVE = step_form("live", _fields, [_LIVE, _LATER], _commit, on_enter=_LATER)
LIVE_WITH_MAIL = step_form("live-with-mail", _fields, [_LIVE, _TEST, _LATER], _commit, on_enter=_LATER)
