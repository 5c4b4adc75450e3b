"""An entry form's answers to its preview, and to the store."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dash import html

from riskmon.dashboards.components.forms import with_times
from riskmon.dashboards.components.rehearsal import Rehearsal, rehearse, store_rehearsed
from riskmon.dashboards.components.widgets import Child, link, quiet
from riskmon.dashboards.pages.enter.forms import ENTRIES, Questions
from riskmon.dashboards.shell.form import AUTHOR, Preview, Saved, Submission
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.merging import row_text
from riskmon.monitor.evidence.rows import SENT, UPLOAD
from riskmon.monitor.results.explanation import weaknesses
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.subjects import audits_that_day, inspected_tags
from riskmon.monitor.results.warnings import warnings_of
from riskmon.monitor.service import intake
from riskmon.monitor.site.vocabulary import fold
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.pulls import CORRECTION

SAVE, REPLACE, KEEP_BOTH = "Save", "Replace the earlier one", "Keep both, and average them"


def questions_of(name: str, results: Results, subject: str) -> Questions:
    entry = ENTRIES[name]
    if entry.subjects and subject not in entry.subjects(results):
        raise refusal("the site has changed since this form was drawn. Open it again.")
    return entry.questions(results, subject)


def read_answers(name: str, subject: str, sent: Submission, snapshot: Snapshot, made_at: float) -> intake.Delivery:
    """A time left blank means `made_at`, which for a correction is when the entry was first made."""
    questions, now = questions_of(name, snapshot.results, subject), sent.view.now
    rows = questions.rows(with_times(sent.answers) | {"now": snapshot.results.calendar.text(made_at), AUTHOR: sent.who})
    delivery = intake.read_entry(snapshot, questions.kind, rows, sent.who, now)
    answers = {**sent.answers, AUTHOR: sent.who}
    return replace(delivery, entry={"form": name, "subject": subject, "answers": answers, "made_at": made_at})


def preview_entry(name: str, sent: Submission) -> Preview:
    """A second audit of one thing on one day is averaged with the first, so it offers to replace that."""
    delivery = read_answers(name, sent.subject, sent, sent.view.snapshot, sent.view.now)
    how = CORRECTION if ENTRIES[name].corrects else UPLOAD
    added = rehearse(sent, lambda write: intake.store_delivery(write, delivery, how), delivery)
    earlier = audits_that_day(sent.view.results, delivery.reading.rows) if delivery.pull.feed.kind == "audits" else []
    if not len(earlier):
        return Preview({SAVE: added}, effect(added, sent.subject))
    sources = wording.some(sorted({row["file"] for row in earlier}))
    if any(row["origin"] not in SENT for row in earlier):
        told = f"{sources} already has an audit of this on that day, and the two will be averaged."
        return Preview({SAVE: added}, [html.P(told, className="banner"), *effect(added, sent.subject)])

    def replacing(write: LoggedWrite) -> None:
        names = [f"audits-{float(row['version']):.0f}" for row in earlier]
        intake.store_withdrawals(write, sent.view.snapshot, names, "Replaced by a second entry of that day.")
        intake.store_delivery(write, delivery, CORRECTION)

    replaced = rehearse(sent, replacing, delivery)
    content = [
        html.P(f"There is already an audit of this on that day, {sources}.", className="banner"),
        *effect(replaced, sent.subject, "With this in its place"),
        *added.effect("With both")[1:],
    ]
    return Preview({REPLACE: replaced, KEEP_BOTH: added}, content, buttons=[REPLACE, KEEP_BOTH])


def effect(rehearsal: Rehearsal, part: str, then: str = "With this entry") -> list[Child]:
    known, after = {each.summary for each in warnings_of(rehearsal.before)}, rehearsal.after.results
    notes = [
        *_cautions(rehearsal),
        *(
            each.summary
            for each in warnings_of(rehearsal.after)
            if each.summary not in known and each.key != "question"
        ),
    ]
    if part in after.site.parts and (condition := weaknesses(after, part)):
        notes.insert(0, f"{after.site.label(part)}: {'; '.join(condition)}.")
    saved = None
    if (delivery := rehearsal.delivery) and len(delivery.reading.rows) == 1:
        [row] = delivery.reading.rows.assign(id="").to_dict("records")
        saved = quiet(f"The row will be: {row_text(delivery.pull.feed.kind, row)}.")
    return [*rehearsal.effect(then), html.Ul(list(map(html.Li, notes))) if notes else None, saved]


def _cautions(rehearsal: Rehearsal) -> Iterator[str]:
    if (delivery := rehearsal.delivery) is None:
        return
    results, kind = rehearsal.before.results, KINDS[delivery.pull.feed.kind]
    calendar, row = results.calendar, delivery.reading.rows.iloc[0]
    if (start := calendar.start_in(row[kind.timing.column])) > delivery.pull.at:
        yield f"It has not begun, so risk does not change until {wording.instant(calendar.local(start))}."
    elif kind.outage and (end := row[kind.outage.end]) and calendar.end_in(end) > delivery.pull.at:
        yield f"It stays out until {'the end of ' * (':' not in end)}{end}."
    tags: Sequence[str] = inspected_tags(results)
    if (
        tags
        and (target := row.get("target"))
        and target not in results.site.parts
        and fold(target) not in map(fold, tags)
    ):
        yield f"No inspection has named {target} before, so it counts as a new item. Check its spelling."


def save_entry(name: str, sent: Submission) -> Saved:
    if (rehearsal := sent.draft.get(sent.button or SAVE)) is None:
        raise refusal("look at the effect again, and then choose.")
    store_rehearsed(sent, rehearsal)
    later = [text for text in _cautions(rehearsal) if text.startswith("It has not begun")]
    said = f"It is saved. {later[0]}" if later else rehearsal.said("It is saved")
    return Saved([f"{said} ", link("See Today", sent.view.url())], sent.view.url("enter", form=name))
