"""A further feed for a live site. Its sample waits in memory, since a file in the folder could count unapproved."""

from pathlib import Path

from riskmon.dashboards.components.export_mapping import DROPPING, answered, dropped, mapping_fields, reading_cards
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.widgets import Child, card, quiet
from riskmon.dashboards.pages.model.drafting import allowed_at, own_draft, revise
from riskmon.dashboards.shell.context import Draft
from riskmon.dashboards.shell.form import Form, Saved, Submission
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import ADMIN
from riskmon.monitor.editing.exports import SERVED, UPLOADED, Export
from riskmon.monitor.editing.rewriting import data_of, rewritten
from riskmon.monitor.guard.site_data import listed


def feed_cards(view: View) -> list[Child]:
    if ticket := view.query.get("export"):
        form = draw_form(view, MAPPING, ticket, cancel=view.changed(export=None))
        return reading_cards(view, _waiting(view, ticket), form)
    about = "Drop a sample of a new export, or of one whose headings differ from its feed's. No row of it is stored."
    return [card("A further feed", quiet(about), draw_form(view, SAMPLE))]


def _waiting(view: View, ticket: str) -> Export:
    if not (kept := view.draft(ticket)) or not isinstance(kept.content, Export):
        raise NotFoundError("This sample is no longer waiting. Go back, and drop it again.")
    return kept.content


def _show(sent: Submission, export: Export, said: str) -> Saved:
    view = sent.view
    ticket = view.context.drafts.keep(view.caller, view.site_id, Draft(SAMPLE.name, {}, export))
    return Saved(said, view.changed(export=ticket))


def _take(sent: Submission) -> Saved:
    own_draft(sent)
    return _show(sent, dropped(sent), "Check how it is read.")


def _add(sent: Submission) -> Saved:
    draft, view = own_draft(sent), sent.view
    export, waiting = answered(_waiting(view, sent.subject), sent.answers, view.monitor.folder, allowed_at(view))
    if waiting:
        return _show(sent, export, waiting)
    data = data_of(draft.text)
    data["feeds"] = [*listed(data.get("feeds")), export.arriving]
    revise(sent, draft, rewritten(draft.text, data), f"Added a feed for {Path(export.content.name).name}")
    ways = {UPLOADED: "upload the export on the Data screen", SERVED: "riskmon reads the server"}
    then = ways.get(export.answers["arrives"], "save the export there")
    said = f"The feed is in the draft. Once that is approved, {then}."
    return Saved(said, sent.view.changed(export=None, show="review"))


SAMPLE = Form(name="model-sample", role=ADMIN, fields=lambda *_: DROPPING, buttons=[], preview=None, commit=_take)
MAPPING = Form(
    name="model-mapping",
    role=ADMIN,
    fields=lambda view, ticket: mapping_fields(_waiting(view, ticket), view.monitor.folder, allowed_at(view)),
    buttons=["Add the feed to the draft"],
    preview=None,
    commit=_add,
)
