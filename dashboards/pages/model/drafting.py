"""What the forms of a draft share: finding it, who may edit it, and keeping an edit only if it gives a valid site."""

from collections.abc import Callable, Sequence

from riskmon.dashboards.shell.form import Form, Lines, Saved, Submission, mark_of
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import ADMIN, CONTRIBUTOR
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.comparing import faults_in_words
from riskmon.monitor.editing.confinement import FOR_ADMINS, Allowed
from riskmon.monitor.editing.rewriting import Data, data_of, rewritten
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service import changes
from riskmon.monitor.store import drafts
from riskmon.monitor.store.drafts import ModelDraft


def allowed_at(view: View) -> Allowed:
    return view.context.fleet.allowed if view.context.fleet else Allowed()


def number_in(view: View, key: str) -> int:
    text = view.query.get(key, "")
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def draft_of(view: View) -> ModelDraft:
    if draft := view.read(drafts.open_draft, view.results.site.id, number_in(view, "draft")):
        return draft
    raise NotFoundError("This site has no such open draft. It may have been approved or discarded.")


def is_own(view: View, draft: ModelDraft) -> bool:
    return draft.author_id == view.caller.id and view.may(CONTRIBUTOR)


def own_draft(sent: Submission) -> ModelDraft:
    if not is_own(sent.view, draft := draft_of(sent.view)):
        raise refusal(f"only its author, {draft.author}, can edit this draft. Begin one of your own.")
    return draft


def as_shown(sent: Submission) -> ModelDraft:
    if sent.shown != mark_of((draft := own_draft(sent)).text):
        raise refusal("this draft has been changed in another window. Look at it again.")
    return draft


def model_in(view: View, text: str) -> Model:
    return changes.model_of(view.monitor, text, allowed_at(view))


def check_edit(view: View, before: str, after: str) -> None:
    old, new = data_of(before), data_of(after)
    if any(old.get(key) != new.get(key) for key in FOR_ADMINS) and not view.may(ADMIN):
        raise refusal("only the site's admin can change its feeds or its alerts.")
    model_in(view, after)


def revise(sent: Submission, draft: ModelDraft, text: str, what: str) -> None:
    if text == draft.text:
        raise refusal("that changes nothing.")
    check_edit(sent.view, draft.text, text)
    with sent.writing() as write:
        drafts.revise(write, draft, text, what)


def edit_form(
    name: str, fields: Callable[[Data, str], Lines], buttons: Sequence[str], edit: Callable[[Data, Submission], str]
) -> Form:
    """A form whose `edit` changes the draft's data, and says what it did."""

    def commit(sent: Submission) -> Saved:
        data = data_of((draft := as_shown(sent)).text)
        what = edit(data, sent)
        with faults_in_words(data):
            revise(sent, draft, rewritten(draft.text, data), what)
        stays = sent.button.startswith("Move")
        return Saved(f"{what}, in the draft.", sent.view.changed() if stays else sent.view.changed(at=None, line=None))

    return Form(
        name=f"model-{name}",
        role=CONTRIBUTOR,
        fields=lambda view, subject: fields(data_of(draft_of(view).text), subject),
        buttons=buttons,
        preview=None,
        commit=commit,
        on_enter=buttons[0],  # any edit can be undone, and the forms that remove have no fields
    )
