"""Formulas to the circuit steps that give their exact probabilities."""

import numpy as np

from monitor.logic.circuit import ONE, ZERO, CircuitBuilder, Slot
from monitor.logic.diagram import Diagram, Diagrams
from monitor.logic.formula import FALSE, TRUE, Formulas, Literal, negate


class Compiler:
    """Input n of the formulas has its probability in input n of the circuit."""

    def __init__(self, formulas: Formulas, builder: CircuitBuilder) -> None:
        self._formulas = formulas
        self._builder = builder
        self._diagrams = Diagrams(formulas)
        self._slots = {TRUE: ONE, FALSE: ZERO}

    def probability(self, literal: Literal) -> Slot:
        if literal not in self._slots:
            node = self._formulas.nodes[literal >> 1]
            if node.operator == "input":
                slot = self._builder.input(node.number)
                self._slots[literal] = self._builder.complement(slot) if literal & 1 else slot
            else:
                self._slots[literal] = self._shannon(self._diagrams.of(literal >> 1), negated=bool(literal & 1))
        return self._slots[literal]

    def joint_probability(self, literals: list[Literal]) -> Slot:
        """The chance that all hold. Those that share no input are multiplied, so their steps serve many paths."""
        product = ONE
        for dependent in self._formulas.independent_sets(literals):
            factor = self.probability(self._formulas.all_of(dependent))
            product = factor if product == ONE else self._builder.step(product, factor)
        return product

    def _shannon(self, diagram: Diagram, *, negated: bool) -> Slot:
        """P = p·P(high) + (1 − p)·P(low) at each node. Negation swaps the ends, so nothing tiny is lost to 1 − P."""
        holds = np.array([self.probability(2 * node) for node in diagram.variables], dtype=np.int64)
        fails = np.array([self.probability(negate(2 * node)) for node in diagram.variables], dtype=np.int64)
        ends = [ONE, ZERO] if negated else [ZERO, ONE]
        slots = np.concatenate([ends, self._builder.next_slot + np.arange(len(diagram.variable))])
        self._builder.extend(
            np.column_stack([holds[diagram.variable], slots[diagram.high], fails[diagram.variable], slots[diagram.low]])
        )
        return int(slots[diagram.root])
