"""`riskmon why`, `whatif` and `forecast`."""

from pathlib import Path

from riskmon.commands.output import print_json, print_table, say, warn
from riskmon.connectors.encoding import decode
from riskmon.connectors.files import take
from riskmon.connectors.table import SourceError
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.decisions.changes import Changes, read_changes
from riskmon.monitor.decisions.forecast import COURSES, forecast_document, when_reached
from riskmon.monitor.decisions.forecast import forecast as look_ahead
from riskmon.monitor.decisions.moments import read_moment
from riskmon.monitor.decisions.peaks import peak_causes, peaks
from riskmon.monitor.decisions.whatif import allowance_in_words, what_if, what_if_document
from riskmon.monitor.decisions.why import amount, movement, why_document
from riskmon.monitor.decisions.why import why as explain
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.results.explanation import whole_headline
from riskmon.monitor.results.snapshot import Snapshot, take_snapshot
from riskmon.monitor.results.summary import with_warnings
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.site import read_known

_CAUSES_SHOWN, _PEAKS_SHOWN = 15, 5
_FACTORS = ("factor_before", "factor_after")


def why(site: Path, start: str, to: str | None, db: str | None, as_json: bool) -> None:
    known = read_known(site, db)
    calendar = Calendar(known.model.site.timezone)
    first = read_moment(calendar, start)
    snapshot = known.at(read_moment(calendar, to)) if to else known.snapshot(None)
    answer = explain(snapshot.results, first)
    if db and (earlier := _risk_by_earlier_site_file(site, db, snapshot, first)) is not None:
        answer = answer.after_site_file_changed(earlier)
    if as_json:
        print_json(with_warnings(why_document(answer), snapshot))
        return
    baseline = known.model.baseline
    say(f"{movement(answer, baseline)}.")
    stories = answer.stories
    rows = [
        [each.text, wording.some([f"{row.file}:{row.line}" for row in each.rows], 2), amount(each.change, baseline)]
        for each in stories[:_CAUSES_SHOWN]
    ]
    if rest := stories[_CAUSES_SHOWN:]:
        rows.append([f"{len(rest):,} smaller causes", "", amount(sum(each.change for each in rest), baseline)])
    print_table(["Cause", "Rows", "Change"], rows, text_columns=2)
    highest = tuple(peaks(snapshot.results, first)[:_PEAKS_SHOWN])
    rows = [
        [
            wording.instant(calendar.local(peak.since)),
            wording.some([story.text for story in stories], 1),
            wording.multiple(peak.risk, baseline),
        ]
        for peak, stories in zip(highest, peak_causes(snapshot.results, highest), strict=True)
    ]
    print_table(["The highest peaks between", "Cause", "Risk"], rows, text_columns=2)
    _warn(snapshot)


def _risk_by_earlier_site_file(site: Path, db: str, snapshot: Snapshot, moment: float) -> float | None:
    """The risk at a moment by the site file of that time, or None if that was the same or not yet stored.

    It uses today's evidence, so that only the site file differs.
    """
    try:
        model = read_known(site, db, snapshot.results.calendar.local(moment).date()).model
    except InputError:
        return None
    if model.files == snapshot.results.model.files:
        return None
    return take_snapshot(model, snapshot.feeds, moment, snapshot.results.evidence.approvals).results.risk


def whatif(
    site: Path,
    on: str | None,
    out: list[str],
    restore: list[str],
    activities: list[str],
    changes: Path | None,
    hours: float | None,
    db: str | None,
    as_json: bool,
) -> None:
    asked = _read(changes) if changes else Changes()
    more = {"out": asked.out + out, "restore": asked.restore + restore, "activities": asked.activities + activities}
    asked = asked.model_copy(update=more | {"hours": asked.hours if hours is None else hours})
    snapshot = read_known(site, db).snapshot(on)
    if as_json:
        print_json(what_if_document(snapshot, asked))
        return
    answer = what_if(snapshot.results, asked)
    model, after = answer.after.model, answer.after
    say(f"Now: {answer.before.worst_status}, at {wording.multiple(answer.before.risk, model.baseline)} the baseline.")
    say(f"Then: {after.worst_status.upper()}. {whole_headline(after, with_peak=False)}", after.worst_status)
    say(allowance_in_words(answer))
    effect = f"{'saves' if answer.extra_days < 0 else 'adds'} {wording.figure(abs(answer.extra_days))} days"
    say(f"Over {wording.span(3600 * answer.hours)} it {effect} of baseline risk.")
    for warning in answer.warnings:
        say(f"Warning: {warning}", "alarm")
    rows = [
        [after.site.label(id_), status, wording.multiple(risk, model.baseline)]
        for id_, risk, status in answer.do_not_touch
    ]
    print_table(["Do not touch meanwhile", "Status if it too were out", "Risk"], rows, text_columns=2)
    _warn(snapshot)


def _read(file: Path) -> Changes:
    try:
        return read_changes(decode(take(file.parent, file.name).data), str(file))
    except SourceError as error:
        raise InputError(Problem(str(file), 0, str(error))) from None


def forecast(site: Path, on: str | None, days: int, db: str | None, as_json: bool) -> None:
    snapshot = read_known(site, db).snapshot(on)
    answer, baseline = look_ahead(snapshot.results, days), snapshot.results.model.baseline
    if as_json:
        print_json(with_warnings(forecast_document(answer), snapshot))
        return
    courses = (answer.nothing_done, answer.as_planned)
    say(f"Risk is now {wording.multiple(snapshot.results.risk, baseline)} the baseline.")
    rows = [
        [
            f"Risk on {wording.day(answer.as_planned.dates[-1])}",
            *(wording.multiple(c.series.last[0, -1], baseline) for c in courses),
        ]
    ]
    rows += [[f"Reaches {level}", *(each.when(level) for each in courses)] for level in snapshot.results.model.limits]
    print_table(["", "If nothing is done", "If work is done on time"], rows)
    rows = [
        [each["name"], each["level"], *(when_reached(each[key]) for key in COURSES)] for each in answer.other_limits
    ]
    print_table(["Other limits", "Reaches", "If nothing is done", "If work is done on time"], rows, text_columns=2)
    for restart in answer.restarts:
        say(restart.told)
        rows = [[f"{each['name']} {each['item']}", each["state"]] for each in restart.open_items.to_dict("records")]
        print_table(["Still out or overdue then", "State"], rows, text_columns=2)
    rows = [
        [f"Reaches {level}", story.text, amount(story.change, baseline)]
        for level, each in answer.nothing_done.causes.items()
        for story in each.stories[:3]
    ]
    print_table(["If nothing is done", "Because", "Change"], rows, text_columns=2)
    label = snapshot.results.site.label
    rows = [
        [f"{label(each['target'])} {each['item']}", wording.day(each["due"]), each["last"]]
        for each in answer.tests_due.head(_CAUSES_SHOWN).to_dict("records")
    ]
    print_table(["Tests falling due by their interval", "Due", "Clock"], rows, text_columns=3)
    rows = [
        [label(each["target"]), wording.day(each["date"]), *(f"{wording.figure(each[key])}×" for key in _FACTORS)]
        for each in answer.failures_leaving.head(_CAUSES_SHOWN).to_dict("records")
    ]
    print_table(["An old failure leaves the record of", "On", "Factor before", "After"], rows, text_columns=2)
    rows = [
        [
            f"{each['first']} and {each['second']}",
            wording.instant(each["start"]),
            each["status"],
            wording.multiple(each["peak"], baseline),
        ]
        for each in answer.clashes.head(_CAUSES_SHOWN).to_dict("records")
    ]
    print_table(["Planned clashes", "From", "Status", "Peak"], rows, text_columns=3)
    rows = [
        [each["group"], each["box"], f"{each['state']:.1f}", f"{-each['later_elasticity']:.3f}"]
        for each in answer.corrosion_monitors.reset_index().to_dict("records")
    ]
    print_table(["Early warning: group", "Box", "State", "Elasticity then"], rows, text_columns=2)
    _warn(snapshot)


def _warn(snapshot: Snapshot) -> None:
    warn(warning.text for warning in serious_warnings(snapshot))
