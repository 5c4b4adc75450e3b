"""The plant's record against its study: what each barrier and event has shown, and what follows from that."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.clocks import in_service_tags
from riskmon.monitor.evidence.history import History
from riskmon.monitor.evidence.trials import DEMAND_MET, FAILURE, TEST_PASSED
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.formulas import record_factor
from riskmon.monitor.risk.learning import demands_against_study, failures_against_study
from riskmon.monitor.risk.model import Model
from riskmon.monitor.site.defaults import Defaults
from riskmon.monitor.site.units import DAYS_A_YEAR

NOTABLE = 1.1  # a factor below this is within what chance gives, and is not named as a cause

# From what chance that the study is wrong each phrase is used. These are our own judgement.
_PROBABLY = 0.5
_VERDICTS = (
    (0.95, "the study is almost certainly wrong"),
    (_PROBABLY, "the study is probably wrong"),
    (0.0, "the study may be wrong"),
)


@dataclass(frozen=True)
class Comparison:
    """What was seen in one window, against what the study expects. The window is that with the highest factor."""

    seen: int
    expected: float
    factor: float
    chance_wrong: float
    window: int  # its position among the site's windows
    days: int

    @property
    def verdict(self) -> str:
        if self.factor < NOTABLE:
            return "it fits the study"
        return next(words for least, words in _VERDICTS if self.chance_wrong >= least)

    @property
    def is_bad(self) -> bool:
        """Whether the study is more likely wrong than right."""
        return self.factor >= NOTABLE and self.chance_wrong >= _PROBABLY

    @property
    def chance(self) -> str:
        """That the study is wrong. No record makes it certain."""
        return wording.percent(min(self.chance_wrong, 0.999))

    @property
    def period(self) -> str:
        years = self.days / DAYS_A_YEAR
        return "the last year" if years == 1 else f"the last {interval_in_words(self.days)}"

    @property
    def cells(self) -> tuple[str, str, str]:
        """Seen, expected and the factor, for a table."""
        return f"{self.seen:,}", wording.figure(self.expected, 2), f"{wording.figure(self.factor)}×"

    def told(self, verb: str) -> str:
        """As in `failed 4 times where the study expects 0.2`."""
        return f"{verb} {wording.times(self.seen)} where the study expects {float(f'{self.expected:.2g}'):,.12g}"


@dataclass(frozen=True)
class Record:
    """A barrier's or an event's record. The counts are those of the window of `failures`."""

    id: str
    failures: Comparison
    demands: Comparison
    tests_passed: int
    demands_met: int
    trials_below: int  # those of the events under its gate, which have records of their own
    repeats: dict[str, int]  # the items that have failed more than once in the longest window, with how often
    unseen: int  # items of its population that have never been inspected
    test_every: float | None  # days
    restoring_interval: float | None  # the days between tests that would bring it back to its design, if any would

    @property
    def trials(self) -> int:
        return self.failures.seen + self.tests_passed + self.demands_met

    @property
    def untried(self) -> bool:
        return not (self.trials or self.trials_below)

    @property
    def gravest(self) -> Comparison:
        return max(self.failures, self.demands, key=lambda each: each.factor)

    @property
    def against_study(self) -> bool:
        return self.gravest.factor >= NOTABLE

    @property
    def verdict(self) -> str:
        """What its record says of the study's figure for it."""
        if self.against_study:
            return self.gravest.verdict
        if self.untried:
            return "no test or demand is on record, so the study's figure stands untried"
        return self.failures.verdict if self.trials else "its record is that of the events under it"


def most_telling_first(found: Iterable[Record]) -> list[Record]:
    return sorted(found, key=lambda each: (-each.failures.factor * each.demands.factor, -each.trials))


def record_headline(found: Sequence[Record]) -> str:
    against, untried = sum(each.against_study for each in found), sum(each.untried for each in found)
    if untried == len(found) and not against:
        return "No test or demand is on record, so every figure is the study's, untried."
    text = "What is on record fits the study."
    if against:
        text = f"The plant's record is worse than the study for {against:,} of {len(found):,} barriers and events."
    return text + f" {wording.count(untried, 'has', 'have')} no test or demand on record." * bool(untried)


def findings(record: Record) -> list[str]:
    """What a record says against its study, in sentences. There are none where it fits."""
    found = []
    for comparison, verb in ((record.failures, "failed"), (record.demands, "was called on")):
        if comparison.factor >= NOTABLE:
            found.append(
                f"In {comparison.period} it {comparison.told(verb)}, so {comparison.cells[2]} the study's figure is"
                f" taken: {comparison.verdict} (a {comparison.chance} chance)."
            )
    if record.repeats:
        items = [f"{tag} ({wording.times(count)})" for tag, count in record.repeats.items()]
        found.append(f"Failed again and again: {wording.some(items)}.")
    if record.unseen:
        found.append(f"{wording.count(record.unseen, 'item')} of its population never seen in an inspection.")
    if record.failures.factor >= NOTABLE and record.test_every:
        if record.restoring_interval:
            every, now = interval_in_words(record.restoring_interval), interval_in_words(record.test_every)
            found.append(f"Testing every {every}, in place of {now}, would bring it back to its design.")
        else:
            found.append("No shorter test interval would bring it back to its design.")
    return found


def compare_failures(model: Model, history: History, parts: Ints, day: int) -> dict[int, Comparison]:
    if not len(parts):
        return {}
    return _compared(
        model, history, parts, *failures_against_study(model, history.trials.tally(parts, np.array([day])))
    )


def compare_demands(model: Model, history: History, parts: Ints, day: int) -> dict[int, Comparison]:
    if not len(parts):
        return {}
    tally = history.trials.demand_tally(parts, np.array([day]))
    return _compared(model, history, parts, *demands_against_study(model, tally), needs_expectation=True)


def _compared(
    model: Model, history: History, parts: Ints, seen: Ints, expected: Array, *, needs_expectation: bool = False
) -> dict[int, Comparison]:
    seen, expected = seen[..., 0], expected[..., 0]
    counted = np.where((expected > 0) | (not needs_expectation), seen, 0)
    found = comparisons(model.site.defaults, history.trials.windows, seen, expected, counted)
    return dict(zip(parts.tolist(), found, strict=True))


def comparisons(defaults: Defaults, windows: Ints, seen: Ints, expected: Array, counted: Ints) -> list[Comparison]:
    """Some records [window, record], each by its worst window. Only the `counted` among the `seen` tell against it."""
    factor, wrong, any_seen = np.ones(seen.shape), np.zeros(seen.shape), counted > 0
    factor[any_seen], wrong[any_seen] = record_factor(
        counted[any_seen], expected[any_seen], defaults.record_prior, defaults.record_prior_slope
    )
    window = len(windows) - 1 - factor[::-1].argmax(axis=0)  # among equals, the longest
    columns = [each[window, np.arange(len(window))] for each in (seen, expected, factor, wrong)]
    return list(map(Comparison, *(each.tolist() for each in (*columns, window, windows[window]))))


def records(now: Assessment) -> dict[str, Record]:
    """The record of every barrier and event, by id."""
    model, history, structure = now.model, now.history, now.model.structure
    parts, today = np.flatnonzero(structure.has_record), history.today
    failures, demands = (compare(model, history, parts, today) for compare in (compare_failures, compare_demands))
    counts, repeats = history.trials.tally(parts, np.array([today])).counts[..., 0], _repeats(history)
    seen = np.bincount(history.evidence.part_of_subject[_inspected_items(history)], minlength=len(structure.parts))
    trials = np.zeros(len(structure.parts), np.int64)
    trials[parts] = counts[:, -1].sum(axis=0)
    found = {}
    for position, part in enumerate(parts.tolist()):
        own, every = counts[:, failures[part].window, position].tolist(), float(structure.test_every[part])
        found[structure.ids[part]] = Record(
            id=structure.ids[part],
            failures=failures[part],
            demands=demands[part],
            tests_passed=own[TEST_PASSED],
            demands_met=own[DEMAND_MET],
            trials_below=0 if structure.is_leaf[part] else int(trials[structure.within(part)].sum() - trials[part]),
            repeats=repeats.get(part, {}),
            unseen=max(int(structure.population[part] - seen[part]), 0) if structure.population[part] > 1 else 0,
            test_every=every if math.isfinite(every) else None,
            restoring_interval=model.design.restoring_interval(part, every, failures[part].factor),
        )
    return found


def record_through_time(now: Assessment, id_: str) -> pd.DataFrame:
    """By day, over the longest window: a part's failures and demands so far, and those that the study expects.

    `…_low` and `…_high` bound what chance allows 19 times in 20 if the study is right, by the Poisson distribution.
    """
    from scipy.stats import poisson

    model, history, part = now.model, now.history, np.array([now.model.structure.number[id_]])
    trials, renewed = history.trials, int(model.structure.renewed[part[0]])
    own = np.concatenate([each.day[history.evidence.part_of_subject[each.subject] == part] for each in trials.rows])
    first = max(min(own.min(initial=NEVER), model.site.start.toordinal()), history.today - trials.windows[-1] + 1)
    days = np.arange(min(first, history.today), history.today + 1)
    since = max(first, renewed if renewed <= history.today else 0)
    table = pd.DataFrame({"date": [date.fromordinal(day) for day in days.tolist()]})
    for name, (seen, expected) in (
        ("failures", failures_against_study(model, trials.tally(part, days, since))),
        ("demands", demands_against_study(model, trials.demand_tally(part, days, int(first)))),
    ):
        table[name], table[f"expected_{name}"] = seen[-1, 0], expected[-1, 0]
        table[f"{name}_low"], table[f"{name}_high"] = np.nan_to_num(poisson.interval(0.95, expected[-1, 0])).clip(0)
    return table


def last_test(history: History, clock: int) -> str:
    """What one of the history's clocks runs from, in words."""
    clocks, structure = history.clocks, history.evidence.structure
    subject, since = int(clocks.subject[clock]), int(clocks.since[clock])
    part, when = history.evidence.part_of_subject[subject], wording.day(date.fromordinal(since))
    population = int(structure.population[part])
    unseen = clocks.unseen(part, population, np.array([history.today]))[0] if subject == part and population > 1 else 0
    if not clocks.tested[clock]:
        return f"no test seen of {unseen:,} of its {population:,} items" if unseen else "no test seen"
    whole = f", as a whole; {unseen:,} of its {population:,} items never seen singly" if unseen else ""
    return f"{'renewed' if since == structure.renewed[part] else 'last tested'} on {when}{whole}"


def interval_in_words(days: float) -> str:
    if days >= 2 * DAYS_A_YEAR:
        return f"{days / DAYS_A_YEAR:.2g} years"
    return wording.count(math.floor(days + 1e-9), "day") if days >= 1 else "less than a day"


def _repeats(history: History) -> dict[int, dict[str, int]]:
    evidence, failures = history.evidence, history.trials.rows[FAILURE]
    renewed = evidence.structure.renewed[evidence.part_of_subject[failures.subject]]
    recent = failures.day > history.today - history.trials.windows[-1]
    recent &= (failures.day >= renewed) | (renewed > history.today)
    found: dict[int, dict[str, int]] = {}
    for subject, count in Counter(failures.subject[recent].tolist()).most_common():
        if count > 1 and (tag := evidence.matcher.tag_of_subject[subject]):
            found.setdefault(int(evidence.part_of_subject[subject]), {})[tag] = count
    return found


def _inspected_items(history: History) -> Ints:
    """The tagged items that have had a completed inspection, and are not retired."""
    subjects = np.unique(history.evidence.records["inspections"].hits_among(history.begun("inspections"))[1])
    return subjects[in_service_tags(history.evidence)[subjects]]
