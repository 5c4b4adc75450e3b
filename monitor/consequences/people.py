"""A site's risk to people at one moment: its four cases, and its indicators with their trends."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array
from riskmon.monitor.consequences.case import Case
from riskmon.monitor.consequences.effects import Effects, effects_of
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.criteria import Criterion, Standing, written_rules
from riskmon.monitor.risk.limits import Limits
from riskmon.monitor.risk.model import Model
from riskmon.monitor.risk.timeline import Series
from riskmon.monitor.site.release_rules import releases_of
from riskmon.monitor.site.surroundings import PeopleLimits
from riskmon.monitor.site.vocabulary import LEVELS

CASES = {"today": "Today", "baseline": "Baseline", "best": "Best management", "worst": "Worst management"}
SCREENING = "These are screening models for flat, open ground. They do not replace a consequence study."

# No bow-tie's id holds a slash, so these keys can stand wherever one does.
LOSS_OF_LIFE, PLACE = "people/loss-of-life", "people/place/"

_USUAL_LEVEL = 1e-6  # the contour that regulators most often ask for


@dataclass(frozen=True)
class Indicator:
    """Individual risk at a place, or potential loss of life. Both are per year."""

    key: str
    name: str
    cases: dict[str, float]
    standing: Standing

    @property
    def limits(self) -> Limits:
        return self.standing.limits

    @property
    def value(self) -> float:
        return self.cases["today"]

    @property
    def baseline(self) -> float:
        return self.cases["baseline"]

    @property
    def status(self) -> str | None:
        return self.standing.status if self.limits else None


_EFFECTS: WeakKeyDictionary[Model, Effects] = WeakKeyDictionary()


class People:
    def __init__(self, now: Assessment) -> None:
        self._now, model = now, now.model
        self.site, self.around = model.site, model.site.surroundings
        self.consequences = {key: each for key, each in self.site.consequences.items() if each.releases}
        if model not in _EFFECTS:
            _EFFECTS[model] = effects_of([list(c.releases.values()) for c in self.consequences.values()], self.around)
        self.effects = _EFFECTS[model]
        self._rows = model.layout.consequences[[bool(each.releases) for each in self.site.consequences.values()]]
        outputs = now.outputs, model.baseline_outputs, model.best_outputs, model.worst_outputs
        self.cases = {
            name: Case(self.effects, self.around, each[self._rows]) for name, each in zip(CASES, outputs, strict=True)
        }
        watched: dict[str, tuple[str, PeopleLimits, Array]] = {
            PLACE + id_: (f"Individual risk ({place.name or id_})", place.limits, chances)
            for (id_, place), chances in zip(self.around.places.items(), self.effects.at_places.T, strict=True)
        }
        if self.around.people:
            loss = "Potential loss of life", self.around.loss_of_life_limits, self.effects.mean_deaths
            watched = {LOSS_OF_LIFE: loss, **watched}
        self._weights = np.array([each[2] for each in watched.values()]).reshape(-1, len(self._rows))
        self.indicators = []
        for key, (name, written, weights) in watched.items():
            values = {id_: float(weights @ case.frequencies) for id_, case in self.cases.items()}
            criterion = Criterion(key, name, self._rows, weights, values["baseline"], written_rules(written))
            self.indicators.append(Indicator(key, name, values, now.standing(criterion)))
        self.criteria = [each.standing.criterion for each in self.indicators]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the footprints, which are large, and which another process has in its own cache."""
        return People, (self._now,), {key: vars(self)[key] for key in ("trend", "peaks", "daily") if key in vars(self)}

    def _series(self, since: int) -> Series:
        timeline = self._now.timeline
        return timeline.of_criteria(self.criteria, since) if self.criteria else timeline.series(self._rows[:0], since)

    @cached_property
    def trend(self) -> Series:
        """The course of each indicator, from the site's start."""
        return self._series(0)

    @cached_property
    def peaks(self) -> Array:
        """Each indicator's highest value today."""
        return self._series(self._now.history.today).peak[:, 0]

    @cached_property
    def daily(self) -> pd.DataFrame:
        """A row for each indicator and day. Its status is the worst of the day, and is None with no limits."""
        series = self.trend
        started = series.distinct_days >= self.site.start.toordinal()
        days = [date.fromordinal(day) for day in series.distinct_days[started].tolist()]
        rows = [
            (each.key, day, value, peak, each.baseline, LEVELS[reached] if each.limits else None)
            for each, course, values, peaks in zip(
                self.indicators,
                series.courses(self.criteria).values(),
                series.last[:, started],
                series.peak[:, started],
                strict=True,
            )
            for day, value, peak, reached in zip(
                days, values.tolist(), peaks.tolist(), series.worst_of_day(course)[started], strict=True
            )
        ]
        columns = ["indicator", "date", "value", "peak", "baseline", "status"]
        return pd.DataFrame(rows, columns=columns, dtype=object).astype(dict.fromkeys(columns[2:5], float))

    def main_level(self, case: str) -> int:
        """The position of the contour nearest to the usual level, among those that are reached if any is."""
        found = [(not each.polygons, abs(np.log(each.level / _USUAL_LEVEL))) for each in self.cases[case].contours]
        return found.index(min(found))

    def headline(self, when: str) -> str:
        now, before = (self.cases[case].contours[self.main_level("today")] for case in ("today", "baseline"))
        reach, usual = (wording.figure(each.furthest_from(self.sources)) for each in (now, before))
        opening = f"{when}, a risk of death of {wording.once_in(now.level)}"
        opening += f" reaches {reach} m" if now.polygons else " is reached nowhere"
        return opening + (
            f", against {usual} m at baseline." if before.polygons else ". At baseline it is not reached."
        )

    def shares(self, key: str) -> dict[tuple[str, str], float]:
        """Each consequence's share of an indicator today."""
        parts = self._weights[[each.key for each in self.indicators].index(key)] * self.cases["today"].frequencies
        return dict(zip(self.consequences, (parts / (parts.sum() or 1)).tolist(), strict=True))

    @property
    def left_out(self) -> list[str]:
        """The consequences that say nothing of releases, and the bow-ties with no consequences."""
        silent = [key for key, each in self.site.consequences.items() if "releases" not in each.model_fields_set]
        return [*map("/".join, silent), *(id_ for id_, each in self.site.bowties.items() if not each.consequences)]

    @property
    def sources(self) -> Array:
        """The position in m [release, east or north] of each release that can harm."""
        return np.array([each.at for each in releases_of(self.site).values() if each.model != "harmless"] or [(0, 0)])

    @cached_property
    def outcomes(self) -> list[dict[str, Any]]:
        """A row for each outcome of each release in each weather."""
        frequency = dict(zip(self.consequences, self.cases["today"].frequencies.tolist(), strict=True))
        return [
            {"bowtie": key[0], "consequence": key[1], "release": key[2], "name": release.name or key[2]}
            | row
            | {"frequency": frequency[key[:2]] * row["probability"]}
            for (key, release), rows in zip(releases_of(self.site).items(), self.effects.releases, strict=True)
            for row in rows
        ]

    @cached_property
    def cautions(self) -> list[str]:
        """Where a model is outside its range, and what else a reader of the map should know."""
        weathers: dict[tuple[str, str], dict[str, None]] = {}
        for row in self.outcomes:
            for caution in row["cautions"]:
                bowtie, consequence = (
                    self.site.bowties[row["bowtie"]],
                    self.consequences[row["bowtie"], row["consequence"]],
                )
                whose = f"{bowtie.name or row['bowtie']}: {consequence.name or row['consequence']}"
                name = f"{whose}, the release {row['name']}"
                weathers.setdefault((name, caution), {})[row["weather"]] = None
        found = [
            f"{name}{f', in {wording.some(list(ids))}' * all(ids)}: {caution}."
            for (name, caution), ids in weathers.items()
        ]
        found += [
            f"No release reaches the place {place.name or id_}, so its risk is always 0 and no limit can be reached."
            " Check its `at`."
            for (id_, place), chances in zip(self.around.places.items(), self.effects.at_places.T, strict=True)
            if not chances.any() and any(limit for _, limit in place.limits)
        ]
        widest = max(np.diff(self.effects.east).max(), np.diff(self.effects.north).max())
        if self.around.grid_step and widest > self.around.grid_step * 1.001:
            found.append(f"`grid_step` needs too much memory, so far from the releases the step is {widest:,.0f} m.")
        if not self.around.people:
            found.append("The site file gives no `people`, so there is no F-N curve or potential loss of life.")
        return found
