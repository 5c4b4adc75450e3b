"""Format 2's consequences that have a target frequency, each judged by itself."""

from tests.reference.events import YEAR, quantity
from tests.reference.limits import Limits, Moment
from tests.reference.logic import TruthTable
from tests.reference.model import LEVELS, Model, Threat

TIMES_TARGET = {"alarm": 1, "action": 10, "intolerable": 100}
TIMES_BASELINE = {"alarm": 2, "action": 5, "intolerable": 10}


def scenarios(model: Model, moment: Moment) -> list[dict]:
    """One for each consequence with a target, or for each of its threats, in the order of the site file."""
    result = []
    for name, bowtie in model.site["bowties"].items():
        for key, consequence in bowtie["consequences"].items():
            for threat in _judged_threats(bowtie, consequence):
                figures = _figures(model, name, consequence, threat, moment)
                result.append({"bowtie": name, "consequence": key, "threat": threat} | figures)
    return result


def _judged_threats(bowtie: dict, consequence: dict) -> list[str | None]:
    """The threats that are each held to the consequence's target; None stands for all of them together."""
    if "target" not in consequence:
        return []
    if consequence.get("target_per") != "threat":
        return [None]
    return list(consequence.get("threats", bowtie["threats"]))


def _figures(model: Model, bowtie: str, consequence: dict, threat: str | None, moment: Moment) -> dict:
    conditional = model.conditional(bowtie, consequence)
    part = consequence if threat is None else consequence | {"threats": [threat]}
    target = YEAR * quantity(consequence["target"])

    def frequency(table: TruthTable, frequencies: dict[Threat, float]) -> float:
        return conditional * model.reached(bowtie, part, table, frequencies)

    def limits(baseline: float) -> Limits:
        return {level: max(TIMES_TARGET[level] * target, TIMES_BASELINE[level] * baseline) for level in LEVELS}

    figures = {"frequency": frequency(*moment.actual), "baseline": frequency(*moment.baseline), "target": target}
    return figures | moment.judge(frequency, limits)
