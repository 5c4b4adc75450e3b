"""Risk to people under one set of frequencies: each consequence's effects, weighted (I-Risk, eqs. 7 and 10)."""

import numpy as np

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.consequences.effects import Effects
from riskmon.monitor.consequences.grid import Contour, contour
from riskmon.monitor.site.surroundings import Criterion, Surroundings

_ON_THE_LINE = 1 + 1e-9


class Case:
    """Individual risk, loss of life and the F-N curve, for one set of frequencies (I-Risk, 2000, eqs. 7 and 10).

        R(x, y) = Σ f p(x, y)      loss of life = Σ f · mean deaths      F(N) = Σ f P(N or more deaths)

    The sums are over the consequences that have releases, whose `frequencies` f are per year, as the results are. p is
    the chance of death at a point. The report's F(N) is of more than N deaths, which a site can choose instead.
    """

    def __init__(self, effects: Effects, around: Surroundings, frequencies: Array) -> None:
        self._effects, self._around, self.frequencies = effects, around, frequencies
        self.at_places = frequencies @ effects.at_places
        self.loss_of_life = float(frequencies @ effects.mean_deaths)
        self._or_more = np.cumsum((frequencies @ effects.chances)[::-1])[::-1]

    @property
    def grid(self) -> np.ndarray:
        """Individual risk per year at each node of the grid [north, east]."""
        # Not a matrix product, whose threads stall when the processors are busy.
        return np.asarray(np.einsum("c,cne->ne", self.frequencies.astype(np.float32), self._effects.on_grid))

    @lazy
    def contours(self) -> list[Contour]:
        """The contours of individual risk, the highest level first."""
        grid, effects = self.grid, self._effects
        return [contour(effects.east, effects.north, grid, level) for level in sorted(set(self._around.contours))[::-1]]

    @property
    def steps(self) -> tuple[Array, Array]:
        """Numbers of deaths, and the frequency of each or more. That frequency holds back to the number before."""
        return self._effects.deaths[self._or_more > 0], self._or_more[self._or_more > 0]

    @property
    def fn_curve(self) -> tuple[Array, Array]:
        """The F-N curve: numbers of deaths N, and the frequency of N or more, or more than N, as the site chooses."""
        deaths, frequency = self.steps
        return deaths, frequency if self._around.fn == "or-more" else np.append(frequency, 0)[1:]

    def frequency_of(self, deaths: float) -> float:
        """The F-N curve's frequency per year at any number of deaths from 1."""
        step = np.searchsorted(self._effects.deaths, deaths, "left" if self._around.fn == "or-more" else "right")
        return float(np.append(self._or_more, 0)[step])

    def against(self, criterion: Criterion) -> tuple[float, float | None]:
        """The F-N curve's highest multiple of a criterion line, and the number of deaths at which it is."""
        deaths, frequency = self.steps
        counted = deaths >= criterion.start if self._around.fn == "or-more" else deaths > criterion.start
        if not counted.any():
            return 0.0, None
        ratios = frequency[counted] / criterion_line(criterion, deaths[counted])
        return float(ratios.max()), float(deaths[counted][ratios.argmax()])

    def exceeds(self, criterion: Criterion) -> bool:
        return self.against(criterion)[0] > _ON_THE_LINE


def criterion_line(criterion: Criterion, deaths: Array) -> Array:
    """The frequency per year that a criterion allows for N `deaths`: a straight line on the F-N plot's log axes.

    F = F₀ (N₀ / N)^slope,  through the criterion's own `frequency` F₀ and `deaths` N₀
    """
    return criterion.frequency * (criterion.deaths / deaths) ** criterion.slope
