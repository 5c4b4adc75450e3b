"""What a figure rests on, and the same with some restatements undone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import pandas as pd

from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.guard.rows import rows_undone
from riskmon.monitor.guard.site_data import files_of, put, site_data
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Restatement
from riskmon.monitor.results.snapshot import Results, rows_of_kind
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.included import SiteFiles


@dataclass(frozen=True)
class Basis:
    model: Model
    feeds: Sequence[FeedState]
    moment: float
    dropped: Mapping[int, FeedState] = field(default_factory=dict)  # feeds that have left the site file, by id
    approvals: Sequence[Approval] = ()
    like: "Basis | None" = None  # one that differs only in some rows, and so lends the rest of its evidence

    @cached_property
    def evidence(self) -> Evidence:
        kinds = {state.feed.kind for state in self.feeds}
        if self.like:
            kinds = {new.feed.kind for new, old in zip(self.feeds, self.like.feeds, strict=True) if new is not old}
        rows: dict[str, pd.DataFrame] = {kind: rows_of_kind(kind, self.feeds) for kind in kinds}
        return self.like.evidence.with_rows(rows) if self.like else Evidence(self.model.site, rows, self.approvals)

    @cached_property
    def results(self) -> Results:
        return Results(self.model, self.evidence, self.moment)

    def undone(self, restatements: Sequence[Restatement]) -> "Basis":
        """Raises InputError if the site file's keys, so mixed, make no valid model."""
        of_model = [each for each in restatements if each.of_model]
        returned = [self.dropped[each.feed_id] for each in of_model if each.sort == "feed"]
        model = compiled(earlier_files(self.model.files, of_model)) if of_model else self.model
        of_rows = defaultdict(list)
        for each in restatements:
            if each.sort == "row":
                of_rows[each.feed_id].append(each)
        feeds = [rows_undone(s, of_rows[s.id]) if s.id in of_rows else s for s in (*self.feeds, *returned)]
        moment = max([self.moment, *(each.earlier for each in restatements if each.sort == "clock")])
        return replace(self, model=model, feeds=feeds, moment=moment, like=None if of_model else self)


def earlier_files(files: SiteFiles, restatements: Sequence[Restatement]) -> SiteFiles:
    """A site's files with some keys put back as they were, and some feeds listed again after the rest."""
    data = site_data(files)
    for each in restatements:
        if each.sort == "key":
            put(data, each.subject, each.earlier)
        elif each.sort == "feed":
            data["feeds"].append(each.earlier)
    return files_of(data)


@lru_cache(maxsize=32)  # every cycle asks again, and its results are kept by the model's identity
def compiled(files: SiteFiles) -> Model:
    return Model(files, SITE_FILE)
