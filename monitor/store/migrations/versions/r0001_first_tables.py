"""Sites, model versions, feeds, evidence, daily results and status changes."""

import sqlalchemy as sa
from alembic import op

from monitor.store.migrations.columns import column

revision = "0001"
down_revision = None

# A migration spells out its own tables, so that it does the same whatever the code later becomes.
_VERSIONED = {"*version": sa.Integer, "+feed_id": "feeds.id", "learned_in": sa.Integer, "?replaced_in": sa.Integer}
_VERSIONED |= {"?departed_in": sa.Integer, "origin": sa.Text, "file": sa.Text, "line": sa.Integer}
_VERSIONED |= {"?moved_file": sa.Text, "?moved_line": sa.Integer}


def _text(names: str) -> dict[str, object]:
    return dict.fromkeys(names.split(), sa.Text)


def _evidence(names: str) -> dict[str, object]:
    return {**_VERSIONED, **_text(names)}


_TABLES = {
    "sites": _text("*id folder"),
    "model_versions": {"*id": sa.Integer, "+site_id": "sites.id", "text": sa.Text, "learned_at": sa.DateTime},
    "model_files": {"*model_id": "model_versions.id", "*name": sa.Text, "content": sa.LargeBinary},
    "feeds": {"*id": sa.Integer, "+site_id": "sites.id", **_text("kind source settings")},
    "model_feeds": {"*model_id": "model_versions.id", "*position": sa.Integer, "feed_id": "feeds.id"},
    "pulls": {
        "*id": sa.Integer,
        "+feed_id": "feeds.id",
        **dict.fromkeys(("first_at", "last_at", "?modified_at"), sa.DateTime),
        **_text("digest settings error"),
        "notes": sa.JSON,
        "how": sa.Text,
        "news": sa.Boolean,
        "remark": sa.Text,
        "?hold": sa.JSON,
    },
    "file_shapes": {
        "*feed_id": "feeds.id",
        "*name": sa.Text,
        "size": sa.Integer,
        "terminated": sa.Boolean,
        "lines": sa.LargeBinary,
    },
    "absences": {"*feed_id": "feeds.id", **dict.fromkeys(("*version", "*departed_in", "returned_in"), sa.Integer)},
    "audits": _evidence("id date score target element weight max group delivery box auditor"),
    "inspections": _evidence("id target due done result restored group cost first_due") | {"deferrals": sa.Integer},
    "incidents": _evidence("id date tier cause group threat target restored title"),
    "impairments": _evidence("id target start end reason"),
    "activities": _evidence("id activity start end"),
    "rejections": {**_VERSIONED, **_text("cause text")},
    "daily_results": {
        "*site_id": "sites.id",
        "*day": sa.Date,
        "operating_risk": sa.Double,
        "peak": sa.Double,
        "status": sa.Text,
        "baseline": sa.Double,
    },
    "daily_frequencies": {
        "*site_id": "sites.id",
        "*bowtie": sa.Text,
        "*day": sa.Date,
        "frequency": sa.Double,
        "peak": sa.Double,
    },
    "decisions": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        "at": sa.DateTime,
        "day": sa.Date,
        **_text("digest owner note"),
        **dict.fromkeys(("actions", "targets"), sa.JSON),
        **dict.fromkeys(("cost", "baseline", "before", "expected", "earlier_that_day"), sa.Double),
    },
    "alerts": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        **_text("key topic level title acknowledged_by shelved_level"),
        **dict.fromkeys(("since", "raised_at", "reminded_at"), sa.DateTime),
        **dict.fromkeys(("?clear_since", "?closed_at", "?shelved_until"), sa.DateTime),
        "told": sa.JSON,
    },
    "alert_events": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        "?alert_id": "alerts.id",
        "at": sa.DateTime,
        **_text("what topic level subject text"),
    },
    "outbox": {
        "*id": sa.Text,
        "+event_id": "alert_events.id",
        **_text("recipient error"),
        "attempts": sa.Integer,
        **dict.fromkeys(("?due_at", "?claimed_until", "?sent_at"), sa.DateTime),
    },
    "status_changes": {
        "*id": sa.Integer,
        "+site_id": "sites.id",
        "bowtie": sa.Text,
        "at": sa.DateTime,
        **_text("before after"),
        "value": sa.Double,
        "learned_at": sa.DateTime,
        "?withdrawn_at": sa.DateTime,
    },
}


def upgrade() -> None:
    for table, columns in _TABLES.items():
        op.create_table(table, *(column(name, kind) for name, kind in columns.items()))
