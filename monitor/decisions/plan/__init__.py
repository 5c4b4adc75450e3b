"""What to fix with the money."""

from monitor.decisions.plan.document import plan_document
from monitor.decisions.plan.planning import Plan, plan
from monitor.decisions.plan.work import MEETING_DAYS, rank_work

__all__ = ["MEETING_DAYS", "Plan", "plan", "plan_document", "rank_work"]
