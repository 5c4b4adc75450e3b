"""A footprint: the chance of death on the ground around one release, in one weather."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.site.releases import Effect

NEGLIGIBLE = 1e-4  # a modelled chance of death below this counts as none
FURTHEST = 100_000.0  # m

_RADII = np.append(0, np.geomspace(0.5, FURTHEST, 500))
_SCANNED = _RADII[::2]  # for its outline
_ANGLES = np.radians(np.arange(0, 181, 5))
_MARGIN = 1.1  # for a corner that lies between two of those
_NEARBY = 3  # the radii that this margin spans

Field = Callable[[Array, Array], Array]  # of x downwind and y across, which have one shape; the same on both sides


@dataclass(frozen=True)
class Footprint:
    lethality: Field
    # It is the same all round, or points with the wind, or points any way with equal chance.
    aim: Literal["round", "downwind", "any"]
    edges: tuple[float, ...] = ()  # radii at which it may jump
    toxic: bool = False  # so that being indoors helps
    least: float = NEGLIGIBLE

    def __call__(self, x: Array, y: Array) -> Array:
        found = self.lethality(x, y)
        if np.isnan(found).any():
            raise ArithmeticError("a footprint could not be worked out")
        return np.where(found < self.least, 0, found)

    @lazy
    def _widest(self) -> Array:
        """At each radius of _SCANNED, the greatest of _ANGLES at which the footprint harms, or -1."""
        angles = _ANGLES[:1] if self.aim == "round" else _ANGLES
        harmed = self(np.outer(_SCANNED, np.cos(angles)), np.outer(_SCANNED, np.sin(angles))) > 0
        return np.asarray(np.where(harmed, angles, -1).max(axis=1))

    @lazy
    def reach(self) -> float:
        """A radius in m outside which the chance of death is 0."""
        return float(_SCANNED[self._widest >= 0].max(initial=1)) * _MARGIN

    def spread(self, radii: Array) -> Array:
        """At each radius, an angle in radians from the footprint's axis, outside which the chance of death is 0."""
        nearby = np.searchsorted(_SCANNED, radii)[:, None] + np.arange(-_NEARBY, _NEARBY)
        return np.asarray(self._widest.take(nearby, mode="clip").max(axis=1, initial=0) + _ANGLES[1])

    def distance_to(self, lethality: float) -> float:
        """How many metres along the footprint's axis the chance of death is `lethality` or more."""
        return furthest(lambda x: self(x, 0 * x) >= lethality * (1 - 1e-9))


def furthest(holds: Callable[[Array], np.ndarray]) -> float:
    """The greatest distance at which something holds, or 0."""
    radii = _RADII
    for _ in range(3):
        found = np.flatnonzero(holds(radii))
        if not len(found) or found[-1] == len(radii) - 1:
            return float(radii[found].max(initial=0))
        radii = np.linspace(radii[found[-1]], radii[found[-1] + 1], 64)
    return float(radii[0])


def worst_of(*footprints: Footprint) -> Footprint:
    """The highest chance of death among effects that come together from one source. They point as the first does."""
    if len(footprints) == 1:
        return footprints[0]
    edges = tuple(edge for each in footprints for edge in each.edges)
    return Footprint(lambda x, y: np.max([each(x, y) for each in footprints], axis=0), footprints[0].aim, edges)


def tabulated(rows: Sequence[Effect]) -> Footprint:
    """The footprint of an effect table, whose rows come nearest first.

    Lethality runs straight from each row to the next, and from 1 at the source.
    """
    is_round = all(row.width is None for row in rows)

    def lethality(x: Array, y: Array) -> Array:
        radius, angle = np.hypot(x, y), np.arctan2(y, x)
        inner, chance = np.zeros(radius.shape), 1.0 if rows[0].distance else rows[0].lethality
        found = np.where(radius == 0, chance, 0)
        for row in rows:
            outer = np.maximum(inner, _boundary(row, angle) * (1 + 1e-12))
            along = (radius - inner) / np.maximum(outer - inner, 1e-12)
            found = np.where((radius > inner) & (radius <= outer), chance + along * (row.lethality - chance), found)
            inner, chance = outer, row.lethality
        return np.maximum(found, 0)

    edges = tuple(row.distance for row in rows)
    return Footprint(lethality, "round" if is_round else "downwind", edges, least=0)


def _boundary(row: Effect, angle: Array) -> Array | float:
    """How many metres an effect table's row reaches at each angle θ from downwind, in radians.

    A row with a width is an ellipse from `upwind` behind the source to `distance` ahead. With its semi-axes `long` and
    `short`, the reach r is the positive root of ((r cos θ − centre) / long)² + (r sin θ / short)² = 1.
    """
    if not row.width or not row.distance + row.upwind:
        return row.distance
    long, short, centre = (row.distance + row.upwind) / 2, row.width / 2, (row.distance - row.upwind) / 2
    a = (np.cos(angle) / long) ** 2 + (np.sin(angle) / short) ** 2
    b = centre * np.cos(angle) / long**2
    return np.asarray((b + np.sqrt(b**2 + a * (1 - (centre / long) ** 2))) / a)
