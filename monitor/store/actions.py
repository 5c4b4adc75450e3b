"""Actions: what someone has promised to do, and by when."""

import sqlalchemy as sa

from riskmon.monitor.store.tables import Instant, metadata, required, site_column

# Any change here needs a migration.
actions = sa.Table(
    "actions",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    site_column(index=True),
    *(required(name, sa.Text) for name in ("title", "owner", "origin", "work_order", "raised_by", "closed_by", "note")),
    required("targets", sa.JSON),
    required("due", sa.Date),
    required("raised_at", Instant),
    sa.Column("closed_at", Instant),
)
