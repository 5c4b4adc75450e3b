"""What a meeting pack is about, and the results that it needs beyond a snapshot's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.outcome import Decision, Outcome, judge
from riskmon.monitor.decisions.plan import MEETING_DAYS, Plan, plan
from riskmon.monitor.decisions.undeferred import without_deferrals
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.summary import warning_keys
from riskmon.monitor.site.fields import iso_day

JUDGED = 12  # decisions. Each takes a `why`, and an older one says little about today


@dataclass(frozen=True)
class Pack:
    snapshot: Snapshot
    since: date  # the last meeting
    plan: Plan | None
    meeting: int  # days to the next one
    undeferred: Results
    decisions: Sequence[Decision] | None  # the latest first, or None if no store was read
    outcomes: Sequence[Outcome]  # of the first of those

    @property
    def results(self) -> Results:
        return self.snapshot.results


def make_pack(
    snapshot: Snapshot,
    decisions: Sequence[Decision] | None,
    since: str | None = None,
    budget: float | None = None,
    *,
    forced_in: Sequence[str] = (),
    forced_out: Sequence[str] = (),
    under: str | None = None,
    of: str = "",
    meeting: int = MEETING_DAYS,
) -> Pack:
    """The meeting pack for a snapshot, with `since` the day of the last meeting. Raises InputError.

    The other arguments are those of a plan. The pack has one if any of the first four of them is given.
    """
    results = snapshot.results
    try:
        met = iso_day(since) if since else None
    except ValueError as error:
        raise refusal(str(error)) from None
    if met and met > results.day:
        raise refusal(f"the last meeting, {since}, is later than the pack's day, {results.day}.")
    taken = [each for each in decisions or [] if each.at <= results.moment]
    month_ago = results.day - timedelta(MEETING_DAYS)
    met = met or max((each.day for each in taken if each.day < results.day), default=month_ago)
    planned = budget is not None or under or forced_in or forced_out
    return Pack(
        snapshot,
        min(max(met, results.site.start), results.day),
        plan(results, budget, forced_in=forced_in, forced_out=forced_out, under=under, of=of) if planned else None,
        meeting,
        without_deferrals(results),
        None if decisions is None else taken,
        [judge(results, each) for each in taken[:JUDGED]],
    )


def pack_document(pack: Pack) -> dict[str, Any]:
    results = pack.results
    decisions = [
        {"date": each.decision.day.isoformat()}
        | {
            key: getattr(each.decision, key)
            for key in ("owner", "note", "actions", "cost", "currency", "baseline", "before", "expected")
        }
        | {key: getattr(each, key) for key in ("actual", "own", "management", "other", "restated", "verdict")}
        for each in pack.outcomes
    ]
    return {
        "site": results.site.id,
        "on": results.day.isoformat(),
        "since": pack.since.isoformat(),
        "operating_risk": results.risk,
        "status": results.status,
        "worst_status": results.worst_status,
        "risk_without_deferrals": pack.undeferred.risk,
        "decisions": None if pack.decisions is None else decisions,
        **warning_keys(pack.snapshot),
    }
