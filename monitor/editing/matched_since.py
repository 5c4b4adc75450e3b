"""Rows that were rejected for an unknown tag, and that a site file now has a barrier for."""

import re
from collections.abc import Iterable

from riskmon.connectors.table import Table
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.merging import merge, strict_keys
from riskmon.monitor.evidence.reading import no_rows, read_table
from riskmon.monitor.evidence.rows import Reading, Rejection
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import Site

UNKNOWN_TARGET = re.compile(r"unknown target '(.*?)'\. ")


def matched_since(site: Site, state: FeedState, rejected: Iterable[Rejection]) -> Reading:
    """Those of a feed's rejected rows that the site can use. Of two that were sent for one row, the later holds."""
    kind, unknown = state.feed.kind, [each for each in rejected if each.cells and UNKNOWN_TARGET.match(each.cause)]
    if not unknown:
        return Reading(no_rows(kind))
    unknown.sort(key=lambda each: state.sent_rejections.get(each, 0))
    table = Table(list(KINDS[kind].names), 0, [list(each.cells) for each in unknown], list(range(1, len(unknown) + 1)))
    rows = read_table(table, Feed.model_validate({"kind": kind, "push": "true"}), "").rows
    latest = rows.assign(key=strict_keys(kind, rows)).drop_duplicates("key", keep="last").drop(columns="key")
    rows = merge(site, kind, [Reading(latest)]).rows
    sources = [unknown[number - 1] for number in rows["line"]]
    for column in ("file", "line"):
        rows.loc[:, column] = [getattr(each, column) for each in sources] or rows[column]
    return Reading(rows)
