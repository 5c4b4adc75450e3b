"""The form that requests permission to carry on."""

from datetime import timedelta

from dash import html

from riskmon.dashboards.components.forms import draw_form, time_fields, with_times
from riskmon.dashboards.components.sheet import allowed_time, draw_sheet
from riskmon.dashboards.components.widgets import Child, card, quiet
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Lines, Preview, Saved, Submission
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.requests import LONGEST_REASON, Request, part_named, read_request
from riskmon.monitor.decisions.sheet import fill_in
from riskmon.monitor.evidence.approvals import DEFERRAL, OUTAGE
from riskmon.monitor.evidence.covers import measures_for
from riskmon.monitor.service import permissions

_NO_MEASURE = "/"  # which no id can be
_FIRST_LOOK_SECONDS = 60


def request_form(view: View) -> list[Child]:
    sort, now = view.choice("sort", [OUTAGE, DEFERRAL], "sort of request"), view.results.moment
    try:
        target = part_named(view.results, view.query["target"])[1]
    except InputError as error:
        raise NotFoundError(str(error)) from None
    sheet = view.once(
        fill_in, Request(sort=sort, target=target, measure="", reason="", start=now, until=now + _FIRST_LOOK_SECONDS)
    )
    plain = "With no measure" if sort == OUTAGE else "With the test left undone"
    options = [
        html.Li(
            f"{each['measure'] or plain}: {wording.multiple(each['times_baseline'], 1)} the baseline"
            f" ({each['status']}). Longest allowed: {allowed_time(each).lower()}."
        )
        for each in sheet["options"]
    ]
    unlisted = "The site's model lists no compensating measure for this, so an approval earns no credit."
    return [
        card(
            sheet["title"],
            html.P("As things stand now:"),
            html.Ul(options),
            quiet(unlisted) if sort == OUTAGE and len(options) == 1 else None,
            draw_form(view, REQUEST, f"{sort}:{target}", cancel=view.url("assessments")),
            class_name="form",
            id_="request",
        )
    ]


def _fields(view: View, subject: str) -> Lines:
    sort, _, target = subject.partition(":")
    day, _, time = view.query.get("until", str(view.results.day + timedelta(1))).partition(" ")
    lines = [
        [Field(AUTHOR, "Your name", needed=True, longest=100)],
        [Field("reason", "Why", needed=True, longest=LONGEST_REASON)],
    ]
    if sort == DEFERRAL:
        return [*lines, [Field("until", "To be tested by", "date", day, needed=True)]]
    if measures := measures_for(view.results.site, part_named(view.results, target)[0]):
        options = {id_: each.name or id_ for id_, each in measures.items()} | {_NO_MEASURE: "None"}
        lines.append([Field("measure", "Compensating measure", "buttons", options=options, needed=True)])
    return [
        *lines,
        [*time_fields("start", "From (blank for now)"), *time_fields("until", "Until", day, time, needed=True)],
    ]


def _preview(sent: Submission) -> Preview:
    view, (sort, _, target) = sent.view, sent.subject.partition(":")
    answers = with_times(sent.answers) | {"sort": sort, "target": target}
    answers["measure"] = answers.get("measure", "").replace(_NO_MEASURE, "")
    request = read_request(view.results, answers, view.now)
    sheet = permissions.sheet_now(view.snapshot, request, view.now)
    renewal = f" It would be renewal {sheet['renewal']}." * bool(sheet["renewal"])
    return Preview(
        (request, sheet), [html.P(f"From {sheet['start']} until {sheet['until']}.{renewal}"), *draw_sheet(sheet)]
    )


def _request(sent: Submission) -> Saved:
    view, (request, sheet) = sent.view, sent.draft
    with sent.writing() as write:
        number = permissions.ask(write, view.results.site, view.caller, request, sheet)
    said = f"Assessment {number} is requested. It counts for nothing until someone else approves it."
    return Saved(said, view.url("assessments", id=str(number)))


REQUEST = Form(
    name="assessment-request",
    role=CONTRIBUTOR,
    fields=_fields,
    buttons=["Request permission"],
    preview=_preview,
    commit=_request,
)
