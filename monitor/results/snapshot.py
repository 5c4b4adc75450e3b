"""Everything that is known of one site at one moment: what commands print and screens show."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags
from riskmon.monitor.evidence.approvals import Approval
from riskmon.monitor.evidence.deferrals import deferrals
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.kinds.inspections import undone
from riskmon.monitor.evidence.reach import reached_parts
from riskmon.monitor.evidence.reading import joined_rows
from riskmon.monitor.evidence.rows import Rejection
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.logic.budget import TooLargeError
from riskmon.monitor.management.trajectory import Checkpoint
from riskmon.monitor.results.question import Figure, Question
from riskmon.monitor.results.record import (
    Comparison,
    Record,
    compare_demands,
    compare_failures,
    record_through_time,
    records,
)
from riskmon.monitor.results.scenarios import Scenario, scenarios
from riskmon.monitor.results.states import GroupState, PartState, group_state, part_state
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.box_importance import box_importance
from riskmon.monitor.risk.changes import StatusChange, status_changes
from riskmon.monitor.risk.criteria import Course, Standing
from riskmon.monitor.risk.event_importance import event_importance, likeliest_cut_sets
from riskmon.monitor.risk.model import Model
from riskmon.monitor.risk.rankings import drivers, rank_barriers
from riskmon.monitor.risk.timeline import Series
from riskmon.monitor.risk.uncertainty import band
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

if TYPE_CHECKING:
    from riskmon.monitor.consequences.people import Indicator, People


@dataclass(frozen=True)
class FeedCounts:
    accepted: int  # distinct rows in use, unmapped ones included
    rejected: list[Rejection]
    unmapped: "pd.Series[int]"  # rows for each target that matches nothing, the commonest first
    departed: pd.DataFrame  # rows in use that are no longer exported
    doubtful: pd.DataFrame  # those of them that were open or had no id
    deferred: pd.DataFrame  # inspections that are not done, and whose due date has moved later


@dataclass(frozen=True)
class Loss:
    """A bow-tie's loss of containment, per year."""

    id: str
    name: str
    frequency: float
    peak: float
    baseline: float
    status: str | None  # None where it has no limits


@dataclass(frozen=True)
class Line:
    """A threat's or a consequence's line on a bow-tie."""

    id: str
    frequency: float
    share: float  # of the risk of its bow-tie


class Results:
    """A model and its evidence at one moment. Each result is worked out when it is first asked for."""

    def __init__(self, model: Model, evidence: Evidence, moment: float, checkpoint: Checkpoint | None = None) -> None:
        self.model, self.site, self.evidence = model, model.site, evidence
        self.now = Assessment.at(model, evidence, moment, checkpoint)
        self.moment, self.calendar, self.day = moment, evidence.calendar, date.fromordinal(self.now.history.today)
        self.risk, self.status, self.multiple = self.now.risk, self.now.status, self.now.risk / model.baseline

    @property
    def peak(self) -> float:
        """The highest operating risk of the day, up to this moment."""
        return float(self.now.peaks[0])

    @property
    def peak_status(self) -> str:
        """The worst status of operating risk during the day."""
        return LEVELS[self.now.today.courses([self.model.operating_risk])[""].levels.max()]

    def part(self, id_: str) -> PartState:
        return part_state(self.now, id_)

    def part_history(self, id_: str) -> Series:
        """A part's probability of failing, through the trend."""
        return self.now.timeline.of_part(self.model.structure.number[id_])

    def parts_within(self, id_: str) -> list[str]:
        """A part and everything under it, from the top down."""
        structure = self.model.structure
        within = set(structure.within(structure.number[id_]).tolist())
        return [structure.ids[part] for part in reversed(structure.bottom_up) if part in within]

    def group(self, id_: str) -> GroupState:
        return group_state(self.now, id_)

    @cached_property
    def barriers(self) -> pd.DataFrame:
        return rank_barriers(self.now)

    @cached_property
    def boxes(self) -> pd.DataFrame:
        return box_importance(self.now)

    @cached_property
    def events(self) -> pd.DataFrame:
        return event_importance(self.now)

    @cached_property
    def cut_sets(self) -> pd.DataFrame | TooLargeError:
        try:
            return likeliest_cut_sets(self.now, most=10)
        except TooLargeError as error:
            return error

    @cached_property
    def band(self) -> pd.DataFrame:
        """The 5th and 95th percentiles of each day of the trend."""
        return band(self.now.timeline, self.now.trend).tail(len(self.trend)).set_axis(self.trend.index)

    @cached_property
    def drivers(self) -> pd.DataFrame:
        return drivers(self.now)

    @cached_property
    def losses(self) -> list[Loss]:
        found = []
        for (id_, bowtie), peak in zip(self.site.bowties.items(), self.now.peaks[1:].tolist(), strict=False):
            now = self.now.standing(self.model.criteria[id_])
            status = now.status if now.limits else None
            found.append(Loss(id_, bowtie.name or id_, now.value, peak, now.criterion.baseline, status))
        return found

    @cached_property
    def standings(self) -> dict[str, Standing]:
        """By key, each criterion that has limits. Operating risk comes first."""
        criteria = [*self.model.criteria.values(), *(self.people.criteria if self.people else ())]
        return {each.key: self.now.standing(each) for each in criteria if each.rules}

    @cached_property
    def courses(self) -> dict[str, Course]:
        """The same criteria from the site's start."""
        found = self.now.trend.courses(self.model.criteria.values())
        if self.people and not self.standings.keys() <= found.keys():
            found |= self.people.trend.courses(self.people.criteria)
        return {key: found[key] for key in self.standings}

    @cached_property
    def scenarios(self) -> list[Scenario]:
        return scenarios(self.now)

    @property
    def scenarios_over_limit(self) -> list[Scenario]:
        """The worst first."""
        return sorted((each for each in self.scenarios if each.status != "normal"), key=Scenario.gravity)

    @property
    def as_format_2(self) -> "Results":
        """The same site and evidence under the method of format 2."""
        return self if self.site.learns else self._upgraded

    @cached_property
    def _upgraded(self) -> "Results":
        return self.under(self.model.as_format_2)

    def under(self, model: Model) -> "Results":
        """The same moment and evidence, for the same site under another format. It has no trend."""
        checkpoint = self.now.timeline.management.checkpoint
        return Results(model, self.evidence.for_site(model.site), self.moment, checkpoint)

    @cached_property
    def records(self) -> dict[str, Record]:
        """Each barrier's and event's record. For a site in format 1, it is what format 2 would learn."""
        return records(self.as_format_2.now)

    def record_through_time(self, id_: str) -> pd.DataFrame:
        return record_through_time(self.as_format_2.now, id_)

    @cached_property
    def learned_failures(self) -> dict[int, Comparison]:
        """By the number of each part whose failures count against it."""
        return compare_failures(self.model, self.now.history, self.now.conditions.trials.parts, self.day.toordinal())

    @cached_property
    def learned_demands(self) -> dict[int, Comparison]:
        """By the number of each part that has been called on."""
        return compare_demands(self.model, self.now.history, self.now.conditions.demands.parts, self.day.toordinal())

    @cached_property
    def reached(self) -> Flags:
        """For each part, whether any row has reached it, or anything under it."""
        return reached_parts(self.now.history)

    @cached_property
    def study_only(self) -> bool:
        """Whether no evidence of any kind has reached the site, so that its figure is only its study's."""
        history = self.now.history
        grouped = history.ordered & (self.evidence.records["inspections"].group >= 0)
        others = (history.begun(name).any() for name, kind in KINDS.items() if not kind.routine)
        return not (any(others) or grouped.any() or self.reached.any())

    @cached_property
    def worst_status(self) -> str:
        """A bow-tie, a scenario or risk to people can be over a limit of its own while operating risk is normal."""
        return max((each.status for each in self.standings.values()), key=LEVELS.index)

    @property
    def figure(self) -> Figure:
        return Figure(self.multiple, self.worst_status)

    def on(self, day: date) -> "Results":
        """The same model and evidence at the end of an earlier day."""
        return self.at(self.evidence.calendar.end_of(day.toordinal()))

    def at(self, moment: float) -> "Results":
        return Results(self.model, self.evidence, moment) if moment < self.now.history.moment else self

    def at_peak(self) -> "Results":
        """The same model and evidence at the day's highest risk, which is usually this very moment."""
        if self.now.risk >= self.now.peaks[0]:
            return self
        today = self.now.today
        return self.at(float(today.moments[today.values[0].argmax()]))

    def lines(self, bowtie: str) -> tuple[list[Line], list[Line]]:
        """A bow-tie's threats, and its consequences."""
        layout, outputs = self.model.layout, self.now.outputs
        severity = [consequence.severity for consequence in self.site.consequences.values()]
        sides = []
        for keys, frequencies, risks in (
            (self.site.threats, outputs[layout.threats], outputs[layout.threat_risks]),
            (self.site.consequences, outputs[layout.consequences], outputs[layout.consequences] * severity),
        ):
            own = [(key[1], f, risk) for key, f, risk in zip(keys, frequencies, risks, strict=True) if key[0] == bowtie]
            total = sum(risk for *_, risk in own)
            sides.append([Line(id_, float(f), float(risk / total) if total else 0.0) for id_, f, risk in own])
        return sides[0], sides[1]

    @cached_property
    def status_changes(self) -> list[StatusChange]:
        return [] if self.day < self.site.start else status_changes(self.courses.values())

    @cached_property
    def people(self) -> "People | None":
        """Risk to people, where the site has releases."""
        if not any(each.releases for each in self.site.consequences.values()):
            return None
        from riskmon.monitor.consequences.people import People

        return People(self.now)

    @property
    def indicators(self) -> "list[Indicator]":
        """The indicators of risk to people, if the site has releases."""
        return self.people.indicators if self.people else []

    @cached_property
    def next_change(self) -> float:
        """The first later instant at which the same evidence could give another result."""
        history = self.now.history
        instants = [times for records in self.evidence.records.values() for times in records.instants.values()]
        instants += [history.changes, np.array([(each.start, each.end) for each in self.evidence.approvals])]
        midnight = self.evidence.calendar.start_of(history.today + 1)
        return min(float(times[times > history.moment].min(initial=midnight)) for times in instants)

    @cached_property
    def trend(self) -> pd.DataFrame:
        """A row for each day from the site's start. Its status is the worst of the day."""
        series = self.now.trend
        started = series.distinct_days >= self.site.start.toordinal()
        dates = pd.date_range(self.site.start, periods=started.sum(), name="date", unit="s")
        last, peak = series.last[0, started], series.peak[0, started]
        status = np.array(LEVELS)[series.worst_of_day(series.courses([self.model.operating_risk])[""])[started]]
        return pd.DataFrame({"operating_risk": last, "peak": peak, "status": status}, index=dates)


@dataclass(frozen=True)
class Snapshot:
    """Results, with what must be shown beside them."""

    results: Results
    feeds: Sequence[FeedState]
    counts: Sequence[FeedCounts]
    moment: float  # when the results were last known to hold
    site_file_errors: Sequence[str] = ()  # while there are any, the model is the last good one
    site_file_changed: bool = False  # since the stored model that is in use
    question: Question | None = None

    @property
    def stale(self) -> bool:
        return any(map(self.is_stale, self.feeds))

    @property
    def held(self) -> bool:
        return any(state.hold for state in self.feeds)

    def is_stale(self, state: FeedState) -> bool:
        limit = state.feed.stale_after
        return limit is not None and self.moment - state.heard_at > limit * SECONDS_A_DAY


def rows_of_kind(kind: str, feeds: Sequence[FeedState]) -> pd.DataFrame:
    return joined_rows(kind, [state.reading.rows for state in feeds if state.feed.kind == kind])


def gather(
    model: Model, feeds: Sequence[FeedState], moment: float, approvals: Sequence[Approval] = ()
) -> tuple[Evidence, list[FeedCounts]]:
    """The feeds' rows as one body of evidence, and what became of each feed's share."""
    evidence = Evidence(model.site, {kind: rows_of_kind(kind, feeds) for kind in KINDS}, approvals)
    counts, taken = [], dict.fromkeys(KINDS, 0)
    for state in feeds:
        kind, records = state.feed.kind, evidence.records[state.feed.kind]
        own = np.zeros(len(records.rows), bool)
        own[taken[kind] : taken[kind] + len(state.reading.rows)] = True
        taken[kind] += len(state.reading.rows)
        in_use = own & evidence.in_use(kind)
        unmapped = in_use & ~records.mapped & KINDS[kind].routine
        # A stored row that no longer fits the site is rejected again from its file, if it is still there.
        from_files = {(each.cause, each.text) for each in state.reading.rejected}
        unfit = [
            each for each in records.rejections(KINDS[kind].names, own) if (each.cause, each.text) not in from_files
        ]
        targets = pd.Series(records.text("target")[unmapped] if unmapped.any() else [], dtype=object)
        tags = targets.value_counts()
        tags = tags.sort_index().sort_values(ascending=False, kind="stable") if len(tags) > 1 else tags
        departed = state.reading.rows[in_use[own] & (False if state.departed is None else state.departed)]
        doubtful = departed[KINDS[kind].is_open(departed, evidence.calendar, moment) | (departed["id"] == "")]
        deferred = state.reading.rows[deferrals(state.reading.rows)[1] > 0]
        deferred = deferred[undone(deferred, evidence.calendar, moment)] if len(deferred) else deferred
        rejected = sorted(state.reading.rejected + unfit)
        counts.append(FeedCounts(int(in_use.sum()), rejected, tags, departed, doubtful, deferred))
    return evidence, counts


def take_snapshot(
    model: Model, feeds: Sequence[FeedState], moment: float, approvals: Sequence[Approval] = ()
) -> Snapshot:
    evidence, counts = gather(model, feeds, moment, approvals)
    return Snapshot(Results(model, evidence, moment), feeds, counts, moment)
