"""A formula to a binary decision diagram (Bryant 1986; Rauzy 1993), as a table of nodes."""

import os
import tempfile
from dataclasses import dataclass
from functools import reduce
from operator import and_
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from monitor.arrays import Ints
from monitor.logic.formula import Formulas

NODE_BUDGET = 20_000_000

# OxiDD otherwise reserves a gigabyte of stack for each diagram store.
os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))


class TooLargeError(Exception):
    """The logic needs more than its budget."""


@dataclass(frozen=True)
class Diagram:
    """Rows 0 and 1 stand for false and true. Every other row comes after the two that it points to."""

    variables: list[int]  # formula nodes
    variable: Ints  # for each row from 2 on, a position in `variables`
    high: Ints
    low: Ints
    root: int


class Diagrams:
    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._manager = BDDManager(NODE_BUDGET, 1 << 18, 1)

    def of(self, root: int) -> Diagram:
        """The diagram of a formula node, with its variables in depth-first order."""
        nodes = self._formulas.nodes
        order = list(self._formulas.under(root))
        variables = [node for node in order if nodes[node].operator == "input"]
        self._manager.add_vars(max(0, len(variables) - self._manager.num_vars()))
        built = {node: self._manager.var(level) for level, node in enumerate(variables)}
        try:
            for node in order:
                if node not in built:
                    operator, args, count = nodes[node]
                    built[node] = self._apply(
                        operator, [~built[a >> 1] if a & 1 else built[a >> 1] for a in args], count
                    )
        except DDMemoryError:
            raise TooLargeError(f"the logic needs over {NODE_BUDGET:,} decision nodes. Simplify it.") from None
        return self._table(built[root], variables)

    def _apply(self, operator: str, args: list[BDDFunction], count: int) -> BDDFunction:
        if operator == "xor":
            return args[0] ^ args[1]
        if operator == "and":
            return reduce(and_, reversed(args))
        reached = [self._manager.true(), *[self._manager.false()] * count]
        for arg in reversed(args):
            reached[1:] = [arg.ite(reached[k - 1], reached[k]) for k in range(1, count + 1)]
        return reached[count]

    def _table(self, function: BDDFunction, variables: list[int]) -> Diagram:
        if function.valid() or not function.satisfiable():
            none = np.zeros(0, np.int64)
            return Diagram([], none, none, none, int(function.valid()))
        # Walking the nodes from Python is many times slower than having the library write them out.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "diagram"
            self._manager.export_dddmp(path, [function], ascii=True)
            head, _, body = path.read_text().partition(".nodes\n")
        used = next(line for line in head.splitlines() if line.startswith(".ids")).split()[1:]
        first, _, rest = body.removesuffix(".end\n").split("\n", 2)
        rows = np.fromstring(rest, dtype=np.int64, sep=" ").reshape(-1, 4)
        children = rows[:, 2:] - 1
        if "T" in first:
            children = np.where(children < 2, 1 - children, children)
        return Diagram(
            [variables[int(level)] for level in used], rows[:, 1], children[:, 0], children[:, 1], len(rows) + 1
        )
