"""The pack's section on actions: what was promised, what was done, and what risk it removed."""

from collections import Counter

from riskmon.dashboards.report.pack import JUDGED, Pack
from riskmon.dashboards.report.section import Field, Section
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.actions import DONE, DROPPED, OPEN, OVERDUE, Action


def actions_section(pack: Pack) -> Section | None:
    if not (listed := pack.actions):
        return None
    results, changes = pack.results, pack.action_changes
    closed = [results.calendar.local(each.closed_at).date() if each.closed_at else None for each in listed]
    states = [each.state(results.day) for each in listed]
    late = [state == DONE and bool(day and day > e.due) for e, state, day in zip(listed, states, closed, strict=True)]
    count = Counter(states)
    lead = [
        f"Of {wording.count(len(listed), 'action')} promised: {count[DONE]:,} done since {wording.day(pack.since)}"
        f" ({sum(late):,} late), {count[DROPPED]:,} dropped, {count[OVERDUE]:,} overdue"
        f" and {count[OPEN]:,} not yet due."
    ]
    if changes:
        fell = sum(change < 0 for change in changes.values())
        lead.append(f"Risk fell through the action's own barriers for {fell:,} of the {len(changes):,} judged.")
    fields = [
        Field("No.", [each.id for each in listed], "count"),
        Field("Promised", [each.title for each in listed]),
        Field("Owner", [each.owner for each in listed]),
        Field("From", [each.origin for each in listed], printed=False),
        Field("Work order", [each.work_order for each in listed], printed=False),
        Field("Due", [each.due for each in listed], "date"),
        Field("State", [state.capitalize() + " late" * was for state, was in zip(states, late, strict=True)]),
        Field("Closed", closed, "date", printed=False),
        Field("What was done", [each.note + _shared(pack, each) for each in listed]),
        Field(
            "From its barriers",
            [changes[each.id] / results.model.baseline if each.id in changes else None for each in listed],
            "change",
        ),
    ]
    key = (
        "The change is that in risk through an action's own barriers, from its raising to the end of the day that it"
        f" was done, whoever brought it about. It is given for the latest {JUDGED} that are done and name a barrier."
    )
    return Section("Actions", lead, fields, key, most=20)


def _shared(pack: Pack, action: Action) -> str:
    """Actions that were open on one barrier at one time each show the same fall, which must not be added up."""
    judged = [each for each in pack.actions if pack.action_changes.get(each.id)]
    others = [
        str(each.id)
        for each in judged
        if action in judged and each is not action and not set(each.targets).isdisjoint(action.targets)
        if max(each.raised_at, action.raised_at) <= min(each.closed_at or 0, action.closed_at or 0)
    ]
    return f" (Its change is shared with action {wording.some(others)}.)" if others else ""
