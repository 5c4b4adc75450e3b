"""The table of what is out or overdue, with the terms on which each goes on."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components.links import request_link
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, plain_table, sentence, with_code
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.evidence.approvals import DEFERRAL, OUTAGE


def open_items_table(view: View, name: str, rows: pd.DataFrame, empty: str) -> Child:
    def state(row: Row) -> Child:
        is_late = "overdue" in row["state"]
        asking = "Renew" if row["terms"].startswith(("approved", "permission")) else "Request permission"
        request = request_link(view, DEFERRAL if is_late else OUTAGE, row["item"] or row["part"], asking)
        return [
            sentence(row["state"]) if is_late else badge("out", sentence(row["state"])),
            html.Small(with_code(sentence(row["terms"]))) if row["terms"] else None,
            html.Small(request) if row["state"] != "audit overdue" else None,
        ]

    columns = [
        Column("name", "Barrier", lambda row: link(row["name"], view.url("barriers", id=row["part"]))),
        Column("item", "Tag", style="nowrap"),
        Column("state", "State", state, also={"Terms": lambda row: row["terms"]}),
        Column("days", "Days", style="number"),
        Column("since", "Since or due", lambda row: wording.instant(row["since"]), style="minor nowrap"),
        Column("note", "Reason", lambda row: row["note"] if row["source"] else with_code(row["note"]), style="minor"),
        Column("source", "Source", term="source", style="code minor"),
    ]
    return table(view, name, rows, columns, empty=empty, page_size=10)


def restart_card(restart: Mapping[str, Any]) -> Child:
    """What would still be out or overdue on a stopped unit when it starts."""
    rows = ([each["name"], each["item"], sentence(each["state"])] for each in restart["open"])
    return card("Before it starts again", html.P(restart["text"]), plain_table(["Barrier", "Tag", "State"], rows))
