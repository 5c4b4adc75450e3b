"""Access: who has which role at the sites that an admin looks after, and the audit log."""

from datetime import UTC, datetime
from functools import partial

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.tables import Column, Row, table
from riskmon.dashboards.components.widgets import Child, card, quiet, switch
from riskmon.dashboards.shell.form import Field, Form, Lines, Saved, Submission
from riskmon.dashboards.shell.page import Page
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.access import accounts, admins
from riskmon.monitor.access.roles import ADMIN, LOCAL, PROVIDED, ROLES, TOKEN, where
from riskmon.monitor.common import wording
from riskmon.monitor.store import EVERY_SITE, audit

_MOST_ENTRIES = 10_000
_KINDS = {LOCAL: "Password", PROVIDED: "Company account", TOKEN: "API token"}
_ROLES_MEAN = (
    "A viewer reads, exports and tries what-ifs. A contributor also enters, confirms and withdraws evidence, answers"
    " alerts and records decisions. An admin also gives roles and tokens, and reads the audit log."
)
_NO_SIGN_IN = "riskmon serves this computer only, and anyone at it can make changes. To switch sign-in on, run:"
# Each task's title and fields. The last three need an admin of every site.
_TASKS = {
    "grant": ("Give a role", ("user", "site", "role")),
    "ungrant": ("Take a role away", ("user", "site")),
    "token": ("Make an API token", ("name", "site", "role")),
    "revoke": ("Revoke a token", ("token",)),
    "add": ("Add a user", ("name", "site", "role")),
    "password": ("Reset a password", ("user",)),
    "remove": ("Remove a user", ("user",)),
}


def screen(view: View) -> list[Child]:
    if not view.caller.administers:
        raise NotFoundError("This page is for admins.")
    if not view.caller.kind:
        pieces = ("riskmon user add NAME", "--role admin", "--site '*'")  # so that no flag breaks at its hyphens
        command = html.P(html.Code([part for each in pieces for part in (html.Span(each, className="nowrap"), " ")]))
        return [html.H1("Access"), card("Sign-in is off", html.P(_NO_SIGN_IN), command), *_lists(view)]
    tasks = list(_TASKS)[: None if view.caller.may(ADMIN, EVERY_SITE) else -3]
    chosen = task if (task := view.query.get("task")) in tasks else tasks[0]
    return [
        html.H1("Access"),
        switch((_TASKS[each][0], view.changed(task=each), each == chosen) for each in tasks),
        card(
            _TASKS[chosen][0],
            quiet(_ROLES_MEAN) if "role" in _TASKS[chosen][1] else None,
            draw_form(view, _FORMS[chosen]),
        ),
        *_lists(view),
    ]


def _known(view: View) -> list[accounts.Account]:
    return view.read(admins.in_sight, view.caller)


def _fields(task: str, view: View, _: str) -> Lines:
    def menu(label: str, key: str, options: dict[str, str], value: str = "") -> Field:
        return Field(key, label, "menu", value, options, prompt=f"Choose a {label.lower()}")

    known = [each.caller for each in _known(view)]
    names = {stored.site_id: stored.name for each in view.monitors if (stored := each.last_known)}
    names |= {s.results.site.id: s.results.site.name or s.results.site.id for _, s in view.sites if s}
    if task == "ungrant":  # a role can be at a site that was mistyped or retired, or that another instance serves
        names = {id_: id_ for each in known for id_ in each.roles if id_ != EVERY_SITE} | names
    sites = {id_: name for id_, name in {EVERY_SITE: "Every site", **names}.items() if view.caller.may(ADMIN, id_)}
    fields = {
        "name": Field("name", "Name", longest=accounts.LONGEST_NAME),
        "user": menu("User", "name", {each.name: each.name for each in known if each.kind != TOKEN}),
        "token": menu("Token", "name", {each.name: each.name for each in known if each.kind == TOKEN}),
        "site": menu("Site", "site", sites),
        "role": menu("Role", "role", {role: role.capitalize() for role in ROLES}, ROLES[0]),
    }
    return [[fields[key] for key in _TASKS[task][1]]]


def _lists(view: View) -> list[Child]:
    entries = view.read(audit.entries, view.caller.administers, _MOST_ENTRIES)
    people = pd.DataFrame(
        {"name": each.caller.name, "kind": _kind(each, view.now), "roles": admins.roles_text(each)}
        for each in _known(view)
    )
    log = pd.DataFrame(each | {"site": "" if each["site"] == EVERY_SITE else each["site"]} for each in entries)
    who = [Column("name", "Name", style="typed"), Column("kind", "Signs in by"), Column("roles", "Roles")]
    what = [
        Column("at", "When (UTC)", _when),
        Column("who", "Who", style="typed"),
        Column("site", "Site", style="minor"),
        Column("action", "What", lambda row: row["action"].capitalize(), style="minor"),
        Column("detail", "Detail", _detail, style="typed"),
    ]
    cut = quiet(f"These are the latest {_MOST_ENTRIES:,}. The API has them all.") if len(log) == _MOST_ENTRIES else None
    return [
        card("Users and tokens", table(view, "accounts", people, who)) if len(people) else None,
        card("Audit log", table(view, "audit-log", log, what, empty="Nothing has been changed."), cut),
    ]


def _when(row: Row) -> Child:
    return [html.Div(row["at"][:10], className="nowrap"), html.Small(row["at"][11:19])]


def _detail(row: Row) -> Child:
    return [html.Small(f"{row['action'].capitalize()} {row['site']}", className="narrow"), row["detail"]]


def _kind(account: accounts.Account, now: float) -> str:
    if (end := account.expires_at) is None:
        return _KINDS[account.caller.kind]
    return f"{_KINDS[TOKEN]}, {'until' if end > now else 'expired on'} {wording.day(datetime.fromtimestamp(end, UTC))}"


def _change(task: str, sent: Submission) -> Saved:
    admin, (name, site_id, role) = sent.view.caller, (sent.answers.get(key, "") for key in ("name", "site", "role"))
    password, hashed = admins.first_password(admin) if task in ("add", "password") else ("", "")
    with sent.writing() as write:
        match task:
            case "grant" | "ungrant":
                admins.set_role(write, admin, name, site_id, role if task == "grant" else None)
                held = f"is now {role}" if task == "grant" else "now has no role"
                return Saved(f"{name} {held} at {where(site_id)}.")
            case "token":
                return _once("The token", admins.add_token(write, admin, name, site_id, role))
            case "add":
                admins.add_user(write, admin, name, hashed, site_id, role)
            case "password":
                admins.reset_password(write, admin, name, hashed)
            case _:
                admins.remove(write, admin, name)
                return Saved(f"{name} can no longer be used.")
    return _once(f"The password, which {name} should change after signing in,", password)


def _once(what: str, secret: str) -> Saved:
    return Saved([f"{what} is shown only now: ", html.Code(secret, className="secret")])


_FORMS = {
    task: Form(
        name=f"access-{task}",
        role=ADMIN,
        fields=partial(_fields, task),
        buttons=[title],
        preview=None,
        commit=partial(_change, task),
    )
    for task, (title, _) in _TASKS.items()
}


PAGE = Page(path="fleet/access", title="Access", place=1, draw=screen, forms=list(_FORMS.values()))
