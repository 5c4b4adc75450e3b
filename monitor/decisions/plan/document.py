"""A plan as JSON."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from riskmon.monitor.decisions.plan.planning import plan
from riskmon.monitor.decisions.plan.steps import steps_without_cost
from riskmon.monitor.decisions.plan.work import MEETING_DAYS, rank_work
from riskmon.monitor.results.snapshot import Results


def plan_document(
    results: Results,
    budget: float | None = None,
    *,
    forced_in: Iterable[str] = (),
    forced_out: Iterable[str] = (),
    under: str | None = None,
    of: str = "",
    meeting: int = MEETING_DAYS,
) -> dict[str, Any]:
    """What `riskmon plan --json` prints, but for the warnings about feeds. Raises InputError."""
    found = plan(results, budget, forced_in=forced_in, forced_out=forced_out, under=under, of=of)
    return {
        "site": results.site.id,
        "on": results.day.isoformat(),
        "currency": results.site.currency,
        "of": of or None,
        "baseline": found.criterion.baseline,
        "limits": results.standings[of].limits,
        "operating_risk_after": found.risk_after,
        **{
            key: getattr(found, key)
            for key in ("budget", "under", "before", "after", "status", "cost", "proven_best", "reached")
        },
        "actions": _records(found.actions),
        "without_cost": [
            {"id": step.id, "name": step.name, "removes": step.removes} for step in steps_without_cost(results)
        ],
        "curve": _records(found.curve),
        "meeting_days": meeting,
        "work_orders": _records(rank_work(results, meeting)),
        "warnings": found.warnings,
    }


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return [{key: None if pd.isna(cell) else cell for key, cell in row.items()} for row in table.to_dict("records")]
