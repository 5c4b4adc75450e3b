"""Add a site: from a worksheet and some exports to a live trend, in five steps that can each be left and resumed."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from dash import html

from riskmon.dashboards.components.forms import draw_form, problems
from riskmon.dashboards.components.tag_matching import Tagged, tag_cards, tag_forms
from riskmon.dashboards.components.widgets import Child, card, link, quiet, switch
from riskmon.dashboards.pages.setup import exports, going_live, study
from riskmon.dashboards.pages.setup.steps import STEPS, fleet_of, save, setup_of, step_form, step_url, unfinished
from riskmon.dashboards.shell.form import Field, Form, Saved, Submission
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import ADMIN
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.editing.setup import Setup, error_of, new_setup
from riskmon.monitor.editing.templates import new_id
from riskmon.monitor.store.models import latest_version

_FIRST_TREND = timedelta(days=365)


def screen(view: View) -> list[Child]:
    if "site" not in view.query:
        return _start(view)
    setup = setup_of(view)
    step = int(view.choice("step", list("12345"), "step"))
    steps = switch((f"{n}. {title}", step_url(setup, n), n == step) for n, title in enumerate(STEPS, 1))
    draw = (study.worksheet_step, study.figures_step, exports.exports_step, _tags_step, going_live.live_step)[step - 1]
    try:
        cards = draw(view, setup)
    except InputError as error:
        cards = [problems(error)]
    gone = quiet("This removes your answers, and riskmon's copies of the files that you brought. It cannot be undone.")
    discarding = html.Details([html.Summary("Discard this set-up"), gone, draw_form(view, DISCARD, setup.id)])
    return [html.H1(f"Setting up {setup.name}"), steps, *cards, html.Div(discarding, className="panel")]


def _reached(setup: Setup) -> int:
    """The step at which to take a set-up up again."""
    if error_of(lambda: setup.imported):
        return 1
    if error_of(lambda: setup.model):
        return 2
    return 3 if not setup.exports or len(setup.settled) < len(setup.exports) else 5 if setup.answers["tags"] else 4


def _discard(setup: Setup, sent: Submission) -> Saved:
    with sent.writing() as write:
        write.record(setup.id, "set-up", f"Discarded the set-up of {setup.name}")
        setup.discard()
    return Saved(f"The set-up of {setup.name} is discarded.", "/add")


def _start(view: View) -> list[Child]:
    waiting = [html.Li(link(each.name, step_url(each, _reached(each)))) for each in unfinished(view)]
    needs = "Have your LOPA or HAZID worksheet to hand, and exports of the work orders and the bypass register."
    return [
        html.H1("Add a site"),
        card("Take up again", html.Ul(waiting)) if waiting else None,
        card("A new site", quiet(needs), draw_form(view, NEW), class_name="form"),
    ]


def _begin(sent: Submission) -> Saved:
    view, (fleet, home) = sent.view, fleet_of(sent.view)
    site_id = new_id(sent.answers["name"], ())
    if not view.caller.may(ADMIN, site_id):
        raise refusal(f"only an admin of every site, or of '{site_id}', can add this one.")
    if (home / site_id).exists() or view.read(latest_version, site_id):
        raise refusal(f"there is a site '{site_id}' already, or has been. Give this one another name.")
    start = datetime.fromtimestamp(view.now, UTC).date() - _FIRST_TREND
    setup = new_setup(home / site_id, sent.answers["name"], start, fleet.allowed)
    save(sent, None, setup, f"Began to set up {setup.name}")
    return Saved("Each step is saved, so you can leave and come back.", step_url(setup, 1))


def _tagged(view: View) -> Tagged:
    setup = setup_of(view)

    def keep(sent: Submission, tags: dict[str, list[str]], what: str) -> None:
        new = setup.changed(lambda answers: answers["tags"].update(tags))
        assert new.model  # which raises what is wrong
        save(sent, setup, new, what)

    return Tagged(setup.survey, setup.id, keep)


def _tags_step(view: View, setup: Setup) -> list[Child]:
    return [*tag_cards(view, _tagged(view), _TAGS), html.P(link("Go on to the limits ›", step_url(setup, 5)))]


def _answers(view: View) -> object:
    with suppress(NotFoundError):
        return [each.written for each in ([setup_of(view)] if "site" in view.query else unfinished(view))]
    return None


NEW = Form(
    name="setup-new",
    role=ADMIN,
    fields=lambda *_: [[Field("name", "The site's name", needed=True, longest=60)]],
    buttons=["Begin"],
    preview=None,
    commit=_begin,
    on_enter="Begin",
)
DISCARD = step_form("discard", lambda *_: [], ["Discard it"], _discard)
_TAGS = tag_forms("setup", ADMIN, _tagged)
_FORMS = [NEW, study.WORKSHEET, study.TEMPLATE, study.COLUMNS, study.FIGURES, exports.EXPORT, exports.MAPPING, *_TAGS]

PAGE = Page(
    path="fleet/add",
    title="Add a site",
    place=1,
    draw=screen,
    forms=[*_FORMS, DISCARD, going_live.LIVE, going_live.LIVE_WITH_MAIL],
    depends_on=_answers,
)
