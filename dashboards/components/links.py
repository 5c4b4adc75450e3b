"""Where a cause, a step or a row leads, and the list of what is raising risk."""

from collections.abc import Sequence

from dash import html

from riskmon.dashboards.components.widgets import Child, card, link, ranked, sentence, term
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import causes
from riskmon.monitor.results.snapshot import Results

NO_EVIDENCE = "Not known: no evidence has reached this site."


def moment_query(view: View, results: Results) -> dict[str, str]:
    """The keys of an address for the moment of some results: none if that is now."""
    if results is view.results:
        return {}
    closes = results.moment >= results.calendar.end_of(results.day.toordinal())
    return {"on": str(results.day)} | ({} if closes else {"at": f"{results.calendar.local(results.moment):%H:%M:%S}"})


def url_of(view: View, sort: str, id_: str, **when: str) -> str:
    """The screen for a cause or a step."""
    if sort in ("part", "barrier"):
        return view.url("barriers", id=id_, **when)
    if sort == "group":
        return view.url("management", group=id_)
    if sort == "activity":
        return view.url("rows", **{"rows-find": "activity"})
    if sort == "threat":
        bowtie, _, threat = id_.partition("/")
        return view.url("bowtie", bowtie=bowtie, threat=threat, **when)
    return view.url("plan")


def request_link(view: View, sort: str, target: str, text: str = "Request permission", until: str = "") -> Child:
    """The way to an operational risk assessment, for someone who may ask for one."""
    url = view.url("assessments", sort=sort, target=target, until=until)
    return link(text, url, "screen-only") if view.may(CONTRIBUTOR) else None


def row_links(view: View, sources: Sequence[str], most: int = 3) -> Child:
    """Links to rows, each given as `file:line`."""
    links = [link(source, view.url("rows", source=source)) for source in sources]
    shown: list[Child] = [each for one in links[:most] for each in (one, " ")]
    if rest := [each for one in links[most:] for each in (one, " ")]:
        shown.append(html.Details([html.Summary(f"{len(links) - most:,} more"), *rest]))
    return html.Div(shown, className="sources")


def raising_risk(view: View, results: Results, title: str) -> Child:
    when = moment_query(view, results)
    entries = [
        (link(each.name, url_of(view, each.sort, each.id, **when)), sentence(each.detail), wording.percent(each.share))
        for each in causes(results, 3)
    ]
    nothing = NO_EVIDENCE if results.study_only else "Nothing in the evidence holds risk above its baseline."
    aside = html.Small(term("Removed if put right", "put right"))
    return card(title, ranked(entries, nothing), aside=aside, id_="raising")
