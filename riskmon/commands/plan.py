"""The command that chooses what to fix with a budget."""

from pathlib import Path
from typing import Any

from riskmon.commands.output import print_json, print_table, say, warn
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.plan import MEETING_DAYS, plan_document
from riskmon.monitor.results.summary import with_warnings
from riskmon.site import read_known

_ORDERS_SHOWN = 15


def plan(
    site: Path, on: str | None, budget: float | None, meeting: int | None, db: str | None, as_json: bool, **choices: Any
) -> None:
    snapshot = read_known(site, db).snapshot(on)
    results = snapshot.results
    found = plan_document(results, budget, meeting=MEETING_DAYS if meeting is None else meeting, **choices)
    found = with_warnings(found, snapshot)
    if as_json:
        print_json(found)
        return

    def money(amount: float | None) -> str:
        return "–" if amount is None else f"{amount:,.0f} {results.site.currency}".strip()

    now = results.standings[found["of"] or ""]

    def times(risk: float) -> str:
        return wording.multiple(risk, results.model.baseline)

    def own(figure: float) -> str:
        return wording.multiple(figure, now.criterion.baseline)

    say(f"{results.site.name or results.site.id}, {wording.day(results.day)}")
    if found["reached"] is False:
        within = "" if budget is None else " within the budget"
        say(f"No way under the {found['under']} limit was found{within}, so this plan leaves the least risk instead.")
    say(
        f"With {wording.count(len(found['actions']), 'action')} for {money(found['cost'])},"
        f" {now.criterion.subject} goes from"
        f" {own(found['before'])} the baseline ({now.status})"
        f" to {own(found['after'])} ({found['status']}).",
        found["status"],
    )
    if others := [
        key for key, each in results.standings.items() if key and each.status != "normal" and each is not now
    ]:
        say(f"Also over a limit, and for `--of` to plan for: {wording.some(others)}.")
    best = "the cheapest way under the limit" if found["reached"] else "the best"
    say(f"It is proven to be {best}." if found["proven_best"] else f"It is {best} that was found, but not proven so.")
    print_table(
        ["Action", "What", "Cost", "Risk removed, given the rest"],
        [
            [each["id"], each["name"] + " (forced in)" * each["forced"], money(each["cost"]), own(each["adds"])]
            for each in found["actions"]
        ],
        2,
    )
    unpriced = [[each["name"], times(each["removes"])] for each in found["without_cost"][:_ORDERS_SHOWN]]
    print_table(["In no plan, for want of a cost", "Would remove"], unpriced)
    orders = found["work_orders"]
    print_table(
        [
            "Open work order",
            "Target",
            "Due",
            "Cost",
            "Removes now",
            f"In {wording.count(found['meeting_days'], 'day')}",
        ],
        [
            [
                *(each[key] for key in ("id", "target", "due")),
                money(each["cost"]),
                *(times(each[key]) for key in ("removes_now", "removes_by_meeting")),
            ]
            for each in orders[:_ORDERS_SHOWN]
        ],
        3,
    )
    if len(orders) > _ORDERS_SHOWN:
        say(f"and {len(orders) - _ORDERS_SHOWN:,} more, which --json lists.")
    warn(found["warnings"])
