"""The people around one release, and how many of them a footprint kills (I-Risk, eq. 9)."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.consequences import polar
from riskmon.monitor.consequences.footprint import Footprint
from riskmon.monitor.consequences.harm import INDOOR_SHARE
from riskmon.monitor.site.quantities import Point
from riskmon.monitor.site.surroundings import Population


class Crowd:
    """The people around one release, at points and in rings, weighted by how exposed they are.

        exposed share = 1 − 0.9 · share indoors  for a toxic cloud (the Purple Book, 1999), and otherwise 1

    To give walls no credit against heat or blast is the project's own judgement. The arrays start with two axes:
    whether being indoors helps, and day or night.
    """

    def __init__(self, people: Iterable[Population], release: Point, radii: Array) -> None:
        points, heads = [], []
        spread = np.zeros((2, 2, len(radii) - 1, polar.DIRECTIONS))
        for each in people:
            exposed = np.array([[1], [1 - each.indoors * (1 - INDOOR_SHARE)]])
            if each.at and not each.radius:
                points.append(each.at)
                heads.append(exposed * [each.day.value, each.night.value])
                continue
            if each.at and each.radius:
                if math.dist(each.at, release) > radii[-1] + each.radius:
                    continue
                corners = polar.circle(each.at, each.radius) - release
            else:
                corners = np.array(each.outline).reshape(-1, 2) - release
            area = polar.outline_area(corners) or 1
            density = exposed * [count.value / (1 if count.per_area else area) for count in (each.day, each.night)]
            everywhere = slice(None), polar.ring_areas(radii)[:, None]
            directions, ground = polar.covered(corners, radii) if len(corners) else everywhere
            spread[..., directions] += density[:, :, None, None] * ground
        self._offsets = np.array(points).reshape(-1, 2) - release
        self._heads = np.array(heads).reshape(-1, 2, 2).transpose(1, 2, 0)
        self._spread = scipy.fft.rfft(spread)

    def deaths(self, footprint: Footprint, spectrum: Array) -> Array:
        """Expected deaths [day or night, direction], with the footprint pointing each way (I-Risk, 2000, eq. 9).

            N = Σ p(x, y) · exposed people at (x, y)

        p is the chance of death. `spectrum` is the Fourier transform of the footprint's profile in the inner rings.
        """
        shelter = int(footprint.toxic)
        in_areas = scipy.fft.irfft(np.einsum("prd,rd->pd", self._spread[shelter, :, : len(spectrum)], spectrum))
        return np.asarray(np.maximum(in_areas, 0) + self._heads[shelter] @ polar.at_points(footprint, self._offsets))
