"""What the steps of a set-up share: whose it is, its address, and saving an answer."""

from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import urlencode

from riskmon.dashboards.shell.form import Form, Lines, Saved, Submission
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access.roles import ADMIN
from riskmon.monitor.editing.setup import ANSWERS, Setup, read_setup
from riskmon.monitor.service.fleet import Fleet

STEPS = ("Worksheet", "Figures", "Exports", "Tags", "Go live")


def fleet_of(view: View) -> tuple[Fleet, Path]:
    """The server's sites, and the folder that new ones go in."""
    if not (fleet := view.context.fleet) or not fleet.home:
        raise NotFoundError("To add sites here, start riskmon with a folder for them: riskmon serve --sites DIR")
    return fleet, fleet.home


def unfinished(view: View) -> list[Setup]:
    """The set-ups that the caller is an admin of."""
    fleet, home = fleet_of(view)
    folders = (file.parent for file in sorted(home.glob(f"*/{ANSWERS}")) if view.caller.may(ADMIN, file.parent.name))
    return [setup for folder in folders if (setup := read_setup(folder, fleet.allowed))]


def setup_of(view: View) -> Setup:
    fleet, home = fleet_of(view)
    for file in home.glob(f"*/{ANSWERS}"):
        is_asked = file.parent.name == view.query.get("site") and view.caller.may(ADMIN, file.parent.name)
        if is_asked and (setup := read_setup(file.parent, fleet.allowed)):
            return setup
    raise NotFoundError("No such site is being set up, or you are not its admin. It may be live already.")


def step_url(setup: Setup, step: int, **more: str) -> str:
    return f"/add?{urlencode({'site': setup.id, 'step': step, **more})}"


def step_form(
    name: str,
    fields: Callable[[Setup, str], Lines],
    buttons: Sequence[str],
    commit: Callable[[Setup, Submission], Saved],
    on_enter: str = "",
) -> Form:
    return Form(
        name=f"setup-{name}",
        role=ADMIN,
        fields=lambda view, subject: fields(setup_of(view), subject),
        buttons=buttons,
        preview=None,
        commit=lambda sent: commit(setup_of(sent.view), sent),
        on_enter=on_enter,
    )


def save(sent: Submission, old: Setup | None, new: Setup, what: str) -> None:
    with sent.writing() as write:
        write.record(new.id, "set-up", what)
        new.save(after=old)
