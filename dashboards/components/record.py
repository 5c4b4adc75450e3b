"""One barrier's record against its study: the words, and the plots of what was seen against what was expected."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.charts import GREY, INK, Figure, band_traces, chart
from riskmon.dashboards.components.tables import export_link
from riskmon.dashboards.components.widgets import Child, card, link, quiet, sentence, side_by_side, term
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.results.record import Record, findings
from riskmon.monitor.results.snapshot import Results

FORMAT_1 = "This site file is format 1, so its figure ignores this record. `riskmon upgrade` moves it to format 2."


def record_card(view: View, id_: str) -> Child:
    """Nothing for a gate or a wall, which has no record of its own."""
    results = view.results
    if id_ not in results.site.recorded:
        return None
    record, source = results.records[id_], results.site.parts[id_].source
    design = wording.figure(results.model.study_pfd[results.model.structure.number[id_]])
    origin = f"Source: {source}." if source else "The site file gives no source for that."
    words = [
        html.P(f"The study has it failing on demand with a chance of {design}. {origin}"),
        html.P(_counts(record)) if record.trials else None,
        *(html.P(each, className="strong") for each in findings(record)),
        None if record.against_study else html.P(f"{sentence(record.verdict)}."),
        None if results.site.learns else quiet(FORMAT_1),
    ]
    plots = []
    if record.trials or record.demands.seen:
        view.exports["record"] = days = view.slowly(Results.record_through_time, id_)
        plots = [_plot(days, name) for name in ("failures", "demands") if name == "failures" or record.demands.seen]
    note: list[Child] = ["The grey band is the ", term("range that chance allows"), " if the study is right."]
    return card(
        "Its record against the study",
        *words,
        side_by_side(*plots) if len(plots) > 1 else next(iter(plots), None),
        html.Footer([html.Span(note), export_link(view, "record")]) if plots else None,
        aside=html.Small(link("All records", view.url("record"))),
    )


def _counts(record: Record) -> str:
    counts = (
        wording.count(record.tests_passed, "test passed", "tests passed"),
        wording.count(record.demands_met, "demand met", "demands met"),
        wording.count(record.failures.seen, "failure"),
    )
    return f"In {record.failures.period}: {wording.some(counts)}."


def _plot(days: pd.DataFrame, name: str) -> Child:
    dates, seen, expected = [day.isoformat() for day in days["date"]], days[name], days[f"expected_{name}"]
    low, high = band_traces(dates, days[[f"{name}_low", f"{name}_high"]].set_axis(["low", "high"], axis=1))
    texts = [
        f"{wording.day(day)}: {count} seen, {wording.figure(value, 2)} expected"
        for day, count, value in zip(days["date"], seen, expected, strict=True)
    ]
    line = {"x": dates, "text": texts, "mode": "lines"}
    traces = [
        low,
        high | {"name": "By chance"},
        line | {"y": seen.tolist(), "name": "Seen", "line": {"color": INK, "width": 2, "shape": "hv"}},
        line | {"y": expected.tolist(), "name": "Expected", "line": {"color": GREY, "dash": "dot", "shape": "hv"}},
    ]
    most = max(seen.max(), days[f"{name}_high"].max(), 1)
    counts: Figure = {"title": {"text": f"{name.capitalize()} so far"}, "range": [-0.03 * most, 1.1 * most]}
    counts |= {"dtick": 1} if most < 8 else {}
    return chart(name, traces, 260, xaxis={"type": "date", "showgrid": False}, yaxis=counts)
