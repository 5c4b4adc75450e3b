"""What a draft or an earlier version would change, and approving a draft."""

import pandas as pd
import sqlalchemy as sa
from dash import html

from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, card, quiet
from riskmon.dashboards.pages.model.drafting import allowed_at, draft_of
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Saved, Submission, mark_of
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.approval import approval_by
from riskmon.monitor.access.roles import VIEWER
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.editing.matched_since import matched_since
from riskmon.monitor.editing.tag_matches import TagSurvey, targets_in
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service import changes
from riskmon.monitor.service.changes import Change
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.drafts import ModelDraft

_SIDES = [Column("before", "In use now"), Column("after", "After")]
_ROUNDING = 1e-6


def after(view: View, model: Model) -> Results:
    return view.once(changes.results_under, model, view.monitor)


def tag_survey(view: View, model: Model) -> TagSurvey:
    return view.once(_surveyed, model, view.monitor)


def _surveyed(_: Results, model: Model, monitor: SiteMonitor) -> TagSurvey:
    assert monitor.snapshot
    return TagSurvey(model.site, targets_in(monitor.snapshot.feeds, {}))


def review(view: View, draft: ModelDraft) -> list[Child]:
    change = view.read(changes.change_of, view.monitor, draft, allowed_at(view))
    is_same = change.model.files.text == change.current
    confirms = [html.Li(f"{each.what}: {each.before} to {each.after}") for each in change.unconfirmed]
    file = html.A("Download site.yaml", href=view.offer("site.yaml", change.model.files.text.encode))
    return [
        card(
            "What changes",
            words(view, list(change.words), "Nothing yet." if is_same else "Only comments, order or layout."),
            *(
                [html.P("Approval also confirms these edits, made in the file itself:"), html.Ul(confirms)]
                if confirms
                else []
            ),
        ),
        *effects(view, change.model),
        card("Approval", None if is_same else _approving(view, change), html.Footer(file)),
    ]


def words(view: View, told: list[str], empty: str) -> Child:
    return table(view, "changes", pd.DataFrame({"what": told}), [Column("what", "Change")], empty=empty, page_size=50)


def effects(view: View, model: Model) -> list[Child]:
    old, new = view.results, after(view, model)
    figures, scenarios = _side_by_side(_figures(old), _figures(new)), _side_by_side(_scenarios(old), _scenarios(new))
    changed = scenarios[scenarios["before"] != scenarios["after"]] if len(scenarios) else scenarios
    unread = "A changed feed is read only after approval, so these figures rest on the rows that are in use now."
    return [
        card(
            "Before and after",
            *cautions(view, model),
            _newly_counted(view, model) if model is not old.model else None,
            html.P(unread, className="banner") if old.site.feeds != new.site.feeds else None,
            table(view, "figures", figures, [Column("what", "Figure"), *_SIDES]),
        ),
        card(
            f"{len(changed):,} of {wording.count(len(scenarios), 'scenario')} change",
            table(view, "scenarios", changed, [Column("what", "Scenario"), *_SIDES]),
        )
        if len(scenarios)
        else None,
    ]


def cautions(view: View, model: Model) -> list[Child]:
    """The ways in which a model makes the plant look safer, though nothing there has improved."""
    if model is view.results.model:
        return []
    old, new, said = view.results, after(view, model), []
    if lost := tag_survey(view, model).lost_since(old.site):
        rows = wording.count(sum(each.rows for each in lost), "row")
        tags = [each.text + " (bypassed or out at some time)" * each.is_bypassed for each in lost]
        said.append(f"{rows} would no longer reach any barrier, and so count for nothing: {wording.some(tags)}.")
    if LEVELS.index(new.status) < LEVELS.index(old.status) and new.risk > old.risk * (1 - _ROUNDING):
        said.append("The status improves only because the limits or the baseline rise. Risk itself does not fall.")
    return [html.P(each, className="banner") for each in said]


def _newly_counted(view: View, model: Model) -> Child:
    feeds = view.snapshot.feeds
    if not (rows := sum(len(matched_since(model.site, each, each.reading.rejected).rows) for each in feeds)):
        return None
    said = f"The figures after count {wording.count(rows, 'row that is', 'rows that are')} rejected now."
    if sent := sum(len(matched_since(model.site, each, each.sent_rejections).rows) for each in feeds):
        said += f" {sent:,} came by a push or an upload, and must be sent again on the Data screen after approval."
    return html.P(said, className="banner")


def _side_by_side(old: dict[object, tuple[str, str]], new: dict[object, tuple[str, str]]) -> pd.DataFrame:
    absent = ("", "None")
    return pd.DataFrame(
        {"what": name, "before": old.get(key, absent)[1], "after": new.get(key, absent)[1]}
        for key, (name, _) in (old | new).items()
    )


def _figures(results: Results) -> dict[object, tuple[str, str]]:
    model = results.model
    found = {
        "Operating risk": wording.figure(results.risk),
        "Baseline": wording.figure(model.baseline),
        "Risk against baseline": wording.multiple(results.risk, model.baseline),
        "Status": results.status.capitalize(),
        "Worst status of any limit": results.worst_status.capitalize(),
    }
    for level, limit in model.limits.items():
        found[f"{level.capitalize()} limit"] = f"{wording.figure(limit)} ({wording.multiple(limit, model.baseline)})"
    return {name: (name, text) for name, text in found.items()}


def _scenarios(results: Results) -> dict[object, tuple[str, str]]:
    return {
        each.key: (
            each.name,
            f"{wording.figure(each.frequency)} a year, target {wording.figure(each.target)}: {each.status}",
        )
        for each in results.scenarios
    }


def _status(view: View, change: Change) -> str:
    """The worse of before and after, so that loosening a limit needs the authority of the breach that it ends."""
    return max(view.results.worst_status, after(view, change.model).worst_status, key=LEVELS.index)


def _mark(change: Change) -> str:
    return mark_of([change.model.files, change.current, change.words, [each.id for each in change.unconfirmed]])


def _approving(view: View, change: Change) -> Child:
    if reason := changes.why_unwritable(view.monitor):
        return html.P(reason, className="banner")
    draft, caller = change.draft, view.caller
    try:
        approval = view.read(approval_by, caller, caller.name, draft.site_id, draft.author_id, _status(view, change))
    except InputError as error:
        return problems(error)
    recorded = quiet(f"It will be recorded as: {approval}.") if caller.kind else None
    return html.Div([recorded, draw_form(view, APPROVE, str(draft.id), shown=_mark(change))], className="form")


def _approve(sent: Submission) -> Saved:
    view, draft = sent.view, draft_of(sent.view)
    status = _status(view, change := view.read(changes.change_of, view.monitor, draft, allowed_at(view)))

    def approved(connection: sa.Connection) -> tuple[Change, str]:
        approval = approval_by(connection, view.caller, sent.who, draft.site_id, draft.author_id, status)
        if _mark(change := changes.change_of(connection, view.monitor, draft, allowed_at(view))) != sent.shown:
            raise refusal("the draft or the site file has changed since this review was drawn. Read it again.")
        return change, approval

    changes.put_in_force(view.monitor, sent.writing, approved)
    said, site = f"Draft {draft.id} is approved, and in force.", change.model.site
    if any(len(matched_since(site, each, each.sent_rejections).rows) for each in view.snapshot.feeds):
        return Saved(f"{said} Rows that were rejected for an unknown tag must now be sent again.", view.url("data"))
    return Saved(said, view.url("model"))


APPROVE = Form(
    name="model-approve",
    role=VIEWER,  # with a grant of its own, which `approval_by` checks
    fields=lambda *_: [[Field(AUTHOR, "Approved by", needed=True, longest=100)]],
    buttons=["Approve, and put in force"],
    preview=None,
    commit=_approve,
)
