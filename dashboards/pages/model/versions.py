"""A site's open drafts, every version of its file, and who may approve a change."""

from typing import Any

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, card, link, quiet
from riskmon.dashboards.pages.model.drafting import check_edit, model_in, number_in
from riskmon.dashboards.pages.model.review import effects, words
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Lines, Saved, Submission
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.approval import grant_approval, people_at
from riskmon.monitor.access.roles import ADMIN, CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.comparing import changes_in_words
from riskmon.monitor.ingest.folder import read_site_text
from riskmon.monitor.service.changes import why_unwritable
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store import drafts
from riskmon.monitor.store.models import Version, version_numbered


def overview(view: View) -> list[Child]:
    site_id = view.results.site.id
    waiting = pd.DataFrame(
        each | {"at": _when(view, each["started_at"])} for each in view.read(drafts.open_drafts, site_id)
    )
    told = [Column("at", "When", style="nowrap minor"), Column("author", "By"), Column("reason", "Reason")]
    told.append(Column("reference", "Reference", style="minor"))
    versions: list[dict[str, Any]] = [
        {key: "" if value is None else value for key, value in each.items()}
        for each in view.read(drafts.history, site_id)
    ]
    for each in versions:
        each["at"] = _when(view, each["learned_at"])
        each["reason"] = each["reason"] or (
            "The first version" if each is versions[-1] else "Edited in the file itself"
        )

    def numbered(key: str) -> Column:
        return Column(
            "id",
            key.capitalize(),
            lambda row: link(f"{key.capitalize()} {row['id']}", view.url("model", **{key: str(row["id"])})),
            style="nowrap",
        )

    unwritable = why_unwritable(view.monitor)
    return [
        card(
            "Change the model",
            quiet("A change is made in a draft, and counts only once it is approved."),
            html.P(unwritable, className="banner") if unwritable else None,
            draw_form(view, BEGIN),
        ),
        card("Open drafts", table(view, "drafts", waiting, [numbered("draft"), *told])) if len(waiting) else None,
        card(
            "Versions",
            table(
                view, "versions", pd.DataFrame(versions), [numbered("version"), *told, Column("approval", "Approval")]
            ),
        ),
        _approvers(view) if view.caller.kind else None,
    ]


def _when(view: View, moment: float) -> str:
    return f"{view.results.calendar.local(moment):%Y-%m-%d %H:%M}"


def _version(view: View, number: int) -> tuple[Version, Version | None]:
    """A version of this site's file, and the one before it."""
    numbers = [each["id"] for each in view.read(drafts.history, view.results.site.id)]
    if number not in numbers:
        raise NotFoundError("This site has no such version.")
    earlier = next((each for each in numbers if each < number), None)
    return view.read(version_numbered, number), view.read(version_numbered, earlier) if earlier else None


def version_screen(view: View) -> list[Child]:
    version, earlier = _version(view, number_in(view, "version"))
    latest = view.monitor.site_file.version
    made = [html.Li(each) for each in changes_in_words(earlier.files, version.files)] if earlier else []
    file = html.A("Download site.yaml", href=view.offer("site.yaml", version.files.text.encode))
    cards = [
        html.H1(f"Version {version.id}, of {wording.instant(view.results.calendar.local(version.learned_at))}"),
        card(
            "What it changed",
            html.Ul(made) if made else quiet("No figure or key." if earlier else "It is the first."),
            html.Footer(file),
        ),
    ]
    if version.files == latest.files:
        return [*cards, quiet("This is the site file as it now is.")]
    cards.append(
        card(
            "What restoring it would change",
            words(view, changes_in_words(latest.files, version.files), "Only comments or layout."),
        )
    )
    try:
        restoring = [
            *effects(view, model_in(view, version.files.text)),
            card("Restore it", draw_form(view, BEGIN, str(version.id))),
        ]
    except InputError as error:
        restoring = [card("It cannot be restored from here", problems(error))]
    return cards + restoring


def _begin(sent: Submission) -> Saved:
    view = sent.view
    base, good = read_site_text(view.monitor.folder), view.monitor.site_file.version.files.text
    if sent.subject:
        text = _version(view, int(sent.subject) if sent.subject.isdecimal() else 0)[0].files.text
        check_edit(view, good, text)
    else:
        text = good if view.monitor.site_file_errors else base
    with sent.writing() as write:
        given = sent.answers["reason"], sent.answers["reference"]
        number = drafts.begin(write, view.results.site.id, view.caller.id, *given, base, text)
    show = "review" if sent.subject else view.query.get("show")
    return Saved(
        f"Draft {number} is begun. Nothing changes until it is approved.",
        view.url("model", draft=str(number), show=show),
    )


def _approvers(view: View) -> Child:
    people = view.read(people_at, view.results.site.id)
    rows = pd.DataFrame({"name": each.name, "highest": highest.capitalize()} for each, highest in people if highest)
    columns = [Column("name", "Name"), Column("highest", "Up to the status")]
    granting = draw_form(view, APPROVER) if view.may(ADMIN) and _approver_fields(view, "")[0][0].options else None
    return card("Who may approve", table(view, "approvers", rows, columns), granting)


def _approver_fields(view: View, _: str) -> Lines:
    site_id = view.results.site.id
    people = {str(each.id): each.name for each, _ in view.read(people_at, site_id) if not each.may(ADMIN, site_id)}
    levels = {level: level.capitalize() for level in LEVELS} | {"none": "Nothing"}
    return [
        [
            Field("who", "Let", "menu", options=people, needed=True, prompt="Someone"),
            Field("highest", "Approve up to", "menu", options=levels, needed=True, prompt="A status"),
        ]
    ]


def _grant(sent: Submission) -> Saved:
    who, highest = sent.answers["who"], sent.answers["highest"].replace("none", "")
    with sent.writing() as write:
        grant_approval(write, sent.view.results.site.id, int(who) if who.isdecimal() else 0, highest)
    return Saved("The grant is changed.", sent.view.url("model"))


_ABOUT = [
    Field(AUTHOR, "Your name", needed=True, longest=100),
    Field("reason", "Reason for the change", needed=True),
    Field("reference", "Reference, such as its MOC number", longest=100),
]
BEGIN = Form(
    name="model-begin",
    role=CONTRIBUTOR,
    fields=lambda *_: [_ABOUT],
    buttons=["Begin a draft"],
    preview=None,
    commit=_begin,
    on_enter="Begin a draft",
)
APPROVER = Form(
    name="model-approver", role=ADMIN, fields=_approver_fields, buttons=["Set the grant"], preview=None, commit=_grant
)
