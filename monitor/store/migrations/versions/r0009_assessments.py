"""The terms of impairments and activities, operational risk assessments, and actions."""

import sqlalchemy as sa
from alembic import op

from riskmon.monitor.store.migrations.columns import column

revision = "0009"
down_revision = "0008"

_CELLS = {"impairments": ("measure", "approver", "expires"), "activities": ("factor", "approver")}

_TABLES: dict[str, dict[str, object]] = {
    "assessments": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        **dict.fromkeys(("sort", "target", "measure", "reason", "requester", "approver", "status"), sa.Text),
        **dict.fromkeys(("closed_by", "closing"), sa.Text),
        **dict.fromkeys(("requester_id", "renewal"), sa.Integer),
        "failed": sa.Boolean,
        "sheet": sa.JSON,
        **dict.fromkeys(("start", "until", "requested_at", "?approved_at", "?closed_at"), sa.DateTime),
    },
    "actions": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        **dict.fromkeys(("title", "owner", "origin", "work_order", "raised_by", "closed_by", "note"), sa.Text),
        "targets": sa.JSON,
        "due": sa.Date,
        **dict.fromkeys(("raised_at", "?closed_at"), sa.DateTime),
    },
}


def upgrade() -> None:
    for table, names in _CELLS.items():
        for name in names:
            op.add_column(table, sa.Column(name, sa.Text, nullable=False, server_default=""))
    for table, columns in _TABLES.items():
        op.create_table(table, *(column(name, kind) for name, kind in columns.items()))
