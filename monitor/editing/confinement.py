"""What a site file from the browser may name: files in its own folder, and only allowed hosts and variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.rewriting import Data, data_of
from riskmon.monitor.guard.site_data import listed
from riskmon.monitor.ingest.folder import SITE_FILE, with_named_files
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.document import Document, Location
from riskmon.monitor.site.presets import PRESETS
from riskmon.monitor.site.release_rules import side_files
from riskmon.monitor.site.rules import section

FOR_ADMINS = ("feeds", "alerts")  # where a feed reads, and where an alert goes

_WEB_SERVICES = ("http", *PRESETS)
_HOST = r"(?P<host>[\w.-]+)(:\d+)?"
_PLAIN_WEB_ADDRESS = re.compile(rf"https?://{_HOST}([/?].*)?", re.ASCII)
_PLAIN_DATABASE = re.compile(
    rf"(postgresql|mysql|mariadb|mssql|oracle|hana)(\+\w+)?://[\w.-]+@{_HOST}/[\w.-]+", re.ASCII
)
_NOT_PLAIN = (
    "from the browser, write a database like postgresql+psycopg://reader@db.example.com/cmms, and name the variable"
    " that holds its password. For an SQLite file, ODBC, options after a ? or no password, whoever runs riskmon puts"
    " the whole address in a variable, and allows that with `serve --allow-env`."
)

Faults = Iterator[tuple[Location, str]]


@dataclass(frozen=True)
class Allowed:
    """What whoever runs the server lets the browser name."""

    hosts: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()


def checked_model(folder: Path, text: str, trusted: str, allowed: Allowed) -> Model:
    """The model of a text from the browser. It may keep whatever the `trusted` text, from the folder, names.

    Nothing that it names is opened until all of it is known to be allowed. Raises InputError with faults by line.
    """
    new, old = data_of(text), data_of(trusted) if trusted else {}
    if faults := [*_file_faults(folder, new, old), *_feed_faults(new, old, allowed), *_alert_faults(new, old, allowed)]:
        document = Document(text, SITE_FILE)
        raise InputError(*(document.problem(*each) for each in faults))
    return Model(with_named_files(folder, text), SITE_FILE)


def _files(data: Data) -> Iterator[tuple[Location, Any]]:
    yield from ((("include",), name) for name in listed(data.get("include")))
    yield from side_files(data)
    for position, feed in enumerate(listed(data.get("feeds"))):
        yield ("feeds", position, "path"), section(feed).get("path")


def _file_faults(folder: Path, new: Data, old: Data) -> Faults:
    known = [(place[0], name) for place, name in _files(old)]
    for place, name in _files(new):
        if isinstance(name, str) and (place[0], name) not in known and not _is_within(folder, name):
            yield place, f"'{name}' is outside the site's folder. From the browser, name only files within it."


def _is_within(folder: Path, name: str) -> bool:
    name, home = name.replace("\\", "/"), folder.resolve()
    if re.search(r"^/|:|\0|(^|/)[. ]{2,}(/|$)", name):
        return False
    try:
        return all(each.resolve().is_relative_to(home) for each in [folder / name, *folder.glob(name)])
    except (OSError, ValueError):
        return False


def _feed_faults(new: Data, old: Data, allowed: Allowed) -> Faults:
    """A changed server is checked whole, so that a secret that it has cannot be sent to another host."""
    known = [item for feed in listed(old.get("feeds")) for item in section(feed).items()]
    for position, feed in enumerate(listed(new.get("feeds"))):
        for key, value in (item for item in section(feed).items() if item not in known):
            yield from server_faults(("feeds", position, key), value, allowed)


def server_faults(place: Location, value: object, allowed: Allowed) -> Faults:
    """What the browser may not name in one key of a feed.

    A pull never follows a redirect or a link to another origin, and no key of a feed names a certificate.
    """
    keys = section(value)
    if place[-1] == "sql":
        yield from _database_faults(place, keys, allowed)
    elif place[-1] in _WEB_SERVICES:
        for holder, at in ((keys, place), (section(keys, "auth"), (*place, "auth"))):
            for key, each in holder.items():
                yield from _name_faults((*at, key), each, allowed)
        if "host" in map(str.lower, section(keys, "headers")):
            yield (*place, "headers"), "`Host` names another host, so only whoever runs riskmon can set it."
    elif place[-1] == "token_env":
        yield from _name_faults(place, value, allowed)


def _database_faults(place: Location, keys: Data, allowed: Allowed) -> Faults:
    """A driver's options can name files and other hosts, and with no password it signs in as riskmon itself.

    An SQLite file in the site's folder can be riskmon's own store.
    """
    for key, value in keys.items():
        if key != "url":
            yield from _name_faults((*place, key), value, allowed)
        elif (plain := _PLAIN_DATABASE.fullmatch(str(value))) and keys.get("password_env"):
            yield from _name_faults((*place, "host"), plain["host"], allowed)
        else:
            yield (*place, key), _NOT_PLAIN


def _alert_faults(new: Data, old: Data, allowed: Allowed) -> Faults:
    """A changed channel is checked whole, so that a secret that it has cannot be sent to another host."""
    for name, channel in section(new, "alerts", "channels").items():
        if channel not in section(old, "alerts", "channels").values():
            for key, value in section(channel).items():
                yield from _name_faults(("alerts", "channels", name, key), value, allowed)
    for key, value in section(new, "alerts").items():
        if value != section(old, "alerts").get(key):
            yield from _name_faults(("alerts", key), value, allowed)


def _name_faults(place: Location, value: object, allowed: Allowed) -> Faults:
    key, advice = str(place[-1]), "is not allowed here. Whoever runs riskmon can allow it, with `serve"
    hosts = [each.lower() for each in allowed.hosts if each]
    if key.endswith("_env") and value not in allowed.variables:
        yield place, f"the variable '{value}' {advice} --allow-env`."
    elif (key == "host" or key.endswith("url")) and (host := _host(key, str(value))) not in hosts:
        named = f"the host '{host}'" if host else "this address"  # whose rest may hold a secret
        yield place, f"{named} {advice} --allow-host`."


def _host(key: str, value: str) -> str:
    if key == "host":
        return value.lower()
    found = _PLAIN_WEB_ADDRESS.fullmatch(value)
    return found["host"].lower() if found else ""
