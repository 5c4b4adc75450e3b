"""Data: what came in, what could not be used, and what is assumed."""

import pandas as pd
from dash import html

from riskmon.dashboards.components import freshness
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, sentence, side_by_side, term, with_code
from riskmon.dashboards.pages.data import changes, question, sending_again, upload
from riskmon.dashboards.pages.data.defaults import defaults_in_use
from riskmon.dashboards.shell.page import Page, each_minute
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import never_audited, unreached, warnings_of


def screen(view: View) -> list[Child]:
    if "upload" in view.query:
        return upload.preview(view)
    if "withdraw" in view.query:
        return changes.withdrawal(view)
    results = view.results
    return [
        _warnings(view),
        *sending_again.waiting(view),
        question.questioned(view),
        *changes.holds(view),
        card("Feeds", _feeds(view)),
        upload.chooser(view),
        card([term("Rejected"), " rows"], _rejected(view)),
        changes.departed(view),
        changes.deferred(view),
        changes.sent(view),
        card([term("Unmapped"), " tags"], _unmapped(view)),
        side_by_side(
            card("Barriers that no evidence reaches", _barriers(view, "unreached", unreached(results))),
            card("Barriers never audited", _barriers(view, "unaudited", never_audited(results))),
        ),
        card("Defaults in use", _defaults(view)),
    ]


def _warnings(view: View) -> Child:
    assert view.site
    serious = [warning.text for warning in freshness.warnings(*view.site, view.now)]
    notes = [warning.text for warning in warnings_of(view.snapshot) if not warning.serious]
    errors = view.snapshot.site_file_errors
    return card(
        "Can the number be trusted?",
        html.Div(
            [html.Strong("Risk may be higher than shown."), html.Ul(list(map(_item, serious)))], className="banner"
        )
        if serious
        else html.P("Every feed was read, and no row that could matter was rejected."),
        html.Div([html.H3("Errors in the site file"), html.Ul(list(map(_item, errors)))]) if len(errors) > 1 else None,
        html.Ul(list(map(_item, notes))) if notes else None,
    )


def _item(text: str) -> Child:
    return html.Li(with_code(text))


def _state(snapshot: Snapshot, state: FeedState) -> str:
    warnings = {"waiting" if state.feed.push else "failing": state.error, "held": state.hold}
    return (
        ", ".join(word for word, found in (warnings | {"stale": snapshot.is_stale(state)}).items() if found)
        or "working"
    )


def _feeds(view: View) -> Child:
    snapshot = view.snapshot
    rows = pd.DataFrame(
        {
            "feed": state.feed.label,
            "state": _state(snapshot, state),
            "pulled": freshness.ago(state.pulled_at, view.now),
            "written": freshness.ago(state.modified_at, view.now),
            "since_pulled": view.now - (state.pulled_at or 0),
            "since_written": view.now - (state.modified_at or 0),
            "accepted": counts.accepted,
            "rejected": len(counts.rejected),
            "unmapped": counts.unmapped.sum(),
        }
        for state, counts in zip(snapshot.feeds, snapshot.counts, strict=True)
    )

    def state(row: Row) -> Child:
        return badge("normal" if row["state"] == "working" else "warning", sentence(row["state"]))

    def counted(key: str, style: str = "number") -> Column:
        return Column(key, key.capitalize(), lambda row: f"{row[key]:,}", key, style)

    columns = [
        Column("feed", "Feed", lambda row: sentence(row["feed"])),
        Column("state", "State", state),
        Column("pulled", "Last pulled", term="pulled", style="minor", order="since_pulled"),
        Column("written", "Last written", term="written", style="minor", order="since_written"),
        counted("accepted", "number minor"),
        counted("rejected"),
        counted("unmapped", "number minor"),
    ]
    return table(view, "feeds", rows, columns, empty="The site file lists no feeds.")


def _rejected(view: View) -> Child:
    causes = sending_again.causes_now(view)
    rows = pd.DataFrame(
        {
            "source": f"{each.file}:{each.line}",
            "cause": causes.get(each, each.cause),
            "text": each.text,
        }
        for counts in view.snapshot.counts
        for each in counts.rejected
    )
    columns = [
        Column("source", "Source", term="source", style="code"),
        Column("cause", "Cause", lambda row: with_code(row["cause"])),
        Column("text", "The row", lambda row: row["text"][:300], style="code minor"),
    ]
    return table(view, "rejected", rows, columns, empty="None.")


def _unmapped(view: View) -> Child:
    tags = [pair for counts in view.snapshot.counts for pair in counts.unmapped.items()]
    rows = pd.DataFrame(sorted(tags, key=lambda pair: -pair[1]), columns=["tag", "rows"])
    columns = [Column("tag", "Tag"), Column("rows", "Rows", style="number")]
    matching = html.P(link("Match tags to barriers, in a draft", view.url("model", show="tags")))
    listing = table(view, "unmapped", rows, columns, empty="None.", page_size=8)
    return html.Div([listing, matching if view.may(CONTRIBUTOR) else None])


def _barriers(view: View, name: str, ids: list[str]) -> Child:
    results = view.results
    rows = pd.DataFrame({"id": id_, "name": results.site.label(id_)} for id_ in ids)
    columns = [Column("name", "Barrier", lambda row: link(row["name"], view.url("barriers", id=row["id"])))]
    return table(view, name, rows, columns, empty="None.", page_size=8)


def _defaults(view: View) -> Child:
    rows = pd.DataFrame(defaults_in_use(view.results.site), columns=["key", "meaning", "value", "origin"])
    columns = [
        Column("meaning", "What it sets"),
        Column("key", "Key", style="code minor"),
        Column("value", "Value"),
        Column("origin", "From"),
    ]
    return table(view, "defaults", rows, columns)


PAGE = Page(
    path="data",
    title="Data",
    section="Site",
    place=130,
    draw=screen,
    forms=[
        changes.CONFIRM,
        changes.WITHDRAW,
        question.CONFIRM_ROWS,
        question.CONFIRM_MODEL,
        upload.UPLOAD_FILE,
        sending_again.SEND_AGAIN,
    ],
    depends_on=each_minute,
    lists_warnings=True,
)
