"""A site as the store has it, or had it at the end of a day."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.ingest.folder import SITE_FILE, load_model
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Question
from riskmon.monitor.risk.model import Model
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.judging import read_case, recall_case
from riskmon.monitor.store.models import Version, latest_version, site_in
from riskmon.monitor.store.tables import pulls


@dataclass(frozen=True)
class Recalled:
    model: Model
    version: Version
    feeds: list[FeedState]
    question: Question | None
    changes: list[Any]  # the `id`, `first_at`, `how` and `remark` of each entry that changed a feed's rows
    approvals: Sequence[Approval]


def recall(store: Store, folder: Path, known_on: date | None = None) -> Recalled:
    """The last good model of the site in a folder, and its feeds as they were last pulled."""
    with store.reading() as connection:
        site_id = site_in(connection, folder) or load_model(folder).site.id
        version = latest_version(connection, site_id)
        if version is None:
            raise InputError(Problem(store.name, 0, f"it holds no site '{site_id}'. `riskmon run` stores one."))
        model, before = Model(version.files, str(folder / SITE_FILE)), None
        while known_on:  # again, if the model of that time has a day that ends sooner
            calendar = Calendar(model.site.timezone)
            before = calendar.start_of(known_on.toordinal() + 1)
            if version.learned_at < before:
                break
            if (version := latest_version(connection, site_id, before)) is None:
                message = f"nothing was known of '{site_id}' on {known_on}: it was first stored later."
                raise InputError(Problem(store.name, 0, message))
            model = Model(version.files, str(folder / SITE_FILE))
        case = (
            read_case(connection, model, version, time.time(), {})
            if before is None
            else recall_case(connection, model, version, before)
        )
        query = sa.select(*pulls.c["id", "first_at", "how", "remark"]).order_by(pulls.c.id)
        query = query.where(pulls.c.news, pulls.c.feed_id.in_(case.states))
        changes = list(connection.execute(query if before is None else query.where(pulls.c.first_at < before)))
    verdict = case.verdict() if before is None else case.as_stored()
    return Recalled(
        verdict.basis.model, version, list(verdict.basis.feeds), verdict.question, changes, case.latest.approvals
    )
