"""A site as the store has it."""

from pathlib import Path

from monitor.errors import InputError, Problem
from monitor.folder import SITE_FILE, load_model
from monitor.risk.model import Model
from monitor.sources import FeedState
from monitor.store.database import Store
from monitor.store.models import latest_version, site_in
from monitor.store.pulls import feed_state


def recall(store: Store, folder: Path) -> tuple[Model, list[FeedState]]:
    """The last good model of the site in a folder, and its feeds as they were last pulled."""
    with store.reading() as connection:
        site_id = site_in(connection, folder) or load_model(folder).site.id
        version = latest_version(connection, site_id)
        if version is None:
            raise InputError(Problem(store.name, 0, f"it holds no site '{site_id}'. `riskmon run` stores one."))
        model = Model(version.files, str(folder / SITE_FILE))
        return model, [feed_state(connection, *each) for each in zip(version.feed_ids, model.site.feeds, strict=True)]
