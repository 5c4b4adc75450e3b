"""An export's columns and words as a form: the same for a new site, and for a further feed of a live one."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from dash import html

from riskmon.connectors.files import Content
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, badge, card, with_code
from riskmon.dashboards.shell.form import VERBATIM, Field, Lines, Submission, in_lines
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.editing.confinement import Allowed
from riskmon.monitor.editing.exports import MEANINGS, MOST_WORDS, SERVED, UPLOADED, Export, first_answers
from riskmon.monitor.editing.setup import kept_path
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.rows import Reading
from riskmon.monitor.service.intake import MOST_BYTES
from riskmon.monitor.site.vocabulary import fold

HOLDS = {kind: kind.capitalize() for kind in KINDS} | {
    "inspections": "Inspections and work orders",
    "impairments": "Bypasses and other outages",
}
_LABELS = {"target": "Tag", "id": "Row's number", "due": "Date due", "done": "Date done", "restored": "Date restored"}
_ORDERS = {"day-first": "31/01/2025", "month-first": "01/31/2025"}
_AGES = {"2 d": "Daily", "9 d": "Weekly", "35 d": "Monthly", "never": "At no fixed interval"}
_NO_SERVER = dict.fromkeys(("address", "query", "user", "secret"), "")
_LIKE = (
    "Like https://cmms.example.com/orders or postgresql+psycopg://reader@db.example.com/cmms, or the name of an"
    " allowed variable that holds a database's whole address."
)
_NO_HOSTS = "No host is allowed yet. Whoever runs riskmon allows one with: serve --allow-host HOST."

DROPPING: Lines = [
    [Field("kind", "It holds", "menu", options=HOLDS, prompt="Tell from its columns")],
    [Field("file", "Drop an export here, or click to choose it: CSV, Excel or JSON.", "file")],
]


def dropped(sent: Submission) -> Export:
    """The file from a form with the fields `DROPPING`, with all that can be guessed of it."""
    name, data = sent.file
    if (kind := sent.answers["kind"]) and kind not in KINDS:
        raise refusal("choose what it holds from the list.")
    content = Content(kept_path("exports", name), data, sent.view.now)
    try:
        return Export(content, first_answers(content, kind))
    except InputError as error:
        raise refusal(str(error).replace("with `--kind`", "in the menu, and drop it again")) from None


def read_so_far(export: Export) -> Child:
    if export.unsettled or not isinstance(export.reading, Reading):
        return badge("warning", "Not read yet")
    return f"{wording.count(len(export.reading.rows), 'row')} read, and {len(export.reading.rejected):,} rejected."


def reading_cards(view: View, export: Export, form: Child) -> list[Child]:
    read, found = export.reading, export.table
    sample = pd.DataFrame([dict(zip(found.header, row, strict=False)) for row in found.rows[:5]]).fillna("")
    taken = {header: _label(role) for role, headers in export.answers["columns"].items() for header in headers}
    columns = [Column(each, f"{each} → {taken[each]}" if each in taken else each) for each in map(str, sample) if each]
    notes = [each for each in export.unsettled if "arrives" in export.answers]
    if isinstance(read, Reading):
        notes += [*read.notes, *(f"Line {each.line} is rejected: {each.cause}" for each in read.rejected[:3])]
    return [
        card(
            f"The first rows of {Path(export.content.name).name}", table(view, "sample", sample, columns, empty="None.")
        ),
        card(
            f"How to read it: {HOLDS[export.kind].lower()}",
            html.Ul([html.Li(with_code(each)) for each in notes], className="banner") if notes else None,
            form,
        ),
    ]


def _label(role: str) -> str:
    return _LABELS.get(role, role.capitalize())


def _columns(export: Export) -> list[Field]:
    headers = [[each] for each in export.table.header if each]
    fields = []
    for role in export.roles:
        now = export.answers["columns"].get(role)
        options = {json.dumps(each): " + ".join(each) for each in [*headers, now] if each}
        label = _label(role) + " *" * (role in KINDS[export.kind].required)
        fields.append(Field(role, label, "menu", json.dumps(now) if now else "", options, prompt="No column"))
    return fields


def _word_fields(export: Export, role: str) -> Lines:
    rows = export.rows_with(role)

    def label(word: str) -> str:
        return f"{export.header(role)} {word} ({wording.count(rows[fold(word)], 'row')})"

    meanings = export.words[role].items()
    return [[Field(f"{role}: {word}", label(word), "buttons", meant, MEANINGS[role])] for word, meant in meanings]


def _server_fields(server: Mapping[str, str], allowed: Allowed) -> Lines:
    hosts = f"Allowed hosts: {', '.join(allowed.hosts)}." if allowed.hosts else _NO_HOSTS
    variables = {name: name for name in allowed.variables}
    return [
        [Field("address", "The server's address", value=server["address"], longest=2000, prompt=f"{_LIKE} {hosts}")],
        [
            Field(
                "secret",
                "Variable that holds its password or token",
                "menu",
                server["secret"],
                variables,
                prompt="None",
            ),
            Field("user", "For a web service: the user, if it asks for one", value=server["user"]),
        ],
        [Field(VERBATIM, "For a database: the SELECT query", "lines", server["query"])],
    ]


def mapping_fields(export: Export, folder: Path, allowed: Allowed) -> Lines:
    words = [
        line for role, own in export.words.items() if len(own) <= MOST_WORDS for line in _word_fields(export, role)
    ]
    ways = {
        "folder": f"Saved as {folder / export.content.name}",
        UPLOADED: "Uploaded on the Data screen",
        SERVED: "Read from a server",
    }
    given = export.answers
    return [
        *in_lines(
            [*_columns(export), Field("order", "Dates are like", "menu", given["dates"], _ORDERS, prompt="As found")]
        ),
        *words,
        [Field("arrives", "From now on it will be", "buttons", given.get("arrives", "folder"), ways, needed=True)],
        *(_server_fields(given.get("server", _NO_SERVER), allowed) if given.get("arrives") == SERVED else ()),
        [
            Field(
                "age",
                "It is renewed (riskmon warns if it is late)",
                "buttons",
                given.get("stale_after") or ("never" if "arrives" in given else "9 d"),
                _AGES,
                needed=True,
            )
        ],
    ]


def answered(export: Export, given: Mapping[str, str], folder: Path, allowed: Allowed) -> tuple[Export, str]:
    """An export as its `mapping_fields` were filled in, and what must still be looked at, or a blank.

    A server that is newly named is read, and its rows take the place of those that were dropped.
    """
    name = Path(export.content.name).name
    if given["arrives"] == UPLOADED and len(export.content.data) > MOST_BYTES:
        raise InputError(
            Problem(name, 0, f"an upload can be up to {MOST_BYTES >> 20} MB. Have it saved to the folder.")
        )
    words = {
        f"{role}: {export.header(role)}": {word: given.get(f"{role}: {word}", "") for word in own}
        for role, own in export.words.items()
    }
    mapped = {
        "columns": {role: json.loads(given[role]) for role in export.roles if given[role]},
        "words": export.answers["words"] | words,
        "dates": given["order"],
        "arrives": given["arrives"],
        "stale_after": given["age"].replace("never", ""),
    }
    after = Export(export.content, {**export.answers, **mapped})
    if given["arrives"] == SERVED and "address" in given:
        server = {key: given[key] for key in ("address", "user", "secret")} | {"query": given[VERBATIM].strip()}
        if server != export.answers.get("server"):
            after = after.served(server, folder, allowed)
            return (
                after,
                f"The server gave {wording.count(len(after.table.rows), 'row')}. Check how they are read, and save.",
            )
    unseen = any(after.header(role) != export.header(role) for role in after.words)
    return after, " ".join(after.unsettled) or "Check the meaning of its words." * unseen
