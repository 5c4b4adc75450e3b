"""A draft's bow-tie, in which a click on anything opens its forms."""

from dash import html

from riskmon.dashboards.components.bowtie_svg import svg_link
from riskmon.dashboards.components.controls import menu
from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.widgets import Child, card, link, quiet, switch
from riskmon.dashboards.pages.model import edit_forms as forms
from riskmon.dashboards.shell.form import Form, mark_of
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.edits import SIDES, address_of, entry_at
from riskmon.monitor.editing.rewriting import Data, data_of
from riskmon.monitor.editing.templates import escalations_of
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.schema import Consequence, Site, Threat

_LEVELS_SHOWN = 3  # enough to reach the sensors of a voted trip
_MOST_INPUTS = 50


def editor(view: View, model: Model) -> list[Child]:
    site, data = model.site, data_of(model.files.text)
    id_ = asked if (asked := view.query.get("bowtie", "")) in site.bowties else next(iter(site.bowties))
    bowtie, names = site.bowties[id_], {key: each.name or key for key, each in site.bowties.items()}
    others = {"site": "The site", "limits": "Limits", "new": "Add a bow-tie"}
    choices = switch((text, view.changed(at=at, line=None), view.query.get("at") == at) for at, text in others.items())
    threats, consequences = (
        html.Div(
            [
                _lane(view, model, data, f"bowties/{id_}/{side}/{key}", each)
                for key, each in getattr(bowtie, side).items()
            ],
            className="lanes",
        )
        for side in SIDES
    )
    knot = link(
        [html.Strong(names[id_]), html.Small("Add a threat or a consequence")],
        view.changed(at=f"bowties/{id_}", line=None),
        "knot",
    )
    sides = [html.Div(threats, className="side threats"), knot, html.Div(consequences, className="side consequences")]
    return [
        html.Div([html.Div(menu("bowtie", "Bow-tie", names, id_), className="chooser"), choices], className="controls"),
        _panel(view, model, data),
        card(
            names[id_],
            quiet("Click a threat, a barrier, a consequence or the centre to change it."),
            html.Div(html.Div(sides, className="bowtie editing"), className="scrolls"),
            html.Footer(svg_link(view, model, id_)),
        ),
    ]


def _lane(view: View, model: Model, data: Data, address: str, line: Threat | Consequence) -> Child:
    def chosen(at: str) -> str:
        return " chosen" * (view.query.get("at") == at)

    def barrier(id_: str) -> Child:
        at, pfd = address_of(data, id_), model.study_pfd[model.structure.number[id_]]
        words = [html.Span(model.site.label(id_) + " works" * (id_ in works)), html.B(f"PFD {wording.figure(pfd)}")]
        beneath = [
            html.Div([part(factor, "factor"), *(part(each, "control") for each in controls)], className="escalation")
            for factor, controls in escalations_of(model.site, id_)
        ]
        return html.Div(
            [link(words, view.changed(at=at, line=address), f"barrier sound{chosen(at)}"), html.Div(beneath)]
        )

    def part(id_: str, style: str) -> Child:
        return link(model.site.label(id_), view.changed(at=address_of(data, id_), line=None), style)

    works, written = line.works if isinstance(line, Consequence) else [], entry_at(data, address).texts
    figure = (
        f"Severity {written.get('severity', '')}" if isinstance(line, Consequence) else written.get("frequency", "")
    )
    if isinstance(line, Consequence) and line.threats:
        threats = model.site.bowties[address.split("/")[1]].threats
        figure += f". From: {wording.some([threats[each].name or each for each in line.threats], 2)}"
    end = link(
        [line.name or address.rpartition("/")[2], html.Small(figure)],
        view.changed(at=address, line=None),
        f"end{chosen(address)}",
    )
    track = html.Div([barrier(each) for each in [*line.barriers, *works]], className="track", style={"--line": "2px"})
    return html.Div([end, track], className=f"lane {'consequence' if isinstance(line, Consequence) else 'threat'}")


def _panel(view: View, model: Model, data: Data) -> Child:
    at, line, close = (
        view.query.get("at", ""),
        view.query.get("line", ""),
        link("Close", view.changed(at=None, line=None)),
    )

    def drawn(form: Form, subject: str = at, heading: str = "") -> Child:
        shown = draw_form(view, form, subject, shown=mark_of(model.files.text))
        return html.Details([html.Summary(heading), shown]) if heading else shown

    if at in ("", "new"):
        return card("A new bow-tie", drawn(forms.BOWTIE), aside=close) if at else None
    try:
        entry = entry_at(data, at)
    except InputError as error:
        return problems(error)
    more: list[Child] = []
    if entry.path[:1] == ("bowties",):
        bowtie, side = "/".join(entry.path[:2]), entry.path[2:3]
        more += [drawn(forms.ORDER), drawn(forms.BARRIER, f"{at}/", "Add a barrier")] if side else []
        more += [drawn(forms.THREAT, bowtie, "Add a threat")] if side != ("consequences",) else []
        more += [drawn(forms.CONSEQUENCE, bowtie, "Add a consequence")] if side != ("threats",) else []
        more.append(drawn(forms.REMOVE, at, "Remove"))
    elif len(entry.path) == 2:
        id_ = entry.path[1]
        if under := _made_of(view, model.site, data, id_, _LEVELS_SHOWN):
            more += [html.P("It is made of:"), under]
        if line:
            more += [
                drawn(forms.ARRANGE, f"{line}/{id_}"),
                drawn(forms.BARRIER, f"{line}/{id_}", "Add a barrier after it"),
            ]
        if "rrf" in entry.values:
            more.append(drawn(forms.TRIP, at, "Voted sensors, logic and final elements"))
        if entry.path[0] == "barriers":
            more.append(drawn(forms.ESCALATION, at, "Add an escalation factor"))
    return card(entry.name, drawn(forms.ENTRY), *more, aside=close, class_name="panel")


def _made_of(view: View, site: Site, data: Data, id_: str, levels: int) -> Child:
    inputs = site.parts[id_].inputs[:_MOST_INPUTS] if levels else ()
    deeper = levels - 1 if len(inputs) < 10 else 0
    items = [
        [
            link(site.label(each), view.changed(at=address_of(data, each), line=None)),
            _made_of(view, site, data, each, deeper),
        ]
        for each in inputs
    ]
    return html.Ul(list(map(html.Li, items))) if items else None
