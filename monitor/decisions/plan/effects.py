"""The circuit's inputs after any set of actions. Sets are flags [action, scenario].

Actions first change the conditions, as evidence would, and steps that improve then act on the result.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from riskmon.monitor.common.arrays import Array, Flags, Ints
from riskmon.monitor.decisions.plan.actions import Action
from riskmon.monitor.decisions.plan.links import links
from riskmon.monitor.decisions.plan.quality import Quality
from riskmon.monitor.decisions.plan.record import RecordEffects
from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.clocks import restarting
from riskmon.monitor.evidence.conditions import Conditions, Items, own_audits, unseen_subject
from riskmon.monitor.evidence.walls import wall_gaps
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.criteria import Criterion
from riskmon.monitor.risk.inputs import apply_measures_to_gates, before_measures_on_gates, circuit_inputs, covered_gates
from riskmon.monitor.risk.rankings import one_step_better

_CELLS_AT_ONCE = 1_000_000


class _Faults:
    """Things that are wrong. Each has a size, bears on some rows, and goes if any one of some actions is taken."""

    def __init__(self, faults: Iterable[tuple[float, Iterable[int], Iterable[int]]], action_count: int) -> None:
        entries = sorted((row, size, sorted(cures)) for size, rows, cures in faults for row in rows)
        self.rows = np.array([row for row, _, _ in entries], np.int64)
        self._sizes = np.array([size for _, size, _ in entries], float)
        self.cures = links([cures for _, _, cures in entries], action_count)

    def worst(self, sets: Flags, row_count: int) -> Array:
        """The size of the largest fault that each set of actions leaves on each row [row, scenario]."""
        worst = np.zeros((row_count, sets.shape[1]))
        rows, first = np.unique(self.rows, return_index=True)
        worst[rows] = np.maximum.reduceat(~(self.cures @ sets) * self._sizes[:, None], first)
        return worst


class Effects:
    def __init__(self, now: Assessment, actions: Sequence[Action], done_on: int | None = None) -> None:
        """Work out what each action changes. Work orders pass on the day `done_on`, which is today or earlier."""
        self.now, self.model, self.actions = now, now.model, actions
        self.quality = Quality(now, actions)
        self.improving = np.array([action.kind == "improve" for action in actions], bool)
        structure = self.model.structure
        self._order_of_row = {action.row: n for n, action in enumerate(actions) if action.kind == "work order"}
        self._done_on = done_on = done_on or now.history.today
        self._passes = [(n, subject) for n, action in enumerate(actions) for subject in action.subjects]
        self._item_rows: dict[int, int] = {}  # by subject. They follow the parts' rows
        self._late = _Faults([*self._late_work(), *self._clocks()], len(actions))
        self._record = RecordEffects(now, self._passes, len(actions), done_on)
        outages = list(self._outages(done_on))
        self._out = _Faults([(floor, [row], cures) for floor, row, _, cures in outages], len(actions))
        self._failed = _Faults([(1, members, cures) for *_, members, cures in outages], len(actions))
        self._low_scores, self._late_audits = (_Faults(each, len(actions)) for each in self._audits())
        self._walls = dict(self._wall_orders(done_on))
        self._items: dict[int, list[int]] = defaultdict(list)
        self._owners = np.append(now.history.evidence.part_of_subject, np.arange(len(structure.parts)))
        for subject, row in sorted(self._item_rows.items()):  # so that the unseen ones come last
            self._items[int(self._owners[subject])].append(row)
        stepped: list[list[int]] = [
            self.model.common_cause.rows_of(structure.stepped(structure.number[action.id])).tolist() if improves else []
            for action, improves in zip(actions, self.improving, strict=True)
        ]
        self._stepped = links(stepped, len(now.inputs)).T.tocsr()

    def risk(self, sets: Flags, criterion: Criterion | None = None) -> Array:
        """The operating risk that each set leaves, or the figure of another criterion."""
        rows = len(self.now.inputs) + sum(len(each.out) for each in self.now.conditions.items.values())
        of, width = criterion or self.model.operating_risk, max(64, _CELLS_AT_ONCE // rows)
        blocks = (self.inputs(sets[:, k : k + width]) for k in range(0, sets.shape[1], width))
        return np.concatenate([np.zeros(0), *(of.weights @ self.model.evaluate(each, of.rows) for each in blocks)])

    def inputs(self, sets: Flags) -> Array:
        # Sets that differ only in their improving steps share the slow part.
        seen: dict[bytes, int] = {}
        keys = np.packbits(sets[~self.improving], axis=0).T
        first, same = np.unique([seen.setdefault(key.tobytes(), n) for n, key in enumerate(keys)], return_inverse=True)
        conditions = self._conditions(sets[:, first])
        is_covered = len(covered_gates(self.model, conditions.out)) > 0
        bare = before_measures_on_gates(self.model, conditions) if is_covered else conditions
        shared = circuit_inputs(self.model, bare, self.quality.after(sets[:, first]))
        inputs = np.take(shared, same, axis=1)
        if sets[self.improving].any():
            better = one_step_better(self.model, shared, bare)
            np.copyto(inputs, np.take(better, same, axis=1), where=self._stepped @ sets)
        if is_covered:  # a gate under a measure follows the events under it, which a step may have improved
            out = np.broadcast_to(conditions.out, (len(conditions.out), len(first)))
            apply_measures_to_gates(self.model, inputs, out[:, same])
        return inputs

    def reach(self) -> Flags:
        """The parts [part, action] that each action can change, other than through management."""
        count = len(self.model.structure.parts)
        owner = np.append(np.arange(count), self._owners[list(self._item_rows)])
        reach: Flags = self._stepped[:count].toarray()
        for faults in (self._late, self._out, self._low_scores, self._late_audits):
            entry, action = faults.cures.nonzero()
            reach[owner[faults.rows[entry]], action] = True
        for part, (orders, _) in self._walls.items():
            reach[part, orders] = True
        self._record.mark(reach)
        return reach

    def _conditions(self, sets: Flags) -> Conditions:
        structure, columns = self.model.structure, sets.shape[1]
        count = len(structure.parts)
        late = self._late.worst(sets, count + len(self._item_rows))
        out = self._out.worst(sets, len(late))
        unchanged = self.now.conditions.at(np.zeros(columns, np.int64))
        walls = {part: gaps[:, sets[orders].any(axis=0).astype(int)] for part, (orders, gaps) in self._walls.items()}
        return replace(
            unchanged,
            walls=unchanged.walls | walls,
            score=1 - self._low_scores.worst(sets, count),
            audit_overdue=self._late_audits.worst(sets, count),
            work_overdue=late[:count],
            out=out[:count],
            trials=self._record.trials(sets),
            failed=self._failed.worst(sets, len(structure.members)) > 0,
            items={part: Items(late[rows], out[rows], self._unseen(part, sets)) for part, rows in self._items.items()},
        )

    def _unseen(self, part: int, sets: Flags) -> Ints | None:
        return self._record.unseen(part, sets) if unseen_subject(self.now.history, part) in self._item_rows else None

    def _row(self, subject: int) -> int:
        structure, part = self.model.structure, int(self.now.history.evidence.part_of_subject[subject])
        if subject == part or structure.population[part] == 1:
            return part
        return self._item_rows.setdefault(subject, len(structure.parts) + len(self._item_rows))

    def _with_leaves(self, row: int) -> set[int]:
        structure = self.model.structure
        return {row, *(structure.leaves(row).tolist() if row < len(structure.parts) else ())}

    def _late_work(self) -> Iterable[tuple[float, set[int], list[int]]]:
        history, orders = self.now.history, self._order_of_row
        late = history.late_work
        for k in np.flatnonzero(late.done == NEVER):
            rows = self._with_leaves(self._row(int(late.subject[k])))
            yield history.today - late.due[k], rows, [orders[late.row[k]]] if late.row[k] in orders else []

    def _clocks(self) -> Iterable[tuple[float, set[int], Iterable[int]]]:
        """Each overdue clock, and what would be left of that after a test on the day `done_on`."""
        history, structure, clocks = self.now.history, self.model.structure, self.now.history.clocks
        overdue, cures = clocks.overdue_on(history.today), restarting(history.evidence, self._passes)
        for subject, since, due in zip(
            *(each[overdue].tolist() for each in (clocks.subject, clocks.since, clocks.due)), strict=True
        ):
            row = self._row(subject)
            if subject < len(structure.parts) and structure.population[subject] > 1:
                row = self._item_rows.setdefault(
                    unseen_subject(history, subject), len(structure.parts) + len(self._item_rows)
                )
            yield history.today - due, self._with_leaves(row), cures(subject)
            if (left := history.today - due - max(self._done_on - since, 0)) > 0:
                yield left, self._with_leaves(row), []

    def _wall_orders(self, done_on: int) -> Iterable[tuple[int, tuple[list[int], Array]]]:
        """For each wall: the actions that inspect it, and its gaps [gap, 2] without them and with any."""
        history = self.now.history
        for part, wall in self.model.structure.walls.items():
            if orders := [n for n, subject in self._passes if history.evidence.part_of_subject[subject] == part]:
                after = wall_gaps(history, part, wall.installed.toordinal(), np.array([history.today]), [done_on])
                before = self.now.conditions.walls[part]
                yield part, (orders, np.hstack([np.pad(before, ((len(after) - len(before), 0), (0, 0))), after]))

    def _outages(self, done_on: int) -> Iterable[tuple[float, int, list[int], set[int]]]:
        """Each outage's floor and row, the common-cause member that it shows failed, and the actions that end it."""
        history, structure, site = self.now.history, self.model.structure, self.model.site
        records, outages = history.evidence.records, history.outages
        restoring, passing = defaultdict(set), defaultdict(set)
        for n, action in enumerate(self.actions):
            own = site.actions[action.id].restores if action.kind == "site action" else []
            for id_ in [action.id] if action.kind == "restore" else own:
                for part in structure.within(structure.number[id_]).tolist():
                    restoring[part].add(n)
        for n, subject in self._passes:
            passing[subject].add(n)
        morning = history.evidence.calendar.start_of(done_on)
        outage, start, end, floors = history.outage_pieces
        lasting = (start <= history.moment) & (history.moment < end)
        for k, floor in zip(outage[lasting].tolist(), floors[lasting].tolist(), strict=True):
            subject, failure = int(outages.subject[k]), outages.failed[k]
            part = int(history.evidence.part_of_subject[subject])
            cures = restoring[part]
            if failure and outages.start[k] < morning and not records[outages.kind[k]].text("restored")[outages.row[k]]:
                cures = cures | passing[subject]
            member = self.model.common_cause.position.get(part)
            yield floor, self._row(subject), [member] if failure and member is not None else [], cures

    def _audits(self) -> tuple[list[tuple[float, set[int], list[int]]], ...]:
        """Shortfalls of score, and overdue audits. A part has a shortfall at its score and at each that is on offer."""
        structure = self.model.structure
        scores, overdue = (a[:, 0] for a in own_audits(self.now.history, structure, np.array([self.now.history.today])))
        offers: dict[int, dict[int, float]] = defaultdict(dict)
        for n, action in enumerate(self.actions):
            for id_, score in self.model.site.actions[action.id].scores.items() if action.kind == "site action" else ():
                offers[structure.number[id_]][n] = score / 100
        low, late = [], []
        for part in np.flatnonzero((scores < 1) | (overdue > 0)).tolist():
            rows, offered = self._with_leaves(part), offers[part]
            late.append((overdue[part], rows, list(offered)))
            for level in {max(each, scores[part]) for each in [0, *offered.values()]}:
                low.append((1 - level, rows, [n for n, score in offered.items() if score > level]))
        return low, late
