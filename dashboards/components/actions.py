"""Lists of actions, and the link that raises one."""

from collections.abc import Sequence

import pandas as pd
from dash import html

from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.actions import OVERDUE, Action
from riskmon.monitor.store.actions import actions, count_actions, read_actions
from riskmon.monitor.store.database import StoreError

_ORIGINS = {
    "decision": ("plan", "decision"),
    "alert": ("alerts", ""),
    "assessment": ("assessments", "id"),
    "record": ("barriers", "id"),
}


def actions_card(view: View, origin: str) -> Child:
    """The actions raised from an origin such as `assessment-7`. Its page should have `actions_mark` in `depends_on`."""
    try:
        own = view.read(read_actions, view.results.site.id, actions.c.origin == origin)
        listed = actions_table(view, "actions", own, "No action has been raised from this.", with_origin=False)
    except StoreError:
        listed = quiet("Actions cannot be shown, because the database failed.")
    return card("Actions", listed, aside=raise_link(view, origin), id_="actions")


def raise_link(view: View, origin: str) -> Child:
    url = view.url("actions", **{"from": origin or "none"})
    return link("Raise an action", url, "strong") if view.may(CONTRIBUTOR) else None


def actions_mark(view: View) -> object:
    """Changes whenever an action is raised or closed."""
    try:
        return view.read(count_actions, view.results.site.id)
    except StoreError:
        return None


def state_badge(state: str) -> Child:
    return badge("warning" if state == OVERDUE else "plain", state.capitalize())


def origin_link(view: View, origin: str) -> Child:
    if not origin:
        return None
    sort, _, key = origin.partition("-")
    (screen, name), site = _ORIGINS[sort], view.results.site
    text = f"{sort.capitalize()} {key}" if sort != "record" else site.label(key) if key in site.parts else key
    return link(text, view.url(screen, **({name: key} if name else {})))


def actions_table(view: View, name: str, listed: Sequence[Action], empty: str, *, with_origin: bool = True) -> Child:
    rows = pd.DataFrame(vars(each) | {"state": each.state(view.results.day)} for each in listed)

    def what(row: Row) -> Child:
        title = link(row["title"], view.url("actions", id=str(row["id"])))
        return [title, html.Div(html.Small(row["note"])) if row["note"] else None]

    def due(row: Row) -> Child:
        return [html.Div(wording.day(row["due"]), className="nowrap"), state_badge(row["state"])]

    columns = [
        Column("id", "No.", style="minor"),
        Column("title", "Action", what, style="typed", also={"Closing note": lambda row: row["note"]}),
        Column("owner", "Owner", style="typed"),
        Column("due", "Due", due, also={"State": lambda row: row["state"]}),
        Column("work_order", "Work order", style="typed minor"),
        *[Column("origin", "From", lambda row: origin_link(view, row["origin"]), style="minor")] * with_origin,
    ]
    return table(view, name, rows, columns, empty=empty)
