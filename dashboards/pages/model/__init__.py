"""Model: changing the site file under control. A draft is edited, reviewed and approved, and every version is kept."""

from contextlib import suppress

from dash import html

from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.tag_matching import Tagged, tag_cards, tag_forms
from riskmon.dashboards.components.widgets import Child, badge, card, quiet, switch
from riskmon.dashboards.pages.model import edit_forms, further_feed, review, versions
from riskmon.dashboards.pages.model.drafting import as_shown, draft_of, is_own, model_in, number_in, own_draft, revise
from riskmon.dashboards.pages.model.editor import editor
from riskmon.dashboards.shell.form import Form, Saved, Submission, mark_of
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import ADMIN, CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.rewriting import data_of, rewritten
from riskmon.monitor.editing.tag_matches import set_tags
from riskmon.monitor.store import drafts
from riskmon.monitor.store.database import StoreError
from riskmon.monitor.store.drafts import ModelDraft

_VIEWS = {"bowtie": "Bow-ties", "tags": "Tags", "exports": "Exports", "text": "Text", "review": "Review and approve"}


def screen(view: View) -> list[Child]:
    if "draft" not in view.query:
        return versions.version_screen(view) if "version" in view.query else versions.overview(view)
    draft = draft_of(view)
    offered = list(_VIEWS) if is_own(view, draft) else ["review"]
    show = asked if (asked := view.query.get("show")) in offered else offered[0]
    links = [(_VIEWS[each], view.url("model", draft=str(draft.id), show=each), each == show) for each in offered]
    may_undo, may_discard = is_own(view, draft) and draft.earlier, is_own(view, draft) or view.may(ADMIN)
    undo = draw_form(view, UNDO, str(draft.id), shown=mark_of(draft.text)) if may_undo else None
    try:
        effect, cards = None if show == "review" else _effect(view, draft), _cards(view, draft, show)
    except InputError as error:
        effect, cards = None, [problems(error), *(_cards(view, draft, show) if show == "text" else [])]
    return [
        card(
            f"Draft {draft.id}: {draft.reason}",
            quiet(
                " · ".join(filter(None, [f"By {draft.author}", draft.reference, "Not in force until it is approved"]))
            ),
            effect,
            html.Div([switch(links), html.Div(undo, className="actions")], className="controls"),
        ),
        *cards,
        _discarding(view, draft) if show == "review" and may_discard else None,
    ]


def _discarding(view: View, draft: ModelDraft) -> Child:
    gone, form = quiet("This drops all its edits. It cannot be undone."), draw_form(view, DISCARD, str(draft.id))
    return html.Div(html.Details([html.Summary("Discard this draft"), gone, form]), className="panel")


def _cards(view: View, draft: ModelDraft, show: str) -> list[Child]:
    match show:
        case "bowtie":
            return editor(view, model_in(view, draft.text))
        case "tags":
            return tag_cards(view, _tagged(view), _TAGS)
        case "exports":
            return further_feed.feed_cards(view)
        case "text":
            return [
                card("The draft as text", draw_form(view, edit_forms.TEXT, str(draft.id), shown=mark_of(draft.text)))
            ]
    return review.review(view, draft)


def _effect(view: View, draft: ModelDraft) -> Child:
    old, new = view.results, review.after(view, model := model_in(view, draft.text))
    risks, baselines = (
        " → ".join(map(wording.figure, pair))
        for pair in ((old.risk, new.risk), (old.model.baseline, new.model.baseline))
    )
    said: list[Child] = [f"Operating risk {risks}. Baseline {baselines}. With this draft: ", badge(new.worst_status)]
    return html.Div([html.P(said, id="draft-effect"), *review.cautions(view, model)])


def _tagged(view: View) -> Tagged:
    draft = draft_of(view)

    def keep(sent: Submission, tags: dict[str, list[str]], what: str) -> None:
        own_draft(sent)
        set_tags(data := data_of(draft.text), tags)
        revise(sent, draft, rewritten(draft.text, data), what)

    return Tagged(review.tag_survey(view, model_in(view, draft.text)), str(draft.id), keep)


def _undo(sent: Submission) -> Saved:
    draft = as_shown(sent)
    with sent.writing() as write:
        drafts.undo(write, draft)
    return Saved("The last edit is undone.", sent.view.changed(at=None, line=None))


def _discard(sent: Submission) -> Saved:
    draft = draft_of(sent.view) if sent.view.may(ADMIN) else own_draft(sent)
    with sent.writing() as write:
        drafts.close(write, draft)
    return Saved(f"Draft {draft.id} is discarded.", sent.view.url("model"))


def _state(view: View) -> object:
    site_id, found = view.results.site.id, None
    with suppress(StoreError):
        found = view.read(drafts.open_draft, site_id, number_in(view, "draft")) or view.read(
            drafts.open_drafts, site_id
        )
    return view.monitor.site_file.version.id, found


UNDO = Form(name="model-undo", role=CONTRIBUTOR, fields=lambda *_: [], buttons=["Undo"], preview=None, commit=_undo)
DISCARD = Form(
    name="model-discard",
    role=CONTRIBUTOR,
    fields=lambda *_: [],
    buttons=["Discard the draft"],
    preview=None,
    commit=_discard,
)
_TAGS = tag_forms("model", CONTRIBUTOR, _tagged)

PAGE = Page(
    path="model",
    title="Model",
    section="Site",
    place=150,
    draw=screen,
    forms=[
        versions.BEGIN,
        versions.APPROVER,
        *edit_forms.FORMS,
        *_TAGS,
        further_feed.SAMPLE,
        further_feed.MAPPING,
        UNDO,
        DISCARD,
        review.APPROVE,
    ],
    depends_on=_state,
)
