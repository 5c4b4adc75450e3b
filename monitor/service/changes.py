"""Management of change: what a draft would do to a live site, and putting an approved one in force."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import sqlalchemy as sa

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.common.saving import is_writable, write_whole
from riskmon.monitor.editing.comparing import changes_in_words, merged
from riskmon.monitor.editing.confinement import Allowed, checked_model
from riskmon.monitor.editing.matched_since import matched_since
from riskmon.monitor.ingest.folder import SITE_FILE, read_site_text
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Restatement
from riskmon.monitor.results.snapshot import Results, take_snapshot
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service.cycle import SiteMonitor
from riskmon.monitor.store import drafts, models, restatements
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.drafts import ModelDraft


@dataclass(frozen=True)
class Change:
    """A draft, carried over to the site file as that now is."""

    draft: ModelDraft
    current: str
    model: Model
    words: Sequence[str]
    unconfirmed: Sequence[Restatement]  # edits made in the file itself, which approval confirms as well


def model_of(monitor: SiteMonitor, text: str, allowed: Allowed) -> Model:
    """The model of a text from the browser. Raises InputError with its faults by line."""
    assert monitor.site_file.model
    model = _model(monitor.folder, text, monitor.site_file.model, allowed)
    if model.site.id != monitor.site_file.site_id:
        raise refusal("a site's `id` holds its history, so it cannot be changed. Change its `name`.")
    return model


@lru_cache(maxsize=4)
def _model(folder: Path, text: str, latest: Model, allowed: Allowed) -> Model:
    return latest if text == latest.files.text else checked_model(folder, text, latest.files.text, allowed)


def change_of(connection: sa.Connection, monitor: SiteMonitor, draft: ModelDraft, allowed: Allowed) -> Change:
    assert monitor.site_file.model
    current = read_site_text(monitor.folder)
    model = model_of(monitor, merged(draft.base, draft.text, current), allowed)
    unconfirmed = [each for each in restatements.standing(connection, draft.site_id) if each.of_model]
    return Change(draft, current, model, changes_in_words(monitor.site_file.model.files, model.files), unconfirmed)


def results_under(before: Results, model: Model, monitor: SiteMonitor) -> Results:
    """The same moment under another model, with the rows in use of each kind of feed that it still has.

    Rows that are rejected now count too, if the model matches their tags.
    """
    if model is before.model:
        return before
    assert monitor.snapshot
    free, kept = list(model.site.feeds), []
    for state in sorted(monitor.snapshot.feeds, key=lambda state: state.feed not in free):
        if feed := next((f for f in sorted(free, key=lambda f: f != state.feed) if f.kind == state.feed.kind), None):
            free.remove(feed)
            kept.append(replace(state, feed=feed))
            if len((matched := matched_since(model.site, state, state.reading.rejected)).rows):
                kept.append(FeedState(feed, matched, state.pulled_at, state.modified_at))
    return take_snapshot(model, kept, before.moment, before.evidence.approvals).results


def why_unwritable(monitor: SiteMonitor) -> str:
    if not is_writable(monitor.folder / SITE_FILE):
        return "The site's folder is read-only. Download the file, and put it there in the way that you usually do."
    return "" if monitor.leading else "Another instance leads this site, and only that one can change its file."


def put_in_force(
    monitor: SiteMonitor,
    writing: Callable[[], AbstractContextManager[LoggedWrite]],
    approved: Callable[[sa.Connection], tuple[Change, str]],
) -> None:
    """Write a change to the site file, and store it as confirmed. `approved` gives it with its approval, or raises.

    A kill between the two leaves a whole file, which then counts as an edit made there, and the draft still open.
    """
    if reason := why_unwritable(monitor):
        raise refusal(reason)
    file, replaced = monitor.folder / SITE_FILE, None
    with monitor.paused():
        try:
            with writing() as write:
                change, approval = approved(write.connection)
                if change.model.files.text == change.current:
                    raise refusal("this draft changes nothing in the site file. Discard it.")
                version = models.adopt(write.connection, change.model, monitor.folder, write.at)
                restatements.confirm_model(write, change.draft.site_id, version.id)
                drafts.close(write, change.draft, approval, version.id)
                before = file.read_bytes()
                write_whole(file, change.model.files.text.encode())
                replaced = before
        except Exception:
            if replaced is not None:
                write_whole(file, replaced)
            raise
