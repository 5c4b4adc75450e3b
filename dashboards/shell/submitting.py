"""The one path of every write from the browser: check the role and the answers, preview, commit, and say so."""

import logging
import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import flask
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update

from riskmon.dashboards.components.forms import save_buttons
from riskmon.dashboards.components.widgets import Child, sentence
from riskmon.dashboards.shell.context import AppContext, Draft
from riskmon.dashboards.shell.form import FIGURES, VERBATIM, Form, Saved, Submission
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.editing.typed import plain_number
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store.database import StoreError

log = logging.getLogger("riskmon")

_SECOND_CLICK_SECONDS, _DOUBLE_CLICK_SECONDS = 10, 1.5
_FIELDS = {"field": ALL, "form": ALL, "subject": ALL}
_UPLOADS = {"upload": ALL, "subject": ALL}


@dataclass(frozen=True)
class Reply:
    content: Child = None
    address: str = ""  # where to go
    saved: bool = False


class Submitter:
    def __init__(self) -> None:
        self._turns: dict[int, threading.Lock] = defaultdict(threading.Lock)
        self._last: dict[int, tuple[tuple[object, ...], float, Saved]] = {}  # by caller: what they last saved, and when

    def submit(self, sent: Submission, ticket: str) -> Reply:
        """Preview a form or commit it, and reply with what came of that. A `ticket` names the preview to save."""
        try:
            if not sent.view.may(sent.form.role):
                raise refusal(sent.form.needs_role)
            if sent.form.preview and not ticket:
                return _preview(sent)
            return self._commit_once(sent, ticket)
        except (InputError, NotFoundError) as error:
            return _failure("Nothing was saved.", str(error))
        except StoreError:
            return _failure("Nothing was saved, because the database failed.", "Try again.")
        except Exception:
            log.exception("The form %s failed.", sent.form.name, extra={"event": "form_failed"})
            return _failure("riskmon failed, and this may not be saved.", "Check before you try again. See its log.")

    def _commit_once(self, sent: Submission, ticket: str) -> Reply:
        """A second click waits for the first, and is given the same answer."""
        view, caller = sent.view, sent.view.caller
        request = view.site_id, sent.form.name, sent.subject, sent.button, sent.answers, sent.shown, ticket
        with self._turns[caller.id]:
            last = self._last.get(caller.id)
            if last and last[0] == request and time.monotonic() - last[1] < _SECOND_CLICK_SECONDS:
                return _success(last[2], again=not last[2].then)
            try:
                saved = sent.form.commit(_with_draft(sent, ticket) if sent.form.preview else _checked(sent))
            except InputError:
                # The first click's redraw may have emptied the form under the second.
                if last and last[0][:4] == request[:4] and time.monotonic() - last[1] < _DOUBLE_CLICK_SECONDS:
                    return _success(last[2])
                raise
            self._last[caller.id] = request, time.monotonic(), saved
            view.context.drafts.forget(caller, view.site_id, ticket)
        if view.site:
            view.monitor.catch_up(view.context.clock)
        return _success(saved)


def _checked(sent: Submission) -> Submission:
    fields = [field for line in sent.form.lines(sent.view, sent.subject) for field in line]
    if sent.answers.keys() - {"filename"} != {field.key for field in fields}:
        raise refusal("the site has changed since this form was drawn. Open it again.")
    if missing := [field.label for field in fields if field.needed and not sent.answers[field.key]]:
        raise refusal(f"still to answer: {'; '.join(missing)}")
    numbers = {
        field.key: plain_number(sent.answers[field.key], field.label, is_weight=field.type == "weight")
        for field in fields
        if field.type in FIGURES and sent.answers[field.key] != field.value
    }
    return replace(sent, answers={**sent.answers, **numbers})


def _preview(sent: Submission) -> Reply:
    assert sent.form.preview
    view, preview = sent.view, sent.form.preview(_checked(sent))
    draft = Draft(sent.form.name, {} if preview.page else sent.answers, preview.draft)
    ticket = view.context.drafts.keep(view.caller, view.site_id, draft)
    if preview.page:
        return Reply(address=preview.page(ticket))
    buttons = html.Div(save_buttons(sent.form, sent.subject, ticket, preview.buttons), className="actions")
    return Reply(html.Div([*preview.content, buttons], className="effect"))


def _with_draft(sent: Submission, ticket: str) -> Submission:
    """What is saved is always what was shown."""
    kept = sent.view.draft(ticket)
    if not kept or (kept.form, kept.answers) != (sent.form.name, sent.answers):
        raise refusal("this preview is saved already, or is no longer waiting. Check, and if need be make it again.")
    return replace(sent, draft=kept.content)


def _success(saved: Saved, *, again: bool = False) -> Reply:
    twice = html.P("It was recorded already, and is not stored twice.") if again else None
    return Reply([html.P(saved.said, className="strong"), twice], saved.then, saved=True)


def _failure(heading: str, causes: str) -> Reply:
    lines = (html.P(sentence(line)) for line in causes.splitlines())
    return Reply(html.Div([html.Strong(heading), *lines], className="banner", role="alert"))


def add_submitting(app: Dash, monitors: Sequence[SiteMonitor], context: AppContext, forms: Mapping[str, Form]) -> None:
    submitter = Submitter()

    @app.callback(
        [
            Output("reply", "data"),
            Output("address", "href", allow_duplicate=True),
            Output("visit", "data"),
            Output("saves", "data"),
        ],
        [
            Input(dict.fromkeys(("submit", "subject", "button", "shown", "ticket"), ALL), "n_clicks"),
            Input(_UPLOADS, "contents"),
        ],
        [
            State(_FIELDS, "value"),
            State(_UPLOADS, "filename"),
            State("address", "pathname"),
            State("address", "search"),
        ],
        prevent_initial_call=True,
    )
    def submit(*values: Any) -> tuple[Any, ...]:
        control = ctx.triggered_id  # Dash's own lookup of the value fails for an id that is not plain ASCII
        used = next((each.get("value") for group in ctx.inputs_list for each in group if each["id"] == control), None)
        if not used or len(ctx.triggered) != 1:  # a control also reports when it first appears
            return (no_update,) * 4
        if (form := forms.get(control.get("submit") or control["upload"])) is None:
            log.error("A form was sent that no page lists in its `forms`.", extra={"event": "form_failed"})
            flask.abort(400)
        subject = str(control["subject"])
        view = View(monitors, values[-2] + (values[-1] or ""), context.clock(), context)
        typed = {
            each["id"]["field"]: each.get("value") or ""
            for each in ctx.states_list[0]
            if (each["id"]["form"], each["id"]["subject"]) == (form.name, subject)
        }
        answers = {key: str(text) if key == VERBATIM else " ".join(str(text).split()) for key, text in typed.items()}
        if "upload" in control:
            [name] = (each["value"] for each in ctx.states_list[1] if each["id"] == control)
            answers |= {"file": str(used), "filename": str(name)}
        sent = Submission(view, form, subject, answers, control.get("button", ""), control.get("shown", ""))
        reply = submitter.submit(sent, control.get("ticket", ""))
        placed: dict[str, object] = {"form": form.name, "subject": subject, "typed": typed, "path": view.path}
        placed |= {"committed": bool(control.get("ticket")) or not form.preview}
        token = secrets.token_hex(4)
        return (
            {"content": reply.content, "token": token} | ({"address": reply.address} if reply.address else placed),
            reply.address or no_update,
            token if reply.saved and reply.address else no_update,
            token if reply.saved else no_update,
        )

    app.clientside_callback(  # type: ignore[no-untyped-call]
        ClientsideFunction("riskmon", "placeReply"),
        [Output({"reply": ALL, "subject": ALL}, "children"), Output("notice", "children")],
        [Input("reply", "data"), Input(_FIELDS, "value"), Input("address", "pathname"), Input("address", "search")],
    )
