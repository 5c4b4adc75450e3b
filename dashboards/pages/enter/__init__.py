"""Enter: forms for evidence that no system exports. Each shows its effect on risk before anything is saved."""

from functools import partial

from dash import html

from riskmon.dashboards.components.controls import menu
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.widgets import Child, card, quiet, switch
from riskmon.dashboards.pages.enter import earlier
from riskmon.dashboards.pages.enter.forms import ENTRIES, Entry
from riskmon.dashboards.pages.enter.saving import SAVE, preview_entry, questions_of, save_entry
from riskmon.dashboards.shell.form import AUTHOR, Field, Form, Lines
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.evidence.kinds import KINDS


def screen(view: View) -> list[Child]:
    for key, form in (("correct", earlier.CORRECT), ("withdraw", earlier.WITHDRAW)):
        if key in view.query:
            return earlier.mending(view, form, view.query[key])
    name = view.choice("form", list(ENTRIES), "form")
    choices = switch((each.title, view.url("enter", form=key), key == name) for key, each in ENTRIES.items())
    body = card(ENTRIES[name].title, *_body(view, ENTRIES[name], _FORMS[name]), class_name="form", id_="entry")
    return [choices, body, earlier.listing(view, name)]


def _body(view: View, entry: Entry, form: Form) -> list[Child]:
    if not view.may(form.role):
        return [quiet(form.needs_role)]
    chooser, subject = None, ""
    if entry.subjects:
        subjects, subject = entry.subjects(view.results), view.query.get("of", "")
        chooser = menu("of", "Choose which…", subjects, subject or None) if subjects else quiet("There is none.")
        if subject not in subjects:
            return [chooser]
    kind = entry.questions(view.results, subject).kind
    if KINDS[kind].first_format > int(view.results.site.format):
        return [chooser, html.P("This site file is format 1, which cannot hold these. riskmon upgrade moves it on.")]
    if not any(state.feed.kind == kind for state in view.snapshot.feeds):
        line = html.Code(f"- {{kind: {kind}, push: true}}")
        return [chooser, html.P(["This site has no feed to keep these in. Add this under its feeds: ", line])]
    return [chooser, draw_form(view, form, subject)]


def _fields(name: str, view: View, subject: str) -> Lines:
    return [[Field(AUTHOR, "Your name", needed=True)], *questions_of(name, view.results, subject).lines]


_FORMS = {
    name: Form(
        name=f"enter-{name}",
        role=CONTRIBUTOR,
        fields=partial(_fields, name),
        buttons=[SAVE],
        preview=partial(preview_entry, name),
        commit=partial(save_entry, name),
    )
    for name in ENTRIES
}

PAGE = Page(
    path="enter",
    title="Enter",
    section=None,
    place=120,
    draw=screen,
    forms=[*_FORMS.values(), earlier.CORRECT, earlier.WITHDRAW],
)
