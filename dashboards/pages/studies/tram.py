"""TRAM: the fault sequences by their margin today, and each barrier as a line of defence."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link
from riskmon.dashboards.pages.studies.parts import how_to, number, paragraphs, state_badge
from riskmon.dashboards.shell.view import View
from riskmon.monitor.studies import findings
from riskmon.monitor.studies.findings import excess, lods, sil_name
from riskmon.monitor.studies.margins import tram_of_site


def cards(view: View) -> list[Child]:
    document = view.slowly(tram_of_site)
    rows = pd.DataFrame(document["sequences"])
    rows["place"] = [view.results.site.bowties[id_].name or id_ for id_ in rows["bowtie"]]
    lost, shared = rows[rows["lost_margin"]], rows[rows["overclaimed"] > 0].sort_values("overclaimed", ascending=False)

    def name(row: Row) -> Child:
        url = view.url("bowtie", bowtie=row["bowtie"], threat=row["threat"])
        return [link(row["name"], url), html.Small(row["place"])]

    def verdict(row: Row) -> Child:
        return [
            state_badge(row["verdict"]),
            html.Small(f"was {row['baseline_verdict']}") if row["lost_margin"] else None,
        ]

    sequence = Column("name", "Fault sequence", name, "fault sequence")
    columns = [
        sequence,
        Column("verdict", "Verdict", verdict),
        number("excess", "Excess", excess, "excess"),
        number("baseline_excess", "At baseline", excess, "baseline", minor=True),
        number("frequency_class", "F", lods, "frequency class", minor=True),
        number("lod", "LOD", lods, "lod", minor=True),
        number("category", "C", "{:g}".format, "category", minor=True),
        number("accident_frequency", "Per year", minor=True),
    ]
    claims = [
        sequence,
        number("lod", "Exact LOD", lods, "lod"),
        number("independent_lod", "Added up", lods, minor=True),
        number("overclaimed", "Too many", lods, "overclaimed"),
    ]
    advice = [how_to("tram")] * bool(document["counts"]["unclassified"])
    return [
        card("Lines of defence today", *paragraphs(findings.tram(document)), *advice),
        card("Margin lost today", table(view, "lost", lost, columns, page_size=8)) if len(lost) else None,
        card("All fault sequences, the least margin first", table(view, "sequences", rows, columns)),
        card("Where barriers fail together", table(view, "shared", shared, claims, page_size=8))
        if len(shared)
        else None,
        card("Each barrier as a line of defence", _lines(view, pd.DataFrame(document["lines"]))),
    ]


def _lines(view: View, rows: pd.DataFrame) -> Child:
    def level(row: Row) -> Child:
        return badge("alarm", sil_name(row["sil"])) if row["sil"] < row["design_sil"] else sil_name(row["sil"])

    columns = [
        Column("name", "Barrier", lambda row: link(row["name"], view.url("barriers", id=row["id"]))),
        number("lod", "LOD today", lods, "lod"),
        number("design_lod", "By design", lods),
        Column("sil", "SIL band today", level, "sil", "number"),
        Column("design_sil", "Band by design", lambda row: sil_name(row["design_sil"]), style="number minor"),
    ]
    return table(view, "lines", rows, columns, empty="The site has no barriers.", page_size=10)
