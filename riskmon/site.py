"""A site, for programs and notebooks."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.ingest.folder import load_model, read_site_files, site_folder
from riskmon.monitor.ingest.sources import FeedState, read_feeds
from riskmon.monitor.results.question import Question
from riskmon.monitor.results.snapshot import Snapshot, take_snapshot
from riskmon.monitor.results.summary import people_summary, summary, with_warnings
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.fields import iso_day

if TYPE_CHECKING:
    from riskmon.monitor.store.recall import Recalled

When = date | str | None


@dataclass(frozen=True)
class Known:
    """A model and its feeds, from the site's folder or from the store."""

    model: Model
    feeds: Sequence[FeedState]
    known_on: date | None = None
    site_file_changed: bool = False
    question: Question | None = None
    approvals: Sequence[Approval] = ()

    def snapshot(self, on: When = None) -> Snapshot:
        day = _day(on) or self.known_on
        moment = Calendar(self.model.site.timezone).end_of(day.toordinal()) if day else time.time()
        return self.at(moment)

    def at(self, moment: float) -> Snapshot:
        snapshot = take_snapshot(self.model, self.feeds, moment, self.approvals)
        return replace(snapshot, site_file_changed=self.site_file_changed, question=self.question)


class Site:
    """A site with its evidence as it was when loaded. Get one from `riskmon.load`.

    `on` and `to` are a date or its ISO text, and mean the end of that local day. Left out, they mean now.
    """

    def __init__(self, known: Known) -> None:
        self._known = known

    def evaluate(self, on: When = None) -> dict[str, Any]:
        """The document that `riskmon evaluate --json` prints."""
        return summary(self._snapshot(on))

    def trend(self, to: When = None) -> pd.DataFrame:
        """Operating risk, its peak and the peak's status, for each day from the site's start."""
        return self._snapshot(to).results.trend

    def barriers(self, on: When = None) -> pd.DataFrame:
        """Each barrier's condition and ratings, the highest RBR first."""
        return self._snapshot(on).results.barriers

    def boxes(self, on: When = None) -> pd.DataFrame:
        """Each management box's state and importance."""
        return self._snapshot(on).results.boxes

    def consequences(self, on: When = None) -> dict[str, Any]:
        """The document that `riskmon consequences --json` prints. Raises InputError if the site has no releases."""
        return people_summary(self._snapshot(on))

    def studies(self, on: When = None) -> dict[str, Any]:
        """The documents of `tram`, `sqp`, `pipework`, `causes`, `corrosion` and `irma`, each under that key."""
        from riskmon.monitor.studies.documents import studies_document

        snapshot = self._snapshot(on)
        return with_warnings(studies_document(snapshot.results), snapshot)

    def _snapshot(self, on: When) -> Snapshot:
        return self._known.snapshot(on)


def load(path: str | PathLike[str], db: str | None = None, known_on: When = None) -> Site:
    """Read a site's folder and its feeds, or with `db` what that store holds for it. Raises InputError.

    `known_on` takes only what the store had learned by the end of that day, which then stands for now.
    """
    return Site(read_known(Path(path), db, known_on))


def read_known(path: Path, db: str | None = None, known_on: When = None) -> Known:
    folder = site_folder(path)
    if db is None:
        if known_on is not None:
            raise refusal("only the store knows what was known on a day. Name it with `--db`.")
        model = load_model(folder)
        return Known(model, read_feeds(folder, model.site, time.time()))
    return read_stored(folder, db, known_on)[0]


def read_stored(folder: Path, db: str, known_on: When) -> tuple[Known, "Recalled"]:
    from riskmon.monitor.store.database import Store
    from riskmon.monitor.store.recall import recall

    day = _day(known_on)
    with closing(Store(db, create=False)) as store:
        recalled = recall(store, folder, day)
    try:
        changed = read_site_files(folder) != recalled.version.files
    except InputError:
        changed = True
    return Known(recalled.model, recalled.feeds, day, changed, recalled.question, recalled.approvals), recalled


def _day(when: When) -> date | None:
    try:
        return None if when is None else iso_day(date.isoformat(when) if isinstance(when, date) else when)
    except ValueError as error:
        raise refusal(str(error)) from None
