"""Risk through time. It is a step function, which moves when a day turns or an outage or activity changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.conditions import Conditions, conditions
from riskmon.monitor.evidence.history import History
from riskmon.monitor.logic.cores import in_blocks
from riskmon.monitor.management.trajectory import Checkpoint, Trajectory, resumed, trajectory
from riskmon.monitor.risk.criteria import Course, Criterion
from riskmon.monitor.risk.inputs import circuit_inputs, routine_outputs
from riskmon.monitor.risk.model import Model

_CELLS_AT_ONCE = 1_000_000
_FEWEST_MOMENTS = 384


@dataclass(frozen=True)
class Series:
    """Outputs of the circuit, each of which holds from its moment until the next."""

    moments: Array
    days: Ints  # the day of each moment
    values: Array  # [output, moment]
    routine: Array | None = None  # [usual or unraised, output, moment], if a routine activity is ever under way

    def mapped(self, of: Callable[[Array], Array]) -> "Series":
        """The series of other figures, each of which is a weighted sum of these outputs."""
        routine = None if self.routine is None else np.array([of(each) for each in self.routine])
        return replace(self, values=of(self.values), routine=routine)

    def since(self, moment: float) -> "Series":
        """From the value that holds at a moment."""
        ahead = slice(max(int(np.searchsorted(self.moments, moment, side="right")) - 1, 0), None)
        return self._within(ahead)

    def before(self, day: int) -> "Series":
        return self._within(slice(int(np.searchsorted(self.days, day))))

    def _within(self, part: slice) -> "Series":
        routine = None if self.routine is None else self.routine[:, :, part]
        return Series(self.moments[part], self.days[part], self.values[:, part], routine)

    def then(self, later: "Series", criteria: Sequence[Criterion]) -> "Series":
        """This series of some criteria, and then a later one."""
        both, routine = (self, later), None
        if later.routine is not None:  # which it is, if a routine activity was ever under way
            usual = np.array([each.baseline for each in criteria])[:, None]
            plain = np.array([np.broadcast_to(usual, self.values.shape), self.values])
            routine = np.concatenate([plain if self.routine is None else self.routine, later.routine], axis=2)
        moments, days = np.concatenate([e.moments for e in both]), np.concatenate([e.days for e in both])
        return Series(moments, days, np.hstack([each.values for each in both]), routine)

    def courses(self, criteria: Iterable[Criterion]) -> dict[str, Course]:
        """By key, for the criteria that its rows are the figures of."""
        return {
            each.key: Course(
                each, self.moments, self.values[row], None if self.routine is None else self.routine[:, row]
            )
            for row, each in enumerate(criteria)
        }

    def worst_of_day(self, course: Course) -> Ints:
        """The highest level of one of its courses on each day."""
        return np.maximum.reduceat(course.levels, self._first_of_day)

    @lazy
    def _first_of_day(self) -> Ints:
        return np.flatnonzero(np.diff(self.days, prepend=0))

    @property
    def distinct_days(self) -> Ints:
        return self.days[self._first_of_day]

    @lazy
    def last(self) -> Array:
        """Each day's closing value [output, day]."""
        return self.values[:, np.append(self._first_of_day[1:], len(self.days)) - 1]

    @lazy
    def peak(self) -> Array:
        """Each day's highest value [output, day]."""
        return np.maximum.reduceat(self.values, self._first_of_day, axis=1)


@dataclass(frozen=True)
class Past:
    """What an earlier timeline of the same model has worked out. All of it holds for the days before `changed`."""

    changed: int
    management: Trajectory
    trends: Mapping[tuple[str, ...], Series]  # by the keys of their criteria


class Timeline:
    """A site from the start of `first_day` up to its history's moment."""

    def __init__(self, model: Model, history: History, first_day: int, start: Checkpoint | Past | None = None) -> None:
        """A `start` saves going through the days before it, and changes no result."""
        self.model, self.history = model, history
        self._trends: dict[tuple[str, ...], Series] = {}  # by the keys of their criteria, as far as each is known
        if isinstance(start, Past):
            self.management = resumed(history, model.structure, model.boxes, start.management, start.changed)
            self._trends = {keys: each.before(start.changed) for keys, each in start.trends.items()}
        else:
            self.management = trajectory(history, model.structure, model.boxes, first_day, start)
        self.quality = model.boxes.quality(self.management.states).transpose(1, 2, 0)
        midnights = history.evidence.calendar.starts_of(np.arange(first_day, history.today + 1))
        changes = history.changes
        self._moments = np.union1d(midnights, changes[(changes > midnights[0]) & (changes <= history.moment)])
        self._days = first_day + np.searchsorted(midnights, self._moments, side="right") - 1

    def past(self, changed: int) -> Past:
        """For a later timeline, whose evidence is the same until the day `changed`."""
        return Past(min(changed, self.history.today), self.management, dict(self._trends))

    def trend(self, criteria: Sequence[Criterion]) -> Series:
        """As `of_criteria` for every day, working out only those that no earlier timeline has."""
        keys = tuple(each.key for each in criteria)
        known = self._trends.get(keys)
        if known is None or not len(known.days):
            whole = self.of_criteria(criteria)
        else:
            whole = known.then(self.of_criteria(criteria, int(known.days[-1]) + 1), criteria)
        self._trends[keys] = whole
        return whole

    def moments_of_trend(self, criteria: Sequence[Criterion]) -> tuple[int, int]:
        """How many moments a trend has, and how many of them are still to be worked out."""
        known = self._trends.get(tuple(each.key for each in criteria))
        return len(self._moments), len(self._moments) - (0 if known is None else len(known.moments))

    def series(self, outputs: Ints, since: int = 0) -> Series:
        """Some of the circuit's outputs at every moment from the day `since`."""
        return self._series(outputs, np.flatnonzero(self._days >= since))

    def of_criteria(self, criteria: Sequence[Criterion], since: int = 0) -> Series:
        """The figure of each criterion at every moment from the day `since`, with what its limits then rest on."""
        rows = np.concatenate([each.rows for each in criteria])
        chosen, has_routine = (
            np.flatnonzero(self._days >= since),
            self.model.is_routine[self.history.activities.activity],
        )
        series = self._series(rows, chosen, with_routine=bool(has_routine.any()))
        weights = np.concatenate([each.weights for each in criteria])[:, None]
        starts = np.cumsum([0, *(len(each.rows) for each in criteria[:-1])])
        is_plain = len(rows) == len(criteria) and (weights == 1).all()
        return series if is_plain else series.mapped(lambda values: np.add.reduceat(weights * values, starts))

    def of_part(self, part: int) -> Series:
        """A part's probability, at only those moments when it can change."""
        structure, history = self.model.structure, self.history
        bearing = np.union1d(structure.within(part), structure.members)  # a twin's failure makes it suspect
        outage, start, end, _ = history.outage_pieces
        own = np.isin(history.evidence.part_of_subject[history.outages.subject[outage]], bearing)
        changes = np.concatenate([start[own], end[own], history.activities.changes])
        wanted = np.isin(self._moments, changes) | (np.diff(self._days, prepend=0) > 0)
        return self._series(self.model.layout.parts[[part]], np.flatnonzero(wanted))

    def _series(self, outputs: Ints, chosen: Ints, *, with_routine: bool = False) -> Series:
        model, values = self.model, np.empty((len(outputs), len(chosen)))
        routine = np.empty((2, *values.shape)) if with_routine else None

        def evaluate(block: slice) -> None:
            state = self._state(chosen[block])
            values[:, block] = model.evaluate(circuit_inputs(model, *state), outputs)
            if routine is not None:
                routine[0, :, block], routine[1, :, block] = model.baseline_outputs[outputs, None], values[:, block]
                if len(during := np.flatnonzero(state[0].active[model.is_routine].any(axis=0))):
                    then = state[0].at(during), state[1][:, :, state[0].day_of_moment[during]]
                    routine[:, :, block][:, :, during] = routine_outputs(model, *then, outputs)

        in_blocks(evaluate, len(chosen), self._block_width)
        return Series(self._moments[chosen], self._days[chosen], values, routine)

    @property
    def _block_width(self) -> int:
        """Moments at a time. Each can bring another item of a population into its block, so their count bounds it."""
        by_items = max(_FEWEST_MOMENTS, 2 * _CELLS_AT_ONCE // (self.history.evidence.item_count + 1))
        return min(max(64, _CELLS_AT_ONCE // self.model.circuit.input_count), by_items)

    def present(self) -> tuple[Conditions, Array]:
        """The conditions and the quality of management at the last moment."""
        return self._state(slice(-1, None))

    def at_close_of(self, days: Ints) -> tuple[Conditions, Array]:
        return self._state(np.searchsorted(self._days, days, side="right") - 1)

    def state_at(self, moments: Array) -> tuple[Conditions, Array]:
        """The conditions at some moments, in order, and the quality of management on each of their days."""
        return self._state(np.searchsorted(self._moments, moments, side="right") - 1)

    def _state(self, block: slice | Ints) -> tuple[Conditions, Array]:
        days = self._days[block]
        found = conditions(self.history, self.model.structure, self._moments[block], days)
        return found, self.quality[:, :, np.unique(days) - self.management.first_day]
