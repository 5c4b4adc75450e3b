"""Step 3: the plant's exports, how each is read, and how it will arrive."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dash import html

from riskmon.dashboards.components.export_mapping import (
    DROPPING,
    HOLDS,
    answered,
    dropped,
    mapping_fields,
    read_so_far,
    reading_cards,
)
from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.widgets import Child, card, link, quiet
from riskmon.dashboards.pages.setup.steps import save, step_form, step_url
from riskmon.dashboards.shell.form import Saved, Submission, mark_of
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.editing.exports import Export
from riskmon.monitor.editing.setup import Setup

_REMOVE = "Remove this export"


def exports_step(view: View, setup: Setup) -> list[Child]:
    if export := setup.exports.get(view.query.get("export", "")):
        shown = mark_of(export.answers)  # so that saving what a server gave is not taken for a second click
        form = draw_form(view, MAPPING, f"{setup.id}/{export.content.name}", shown=shown, cancel=step_url(setup, 3))
        return reading_cards(view, export, form)
    listed = [
        html.Li(
            [
                link(Path(path).name, step_url(setup, 3, export=path)),
                f": {HOLDS[each.kind].lower()}. ",
                read_so_far(each),
            ]
        )
        for path, each in setup.exports.items()
    ]
    return [
        card(
            "Bring each export that tells of your barriers",
            quiet("Work orders from the maintenance system, the bypass register, audits, incidents or demands."),
            html.Ul(listed),
            draw_form(view, EXPORT, setup.id),
            html.P(link("Go on to the tags ›", step_url(setup, 4))),
        )
    ]


def _take(setup: Setup, sent: Submission) -> Saved:
    export = dropped(sent)
    earlier = setup.exports.get(export.content.name, export)  # a newer copy is read as that was, unless from a server
    is_like = "server" not in earlier.answers and (earlier.kind, earlier.table.header) == (
        export.kind,
        export.table.header,
    )
    path, mark = setup.keep("exports", export.content.name, export.content.data)
    given = {**(earlier.answers if is_like else export.answers), "mark": mark}
    new = setup.changed(lambda answers: answers["exports"].update({path: given}))
    save(sent, setup, new, f"Took the export {path}")
    return Saved(f"{Path(path).name} is kept with the site. Check how it is read.", step_url(setup, 3, export=path))


def _chosen(setup: Setup, subject: str) -> Export:
    if export := setup.exports.get(subject.partition("/")[2]):
        return export
    raise NotFoundError("This export has been removed.")


def _set_mapping(setup: Setup, sent: Submission) -> Saved:
    export, given = _chosen(setup, sent.subject), sent.answers
    path, name = export.content.name, Path(export.content.name).name
    if sent.button == _REMOVE:
        save(sent, setup, setup.changed(lambda answers: answers["exports"].pop(path)), f"Removed the export {name}")
        with suppress(OSError):
            (setup.folder / path).unlink()
        return Saved(f"{name} is removed.", step_url(setup, 3))
    after, waiting = answered(export, given, setup.folder, setup.allowed)
    if after.content is not export.content:
        after = replace(after, answers={**after.answers, "mark": setup.keep("exports", name, after.content.data)[1]})
    new = setup.changed(lambda answers: answers["exports"].update({path: after.answers}))
    save(sent, setup, new, f"Said how {name} is read")
    return Saved(
        waiting or f"{name}: {read_so_far(after)}", step_url(setup, 3, export=path) if waiting else step_url(setup, 3)
    )


EXPORT = step_form("export", lambda *_: DROPPING, [], _take)
MAPPING = step_form(
    "mapping",
    lambda setup, subject: mapping_fields(_chosen(setup, subject), setup.folder, setup.allowed),
    ["Save", _REMOVE],
    _set_mapping,
    on_enter="Save",
)
