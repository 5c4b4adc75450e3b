"""A site's bow-ties as one exact circuit (Emery; I-Risk, eq. 3).

Its inputs are, in this order: each part's own probability of failing, each threat's frequency before its barriers,
and each consequence's conditional probability. A gate's own input is 1 while it is itself failed or impaired.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Ints
from monitor.logic.circuit import ONE, Circuit, Slot
from monitor.logic.compiler import compile_probabilities
from monitor.logic.formula import Formulas, Literal, negate
from monitor.site.schema import Gate, Site
from monitor.site.structure import Structure


@dataclass(frozen=True)
class Layout:
    """The rows of the circuit's inputs and outputs."""

    threat_inputs: slice
    consequence_inputs: slice
    risk: Ints
    bowties: Ints  # LOC frequencies
    threats: Ints  # frequencies after their barriers
    threat_risks: Ints  # the operating risk that comes through each
    consequences: Ints  # frequencies
    parts: Ints  # probabilities of failing, with all that is under them


def compile_bowties(site: Site, structure: Structure) -> tuple[Circuit, Layout]:
    part_count, threat_count = len(structure.parts), len(site.threats)
    severities = [each.severity for each in site.consequences.values()]
    formulas = Formulas()
    fails = _failure_formulas(structure, formulas)
    breached = {key: [fails[id_] for id_ in threat.barriers] for key, threat in site.threats.items()}
    paths = {
        (bowtie, id_, threat): [
            *breached[bowtie, threat],
            *(fails[part] for part in consequence.barriers),
            *(negate(fails[part]) for part in consequence.works),
        ]
        for (bowtie, id_), consequence in site.consequences.items()
        for threat in consequence.threats or site.bowties[bowtie].threats
    }
    requests: dict[object, list[Literal]] = {id_: [literal] for id_, literal in fails.items()}
    requests |= [*breached.items(), *paths.items()]
    input_count = part_count + threat_count + len(severities)
    builder, slots = compile_probabilities(formulas, input_count, list(requests.values()), severities)
    chance = dict(zip(requests, slots, strict=True))

    frequency = {key: builder.input(part_count + number) for number, key in enumerate(site.threats)}
    threats = {key: builder.step(frequency[key], chance[key]) for key in site.threats}
    bowties = [
        builder.sum_of_products((ONE, threats[id_, threat]) for threat in bowtie.threats)
        for id_, bowtie in site.bowties.items()
    ]
    consequences = []
    risk_terms: dict[tuple[str, str], list[tuple[Slot, Slot]]] = {key: [] for key in site.threats}
    for number, ((bowtie, id_), consequence) in enumerate(site.consequences.items()):
        conditional = builder.input(part_count + threat_count + number)
        weight = builder.step(builder.constant(number), conditional)
        through = []
        for threat in dict.fromkeys(consequence.threats or site.bowties[bowtie].threats):
            through.append(builder.step(frequency[bowtie, threat], chance[bowtie, id_, threat]))
            risk_terms[bowtie, threat].append((weight, through[-1]))
        consequences.append(builder.sum_of_products((conditional, each) for each in through))
    threat_risks = [builder.sum_of_products(terms) for terms in risk_terms.values()]
    risk = builder.sum_of_products((ONE, each) for each in threat_risks)
    parts = [chance[id_] for id_ in structure.ids]

    groups = [[risk], bowties, list(threats.values()), threat_risks, consequences, parts]
    outputs = [slot for group in groups for slot in group]
    rows = np.split(np.arange(len(outputs)), np.cumsum([len(group) for group in groups[:-1]]))
    after_threats = part_count + threat_count
    return builder.build(outputs), Layout(slice(part_count, after_threats), slice(after_threats, None), *rows)


def _failure_formulas(structure: Structure, formulas: Formulas) -> dict[str, Literal]:
    fails: dict[str, Literal] = {}
    for number in structure.bottom_up:
        part = structure.parts[number]
        below = [fails[id_] for id_ in part.inputs]
        if isinstance(part, Gate):
            below = [formulas.gate(part.operator, below, part.atleast or 0)]
        fails[structure.ids[number]] = formulas.any_of([formulas.input(number), *below])
        formulas.name(fails[structure.ids[number]], structure.ids[number])
    return fails
