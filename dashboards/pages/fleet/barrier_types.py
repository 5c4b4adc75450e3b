"""The fleet's barriers by type: each type's pooled record, and one type site by site."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.fleet import Chosen, fleet_url
from riskmon.dashboards.components.freshness import warnings
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, link, quiet, sentence
from riskmon.dashboards.pages.fleet.sites import not_monitored
from riskmon.dashboards.shell.view import NotFoundError, View, site_url
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.results.fleet.barrier_types import BarrierType, barrier_types
from riskmon.monitor.results.fleet.standing import named
from riskmon.monitor.results.record import Comparison

_NO_EFFECT = "Pooling changes no site's risk. It takes in only the sites at which you have a role."
_MOST_LINKS = 3


def by_type(view: View, chosen: Chosen) -> list[Child]:
    found = {each.name: each for each in barrier_types(snapshot.results for _, snapshot in chosen.sites)}
    if not found:
        advice = (
            "Give like barriers one `type` in their site files, such as `type: relief valve`, to compare them here."
        )
        return [card("No barrier has a type", quiet(advice))]
    doubted = {site[1].results.site.id for site in chosen.sites if warnings(*site, view.now)}
    if not (wanted := view.query.get("type")):
        return _every_type(view, chosen, list(found.values()), doubted)
    try:
        return _one_type(view, chosen, found[named(found, wanted, "type")], doubted)
    except InputError as error:
        raise NotFoundError(sentence(str(error))) from None


def _every_type(view: View, chosen: Chosen, found: list[BarrierType], doubted: set[str]) -> list[Child]:
    def name(row: Row) -> Child:
        return link(row["name"], fleet_url(by="type", type=row["name"], region=chosen.region), "strong")

    rows = pd.DataFrame(
        {"name": each.name, "sites": len(each.sites), "barriers": each.barriers}
        | _cells(each.failures, each.trials, bool(each.finding), _remark(each, doubted))
        for each in found
    )
    columns = [Column("name", "Type", name), _count("sites", "Sites"), _count("barriers", "Barriers"), *_RECORD]
    bad = sum(bool(each.finding) for each in found)
    headline = (
        f"{bad:,} of {wording.count(len(found), 'type')} of barrier {'has' if bad == 1 else 'have'} a bad record."
    )
    return [
        html.H1(headline if bad else "No type of barrier is known to have a bad record."),
        *not_monitored(view, chosen),
        html.Section([table(view, "types", rows, columns, page_size=25), quiet(_NO_EFFECT)], className="card"),
    ]


def _remark(found: BarrierType, doubted: set[str]) -> str:
    counts = {"Bad": len(found.bad_sites), "Data in doubt": sum(each.site in doubted for each in found.sites)}
    told = [f"{words} at {wording.count(count, 'site')}" for words, count in counts.items() if count]
    return ". ".join(["No one site shows it yet"] * found.only_when_pooled + told)


def _one_type(view: View, chosen: Chosen, found: BarrierType, doubted: set[str]) -> list[Child]:
    labels = {snapshot.results.site.id: snapshot.results.site.label for _, snapshot in chosen.sites}

    def barriers(row: Row) -> Child:
        links = [
            link(labels[row["id"]](id_), site_url(row["id"], "barriers", id=id_)) for id_ in row["ids"][:_MOST_LINKS]
        ]
        more = [html.Small(f"and {len(row['ids']) - _MOST_LINKS:,} more")] * (len(row["ids"]) > _MOST_LINKS)
        return html.Div(links + more, className="stack")

    rows = pd.DataFrame(
        {"id": each.site, "name": each.name, "ids": each.barriers, "barriers": ", ".join(each.barriers)}
        | _cells(each.failures, each.trials, each.is_bad, "Its data are in doubt" * (each.site in doubted))
        for each in found.sites
    )
    site = Column("name", "Site", lambda row: link(row["name"], site_url(row["id"], "record"), "strong"))
    pooled = f"Pooled, it {found.failures.told('failed')}: {found.failures.verdict}."
    told = found.finding or (pooled if found.trials else "No test or demand is on record at any site.")
    listing = table(view, "type", rows, [site, Column("barriers", "Barriers", barriers, style="minor"), *_RECORD])
    back = link("‹ All types", fleet_url(by="type", region=chosen.region))
    return [
        html.Div([html.H1(sentence(found.name)), back], className="controls"),
        html.Section([html.P(told), listing, quiet(_NO_EFFECT)], className="card"),
    ]


def _cells(failures: Comparison, trials: int, is_bad: bool, remark: str) -> dict[str, object]:
    verdict = sentence(failures.verdict.removeprefix("the ").removeprefix("it ")) if trials else "Untried"
    return {
        "trials": trials,
        "failures": failures.seen,
        "expected": failures.expected,
        "factor": failures.factor,
        "verdict": "Bad in part" if is_bad and not failures.is_bad else verdict,
        "period": failures.period,
        "is_bad": is_bad,
        "remark": remark,
    }


def _count(key: str, header: str, explained: str = "") -> Column:
    return Column(key, header, lambda row: f"{row[key]:,}", explained, "number minor")


def _verdict(row: Row) -> Child:
    return [badge("weakened", row["verdict"]) if row["is_bad"] else row["verdict"], html.Small(row["remark"])]


_RECORD = (
    _count("trials", "Trials", "trials"),
    Column(
        "failures",
        "Failures",
        lambda row: [f"{row['failures']:,}", html.Small(f"in {row['period']}", className="minor")],
        style="number",
        also={"Counted in": lambda row: row["period"]},
    ),
    Column("expected", "Expected", lambda row: wording.figure(row["expected"], 2), "expected", "number"),
    Column("factor", "Factor", lambda row: wording.multiple(row["factor"], 1), "pooled factor", "number minor"),
    Column("verdict", "Against the study", _verdict, style="stack-badge", also={"Remark": lambda row: row["remark"]}),
)
