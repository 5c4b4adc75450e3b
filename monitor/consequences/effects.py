"""What each consequence does to people, each time that it happens (I-Risk, eqs. 4, 7 and 9).

This is the slow part. It depends on no frequency, so it is worked out once and kept, and a day only weights it.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.consequences import polar
from riskmon.monitor.consequences.crowd import Crowd
from riskmon.monitor.consequences.footprint import FURTHEST
from riskmon.monitor.consequences.grid import grid_lines
from riskmon.monitor.consequences.outcomes import LETHAL, Outcome, outcomes
from riskmon.monitor.logic.cache import Arrays, kept
from riskmon.monitor.site.releases import Release
from riskmon.monitor.site.surroundings import Surroundings

_BINS_A_DECADE, _DECADES = 200, 12  # of the number of deaths
_WORTH_KEEPING_SECONDS = 0.05
_ROUNDING = 1e-12  # what a Fourier transform leaves of nothing


@dataclass(frozen=True)
class Effects:
    """What each consequence does to people when it happens. A first axis counts those that have releases."""

    at_places: Array  # [consequence, place] the chance of death
    mean_deaths: Array
    deaths: Array  # rising from 1: the steps of the F-N curve
    chances: Array  # [consequence, step] of more deaths than the step before, and up to this one's
    east: Array
    north: Array
    on_grid: np.ndarray  # [consequence, north, east] the chance of death
    record: np.ndarray  # JSON text

    @lazy
    def releases(self) -> list[list[dict[str, Any]]]:
        """For each release in order, each outcome's effect, weather, share, reach, most deaths and cautions."""
        return list(json.loads(str(self.record)))


_IN_USE: WeakValueDictionary[str, Effects] = WeakValueDictionary()


def effects_of(consequences: Sequence[Sequence[Release]], around: Surroundings) -> Effects:
    """The effects of each consequence's releases, from memory or disk if these inputs have been met before.

    Names, limits and criteria are not among the inputs.
    """
    inputs = repr(
        (
            [
                [(_unnamed(each), each.rows, sorted(each.model_fields_set - {"name"})) for each in c]
                for c in consequences
            ],
            (around.temperature, around.humidity, around.daytime, around.weather, around.wind_rose, around.grid_step),
            [place.at for place in around.places.values()],
            [_unnamed(each) for each in around.people.values()],
        )
    )
    if (found := _IN_USE.get(inputs)) is None:
        folder = Path(__file__).parent
        code = [*folder.glob("*.py"), *(folder.parent / "site" / name for name in ("releases.py", "substances.py"))]
        arrays = kept("footprints", inputs, code, lambda: _Sum(consequences, around).arrays(), _WORTH_KEEPING_SECONDS)
        _IN_USE[inputs] = found = Effects(**arrays)
    return found


def _unnamed(section: Any) -> object:
    return [pair for pair in section if pair[0] != "name"]


class _Sum:
    """Each consequence's effects, summed over its release categories r (I-Risk, 2000, eqs. 4 and 7).

        p(x, y) = Σ P(r) p_r(x, y)      mean deaths = Σ P(r) N_r

    A category is a release, its outcome, the weather, the wind's direction, and day or night. P(r) is its chance once
    the consequence has happened, p_r its chance of death at a point, and N_r its number of deaths.
    """

    def __init__(self, consequences: Sequence[Sequence[Release]], around: Surroundings) -> None:
        self._around, count = around, len(consequences)
        self._releases = [
            (row, release, release.probability / sum(each.probability for each in own), outcomes(release, around))
            for row, own in enumerate(consequences)
            for release in own
        ]
        harmful = [(release.at, _reach(found)) for _, release, _, found in self._releases if found] or [((0, 0), 1)]
        sources, reaches = (np.array(each, float) for each in zip(*harmful, strict=True))
        self._east, self._north = (grid_lines(axis, reaches, around.grid_step, count) for axis in sources.T)
        self._places = np.array([place.at for place in around.places.values()]).reshape(-1, 2)
        self._on_grid = np.zeros((count, len(self._north), len(self._east)), np.float32)
        self._at_places, self._mean_deaths = np.zeros((count, len(self._places))), np.zeros(count)
        self._chances = np.zeros((count, _BINS_A_DECADE * _DECADES))
        self._steps = np.zeros(self._chances.shape[1])
        self._steps[0] = 1

    def arrays(self) -> Arrays:
        record = [self._add(*each) if each[-1] else [] for each in self._releases]
        used = self._steps > 0
        return {
            "at_places": self._at_places,
            "mean_deaths": self._mean_deaths,
            "deaths": self._steps[used],
            "chances": self._chances[:, used],
            "east": self._east,
            "north": self._north,
            "on_grid": self._on_grid,
            "record": np.array(json.dumps(record)),
        }

    def _add(self, row: int, release: Release, probability: float, found: list[Outcome]) -> list[dict[str, Any]]:
        radii = polar.rings(_reach(found), (edge for each in found for edge in each.footprint.edges))
        middles = (radii[1:] + radii[:-1]) / 2
        crowd = Crowd(self._around.people.values(), release.at, radii)
        east, north = np.meshgrid(self._east - release.at[0], self._north - release.at[1])
        distance = np.hypot(east, north)
        turned, record = np.zeros((len(middles), polar.DIRECTIONS // 2 + 1), complex), []
        for outcome in found:
            footprint, weights = outcome.footprint, probability * outcome.share * self._weights(outcome)
            spectrum = scipy.fft.rfft(polar.profile(footprint, middles[radii[:-1] < footprint.reach])).real
            deaths = crowd.deaths(footprint, spectrum)
            self._count(row, deaths.ravel(), weights.ravel())
            self._at_places[row] += polar.at_points(footprint, self._places - release.at) @ weights.sum(axis=0)
            if footprint.aim == "round":
                near = distance <= footprint.reach
                self._on_grid[row][near] += weights.sum() * footprint(east[near], north[near])
            else:
                turned[: len(spectrum)] += spectrum * scipy.fft.rfft(weights.sum(axis=0))
            cautions = [*outcome.cautions, *["it is cut off at 100 km"] * (footprint.reach > FURTHEST)]
            if not (reach := footprint.distance_to(LETHAL)) and outcome.effect != "table":
                cautions.append("it kills under 1% everywhere, so check its size and any `height`")
            record.append(
                {"effect": outcome.effect, "weather": outcome.weather, "probability": weights.sum()}
                | {"reach": reach, "most_deaths": deaths[weights > 0].max(initial=0)}
                | {"cautions": cautions}
            )
        near = distance <= radii[-1]
        if turned.any():
            self._on_grid[row][near] += _sampled(scipy.fft.irfft(turned), middles, east[near], north[near])
        return record

    def _weights(self, outcome: Outcome) -> Array:
        """The chance [day or night, direction] of an outcome's weather, with its footprint pointing each way."""
        around = self._around
        time, rose = np.array([around.daytime, 1 - around.daytime]), None
        if outcome.weather:
            weather, totals = around.weather[outcome.weather], [(w.day, w.night) for w in around.weather.values()]
            time *= np.array([weather.day, weather.night]) / np.sum(totals, axis=0)
            rose = weather.wind_rose or around.wind_rose
        return np.outer(time, polar.blowing_towards(rose if rose and outcome.footprint.aim == "downwind" else (1,)))

    def _count(self, row: int, deaths: Array, weights: Array) -> None:
        """Add numbers of deaths, with their chances, to a consequence's mean and to the bins of the F-N curve.

        A step of the curve stands at the most deaths in its bin, so that binning never lowers it. By the project's own
        judgement, less than one expected death is that chance of one.
        """
        self._mean_deaths[row] += deaths @ weights
        deaths = deaths.round(7)
        weights, deaths = weights * np.minimum(deaths, 1), np.maximum(deaths, 1)
        counted = weights > 0
        bins = np.ceil(_BINS_A_DECADE * np.log10(deaths[counted]) - 1e-9).astype(int)
        np.add.at(self._chances[row], bins, weights[counted])
        np.maximum.at(self._steps, bins, deaths[counted])


def _reach(found: list[Outcome]) -> float:
    return max(each.footprint.reach for each in found)


def _sampled(field: Array, radii: Array, east: Array, north: Array) -> Array:
    """A field [ring, direction] at some points, between the rings and directions that are nearest."""
    position = np.interp(np.hypot(east, north), radii, np.arange(len(radii)))
    ring = np.minimum(position.astype(int), len(radii) - 2)
    bearing = np.arctan2(east, north) / polar.TURN - 0.5
    left, out, round_ = np.floor(bearing).astype(int), position - ring, bearing % 1
    inner, outer = ((1 - round_) * field[each, left] + round_ * field[each, left + 1] for each in (ring, ring + 1))
    found = (1 - out) * inner + out * outer
    return np.where(found > _ROUNDING, found, 0)
