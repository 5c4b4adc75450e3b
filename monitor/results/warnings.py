"""What a reader must know before trusting a site's number. Missing evidence never looks safe."""

from collections.abc import Iterator
from datetime import date
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from riskmon.monitor.common import wording
from riskmon.monitor.results.doubtful_rows import assumed_back
from riskmon.monitor.results.feed_warnings import about_feeds, future_rows, unmatched
from riskmon.monitor.results.site_warning import SiteWarning
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.stops import doubtful_lifts, signs_of_running, stopped_units, unearned_stops
from riskmon.monitor.results.terms import out_now, prolonged_measures, shared_measures
from riskmon.monitor.results.uncounted import early_demands, lapsed_scores, merged_failures
from riskmon.monitor.site.vocabulary import BOXES, LEVELS

_SHARE_TOLERANCE = 0.5
_FORMAT_TOLERANCE, _GRAVE_FACTOR = 1.1, 2


# Those that only a recompute can change. Every open page asks for them every few seconds, and Fleet for every site.
_LASTING: WeakKeyDictionary[Results, list[SiteWarning]] = WeakKeyDictionary()


def warnings_of(snapshot: Snapshot) -> list[SiteWarning]:
    if (results := snapshot.results) not in _LASTING:
        _LASTING[results] = [
            *_about_operation(results),
            *_about_format(results),
            *_about_reach(results),
            *(_about_record(results) if results.site.learns else ()),
            *unmatched(results),
            *_about_evidence(results),
            *_about_model(results),
            *_about_people(results),
        ]
    found = [
        *map(SiteWarning, assumed_back(snapshot)),
        *about_feeds(snapshot),
        *future_rows(snapshot),
        *_LASTING[results],
    ]
    if question := snapshot.question:
        detail = f"{question.reason} See the Data screen, or `riskmon confirm`."
        found.insert(0, SiteWarning(question.summary, detail, True, key="question"))
    if snapshot.site_file_errors:
        first, *others = snapshot.site_file_errors
        more = f" (and {len(others)} more)" if others else ""
        found.insert(0, SiteWarning("The site file has errors, so the last good model is in use.", first + more, True))
    if snapshot.site_file_changed:
        detail = "This is the stored model's result, and `riskmon run` stores the new one."
        found.insert(0, SiteWarning("site.yaml has since changed, or cannot be read.", detail, True))
    return sorted(found, key=lambda warning: not warning.serious)


def serious_warnings(snapshot: Snapshot) -> list[SiteWarning]:
    """The reasons why risk may be higher than shown. With any of them, the figure is doubtful."""
    return [warning for warning in warnings_of(snapshot) if warning.serious]


def status_warnings(snapshot: Snapshot) -> list[str]:
    """The words that must stand beside the status wherever it is shown."""
    return (
        ["stale data"] * snapshot.stale
        + ["doubtful: a pull is held"] * snapshot.held
        + ["doubtful: a change is questioned"] * bool(snapshot.question)
        + ["study only"] * snapshot.results.study_only
        + ["a unit is taken to be stopped"] * bool(snapshot.results.now.conditions.stopping.any())
    )


def status_with_warnings(status: str, snapshot: Snapshot) -> str:
    beside = status_warnings(snapshot)
    return f"{status} ({'; '.join(beside)})" if beside else status


def never_audited(results: Results) -> list[str]:
    """The ids of the barriers that no audit has reached."""
    structure = results.model.structure
    audited = np.zeros(len(structure.parts), bool)
    for part in np.unique(results.now.history.scores.part).tolist():
        audited[structure.within(part)] = True
    return [id_ for id_ in results.site.barriers if not audited[structure.leaves(structure.number[id_])].all()]


def unreached(results: Results) -> list[str]:
    """The ids of the barriers that no row of any kind is about."""
    return [id_ for id_ in results.site.barriers if not results.reached[results.model.structure.number[id_]]]


def _about_operation(results: Results) -> Iterator[SiteWarning]:
    yield from (SiteWarning(each, routine=True, standing=True) for each in stopped_units(results))  # it has a banner
    yield from (SiteWarning(each, standing=True) for each in [*shared_measures(results), *unearned_stops(results)])
    for each in doubtful_lifts(results)[:1]:
        yield SiteWarning(each, "If that is a slip, correct or end the row.", serious=True, key="lifted-limits")
    for each in islice(signs_of_running(results), 1):
        yield SiteWarning(each, "If the unit has run, correct or end the row of its stop.", serious=True, key="started")
    for each in prolonged_measures(results)[:1]:
        yield SiteWarning(each, "Put it back in service, or clear the row's measure.", serious=True, key="prolonged")
    if lapsed := [f"{each.name}: {each.terms}" for each in out_now(results) if each.terms and not each.holds]:
        yield SiteWarning(f"{wording.some(lapsed, 3)}.", standing=True)


def _about_format(results: Results) -> Iterator[SiteWarning]:
    """Format 1 keeps its figures, and is told where the plant's record says otherwise."""
    learned, baseline = results.as_format_2, results.model.baseline
    statuses = ((learned.status, results.status), (learned.worst_status, results.worst_status))
    higher = [new for new, old in statuses if LEVELS.index(new) > LEVELS.index(old)]
    if higher or learned.risk > _FORMAT_TOLERANCE * results.risk:
        level = (
            f" ({learned.status})" if learned.status == results.status or not higher else f", which is {learned.status}"
        )
        other = f", with another limit at {higher[0]}" if higher and learned.status == results.status else ""
        yield SiteWarning(
            f"Held against the plant's own record, risk would be {wording.multiple(learned.risk, baseline)} the"
            f" baseline{level}{other}.",
            "This site file is format 1, which believes the study. `riskmon upgrade` says why, and can move it on.",
            serious=bool(higher),
            standing=True,
        )


def _about_record(results: Results) -> Iterator[SiteWarning]:
    if merged := merged_failures(results):
        names = wording.some(list(map(results.site.label, merged)), 3)
        rows = wording.count(sum(merged.values()), "later failed row counts", "later failed rows count")
        advice = "Give each its `restored`, or the result `repaired`. A pass ends a failure only from a later day."
        summary = f"For {names}, {rows} as an earlier failure that never ended, and not as a new one."
        yield SiteWarning(summary, advice, max(merged.values()) > 1, key="merged-failures")
    count, factor = early_demands(results)
    if count:
        summary = f"{wording.count(count, 'demand is', 'demands are')} dated before the site's start, and not counted."
        advice = "Move `start` back to the day on which the log of demands begins."
        yield SiteWarning(summary, advice, factor >= _GRAVE_FACTOR, key="early-demands")
    if lapsed := lapsed_scores(results):
        yield SiteWarning(f"A poor audit score has lapsed with no new audit of that item: {wording.some(lapsed, 3)}.")


def _about_reach(results: Results) -> Iterator[SiteWarning]:
    if results.study_only:
        yield SiteWarning("No evidence has reached this site, so it shows the study only.", routine=True, standing=True)
    elif barriers := unreached(results):
        names = wording.some(list(map(results.site.label, barriers)))
        shows = "shows" if len(barriers) == 1 else "show"
        summary = f"{wording.count(len(barriers), 'barrier')} with no evidence {shows} the study only."
        yield SiteWarning(summary, f"That is {names}.", standing=True)


def _about_evidence(results: Results) -> Iterator[SiteWarning]:
    site, management = results.site, results.now.timeline.management
    if barriers := never_audited(results):
        names = wording.some([site.label(id_) for id_ in barriers])
        yield SiteWarning(
            f"{wording.count(len(barriers), 'barrier')} never audited, and taken as scoring 100%.", f"That is {names}."
        )
    audits = results.evidence.records["audits"]
    unscaled = audits.numbers["fraction"][audits.mapped & (audits.text("max") == "")]
    if (slight := (unscaled > 0) & (unscaled <= 0.1)).any():
        summary = f"{wording.count(slight.sum(), 'audit score')} of 10 or less taken as out of 100."
        yield SiteWarning(summary, "If the scale is another, give its `max`.")
    groups = [group.name or id_ for id_, group in site.management.groups.items()]
    if unaudited := [name for name, days in zip(groups, management.last_audit, strict=True) if not days.any()]:
        yield SiteWarning(f"Management never audited, and taken at its reference quality: {wording.some(unaudited)}.")
    for group, day in sorted({(each.group, each.day) for each in management.disagreements}):
        boxes = [BOXES[each.box] for each in management.disagreements if (each.group, each.day) == (group, day)]
        when = wording.day(date.fromordinal(day))
        yield SiteWarning(f"Auditors of {groups[group]} on {when} are over a point apart on {wording.some(boxes, 3)}.")


def _about_model(results: Results) -> Iterator[SiteWarning]:
    site, structure = results.site, results.model.structure
    yield from (SiteWarning(str(warning), routine=True) for warning in site.included.warnings)
    if "timezone" not in site.model_fields_set:
        yield SiteWarning("The site file gives no `timezone`, so days are counted in UTC.")
    if "limits" not in site.model_fields_set:
        yield SiteWarning("The site file gives no `limits`, so 2×, 5× and 10× the baseline are used. Set your own.")
    for id_, bowtie in site.bowties.items():
        if bowtie.frequency is not None and not bowtie.total_share:
            yield SiteWarning(f"The frequency of the bow-tie {id_} is not used, since none of its threats has a share.")
        elif bowtie.total_share and abs(bowtie.total_share - 100) > _SHARE_TOLERANCE + 1e-9:
            yield SiteWarning(
                f"The shares of the bow-tie {id_} sum to {bowtie.total_share:g}, and are scaled to 100.", routine=True
            )
        if not bowtie.consequences:
            yield SiteWarning(f"The bow-tie {id_} has no consequences, so it adds nothing to operating risk.")
    for (_, id_), consequence in site.consequences.items():
        if both := sorted(set(consequence.barriers) & set(consequence.works)):
            cause = f"It needs {wording.some(both)} both to fail and to work."
            yield SiteWarning(f"The consequence {id_} can never happen, as the site file has it.", cause, serious=True)
    if gaps := [each.name for each in results.scenarios if each.design_gap]:
        summary = f"{wording.count(len(gaps), 'scenario misses its', 'scenarios miss their')} target even as designed."
        yield SiteWarning(summary, f"That is a gap in the design: {wording.some(gaps, 3)}.")
    used = np.zeros(len(structure.parts), bool)
    for id_ in site.listed_parts:
        used[structure.within(structure.number[id_])] = True
    if idle := [id_ for id_ in site.barriers if not used[structure.number[id_]]]:
        yield SiteWarning(f"On no bow-tie, so their condition does not change risk: {wording.some(idle)}.")


def _about_people(results: Results) -> Iterator[SiteWarning]:
    if results.people is None:
        return
    if left_out := results.people.left_out:
        summary = f"Risk to people leaves out {wording.some(left_out, 3)}, for want of releases."
        yield SiteWarning(
            summary, "Give each consequence its `releases`, or `releases: none` if it harms nobody.", True
        )
    yield from (SiteWarning(caution, routine=True) for caution in results.people.cautions)
