"""A site file, compiled and calibrated: ready for any number of scenarios."""

from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.common.lazy import lazy
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.logic.budget import TooLargeError
from riskmon.monitor.logic.circuit import Circuit
from riskmon.monitor.management.boxes import BoxModel
from riskmon.monitor.risk.bowties import compile_bowties, demand_rates
from riskmon.monitor.risk.common_cause import CommonCause
from riskmon.monitor.risk.criteria import Criterion, site_criteria
from riskmon.monitor.risk.design import Design, Managed
from riskmon.monitor.risk.formulas import degraded_pfd
from riskmon.monitor.risk.logic import Logic
from riskmon.monitor.risk.pipework import Pipes, per_metre
from riskmon.monitor.site.causes import lineage
from riskmon.monitor.site.document import Document, Location
from riskmon.monitor.site.fields import Range
from riskmon.monitor.site.included import SiteFiles
from riskmon.monitor.site.parse import parse_site
from riskmon.monitor.site.schema import Threat
from riskmon.monitor.site.vocabulary import BEST_QUALITY, PARAMETERS


class Model:
    def __init__(self, files: SiteFiles, file: str) -> None:
        """Raises InputError with everything that is wrong in the site file."""
        self.files = files
        self._document = Document(files.text, file)
        self.site = site = parse_site(self._document, KINDS, files.included)
        self.structure = site.structure
        self.boxes = BoxModel(site.defaults)
        self.design = Design(site, self.structure)
        self.logic = Logic(site, self.structure)
        try:
            self.circuit, self.layout = compile_bowties(site, self.logic)
        except TooLargeError as error:
            kinds = [kind for kind in ("barriers", "gates") if error.gate in getattr(site, kind)]
            place = (kinds[0], error.gate) if kinds else ("include" if site.include else "gates",)
            raise InputError(self._document.problem(place, str(error))) from None
        self.common_cause = CommonCause(site, self.structure, self.circuit.input_count)
        self.pipes = Pipes(site, self.logic, self.circuit.input_count)
        rows = self.structure.number | {
            name: row
            for row, key in enumerate(site.threats, self.layout.threat_inputs.start)
            for name in ("/".join(key), key[1])
        }
        # For each activity, the inputs that it multiplies.
        self.raises = [
            {rows[name]: factor for name, factor in each.raises.items()} for each in site.activities.values()
        ]
        # For each activity, the inputs that it makes 0.
        self.stops = [[rows["/".join(key)] for key in site.stopped_by(id_)] for id_ in site.activities]
        self.is_routine = np.array([each.routine for each in site.activities.values()], bool)
        self._problems: list[Problem] = []

        # Calibration starts from a frequency of 1 for each share, and a probability of 1 for each stated frequency.
        written = [_frequency_of(threat) for threat in site.threats.values()]
        parameters = ["lambda" if threat.corrosion else "fi" for threat in site.threats.values()]
        self.frequencies = Managed(site, written, self.structure.threat_groups, parameters)
        self.conditional = np.array([each.probability for each in site.consequences.values()], float)[:, None]
        self._judge_pipes()
        self._check_studies()
        self._check_measures()
        self._share_out()
        self._fit_consequences()

        reference = site.management.reference_quality
        inputs = self._as_written(0.0, BEST_QUALITY - reference, -reference)
        outputs = self.evaluate(inputs)
        self.baseline_inputs, self.baseline_outputs = inputs[:, 0], outputs[:, 0]
        self.best_outputs, self.worst_outputs = outputs[:, 1], outputs[:, 2]
        self.baseline, self.residual, self.worst_management = map(float, outputs[self.layout.risk[0]])
        if not self.baseline and not self._problems:
            self._fault(
                ("bowties",), "the baseline risk is 0. At least one consequence needs a severity and a way to occur."
            )
        self.scenario_targets = np.array([site.consequences[key[:2]].target for key in site.scenarios], float)
        self.criteria = site_criteria(site, self.layout, self.baseline_outputs)
        self.operating_risk = self.criteria[""]
        self.limits = self.operating_risk.limits
        self._check_rising(("limits",), self.operating_risk)
        for id_ in site.bowties:
            self._check_rising(("bowties", id_, "limits"), self.criteria[id_])
        if self._problems:
            raise InputError(*sorted(self._problems))

    @lazy
    def study_pfd(self) -> Array:
        """Each part's p₀ at baseline. A gate's is that of all under it, with their common causes."""
        own = self.baseline_inputs[: len(self.structure.parts)]
        return np.where(self.structure.is_leaf, own, self.baseline_outputs[self.layout.parts])

    @lazy
    def demand_rates(self) -> Array:
        """How often the study has each part called on, per year."""
        inputs = self.split(self.baseline_inputs[:, None])[:, 0]
        return demand_rates(self.site, self.logic, inputs, inputs[self.layout.threat_inputs])

    @lazy
    def as_format_2(self) -> "Model":
        return self.with_format_2(credit=False)

    def with_format_2(self, *, credit: bool) -> "Model":
        """The same model under the method of format 2, with or without credit for good management."""
        other, management = copy(self), self.site.management.model_copy(update={"credit": credit})
        other.site = self.site.model_copy(update={"format": "2", "management": management})
        return other

    def inputs(self, pfd: Array, frequency: Array) -> Array:
        """Scenarios with nothing out, from each part's probability and each threat's frequency."""
        members, columns = self.common_cause.members, pfd.shape[1]
        groups, nothing_out = np.zeros((len(self.site.common_cause), columns)), np.zeros((2 * len(members), columns))
        conditional = np.broadcast_to(self.conditional, (len(self.conditional), columns))
        return np.concatenate([pfd, groups, frequency, conditional, pfd[members], nothing_out])

    def split(self, scenarios: Array) -> Array:
        """Scenarios as the circuit takes them: with common causes split off, and pipework judged by its barriers."""
        return self.pipes.applied(self.common_cause.split(scenarios))

    def evaluate(self, inputs: Array, wanted: Ints | slice = slice(None)) -> Array:
        return self.circuit.evaluate(self.split(inputs), wanted)

    def risk(self, inputs: Array) -> Array:
        return np.asarray(self.evaluate(inputs, self.layout.risk)[0])

    @lazy
    def sequences(self) -> Circuit:
        """The same steps, giving for each of the logic's paths the probability that its barriers let it through."""
        return replace(self.circuit, outputs=self.layout.sequence_slots)

    def in_order(self, quality: Array) -> Array:
        """Scenarios with nothing failed or overdue, under each quality of management [group, parameter, scenario]."""
        pfd = degraded_pfd(self.design.pfd(quality), self.design.management_factor(quality))
        return self.inputs(np.where(self.structure.is_leaf[:, None], pfd, 0), self.frequencies.at(quality))

    def _as_written(self, *qualities: float) -> Array:
        """Inputs with no evidence, and every box at each of these distances from the reference quality."""
        quality = np.broadcast_to(qualities, (len(self.site.management.groups), len(PARAMETERS), len(qualities)))
        return self.in_order(quality)

    def _judge_pipes(self) -> None:
        if self.pipes.barriers:
            self.pipes.design_pfd = self.pipes.pfd(self.common_cause.split(self._as_written(0.0)))
            design = dict(zip(self.pipes.barriers, self.pipes.design_pfd[:, 0], strict=True))
            for (bowtie, id_), threat in self.site.threats.items():
                place = ("bowties", bowtie, "threats", id_, "pipework")
                for barrier in threat.pipework.barriers if threat.pipework else ():
                    if barrier in threat.barriers:
                        self._fault(place, f"'{barrier}' judges a cause, so it would count twice among its `barriers`.")
                    elif not 0 < design[barrier] < 1:
                        self._fault(
                            place, f"'{barrier}' always or never fails, so it has no effectiveness to judge by."
                        )

    def _check_studies(self) -> None:
        for (bowtie, id_), threat in self.site.threats.items():
            place = ("bowties", bowtie, "threats", id_)
            if threat.corrosion and (id_ in self.site.included.events or id_ in self.site.included.gates):
                self._fault(place, "this id is already used in an included file. Rename the threat.")
            for cause in [*threat.cause, *["corrosion"] * bool(threat.corrosion)]:
                for ruled in self.site.ruled_out.keys() & lineage(cause):
                    self._fault(place, f"its cause is {cause}, but `ruled_out` has {ruled}. Remove one of them.")

    def _check_measures(self) -> None:
        most = self.site.defaults.measure_rrf
        for id_, barrier in self.site.barriers.items():
            for name in (name for name, measure in barrier.measures.items() if measure.rrf > most):
                place = ("barriers", id_, "measures", name, "rrf")
                self._fault(place, f"a temporary measure earns a risk reduction of {most:g} at most. Lower it.")

    def _share_out(self) -> None:
        """Turn each share into the frequency that gives it at baseline."""
        breach = self.evaluate(self._as_written(0.0), self.layout.threats)[:, 0]
        for number, ((id_, threat_id), threat) in enumerate(self.site.threats.items()):
            bowtie = self.site.bowties[id_]
            if threat.share is None or bowtie.frequency is None:
                continue
            place = ("bowties", id_, "threats", threat_id, "share")
            if not bowtie.total_share:
                self._fault(place, "the bow-tie's shares are all 0.")
            elif threat.share and not breach[number]:
                self._fault(place, "its barriers can never all fail, so it can have no share. Check them.")
            else:
                part = bowtie.frequency * threat.share / bowtie.total_share
                self.frequencies.reference[number] = part and part / breach[number]

    def _fit_consequences(self) -> None:
        """Give each consequence with a stated frequency the conditional probability that yields it at baseline."""
        most = self.evaluate(self._as_written(0.0), self.layout.consequences)[:, 0]
        for number, ((bowtie, id_), consequence) in enumerate(self.site.consequences.items()):
            if consequence.frequency is None:
                continue
            if consequence.frequency > most[number] * (1 + 1e-12):
                self._fault(
                    ("bowties", bowtie, "consequences", id_, "frequency"),
                    f"its threats and barriers give at most {most[number]:.3g} /y, which is less than this."
                    " Lower it, or check the barriers.",
                )
            else:
                self.conditional[number] = consequence.frequency and consequence.frequency / most[number]

    def _check_rising(self, place: Location, criterion: Criterion) -> None:
        for (lower, low), (higher, high) in pairwise(criterion.limits.items()):
            if low > high:
                told = f"{criterion.show(high)} is below the {lower} limit of {criterion.show(low)}"
                self._fault((*place, higher), f"{told}. Limits must rise.")

    def _fault(self, place: Location, message: str) -> None:
        self._problems.append(self._document.problem(place, message))


def _frequency_of(threat: Threat) -> float | Range:
    """Before calibration. A corrosion threat's is that of a wall in its last state, and its wall gives the rest."""
    if threat.pipework:
        return threat.pipework.length * float(per_metre(threat.pipework)[0])
    if threat.corrosion:
        return threat.corrosion.rate
    return 1.0 if threat.frequency is None else threat.frequency
