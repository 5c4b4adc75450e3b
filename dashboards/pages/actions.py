"""Actions: who has promised what, and the forms that raise and close one."""

from collections.abc import Sequence

from dash import html

from riskmon.dashboards.components.actions import actions_mark, actions_table, origin_link, raise_link, state_badge
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.widgets import Child, card, figures, link, quiet, sentence
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Lines, Saved, Submission
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.actions import LONGEST, OPEN, OVERDUE, Action, own_change, work_order
from riskmon.monitor.decisions.why import amount
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.service.actions import checked_promise, find_origin
from riskmon.monitor.store.actions import add_action, close_action, read_actions

_DROP = "Drop it"


def screen(view: View) -> list[Child]:
    if origin := view.query.get("from"):
        return [_raising(view, "" if origin == "none" else origin)]
    listed = view.read(read_actions, view.results.site.id)
    if "id" in view.query:
        by_id = {str(each.id): each for each in listed}
        return _one(view, by_id[view.choice("id", list(by_id), "action")])
    still, closed = ([each for each in listed if (each.closed_at is None) == wanted] for wanted in (True, False))
    return [
        html.H1(_headline(view, still)),
        card(
            "Open",
            _stuck(view, still),
            actions_table(view, "open", still, "Raise one from a decision, an alert, an assessment or a barrier."),
            aside=raise_link(view, ""),
            id_="open",
        ),
        card("Closed", actions_table(view, "closed", closed, "None has been closed yet."), id_="closed"),
    ]


def _headline(view: View, still: Sequence[Action]) -> str:
    if not still:
        return "No action is open."
    late = sum(each.state(view.results.day) == OVERDUE for each in still)
    overdue = wording.count(late, "is", "are") if late else "none is"
    return f"{wording.count(len(still), 'action is', 'actions are')} open, and {overdue} overdue."


def _stuck(view: View, still: Sequence[Action]) -> Child:
    orders = ((each, work_order(view.snapshot, each.work_order)) for each in still if each.work_order)
    told = [f"Action {each.id} will not close by itself. {order.told}" for each, order in orders if order.state != OPEN]
    return html.Div([html.P(each) for each in told], className="banner") if told else None


def _raising(view: View, origin: str) -> Child:
    try:
        about = view.read(find_origin, view.results, origin).about
    except InputError as error:
        raise NotFoundError(sentence(str(error))) from None
    form = draw_form(view, RAISE, origin, cancel=view.url("actions"))
    return card("Raise an action", html.P(f"{about}.") if about else None, form, id_="raising")


def _one(view: View, action: Action) -> list[Child]:
    results, site = view.results, view.results.site
    barrier = site.label(action.barrier) if action.barrier in site.parts else action.barrier
    facts = {
        "Owner": action.owner,
        "Due": wording.day(action.due),
        "From": origin_link(view, action.origin),
        "Barrier": barrier and link(barrier, view.url("barriers", id=action.barrier)),
    }
    top = card(
        [f"Action {action.id} ", state_badge(action.state(results.day))],
        html.P(action.title, className="strong typed"),
        figures((label, value) for label, value in facts.items() if value),
        quiet(f"Raised by {action.raised_by} on {wording.instant(results.calendar.local(action.raised_at))}."),
        aside=link("All actions", view.url("actions")),
        id_="action",
    )
    if action.closed_at is None:
        waiting = action.work_order and work_order(view.snapshot, action.work_order).state == OPEN
        return [
            top,
            card(
                "Close it",
                _stuck(view, [action]),
                quiet(f"It closes by itself when work order {action.work_order} is done.") if waiting else None,
                draw_form(view, CLOSE, str(action.id)),
                id_="closing",
            ),
        ]
    closed = f"Closed by {action.closed_by} on {wording.instant(results.calendar.local(action.closed_at))}."
    effect = html.P(_effect(results, own_change(results, action))) if not action.dropped else None
    return [top, card("How it ended", html.P(action.note, className="typed"), effect, quiet(closed), id_="ended")]


def _effect(results: Results, change: float | None) -> str:
    if change is None:
        return "It names no barrier, so no change in risk is put down to it."
    if not change:
        return "The evidence shows no change in risk through its barriers."
    return f"While it was open, its barriers changed risk by {amount(change, results.model.baseline)} the baseline."


def _fields(view: View, subject: str) -> Lines:
    site, origin = view.results.site, view.read(find_origin, view.results, subject)
    barriers = {id_: site.label(id_) for id_ in (*site.barriers, *filter(None, [origin.barrier]))}
    closes = "Optional. The action closes by itself when this order is done."
    return [
        [Field(AUTHOR, "Your name", needed=True, longest=LONGEST["owner"])],
        [Field("title", "What is to be done", value=origin.title, needed=True, longest=LONGEST["title"])],
        [
            Field("owner", "Owner", value=origin.owner, needed=True, longest=LONGEST["owner"]),
            Field("due", "Due", "date", str(origin.due or ""), needed=True),
        ],
        [
            Field("barrier", "The barrier that it improves", "menu", origin.barrier, barriers, prompt="None"),
            Field("work_order", "Work order", longest=LONGEST["work_order"], prompt=closes),
        ],
    ]


def _raise(sent: Submission) -> Saved:
    view = sent.view
    promise, warnings = view.read(checked_promise, view.snapshot, {**sent.answers, "origin": sent.subject})
    with sent.writing() as write:
        number = add_action(write, view.results.site.id, promise)
    return Saved(" ".join([f"Action {number} is raised.", *warnings]), view.url("actions"))


RAISE = Form(
    name="action-raise", role=CONTRIBUTOR, fields=_fields, buttons=["Raise the action"], preview=None, commit=_raise
)


def _close(sent: Submission) -> Saved:
    number = int(sent.subject) if sent.subject.isdecimal() and len(sent.subject) < 10 else 0
    with sent.writing() as write:
        close_action(write, sent.view.results.site.id, number, sent.answers["note"], dropped=sent.button == _DROP)
    return Saved(f"Action {number} is closed.", sent.view.url("actions"))


CLOSE = Form(
    name="action-close",
    role=CONTRIBUTOR,
    fields=lambda *_: [
        [Field(AUTHOR, "Your name", needed=True, longest=LONGEST["owner"])],
        [Field("note", "What was done, or why it is dropped", needed=True, longest=LONGEST["note"])],
    ],
    buttons=["Close as done", _DROP],
    preview=None,
    commit=_close,
)

PAGE = Page(
    path="actions",
    title="Actions",
    section="Plan",
    place=85,
    draw=screen,
    forms=[RAISE, CLOSE],
    depends_on=actions_mark,
)
