"""Drawing a form. What is typed or chosen outlasts a redraw of the page."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html

from riskmon.dashboards.components.widgets import Child, link, quiet, sentence
from riskmon.dashboards.shell.form import FIGURES, Field, Form
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common.errors import refusal

_TIME = "-time"
_PREVIEW = "Show the effect"


def draw_form(view: View, form: Form, subject: str = "", *, shown: str = "", cancel: str = "") -> Child:
    """A form's fields, its buttons and the place for its reply; or the reason why the caller cannot use it."""
    if not view.may(form.role):
        return quiet(form.needs_role)
    lines = form.lines(view, subject)
    if any(field.type == "file" for line in lines for field in line):
        buttons = []  # choosing the file is enough
    elif form.preview:
        buttons = [_button(form, subject, _PREVIEW, shown, "")]
    else:
        buttons = [_button(form, subject, text, shown, "") for text in form.buttons]
    drawn = [
        html.Div(
            [_control(view, form, subject, each) for each in line], className="form-line" + " grid" * (len(line) > 5)
        )
        for line in lines
    ]
    return html.Div([*drawn, *_foot(form, subject, buttons, cancel)], className="entry")


def save_buttons(form: Form, subject: str, ticket: str, texts: Sequence[str] = ()) -> list[Child]:
    """The buttons that commit a preview."""
    return [_button(form, subject, text, "", ticket) for text in texts or form.buttons]


def draw_saving(form: Form, subject: str, ticket: str, cancel: str) -> Child:
    """The end of a preview that is a page of its own."""
    return html.Div(_foot(form, subject, save_buttons(form, subject, ticket), cancel), className="entry")


def time_fields(key: str, label: str, day: str = "", time: str = "", *, needed: bool = False) -> list[Field]:
    """A date and its time apart, since a browser drops a date that has no time from a field for both."""
    return [Field(key, label, "date", day, needed=needed), Field(key + _TIME, "Time, if known", "time", time)]


def with_times(answers: Mapping[str, str]) -> dict[str, str]:
    """The answers with each time joined to its date. A date alone means that day."""
    joined = {key: text for key, text in answers.items() if not key.endswith(_TIME)}
    for key in joined:
        if time := answers.get(key + _TIME):
            if not joined[key]:
                raise refusal(f"The time {time} has no date. Give its date, or clear it.")
            joined[key] += f" {time}"
    return joined


def problems(error: Exception) -> Child:
    return html.Div([html.P(sentence(line)) for line in str(error).splitlines()[:20]], className="banner")


def _foot(form: Form, subject: str, buttons: list[Child], cancel: str) -> list[Child]:
    return [
        html.Div([*buttons, link("Cancel", cancel) if cancel else None], className="actions"),
        html.Div(id={"reply": form.name, "subject": subject}, className="reply", role="status"),
    ]


def _button(form: Form, subject: str, text: str, shown: str, ticket: str) -> Child:
    id_ = {"submit": form.name, "subject": subject, "button": text, "shown": shown, "ticket": ticket}
    marks: dict[str, Any] = {"data-on-enter": ""} if text in (_PREVIEW, form.on_enter) else {}
    return html.Button(text, id=id_, className="button", **marks)


def _control(view: View, form: Form, subject: str, field: Field) -> Child:
    if field.type == "file":
        return dcc.Upload(field.label, id={"upload": form.name, "subject": subject}, className="drop")
    common: dict[str, Any] = {"id": {"field": field.key, "form": form.name, "subject": subject}}
    common |= {"value": field.value or None, "persistence": f"{view.path} {view.visit}", "persistence_type": "memory"}
    options: Any = [{"value": value, "label": label} for value, label in field.options.items()]
    label = field.label + (" *" if field.needed and field.type != "buttons" else "")
    if field.type == "buttons":
        return html.Fieldset([html.Legend(label), dcc.RadioItems(options, inline=True, **common)])
    if field.type == "menu":
        return html.Div([label, dcc.Dropdown(options, placeholder=field.prompt or field.label, **common)])
    if field.type == "lines":
        return html.Label([label, dcc.Textarea(spellCheck=False, **common)])
    kind: Any = "text" if field.type in FIGURES else field.type
    return html.Label(
        [label, dcc.Input(type=kind, maxLength=field.longest, **common), field.prompt and html.Small(field.prompt)]
    )
