"""Each scenario that has a target, today and as designed."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskmon.monitor.common import wording
from riskmon.monitor.risk.assessment import Assessment
from riskmon.monitor.risk.criteria import scenario_name
from riskmon.monitor.risk.limits import Limits
from riskmon.monitor.site.schema import ScenarioKey
from riskmon.monitor.site.vocabulary import LEVELS


@dataclass(frozen=True)
class Scenario:
    """Frequencies are per year."""

    key: ScenarioKey
    name: str
    frequency: float
    baseline: float
    target: float
    limits: Limits
    status: str

    @property
    def design_gap(self) -> bool:
        """Whether it misses its target even with every barrier as designed."""
        return self.baseline > self.target * (1 + 1e-9)

    def gravity(self) -> tuple[int, float]:
        """A key that sorts the worst first."""
        return -LEVELS.index(self.status), -self.frequency / self.target

    @property
    def told(self) -> str:
        return f"{self.name} is at {wording.multiple(self.frequency, self.target)} its target"


def scenarios(now: Assessment) -> list[Scenario]:
    model, found = now.model, []
    for key, target in zip(model.site.scenarios, model.scenario_targets.tolist(), strict=True):
        each, name = now.standing(model.criteria[str(key)]), scenario_name(model.site, key)
        found.append(Scenario(key, name, each.value, each.criterion.baseline, target, each.limits, each.status))
    return found


def scenarios_headline(found: Sequence[Scenario]) -> list[str]:
    """How many are over a limit, and how many miss their target as designed, in sentences."""
    over, gaps = sum(each.status != "normal" for each in found), sum(each.design_gap for each in found)
    total = wording.count(len(found), "scenario")
    told = [
        f"{over:,} of {total} {'is' if over == 1 else 'are'} over a limit." if over else "No scenario is over a limit."
    ]
    return told + [f"{wording.count(gaps, 'misses its', 'miss their')} target even as designed."] * bool(gaps)
