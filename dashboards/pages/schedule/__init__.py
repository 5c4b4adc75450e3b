"""Schedule: the coming weeks' work over the forecast. The address holds a move, so the record is never touched."""

import pandas as pd
from dash import html

from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, badge, card, quiet, switch
from riskmon.dashboards.pages.schedule.drawing import bar_link, bars_table, ending, risk_chart, status_strip, when
from riskmon.dashboards.pages.schedule.moving import moving_card
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.schedule.weeks import AS_PLANNED, DEFAULT_DAYS, NOTHING_DONE, Clash, Schedule, schedule
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS

_HORIZONS = {"14": "2 weeks", str(DEFAULT_DAYS): "6 weeks", "91": "13 weeks", "364": "1 year"}
_COURSES = {AS_PLANNED: "If work is done on time", NOTHING_DONE: "If nothing is done"}
_ASSUMED = {
    AS_PLANNED: "This takes tests and audits to be done on time, overdue ones tomorrow, and an approved outage with"
    " no end to be over by its expiry.",
    NOTHING_DONE: "This takes no test or audit to be done, and an outage with no end to stay.",
}


def _weeks(results: Results, days: int, course: str) -> Schedule:
    weeks = schedule(results, days, course)
    _ = weeks.clashes, weeks.clashes_if_overrun  # they are worked out when first asked for
    return weeks


def screen(view: View) -> list[Child]:
    days = view.choice("days", [str(DEFAULT_DAYS), *_HORIZONS], "schedule of that many days:")
    course = view.choice("course", list(_COURSES), "course")
    planned = view.slowly(_weeks, int(days), course)
    moving, moved = moving_card(view, planned)
    weeks = moved.after.weeks if moved else planned
    switches = [
        switch((text, view.changed(**{name: key}), key == chosen) for key, text in options.items())
        for name, options, chosen in (("days", _HORIZONS, days), ("course", _COURSES, course))
    ]
    differs = bool(moved and moved.after is not moved.before)
    return [
        html.H1(
            "As it is planned: " * differs + _headline(view, moved.before.weeks if moved else planned), id="headline"
        ),
        moving,
        card(
            "With the move" if differs else "The coming weeks",
            html.Div(switches, className="controls"),
            risk_chart(view, weeks, moved),
            status_strip(view, weeks),
            bars_table(view, weeks, moved),
            quiet(_ASSUMED[course]),
            class_name="schedule",
            id_="weeks",
        ),
        card("Clashes" + ", with the move" * differs, _clashes(view, "clashes", weeks.clashes), id_="clashes"),
        card(
            "Further clashes, if an outage is not back when its permission ends",
            _clashes(view, "overrun", weeks.clashes_if_overrun),
            id_="overrun",
        )
        if weeks.clashes_if_overrun
        else None,
    ]


def _headline(view: View, weeks: Schedule) -> str:
    worst, count = weeks.worst(), len(weeks.clashes)
    clashes = f"{wording.count(count, 'clash is', 'clashes are')} planned." if count else "Nothing planned clashes."
    if further := len(weeks.clashes_if_overrun):
        clashes += f" An outage that outlasts its permission could bring {wording.count(further, 'clash', 'clashes')}."
    if worst.status == LEVELS[0]:
        return f"No limit is reached in these weeks. {clashes}"
    first = int(weeks.levels.argmax())
    name = weeks.worst(weeks.moments[first], weeks.moments[first]).standing.criterion.name
    reached = f"reaches {worst.status} on {when(view, weeks.moments[first])}" if first else f"is at {worst.status} now"
    return f"{name} {reached}. {clashes}"


def _clashes(view: View, name: str, clashes: list[Clash]) -> Child:
    rows = pd.DataFrame(
        {"first": each.first.name, "second": each.second.name, "own": each, "at": each.start}
        | {"start": when(view, each.start), "end": ending(view, each.end), "status": each.worst.status}
        | {"peak": each.worst.peak / view.results.model.baseline, "rank": LEVELS.index(each.worst.status)}
        for each in clashes
    )

    def status(row: Row) -> Child:
        criterion = row["own"].worst.standing.criterion
        return [badge(row["status"]), html.Small(criterion.name) if criterion.key else None]

    columns = [
        Column("first", "This", lambda row: bar_link(view, row["own"].first)),
        Column("second", "Overlaps with", lambda row: bar_link(view, row["own"].second)),
        Column("start", "From", order="at"),
        Column("end", "Until", style="minor", order="at"),
        Column("peak", "Peak", lambda row: f"{wording.figure(row['peak'])}×", "peak", "number minor"),
        Column("status", "Status", status, "status", order="rank"),
    ]
    return table(view, name, rows, columns, empty="Nothing planned overlaps in a way that compounds its risk.")


PAGE = Page(
    path="schedule", title="Schedule", section="Plan", place=71, draw=screen, depends_on=lambda view: view.now // 900
)
