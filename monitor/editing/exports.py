"""An export that is being set up as a feed: its columns, and what the words in them mean."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from riskmon.connectors.files import Content, to_table
from riskmon.connectors.table import SourceError, Table
from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.editing.confinement import Allowed
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.editing.server_feed import from_server, server_keys
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.reading import expectation, read_table
from riskmon.monitor.evidence.rows import Reading
from riskmon.monitor.evidence.status import has_code
from riskmon.monitor.guard.site_data import listed
from riskmon.monitor.ingest.mapping import names
from riskmon.monitor.ingest.mapping.columns import Column, columns_of, named
from riskmon.monitor.ingest.mapping.guess import guess_feed, table_of
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.vocabulary import fold

TYPE, STATUS = "order type", "status"  # columns of work orders that choose and close rows, and fill none of ours
BLANK = "blank"
UPLOADED, SERVED = "upload", "server"  # how an export will arrive, if not in the folder
MEANINGS = {
    TYPE: {"keep": "Inspections", "drop": "Other work"},
    STATUS: {"open": "Open", "done": "Done", "cancelled": "Cancelled"},
    "result": {
        "pass": "Passed",
        "fail": "Failed, and out until restored",
        "repaired": "Failed, and repaired at once",
        "cancelled": "Cancelled",
        BLANK: "Not a result",
    },
    "outcome": {"worked": "Worked", "failed": "Failed", "spurious": "Spurious"},
    "tier": {**{tier: f"Tier {tier}" for tier in "1234"}, "near miss": "Near miss"},
}
MOST_WORDS = 40

_JUDGES = re.compile(r"(?i)status|condition|finding")
_DESCRIBES = re.compile(r"(?i)descr|text|title|beschreib|bezeichn")


def first_answers(content: Content, kind: str) -> Data:
    """What can be guessed of an export, as the answers that an `Export` takes."""
    feed = guess_feed(content, {"path": content.name} | ({"kind": kind} if kind else {}), None).feed
    columns = {name: listed(headers) for name, headers in feed.get("columns", {}).items() if headers}
    if feed["kind"] == "inspections":
        types = named(columns_of(table_of(content, {})), names.ORDER_TYPE)
        columns |= {TYPE: [types[0].header]} if types else {}
        columns |= {STATUS: [feed["status"]["column"]]} if "status" in feed else {}
        taken = [header for headers in columns.values() for header in headers]
        for each in columns_of(table_of(content, {})):  # a second status often holds the verdict
            if each.header not in taken and _JUDGES.search(each.header) and 1 < len(each.words) <= 8:
                columns.setdefault("result", [each.header])
    return {"kind": feed["kind"], "columns": columns, "words": {}, "dates": feed.get("dates", "")}


@dataclass(frozen=True)
class Export:
    content: Content  # under its path from the site's folder
    answers: Mapping[str, Any]  # kind, columns, words, dates; and once confirmed, arrives, stale_after and server

    @property
    def kind(self) -> str:
        return str(self.answers["kind"])

    @property
    def roles(self) -> list[str]:
        """What a column can be taken for."""
        return [*KINDS[self.kind].names, *([TYPE, STATUS] if self.kind == "inspections" else [])]

    @cached_property
    def table(self) -> Table:
        return table_of(self.content, {})

    @cached_property
    def _columns(self) -> list[Column]:
        return columns_of(self.table)

    def header(self, role: str) -> str:
        return str(next(iter(self.answers["columns"].get(role, [])), ""))

    @cached_property
    def words(self) -> dict[str, dict[str, str]]:
        """By role, each different word in its column with its meaning: as given, else as guessed, else blank."""
        found, columns = {}, {each.header: each for each in self._columns}
        for role in (each for each in MEANINGS if self.header(each) in columns and self.header(each)):
            given = self.answers["words"].get(f"{role}: {self.header(role)}", {})
            words = {fold(word): " ".join(word.split()) for word in columns[self.header(role)].words}.values()
            found[role] = {word: given.get(word) or _guessed(role, word) for word in list(words)[: MOST_WORDS + 1]}
        return found

    def rows_with(self, role: str) -> Counter[str]:
        """By each folded word in a role's column, how many rows have it."""
        return Counter(fold(cell) for each in self._columns if each.header == self.header(role) for cell in each.cells)

    @property
    def unsettled(self) -> list[str]:
        """What must still be said before this can be a feed."""
        found = [f"Choose the column for {role}." for role in KINDS[self.kind].required if not self.header(role)]
        for role, words in self.words.items():
            if len(words) > MOST_WORDS:
                found.append(f"'{self.header(role)}' has over {MOST_WORDS} different words. Choose another {role}.")
            elif not all(words.values()):
                found.append(f"Say what each word of '{self.header(role)}' means.")
            elif (wanted := {TYPE: "keep", STATUS: "done"}.get(role)) and wanted not in words.values():
                found.append(
                    f"No word of '{self.header(role)}' means {MEANINGS[role][wanted]}. Choose one, or no column."
                )
        if not found and isinstance(self.reading, InputError):
            found.append(str(self.reading))
        if self.answers.get("arrives") == SERVED and "server" not in self.answers:
            found.append("Say where the server is.")
        return found or ["Confirm how it is read."] * ("arrives" not in self.answers)

    @property
    def feed(self) -> Data:
        """Its block for the site file, reading the file that was brought."""
        chosen = {name: self.answers["columns"].get(name) for name in KINDS[self.kind].names}
        in_file = set(map(fold, self.table.header))
        columns = {name: (each[0] if len(each) == 1 else each) if each else "" for name, each in chosen.items()}
        feed: Data = {"kind": self.kind, "path": self.content.name}
        feed["columns"] = {name: each for name, each in columns.items() if each or name in in_file}
        for role, words in self.words.items():
            if role == TYPE:
                feed["where"] = {self.header(role): [word for word, meant in words.items() if meant == "keep"]}
            elif role == STATUS:
                feed["status"] = {"column": self.header(role)} | _status_codes(words)
            elif own := {word: meant.replace(BLANK, "") for word, meant in words.items() if fold(word) != meant}:
                feed.setdefault("values", {})[role] = own
        return feed | {key: self.answers[key] for key in ("dates", "stale_after") if self.answers.get(key)}

    @property
    def arriving(self) -> Data:
        """Its block for the site file, as it will arrive from now on."""
        if (way := self.answers["arrives"]) not in (UPLOADED, SERVED):
            return self.feed
        source = server_keys(self.answers["server"]) if way == SERVED else {"push": "true"}
        rest = {key: value for key, value in self.feed.items() if key != "path"}
        return {"kind": self.kind, "name": Path(self.content.name).stem} | source | rest

    def served(self, server: Mapping[str, str], folder: Path, allowed: Allowed) -> "Export":
        """The export with the rows that a server gives now. If their headings differ, its columns are guessed anew."""
        feed = {"kind": self.kind, "columns": self.feed["columns"]} | server_keys(server)
        if not (content := from_server(self.content, feed, folder, allowed)):
            raise refusal("the server answers, but with no rows, so its columns cannot be checked. Ask it for some.")
        chosen = {header for headers in self.answers["columns"].values() for header in headers}
        guessed = first_answers(content, self.kind)
        anew = {} if chosen <= set(table_of(content, {}).header) else {"columns": guessed["columns"]}
        dates = guessed["dates"] or self.answers["dates"]
        return Export(content, {**self.answers, **anew, "dates": dates, "server": dict(server)})

    @cached_property
    def reading(self) -> Reading | InputError:
        try:
            feed = Feed.model_validate(self.feed)
            return read_table(to_table(self.content.data, expectation(None, feed)), feed, self.content.name)
        except ValidationError as error:
            return InputError(Problem(self.content.name, 0, error.errors()[0]["msg"]))
        except SourceError as error:
            said = re.sub(r"Add `dates: .*", "Choose what its dates are like.", str(error))
            return InputError(Problem(self.content.name, error.line, said))

    @property
    def descriptions(self) -> dict[str, str]:
        """By target, what its rows say of it. Words that hold a number come first, as they may hold a tag."""
        columns = {each.header: each.cells for each in self._columns}
        texts = next((cells for header, cells in columns.items() if _DESCRIBES.search(header)), [])
        pairs = zip(columns.get(self.header("target"), []), texts, strict=False)
        return {target.strip(): text for target, text in sorted(pairs, key=lambda pair: any(map(str.isdigit, pair[1])))}


def _holds(word: str, codes: list[str]) -> bool:
    return bool(has_code(np.array([word], object), codes)[0])


def _guessed(role: str, word: str) -> str:
    if role == STATUS:
        known = {"cancelled": names.CANCELLED_STATUSES, "done": names.DONE_STATUSES}
        return next((meant for meant, codes in known.items() if _holds(word, list(codes))), "open")
    return (
        fold(word)
        if role != TYPE and fold(word) in MEANINGS[role]
        else names.OUR_WORDS.get(role, {}).get(fold(word), "")
    )


def _status_codes(words: Mapping[str, str]) -> dict[str, list[str]]:
    """Known codes where they say the same as the answers, since they also fit a mix of statuses not yet seen."""
    found = {}
    for meant, known in (("done", names.DONE_STATUSES), ("cancelled", names.CANCELLED_STATUSES)):
        seen = {code for code in (*names.DONE_STATUSES, *known) if any(_holds(word, [code]) for word in words)}
        seen |= {code for family in names.FAMILIES if seen.intersection(family) for code in family}
        rivals = [word for word, other in words.items() if other not in (meant, "cancelled")]
        codes = [code for code in known if code in seen and not any(_holds(word, [code]) for word in rivals)]
        found[meant] = codes + [w for w, own in words.items() if own == meant and not (codes and _holds(w, codes))]
    return {meant: codes for meant, codes in found.items() if codes}
