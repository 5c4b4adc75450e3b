"""A site, for programs and notebooks."""

import time
from collections.abc import Sequence
from contextlib import closing
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from monitor.errors import InputError, Problem
from monitor.evidence.calendar import Calendar
from monitor.folder import load_model, site_folder
from monitor.risk.model import Model
from monitor.site.fields import iso_day
from monitor.snapshot import Snapshot, take_snapshot
from monitor.sources import FeedState, read_feeds
from monitor.summary import summary

When = date | str | None


class Site:
    """A site with its evidence as it was when loaded. Get one from `riskmon.load`.

    `on` and `to` are a date or its ISO text, and mean the end of that local day. Left out, they mean now.
    """

    def __init__(self, model: Model, feeds: Sequence[FeedState]) -> None:
        self._model, self._feeds = model, feeds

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

    def _snapshot(self, on: When) -> Snapshot:
        return snapshot_on(self._model, self._feeds, on)


def load(path: str | PathLike[str], db: str | None = None) -> Site:
    """Read a site's folder and its feeds, or with `db` what that store holds for it. Raises InputError."""
    return Site(*read_site(Path(path), db))


def read_site(path: Path, db: str | None) -> tuple[Model, list[FeedState]]:
    folder = site_folder(path)
    if db is None:
        model = load_model(folder)
        return model, read_feeds(folder, model.site, time.time())
    from monitor.store.database import Store
    from monitor.store.recall import recall

    with closing(Store(db, create=False)) as store:
        return recall(store, folder)


def snapshot_on(model: Model, feeds: Sequence[FeedState], on: When) -> Snapshot:
    if on is None:
        return take_snapshot(model, feeds, time.time())
    try:
        day = iso_day(date.isoformat(on) if isinstance(on, date) else on)
    except ValueError as error:
        raise InputError(Problem("", 0, str(error))) from None
    return take_snapshot(model, feeds, Calendar(model.site.timezone).end_of(day.toordinal()))
