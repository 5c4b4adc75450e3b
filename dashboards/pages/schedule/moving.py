"""The card in which one bar is moved, or its safest slot found, with the risk before and after."""

from dash import html

from riskmon.dashboards.components.controls import later_field
from riskmon.dashboards.components.forms import problems
from riskmon.dashboards.components.widgets import Child, badge, card, link, plain_table, quiet, switch, working
from riskmon.dashboards.pages.schedule.drawing import NO_MOVE, ending, when
from riskmon.dashboards.shell.slow_work import NotReadyError
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.schedule.bars import Bar
from riskmon.monitor.decisions.schedule.document import Asked, answer, read_asked
from riskmon.monitor.decisions.schedule.moves import Move, Placing, movable
from riskmon.monitor.decisions.schedule.weeks import Clash, Schedule, Worst
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS


def _answer(_: Results, weeks: Schedule, asked: Asked) -> Move:
    moved = answer(weeks, asked)
    for each in (moved.before, moved.after):
        each.clashes, each.clashes_if_overrun  # noqa: B018 - each is worked out when first asked for
    return moved


def moving_card(view: View, weeks: Schedule) -> tuple[Child, Move | None]:
    """The card, if the address chooses a bar, and the move once that is known."""
    searching = "safest" in view.query
    if not (key := view.query.get("safest" if searching else "move")):
        return None, None
    back = link("Back to the plan", view.changed(**NO_MOVE))
    try:
        bar = movable(weeks, key)
    except InputError as error:
        return card("It cannot be moved", problems(error), aside=back, id_="moving"), None
    fields, given = _window(view, weeks, bar) if searching else _start(view, bar)
    moved = None
    try:
        moved = view.slowly(_answer, weeks, read_asked(view.results.calendar, given, view.now))
        outcome = _outcome(view, moved, searching=searching)
    except InputError as error:
        outcome = [problems(error)]
    except NotReadyError:
        outcome = [working("Working it out.")]
    ways = switch(
        (text, view.changed(**NO_MOVE | {name: key}), name in given)
        for name, text in (("move", "Choose a time"), ("safest", "Find its safest slot"))
    )
    title = f"Move {bar.name}, which takes {wording.span(bar.end - bar.start)}"
    body = ways, html.Div(fields, className="when"), html.Div(outcome, id="outcome")
    return card(title, *body, aside=back, id_="moving"), moved


def _start(view: View, bar: Bar) -> tuple[list[Child], dict[str, str]]:
    planned = view.results.calendar.local(bar.start)
    usual = {"day": f"{planned:%Y-%m-%d}", "time": f"{planned:%H:%M}"}
    fields = [
        later_field(view, "day", usual["day"], "Start on"),
        later_field(view, "time", usual["time"], "at", "time"),
    ]
    asked = {key: view.query.get(key, text) for key, text in usual.items()}
    return fields, {"move": bar.key, "start": "" if asked == usual else " ".join(asked.values())}


def _window(view: View, weeks: Schedule, bar: Bar) -> tuple[list[Child], dict[str, str]]:
    last = view.results.calendar.local(max(weeks.end, bar.end) - 1)
    usual = {"from": (str(view.results.day), "From"), "to": (f"{last:%Y-%m-%d}", "Finished by")}
    fields = [later_field(view, key, *each) for key, each in usual.items()]
    return fields, {"safest": bar.key} | {key: view.query.get(key, "") for key in usual}


def _outcome(view: View, moved: Move, *, searching: bool) -> list[Child]:
    stays = moved.after is moved.before
    placings = [moved.before] if stays else [moved.before, moved.after]
    baseline = view.results.model.baseline
    rows: dict[str, list[Child]] = {
        "Starts": [when(view, each.bar.start) for each in placings],
        "Ends": [ending(view, each.bar.end) for each in placings],
        "Peak while it lasts": [wording.multiple(each.during.peak, baseline) for each in placings],
        "Worst status while it lasts": [_status(each.during) for each in placings],
        "Extra risk, in days at baseline": [wording.figure(each.extra_days) for each in placings],
        "Clashes with": [_others(each, each.clashes) for each in placings],
        "Worst in all these weeks": [_status(each.weeks.worst(), baseline) for each in placings],
    }
    if any(each.clashes_if_overrun for each in placings):
        rows["And if a permission is overrun"] = [_others(each, each.clashes_if_overrun) for each in placings]
    return [
        _verdict(view, moved) if searching else None,
        plain_table(["", "As it is planned", "Moved"][: len(placings) + 1], ([key, *row] for key, row in rows.items())),
        *(html.P(each) for each in moved.notes),
        quiet("Nothing here touches the record. To keep a move, change its row where it is planned."),
    ]


def _verdict(view: View, moved: Move) -> Child:
    start, status = view.results.calendar.local(moved.after.bar.start), moved.after.during.status
    still = f" Even then, the status is {status}." * (status != LEVELS[0])
    if moved.after is moved.before:
        return html.P(f"No slot in this window is safer than the one planned.{still}", className="strong")
    exact = {"move": moved.before.bar.key, "day": f"{start:%Y-%m-%d}", "time": f"{start:%H:%M}"}
    found = html.Strong(f"Its safest slot in this window starts on {wording.instant(start)}.{still} ")
    return html.P([found, link("Adjust it", view.changed(**NO_MOVE | exact))])


def _status(worst: Worst, baseline: float = 0) -> Child:
    criterion = worst.standing.criterion
    peak = f" peak {wording.multiple(worst.peak, baseline)}" if baseline else None
    return [badge(worst.status), peak, html.Small(criterion.name) if criterion.key else None]


def _others(placed: Placing, clashes: list[Clash]) -> str:
    names = [(each.second if each.first.key == placed.bar.key else each.first).name for each in clashes]
    return wording.some(names, 3) or "Nothing"
