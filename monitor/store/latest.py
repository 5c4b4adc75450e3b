"""Each site's latest figures and whether to trust them: for SQL tools, and for a server that has just started."""

from dataclasses import dataclass, fields

import sqlalchemy as sa

from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.warnings import serious_warnings
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.tables import latest, sites

_UPDATE = sa.update(latest).where(latest.c.site_id == sa.bindparam("site"))
_CHECKED = sa.select(latest.c.checked_at).where(latest.c.site_id == sa.bindparam("site"))


@dataclass(frozen=True)
class LastKnown:
    """How a site stood when it was last checked. That may be long ago."""

    site_id: str
    name: str
    region: str | None
    checked_at: float
    status: str
    worst_status: str
    operating_risk: float
    baseline: float
    doubtful: bool
    study_only: bool | None

    @property
    def gravity(self) -> tuple[int, float]:
        """A key that sorts the worst first."""
        return -LEVELS.index(self.worst_status), -self.operating_risk / (self.baseline or 1)


def last_known(connection: sa.Connection) -> dict[str, LastKnown]:
    """By the folder that each site was last read from. Of several from one folder, the latest."""
    query = sa.select(sites.c.folder, *(latest.c[each.name] for each in fields(LastKnown))).join_from(sites, latest)
    return {folder: LastKnown(*row) for folder, *row in connection.execute(query.order_by(latest.c.checked_at))}


def last_checked(connection: sa.Connection, site_id: str) -> float | None:
    """When a site's results were last stored or found to hold. Whoever stores any also moves this."""
    checked_at: float | None = connection.scalar(_CHECKED, {"site": site_id})
    return checked_at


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
