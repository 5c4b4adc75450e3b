"""A site that is being set up: the files that were brought, and the answers given so far.

Its site file is worked out afresh from those, so any step can be done again. It is written only on going live, and
until then nothing watches or judges the folder.
"""

import hashlib
import json
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from riskmon.connectors.files import Content
from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.common.saving import write_whole
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.editing.comparing import faults_in_words
from riskmon.monitor.editing.confinement import Allowed, checked_model
from riskmon.monitor.editing.exports import Export
from riskmon.monitor.editing.rewriting import Data, data_of, rewritten
from riskmon.monitor.editing.tag_matches import TagSurvey, set_tags, tags_with, targets_in
from riskmon.monitor.editing.templates import make_voted_trip, votings
from riskmon.monitor.evidence.merging import merge
from riskmon.monitor.evidence.rows import Reading
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.fields import GAP
from riskmon.monitor.worksheets.importing import FEEDS, Imported, site_from_worksheet, weights_of, worksheet_columns

ANSWERS = "setup.json"
TEMPLATES = {
    "tank-overfill": "Tank overfill",
    "pressure-vessel": "Pressure vessel",
    "loading-hose": "Loading hose",
    "nothing": "Nothing: one cause, one safeguard and one consequence",
}

_changing = threading.Lock()


@dataclass(frozen=True)
class Gap:
    """A number that the worksheet lacks."""

    place: tuple[str, ...]
    of: str
    advice: str
    rows: list[str]

    @property
    def key(self) -> str:
        """It holds the rows, since an id can pass to another entry when a weight or a column changes."""
        return f"{self.place[-1]} of {self.place[-2]}, {' '.join(self.rows)}"


class Setup:
    """One state of the answers. Whatever follows from them raises InputError while they are wrong or too few."""

    def __init__(self, folder: Path, written: str, allowed: Allowed) -> None:
        self.folder, self.written, self.allowed = folder, written, allowed
        self.id, self.answers = folder.name, json.loads(written)

    @property
    def name(self) -> str:
        return str(self.answers["site"]["name"])

    def changed(self, change: Callable[[Data], object]) -> "Setup":
        """The set-up with its answers changed. Nothing is saved."""
        answers = json.loads(self.written)
        change(answers)
        return _setup(self.folder, json.dumps(answers, indent=1), self.allowed)

    def save(self, after: "Setup | None") -> None:
        """Save these answers in place of those that they were made from."""
        with _changing:
            now = read_setup(self.folder, self.allowed)
            if (now and now.written) != (after and after.written):
                raise refusal("someone else has just changed this set-up. Look at it again.")
            write_whole(self.folder / ANSWERS, self.written.encode())

    def keep(self, within: str, name: str, content: bytes) -> tuple[str, str]:
        """Keep a file that was brought. Gives its path from the folder, and a mark of its content."""
        write_whole(self.folder / (path := kept_path(within, name)), content)
        return path, hashlib.sha256(content).hexdigest()[:12]

    def discard(self) -> None:
        """Remove the answers and the copies of what was brought. Any other file in the folder stays."""
        brought = [*self.answers["exports"], *(self.answers["worksheet"] or [])[:1]]
        with _changing:
            if (self.folder / SITE_FILE).exists():
                raise refusal("this site is live already.")
            try:
                for path in (*brought, ANSWERS):
                    (self.folder / path).unlink(missing_ok=True)
            except OSError as error:
                raise refusal(f"{path} cannot be removed: {error.strerror}.") from None
            for folder in (self.folder / "exports", self.folder / "worksheet", self.folder):
                with suppress(OSError):
                    folder.rmdir()

    @property
    def worksheet(self) -> Path:
        if not self.answers["worksheet"]:
            raise refusal("bring a worksheet first, or choose a template.")
        return self.folder / str(self.answers["worksheet"][0])

    @cached_property
    def columns(self) -> dict[str, str]:
        """What each column of the worksheet is taken for."""
        with _in_the_browsers_words(self.worksheet):
            return worksheet_columns(self.worksheet, self.answers["columns"])

    @cached_property
    def imported(self) -> Imported:
        start, weights = date.fromisoformat(self.answers["site"]["start"]), weights_of(self.answers["weights"])
        with _in_the_browsers_words(self.worksheet):
            return site_from_worksheet(self.worksheet, self.id, start, None, self.answers["columns"], "", weights)

    @cached_property
    def gaps(self) -> list[Gap]:
        """Those that no class of severity fills."""
        document = self.imported.document
        places = (
            place for place, value in _leaves(data_of(self.imported.text)) if value == GAP and place[-1] != "name"
        )
        return [
            Gap(place, each["of"], each["advice"], each["rows"])
            for place, each in zip(places, document["needed"], strict=False)
            if not (
                each["key"] == "severity"
                and any(f"'{name}', which is a class" in each["advice"] for name in document["classes"])
            )
        ]

    @cached_property
    def voted(self) -> dict[str, tuple[int, int]]:
        """The safeguards whose names give a voting."""
        return votings(data_of(self.imported.text))

    @cached_property
    def exports(self) -> dict[str, Export]:
        """Those whose files are still in the folder."""
        return {
            path: _export(file, path, json.dumps(answers), file.stat().st_mtime)
            for path, answers in self.answers["exports"].items()
            if (file := self.folder / path).is_file()
        }

    @property
    def settled(self) -> list[Export]:
        return [each for each in self.exports.values() if not each.unsettled]

    @cached_property
    def model(self) -> Model:
        data = data_of(self.imported.text)
        for gap in self.gaps:
            holder = data
            for step in gap.place[:-1]:
                holder = holder[step]
            holder[gap.place[-1]] = self.answers["figures"].get(gap.key) or GAP
        if any(value == GAP and place[-1] != "name" for place, value in _leaves(data)):
            raise refusal("some numbers are still needed. Give them in step 2.")
        if self.voted and self.gaps:  # a figure must be sound before it is shared out
            self._checked(self.imported.text, data)
        for id_, voting in self.voted.items() if self.answers["vote"] else ():
            make_voted_trip(data, id_, *voting)
        set_tags(data, self.answers["tags"])
        brought = [each.arriving for each in self.settled]
        data["feeds"] = brought + [each for each in data["feeds"] if all(each["kind"] != b["kind"] for b in brought)]
        first = {key: data[key] for key in ("format", "id")} | self.answers["site"] | {"tag_matching": "loose"}
        rest = {key: data[key] for key in ("barriers", "gates", "bowties", "feeds") if key in data}
        wanted = first | rest | ({"alerts": self.answers["alerts"]} if self.answers["alerts"] else {})
        text = re.sub(r"(?m)^# (timezone|limits): .*\n", "", self.imported.text)
        return self._checked(text, wanted)

    def _checked(self, text: str, data: Data) -> Model:
        with faults_in_words(data):
            return checked_model(self.folder, rewritten(text, data), "", self.allowed)

    @cached_property
    def feeds(self) -> list[FeedState]:
        """The exports' rows, as the site would read them."""
        site, states = self.model.site, []
        for each in self.settled:
            assert isinstance(each.reading, Reading)
            at = each.content.modified
            states.append(FeedState(Feed.model_validate(each.feed), merge(site, each.kind, [each.reading]), at, at))
        return states

    @cached_property
    def survey(self) -> TagSurvey:
        described = {target: text for each in self.settled for target, text in each.descriptions.items()}
        return TagSurvey(self.model.site, targets_in(self.feeds, described))

    @cached_property
    def with_proposals(self) -> "Setup":
        """The set-up with every proposed match of tags accepted."""
        tags = tags_with(self.model.site, ((each.part, each.tag) for each in self.survey.proposed))
        return self.changed(lambda answers: answers["tags"].update(tags))

    def write_site(self) -> None:
        """Write the site file last, since that is what makes the folder a site."""
        if waiting := [path for path, each in self.exports.items() if each.unsettled]:
            raise refusal(f"{Path(waiting[0]).name} is not read yet. Finish it in step 3, or remove it.")
        with _changing:
            if (self.folder / SITE_FILE).exists():
                raise refusal("this site is live already.")
            for name in {f"{kind}.csv" for kind in FEEDS} & {feed.path for feed in self.model.site.feeds}:
                write_whole(self.folder / name, (CONFIG / "starter" / name).read_bytes())
            write_whole(self.folder / SITE_FILE, self.model.files.text.encode())
            with suppress(OSError):
                (self.folder / ANSWERS).unlink()


def new_setup(folder: Path, name: str, start: date, allowed: Allowed) -> Setup:
    site = {"name": name, "start": start.isoformat()}
    blank: Data = {key: {} for key in ("columns", "weights", "figures", "exports", "tags", "alerts")}
    return Setup(folder, json.dumps({"site": site, "worksheet": None, "vote": True} | blank, indent=1), allowed)


def read_setup(folder: Path, allowed: Allowed) -> Setup | None:
    try:
        is_live = (folder / SITE_FILE).exists()
        return None if is_live else _setup(folder, (folder / ANSWERS).read_text(encoding="utf-8"), allowed)
    except (OSError, ValueError):
        return None


def kept_path(within: str, name: str) -> str:
    plain = re.sub(r"[^\w.-]+", "-", re.split(r"[/\\]", name)[-1])[-80:].strip(".-")
    return f"{within}/{plain or 'file'}"


def check_worksheet(name: str, content: bytes) -> None:
    """Raise InputError for a file in which no table can be found, before it replaces anything."""
    with TemporaryDirectory() as folder:
        write_whole(file := Path(folder, kept_path("worksheet", name)), content)
        with _in_the_browsers_words(file):
            worksheet_columns(file, {})


@contextmanager
def _in_the_browsers_words(worksheet: Path) -> Iterator[None]:
    """A worksheet's faults without the server's folder, and without advice on the command's options."""
    try:
        yield
    except InputError as error:
        said = str(error).replace(f"{worksheet.parent}{os.sep}", "")
        raise refusal(re.sub(r'(, as in|, with) --column "[^"]*"( for any other)?', "", said)) from None


def error_of(work: Callable[[], object]) -> InputError | None:
    try:
        work()
    except InputError as error:
        return error
    return None


_setup = lru_cache(maxsize=4)(Setup)


@lru_cache(maxsize=8)
def _export(file: Path, path: str, answers: str, modified: float) -> Export:
    return Export(Content(path, file.read_bytes(), modified), json.loads(answers))


def _leaves(data: Data, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in data.items():
        yield from _leaves(value, (*above, key)) if isinstance(value, dict) else [((*above, key), value)]
