"""Each site's present figures, and whether to trust them, for tools that read the store with SQL."""

import sqlalchemy as sa

from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.tables import latest

_UPDATE = sa.update(latest).where(latest.c.site_id == sa.bindparam("site"))


def save_latest(connection: sa.Connection, snapshot: Snapshot) -> None:
    results, site = snapshot.results, snapshot.results.site
    row = {
        "name": site.name or site.id,
        "timezone": site.timezone,
        "checked_at": snapshot.moment,
        "status": results.now.status,
        "worst_status": results.worst_status,
        "operating_risk": results.now.risk,
        "baseline": results.model.baseline,
        **{level: results.standings[""].limits.get(level) for level in LEVELS[1:]},
        "stale": snapshot.stale,
        "doubtful": bool(serious_warnings(snapshot)),
        "study_only": results.study_only,
        "region": site.region or None,
    }
    if not connection.execute(_UPDATE, row | {"site": site.id}).rowcount:
        connection.execute(sa.insert(latest), row | {"site_id": site.id})
