"""Record: where does each figure come from, and does the plant's own history support it?"""

import pandas as pd
from dash import html

from riskmon.dashboards.components.record import FORMAT_1
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, sentence, with_code
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.record import Record, findings, most_telling_first, record_headline

_MOST_FINDINGS = 10


def screen(view: View) -> list[Child]:
    results = view.results
    records = most_telling_first(results.records.values())
    words = [html.H1(record_headline(records)), None if results.site.learns else html.P(with_code(FORMAT_1))]
    notable = [(each, told) for each in records if (told := findings(each))]
    items = [
        html.Li(html.Div([_link(view, each.id), *map(html.Small, told)])) for each, told in notable[:_MOST_FINDINGS]
    ]
    more = quiet(f"The table has {len(notable) - len(items):,} more.") if len(notable) > len(items) else None
    return [
        html.Section(html.Div(words), className="card hero"),
        card("What the record shows", html.Ol(items, className="ranked"), more) if items else None,
        card("Every barrier and event", _table(view, records)),
    ]


def _link(view: View, id_: str) -> Child:
    return link(view.results.site.label(id_), view.url("barriers", id=id_))


def _table(view: View, records: list[Record]) -> Child:
    site = view.results.site
    rows = pd.DataFrame(
        {
            "id": each.id,
            "name": site.label(each.id),
            "source": site.parts[each.id].source or "",
            "trials": each.trials,
            "failures": each.failures.seen,
            "expected": each.failures.expected,
            "factor": each.failures.factor,
            "demands": each.demands.seen,
            "expected_demands": each.demands.expected,
            "demand_factor": each.demands.factor,
            "verdict": each.verdict,
            "record": each,
        }
        for each in records
    )

    def verdict(row: Row) -> Child:
        record: Record = row["record"]
        if record.against_study:
            return badge("weakened", sentence(record.gravest.verdict.removeprefix("the ")))
        return "Untried" if record.untried else "Fits" if record.trials else "See its events"

    def figure(key: str, header: str, digits: int, suffix: str, explained: str) -> Column:
        return Column(key, header, lambda row: wording.figure(row[key], digits) + suffix, explained, "number minor")

    columns = [
        Column("name", "Barrier or event", lambda row: _link(view, row["id"])),
        Column("source", "Source of its figure", lambda row: row["source"] or "Not given", style="minor"),
        Column("trials", "Trials", term="trials", style="number minor"),
        Column("failures", "Failures", style="number"),
        figure("expected", "Failures expected", 2, "", "expected"),
        figure("factor", "Failure factor", 3, "×", "factor"),
        Column("demands", "Demands", term="demands", style="number"),
        figure("expected_demands", "Demands expected", 2, "", "expected"),
        figure("demand_factor", "Demand factor", 3, "×", "factor"),
        Column("verdict", "Against the study", verdict, style="stack-badge"),
    ]
    return table(view, "records", rows, columns, empty="The site file lists no barriers or events.", page_size=25)


PAGE = Page(path="record", title="Record", section="Barriers", place=55, draw=screen)
