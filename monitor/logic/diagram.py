"""A formula to a binary decision diagram (Bryant 1986; Rauzy 1993), as a table of nodes."""

import os
import re
import tempfile
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import and_
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction

from monitor.arrays import Ints
from monitor.logic.budget import Meter
from monitor.logic.formula import Formulas
from monitor.logic.ordering import candidate_orders

# OxiDD otherwise reserves a gigabyte of stack for each diagram store.
os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))


@dataclass(frozen=True)
class Diagram:
    """Rows 0 and 1 stand for false and true. Every other row comes after the two that it points to."""

    variables: list[int]  # formula nodes
    variable: Ints  # for each row from 2 on, a position in `variables`
    high: Ints
    low: Ints
    root: int

    def rows(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.variable.tolist(), self.high.tolist(), self.low.tolist(), strict=True)


class Diagrams:
    def __init__(self, formulas: Formulas, meter: Meter) -> None:
        self._formulas, self._meter = formulas, meter
        self._manager = BDDManager(meter.nodes, 1 << 18, 1)

    def of(self, root: int, variables: Container[int]) -> Diagram:
        nodes = self._formulas.nodes
        order = next(candidate_orders(self._formulas, root, variables))
        self._manager.add_vars(max(0, len(order) - self._manager.num_vars()))
        built = {node: self._manager.var(level) for level, node in enumerate(order)}
        try:
            for node in self._formulas.under(root, variables):
                if node not in built:
                    operator, args, count = nodes[node]
                    built[node] = self._apply(
                        operator, [~built[a >> 1] if a & 1 else built[a >> 1] for a in args], count
                    )
        except DDMemoryError:
            raise self._meter.out_of_nodes("") from None
        return tabulate(built[root], order)

    def _apply(self, operator: str, args: list[BDDFunction], count: int) -> BDDFunction:
        if operator == "xor":
            return args[0] ^ args[1]
        if operator == "and":
            return reduce(and_, reversed(args))
        reached = [self._manager.true(), *[self._manager.false()] * count]
        for arg in reversed(args):
            reached[1:] = [arg.ite(reached[k - 1], reached[k]) for k in range(1, count + 1)]
        return reached[count]


def tabulate(function: BDDFunction | ZBDDFunction, variables: list[int]) -> Diagram:
    """Walking the nodes from Python would be many times slower than having the library write them out."""
    handle, name = tempfile.mkstemp(prefix="riskmon-")
    try:
        with open(handle, "rb") as file:
            function.manager.export_dddmp(name, [function], ascii=True)  # type: ignore[list-item]
            head = {line.split()[0]: line.split()[1:] for line in iter(lambda: file.readline().strip(), b".nodes")}
            count = int(head[b".nnodes"][0])
            rest = file.read()
    finally:
        Path(name).unlink()
    terminals = re.findall(rb"([A-Z]) 0 0\n", rest[:32])
    ends = [letter in b"TB" for letter in terminals]  # true, or the empty set alone
    body = rest[len(b"1 T 0 0\n") * len(ends) : rest.rfind(b".end")]
    rows = np.fromstring(body, dtype=np.int64, sep=" ").reshape(-1, 4) if body else np.zeros((0, 4), np.int64)
    variables_used = [variables[int(number)] for number in head[b".ids"]]
    renumbered = np.arange(-1, len(rows) + 2) + (2 - len(ends))  # by the file's numbers, which start at 1
    renumbered[1 : len(ends) + 1] = ends
    return Diagram(variables_used, rows[:, 1], renumbered[rows[:, 2]], renumbered[rows[:, 3]], int(renumbered[count]))
