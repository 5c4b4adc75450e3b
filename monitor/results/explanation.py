"""Why a site stands where it does, in sentences."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.evidence.trials import TEST_PASSED
from riskmon.monitor.results.record import NOTABLE, last_test
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.terms import out_now
from riskmon.monitor.site.vocabulary import BOXES, LEVELS

WHO_ACTS = {
    "normal": "",
    "alarm": "Site management acts, and corporate is told.",
    "action": "Corporate management intervenes.",
    "intolerable": "Shutdown is to be considered. Running on is at the chief executive's discretion.",
}


@dataclass(frozen=True)
class Cause:
    sort: str  # part, group, threat or activity
    id: str
    name: str
    detail: str
    share: float  # of today's risk, that would go if this alone were put right


def headline(results: Results, *, with_peak: bool = True) -> str:
    model, now = results.model, results.now
    level = now.status if now.status != "normal" else next(iter(model.limits))
    side = "under" if now.status == "normal" else "over"
    routine = [
        each.name or id_
        for (id_, each), on in zip(results.site.activities.items(), now.conditions.active, strict=True)
        if each.routine and on[0]
    ]
    during = f" during {wording.some(routine, 2)}" * (not math.isclose(now.thresholds[level], model.limits[level]))
    text = (
        f"Risk is {wording.multiple(now.risk, model.baseline)} the baseline,"
        f" {side} the {level} limit of {float(f'{now.thresholds[level] / model.baseline:.3g}'):,g}×{during}."
    )
    peak = float(now.peaks[0])
    if with_peak and (peak > 1.01 * now.risk or results.peak_status != now.status):
        text += f" Earlier in the day it peaked at {wording.multiple(peak, model.baseline)} ({results.peak_status})."
    return text


def whole_headline(results: Results, *, with_peak: bool = True) -> str:
    """The headline that goes with the worst status of any limit, and that says when there is no evidence behind it."""
    text = headline(results, with_peak=with_peak)
    if results.worst_status != results.status:
        return f"{over_own_limits(results)[0]} is over its own limit. Overall, r{text[1:]}"
    return "This shows the study only: no evidence has reached the site." if results.study_only else text


def over_own_limits(results: Results) -> list[str]:
    """The names of the scenarios, bow-ties and indicators of risk to people that are over a limit, the worst first."""
    limited = [(each.status, each.name) for each in results.scenarios_over_limit]
    limited += [(each.status or "normal", each.name) for each in results.losses]
    limited += [(each.status or "normal", each.name) for each in results.indicators]
    return [name for level, name in sorted(limited, key=lambda pair: -LEVELS.index(pair[0])) if level != "normal"]


def causes(results: Results, most: int, among: Collection[str] | None = None) -> list[Cause]:
    """What raises risk most. With `among`, only the causes with those ids, and activities."""
    site, drivers, found = results.site, results.drivers, []
    if among is not None:
        drivers = drivers[drivers["id"].isin(among) | (drivers["sort"] == "activity")]
    for sort, id_, excess in drivers.head(most).itertuples(index=False):
        if sort == "part":
            name, detail = site.label(id_), "; ".join(weaknesses(results, id_))
        elif sort == "group":
            name, detail = f"Management: {site.management.groups[id_].name or id_}", _weakest_box(results, id_)
        elif sort == "activity":
            name, detail = site.activities[id_].name or id_, "under way"
        else:
            key = tuple(id_.split("/"))
            name, detail = site.threats[key].name or key[1], "; ".join(threat_record(results, (key[0], key[1])))
        found.append(Cause(sort, id_, name, detail, excess / results.now.risk))
    return found


def weaknesses(results: Results, id_: str, notable: float = NOTABLE) -> list[str]:
    """What weakens a part, or anything under it: the gravest first. Its record is named from a factor of `notable`."""
    history, conditions, structure = results.now.history, results.now.conditions, results.model.structure
    part = structure.number[id_]
    within, leaves = structure.within(part), structure.leaves(part)
    found = []

    outages = history.outages
    current = np.flatnonzero(
        outages.at(history.moment) & np.isin(results.evidence.part_of_subject[outages.subject], within)
    )
    if len(current):
        first = current[np.argmin(outages.start[current])]
        what = "failed" if outages.failed[first] else "out of service"
        since = wording.instant(results.evidence.calendar.local(outages.start[first]))
        others = f", and {len(current) - 1} more" if len(current) > 1 else ""
        item = _item(results, part, outages.subject[first])
        terms = next(each.terms for each in out_now(results) if each.outage == first)
        found.append(f"{item}{what} since {since}{f' ({terms})' * bool(terms)}{others}")
        tests, same = history.trials.rows[TEST_PASSED], outages.failed[first] and np.isinf(outages.end[first])
        if same and ((tests.subject == outages.subject[first]) & (tests.day == outages.day[first])).any():
            found.append("a pass on the same day does not end a failure, so say when it was restored")

    learned = [(each, results.learned_failures[each]) for each in within.tolist() if each in results.learned_failures]
    worst, record = max(learned, key=lambda pair: pair[1].factor, default=(part, None))
    failures = [_item(results, part, worst) + record.told("failed")] if record and record.factor > 1 + 1e-9 else []
    found += failures if record and record.factor >= notable else []

    lapsed, late = _lapsed_test(results, part), history.late_work
    found += lapsed
    overdue = np.flatnonzero(
        (late.done > history.today) & np.isin(results.evidence.part_of_subject[late.subject], within)
    )
    if len(overdue):
        first = overdue[np.argmin(late.due[overdue])]
        item = _item(results, part, late.subject[first])
        others = f", and {len(overdue) - 1} more" if len(overdue) > 1 else ""
        found.append(f"{item}inspection {wording.count(history.today - late.due[first], 'day')} overdue{others}")
    elif not lapsed and (days := conditions.work_overdue[leaves].max()):
        clocks = history.clocks
        subjects = np.append(late.subject[late.done > history.today], clocks.subject[clocks.overdue_on(history.today)])
        late_parts = np.isin(np.arange(len(structure.ids)), results.evidence.part_of_subject[subjects])
        whose = _whose(results, part, late_parts) or " of the system around it"
        found.append(f"inspection{whose} {wording.count(days, 'day')} overdue")

    if (score := conditions.score[leaves].min()) < 1:
        found.append(_low_score(results, part, score))
    if days := conditions.audit_overdue[leaves].max():
        overdue_by = history.today - history.latest_audits(history.today)[1] - structure.audit_every
        whose = _whose(results, part, np.isclose(overdue_by, days))
        found.append(f"audit{whose} {wording.count(np.ceil(days), 'day')} overdue")
    for (activity, each), raises, active in zip(
        results.site.activities.items(), results.model.raises, conditions.active, strict=True
    ):
        if active[0] and not raises.keys().isdisjoint(leaves.tolist()):
            found.append(f"more likely to fail during {each.name or activity}")
    if part in structure.walls and results.now.effectiveness[part] < 1 - 1e-9:
        days = wording.count(conditions.walls[part][-1, 0], "day")
        found.append(f"{days} of corrosion since it was new or last inspected")
    if not found and results.now.effectiveness[part] < 1 - 1e-9:
        found += failures if failures and not _is_managed_down(results) else ["weakened by the state of management"]
    return found


def _is_managed_down(results: Results) -> bool:
    return bool((results.now.quality < -1e-3).any())


def threat_record(results: Results, key: tuple[str, str]) -> list[str]:
    """Why a threat is taken to be more frequent than its study says."""
    site, numbers = results.site, results.model.structure.number
    called = [(id_, results.learned_demands.get(numbers[id_])) for id_ in site.threats[key].barriers]
    found = [
        f"{site.label(id_)} {each.told('was called on')}"
        for id_, each in sorted(called, key=lambda pair: -pair[1].factor if pair[1] else 0)[:1]
        if each and each.factor > 1
    ]
    if incidents := results.now.conditions.incidents[list(site.threats).index(key), 0]:
        found.append(f"more likely after {wording.count(incidents, 'incident')} of tier 1 or 2")
    return found


def _lapsed_test(results: Results, part: int) -> list[str]:
    """The most overdue clock within a part, in words, unless an open order for that item has been overdue longer."""
    clocks, late, today = results.now.history.clocks, results.now.history.late_work, results.day.toordinal()
    ordered = np.full(len(results.evidence.part_of_subject), today)
    np.minimum.at(ordered, late.subject[late.done > today], late.due[late.done > today])
    own = np.isin(results.evidence.part_of_subject[clocks.subject], results.model.structure.within(part))
    if not len(overdue := np.flatnonzero(own & clocks.overdue_on(today) & (clocks.due < ordered[clocks.subject]))):
        return []
    first = overdue[np.argmin(clocks.due[overdue])]
    others = f", and {len(overdue) - 1} more" if len(overdue) > 1 else ""
    days = wording.count(np.ceil(today - clocks.due[first]), "day")
    item = _item(results, part, clocks.subject[first])
    return [f"{item}test {days} overdue ({last_test(results.now.history, first)}){others}"]


def _low_score(results: Results, part: int, score: float) -> str:
    """In format 2 an earlier score for one item or element can stand against a later, better audit."""
    scores, within = results.now.history.scores, results.model.structure.within(part)
    latest = np.flatnonzero((np.diff(scores.part, append=-1) != 0) & np.isin(scores.part, within))
    held = latest[(scores.lowest[latest] >= 0) & (scores.score[latest] == score)]
    if not len(held):
        own = results.now.history.latest_audits(results.now.history.today)[0]
        return f"last audit{_whose(results, part, own == score)} scored {wording.percent(score)}"
    return (
        f"{_item(results, part, scores.lowest[held[0]])}audit scores that still stand come to {wording.percent(score)}"
    )


def _whose(results: Results, part: int, flagged: Flags) -> str:
    """Words such as ` of the power supply`, for the flagged part that bears on this one, unless it is itself."""
    structure, label = results.model.structure, results.site.label
    if flagged[part]:
        return ""
    for other in [*structure.within(part).tolist(), *sorted(structure.above[part])]:
        if flagged[other]:
            return f" of {label(structure.ids[other])}"
    for leaf in structure.leaves(part).tolist():
        for other in sorted(structure.above[leaf]):
            if flagged[other]:
                return f" of {label(structure.ids[other])}, which shares {label(structure.ids[leaf])} with it,"
    return ""


def _item(results: Results, part: int, subject: int) -> str:
    """The tag or part that a row is about, with a space after it, or nothing if it is the part itself."""
    if subject == part:
        return ""
    ids = results.model.structure.ids
    if subject < len(ids):
        return f"{results.site.label(ids[subject])} "
    return f"{results.evidence.matcher.tag_of_subject[subject]} "


def _weakest_box(results: Results, group: str) -> str:
    management, settings = results.now.timeline.management, results.site.management
    number = list(settings.groups).index(group)
    box = int(np.argmin(management.states[-1, number]))
    state = settings.reference_quality + management.states[-1, number, box]
    delivery, _, activity = BOXES[box].replace("rcms", "the risk control system").replace("-", " ").rpartition("/")
    name = f"{activity} for {delivery}" if delivery else activity
    text = f"weakest in {name}: {state:.1f} out of 10, where the study assumes {settings.reference_quality:g}"
    if management.backlog[number] >= 0.05:
        text += f"; overdue inspections cost {management.backlog[number]:.1f} points"
    return text
