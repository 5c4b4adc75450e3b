"""The pack's sections, in the order in which a meeting takes them. They read results and hold no formula."""

import math
from collections.abc import Iterable
from datetime import date

import pandas as pd

from riskmon.dashboards.components.widgets import money, sentence
from riskmon.dashboards.pages.data.defaults import JUDGEMENT, defaults_in_use
from riskmon.dashboards.report.pack import Pack
from riskmon.dashboards.report.people import people_section
from riskmon.dashboards.report.record import record_section, scenarios_section
from riskmon.dashboards.report.section import Field, Section
from riskmon.dashboards.report.studies import margins_section, register_section
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.audits import audit_status
from riskmon.monitor.decisions.outcome import ENOUGH, VERDICTS
from riskmon.monitor.decisions.plan import rank_work, steps_without_cost
from riskmon.monitor.decisions.why import amount, movement, why
from riskmon.monitor.results.explanation import WHO_ACTS, causes, whole_headline
from riskmon.monitor.results.trail import open_items
from riskmon.monitor.results.warnings import status_with_warnings, unreached, warnings_of

STATUS, TREND, DECISIONS = "Status", "Trend", "Earlier decisions"
NO_STORE = "Decisions are not included, because no store that holds this site was read."


def sections(pack: Pack) -> list[Section]:
    makers = [
        _status,
        _trend,
        _changes,
        scenarios_section,
        record_section,
        people_section,
        _decisions,
        _open,
        _ranking,
        _plan,
        _work,
        _audits,
        _deferrals,
        _gaps,
    ]
    return [section for make in [*makers, margins_section, register_section, _assumptions] if (section := make(pack))]


def _times(pack: Pack, risk: float) -> str:
    return wording.multiple(risk, pack.results.model.baseline)


def _status(pack: Pack) -> Section:
    results, found = pack.results, causes(pack.results, 5)
    lead = [f"{sentence(status_with_warnings(results.worst_status, pack.snapshot))}. {whole_headline(results)}"]
    lead += filter(None, [WHO_ACTS[results.worst_status]])
    lead += [f"{each.told}, over its {each.status} limit." for each in results.scenarios_over_limit[:3]]
    lead += [
        f"{loss.name}: loss of containment {wording.once_in(loss.frequency)}, over its {loss.status} limit."
        for loss in results.losses
        if loss.status not in (None, "normal")
    ]
    if results.day < results.site.start:
        lead.append(f"Monitoring starts on {wording.day(results.site.start)}.")
    if pack.undeferred is not results:
        lead.append(f"With no deferrals it would be {_times(pack, pack.undeferred.risk)}.")
    fields = [
        Field("Main cause", [each.name for each in found]),
        Field("What is wrong", [sentence(each.detail) for each in found]),
        Field("Share of risk", [each.share for each in found], "percent"),
    ]
    key = "The baseline is the risk of the site as its study describes it."
    return Section(STATUS, lead, fields, key + " A share is what would go if that alone were put right." * bool(found))


def _trend(pack: Pack) -> Section:
    trend, baseline = pack.results.trend, pack.results.model.baseline
    recent = trend[trend.index >= pd.Timestamp(pack.since)]
    if recent.empty:
        return Section(TREND, ["There is no trend yet."])
    worst = recent.index[int(recent["peak"].argmax())]
    lead = (
        f"From {wording.day(pack.since)}, risk reached a limit on {(recent['status'] != 'normal').sum():,} of"
        f" {wording.count(len(recent), 'day')}. Its highest was {_times(pack, recent['peak'].max())} the baseline,"
        f" on {wording.day(worst)}."
    )
    fields = [
        Field("Date", [day.date() for day in trend.index], "date"),
        Field("Risk", trend["operating_risk"] / baseline, "times"),
        Field("Peak", trend["peak"] / baseline, "times"),
        Field("Status at peak", trend["status"]),
        Field("Operating risk", trend["operating_risk"], "figure"),
    ]
    return Section(TREND, [lead], fields, most=0)


def _changes(pack: Pack) -> Section:
    results, baseline, most = pack.results, pack.results.model.baseline, 10
    answer = why(results, min(results.calendar.end_of(pack.since.toordinal()), results.moment))
    stories = answer.stories
    fields = [
        Field("Cause", [each.text for each in stories]),
        Field("Rows", [wording.some([f"{row.file}:{row.line}" for row in each.rows], 1) for each in stories]),
        Field("Change", [each.change / baseline for each in stories], "change"),
    ]
    key = "The causes add up to the change. Both ends use today's site file."
    if rest := stories[most:]:
        key += f" Those after the first {most} come to {amount(sum(each.change for each in rest), baseline)}."
    lead = f"{movement(answer, baseline)} since the end of {wording.day(pack.since)}."
    return Section("What changed", [lead], fields, key if stories else "", most)


def _decisions(pack: Pack) -> Section:
    if not pack.decisions:
        return Section(DECISIONS, [NO_STORE if pack.decisions is None else "No decision is recorded."])
    outcomes = pack.outcomes
    taken = [each.decision for each in outcomes]
    fields = [
        Field("Date", [each.day for each in taken], "date"),
        Field("Owner", [each.owner for each in taken]),
        Field(
            "Outcome",
            [
                VERDICTS[each.verdict] + " It was only taken today." * (each.decision.day == pack.results.day)
                for each in outcomes
            ],
        ),
        Field("Actions", ["; ".join(each.actions.values()) for each in taken]),
        Field("Note", [each.note for each in taken]),
        Field("Cost", [each.cost for each in taken], "money")
        if all(each.currency == pack.results.site.currency for each in taken)
        else Field("Cost", [money(each.cost, each.currency or "") for each in taken]),
        Field("Risk before", [each.before / each.baseline for each in taken], "times"),
        Field("Expected change", [(each.expected - each.before) / each.baseline for each in taken], "change"),
        Field(
            "Actual change",
            [(each.actual - each.decision.before) / each.decision.baseline for each in outcomes],
            "change",
        ),
        Field("From its targets", [each.own / each.decision.baseline for each in outcomes], "change"),
        Field("From management", [each.management / each.decision.baseline for each in outcomes], "change"),
        Field("From all else", [each.other / each.decision.baseline for each in outcomes], "change"),
        Field("Restated", [each.restated / each.decision.baseline for each in outcomes], "change"),
    ]
    met = sum(each.verdict == "as expected" for each in outcomes)
    lead = [f"{met} of {wording.count(len(outcomes), 'decision')} brought the expected fall through its own targets."]
    if older := len(pack.decisions) - len(outcomes):
        lead.append(f"The Plan screen also lists {wording.count(older, 'older decision')}.")
    key = (
        "Each decision is in multiples of the baseline of its own day."
        " The last four figures add up to the actual change. Its targets are the barriers and events that the actions"
        " reach, whatever work moved them. Management includes any relief of the backlog, and drift. Restated is what"
        " late evidence or a changed site file did to the risk before."
    )
    return Section(DECISIONS, lead, fields, key)


def _open(pack: Pack) -> Section:
    items = open_items(pack.results)
    items = items[items["state"].isin(["failed", "out of service"])]
    fields = [
        Field("Barrier", items["name"]),
        Field("Item", items["item"]),
        Field("State", items["state"].map(sentence)),
        Field("Days", items["days"], "count"),
        Field("Note", items["note"]),
        Field("Row", items["source"]),
    ]
    lead = f"{wording.count(len(items), 'outage')} under way." if len(items) else "No outage is on record."
    return Section("Failed or out of service", [lead], fields, most=15)


def _ranking(pack: Pack) -> Section:
    results = pack.results
    rows, baseline = results.barriers, results.model.baseline
    fields = [
        Field("Barrier", rows["name"].where(~rows["out"], rows["name"] + " (out)") if len(rows) else []),
        Field("Id", rows.index, printed=False),
        Field("Effective", rows["effectiveness"].clip(upper=1), "percent"),
        Field("A step removes", (results.risk - rows["risk_after_step"]) / baseline, "times"),
        Field("RBR", rows["rbr"], "figure"),
        Field("Cost", rows["cost"], "money"),
        Field("CBR", rows["cbr"], "figure"),
        Field("Risk if it failed", rows["risk_if_failed"] / baseline, "times"),
    ]
    lead = [f"{name} has the most to gain." for name in rows["name"][rows["rbr"] > 0].head(1)]
    lead += [f"{rows['name'][id_]} is the best value." for id_ in rows["cbr"][rows["cbr"] > 0].nlargest(1).index]
    key = (
        "A step restores a barrier that is out, or else adds ten points of effectiveness. RBR, the risk benefit rating,"
        " is the operating risk that it removes, divided by 10%. CBR is RBR for each million spent."
    )
    return Section("Ranking", [" ".join(lead) or "No step on a barrier would lower risk."], fields, key, 10)


def _plan(pack: Pack) -> Section | None:
    if (found := pack.plan) is None:
        return None
    currency, rows = pack.results.site.currency, found.actions
    budget = "" if found.budget is None else money(found.budget, currency)
    lead = [f"No plan was found that gets under the {found.under} limit."] * (found.reached is False)
    spend = f"{money(found.cost, currency)}{f' of {budget}' * bool(budget)} on {wording.count(len(rows), 'action')}"
    what, baseline = found.criterion.subject, found.criterion.baseline
    before, after = (wording.multiple(each, baseline) for each in (found.before, found.after))
    change = f"from {before} to {after} the baseline ({found.status})"
    proof = "proven best" if found.proven_best else "the best found, and not proven best"
    if rows.empty:
        lead.append(
            "No action is needed."
            if found.reached
            else f"Nothing {f'within {budget}' if budget else 'with a cost'} lowers {what}."
        )
    elif found.reached is False:
        lead.append(f"Spending {spend} would only take {what} {change}.")
    else:
        lead.append(f"Spend {spend}, and {what} goes {change}. This is {proof}.")
    for side, table in (("in", rows), ("out", found.others)):
        if forced := table["name"][table["forced"]].tolist():
            lead.append(f"Forced {side}: {wording.some(forced, 20)}.")
    if unpriced := [f"{step.name} ({_times(pack, step.removes)})" for step in steps_without_cost(pack.results)]:
        lead.append(f"These would also remove risk, but have no cost and so are in no plan: {wording.some(unpriced)}.")
    fields = [
        Field("Action", rows["name"]),
        Field("Id", rows["id"]),
        Field("Cost", rows["cost"], "money"),
        Field("Removes, given the rest", rows["adds"] / (baseline or math.nan), "times"),
    ]
    return Section("Plan", [*lead, *found.warnings], fields)


def _work(pack: Pack) -> Section:
    rows, baseline = rank_work(pack.results, pack.meeting), pack.results.model.baseline
    if rows.empty:
        return Section("Work list", ["No work order is open."])
    fields = [
        Field("Order", rows["id"].where(rows["kind"] != "test", "Test, no order yet")),
        Field("Target", rows["target"]),
        Field("Due", _days(rows["due"]), "date"),
        Field("Days overdue", rows["days_overdue"], "count"),
        Field("Cost", rows["cost"], "money"),
        Field("Removes now", rows["removes_now"] / baseline, "times"),
        Field(f"In {wording.count(pack.meeting, 'day')}", rows["removes_by_meeting"] / baseline, "times"),
    ]
    orders, tests = rows[rows["kind"] != "test"], int((rows["kind"] == "test").sum())
    lead = f"{wording.count(len(orders), 'open work order')}, with {(orders['days_overdue'] > 0).sum():,} overdue."
    lead += f" {wording.count(tests, 'test is', 'tests are')} overdue with no order." * bool(tests)
    key = "Each figure is the risk that goes if that order alone passes today, so they do not add up."
    return Section("Work list", [lead], fields, key, 15)


def _audits(pack: Pack) -> Section:
    rows = audit_status(pack.results)
    late = int((rows["days_overdue"] > 0).sum())
    fields = [
        Field("Barrier", rows["name"]),
        Field("Id", rows["id"], printed=False),
        Field("Owner", rows["owner"]),
        Field("Last score", rows["score"], "percent"),
        Field("Last audit", rows["last"], "date"),
        Field("Next due", rows["due"], "date"),
        Field("Days overdue", rows["days_overdue"], "count"),
        Field("State", rows["state"]),
    ]
    lead = f"{wording.count(late, 'audit')} overdue, of {rows['due'].notna().sum():,} with a set interval."
    return Section("Audit status", [lead], fields, most=min(max(late, 15), 40))


def _deferrals(pack: Pack) -> Section:
    undeferred = pack.undeferred
    if pack.undeferred is pack.results:
        unseen = " Without a store, one shows only where a feed holds both dates." * (pack.decisions is None)
        return Section("Deferrals", [f"No deferral is on record.{unseen}"])
    lead = [
        f"With every inspection at its first due date, risk would be {_times(pack, undeferred.risk)} the baseline"
        f" ({undeferred.status}), against {_times(pack, pack.results.risk)}."
    ]
    rows = [row for counts in pack.snapshot.counts for row in counts.deferred.to_dict("records")]
    rows.sort(key=lambda row: row["first_due"])
    fields = [
        Field("Open order", [row["id"] or f"{row['file']}:{row['line']}" for row in rows]),
        Field("Target", [row["target"] for row in rows]),
        Field("First due", _days(row["first_due"] for row in rows), "date"),
        Field("Now due", _days(row["due"] for row in rows), "date"),
        Field("Times deferred", [row["deferrals"] for row in rows], "count"),
    ]
    return Section("Deferrals", lead, fields, most=15)


def _gaps(pack: Pack) -> Section:
    snapshot, results = pack.snapshot, pack.results
    feeds, counts, calendar = snapshot.feeds, snapshot.counts, results.calendar
    lead = [warning.text for warning in warnings_of(snapshot) if warning.detail]
    if barriers := unreached(results):
        lead.append(f"No evidence of any kind reaches {wording.some(list(map(results.site.label, barriers)), 10)}.")
    flags = [["failing"] * bool(f.error) + ["stale"] * snapshot.is_stale(f) + ["held"] * bool(f.hold) for f in feeds]
    fields = [
        Field("Feed", [each.feed.label for each in feeds]),
        Field("State", [sentence(", ".join(each) or "read") for each in flags]),
        Field("Data as of", [calendar.local(f.heard_at).date() if f.heard_at else None for f in feeds], "date"),
        Field("Rows", [each.accepted for each in counts], "count"),
        Field("Rejected", [len(each.rejected) for each in counts], "count"),
        Field("Unmapped", [each.unmapped.sum() for each in counts], "count"),
        Field("Departed", [len(each.departed) for each in counts], "count"),
    ]
    origin = "the feeds, read afresh" if pack.decisions is None else "the store, as last pulled"
    return Section("Data gaps", lead, fields, f"The evidence is from {origin}.")


def _assumptions(pack: Pack) -> Section:
    model = pack.results.model
    rows = defaults_in_use(pack.results.site)
    rows.append(("", "Share of an expected fall that counts as that fall", wording.percent(ENOUGH), JUDGEMENT))
    keys, meanings, values, origins = zip(*rows, strict=True)
    limits = wording.some([f"{level} {_times(pack, limit)}" for level, limit in model.limits.items()])
    lead = [
        f"The baseline is an operating risk of {wording.figure(model.baseline)}. The limits are {limits}.",
        f"A value marked as {JUDGEMENT} has no published source. The site file can set those that have a key.",
    ]
    fields = [Field("Assumption", meanings), Field("Value", values), Field("From", origins), Field("Key", keys)]
    return Section("Assumptions", lead, fields)


def _days(texts: Iterable[str]) -> list[date]:
    return [date.fromisoformat(text[:10]) for text in texts]
