"""The limits in force at one moment, and the status of a figure against them."""

from collections.abc import Callable
from dataclasses import dataclass

from tests.reference.events import YEAR, quantity
from tests.reference.logic import TruthTable
from tests.reference.model import LEVELS, Threat

STATUSES = ("normal", *LEVELS)
# A cover can double a figure exactly, and so put it on a limit. That reaches the limit, however it was rounded.
ROUNDING = 1e-12

State = tuple[TruthTable, dict[Threat, float]]
Limits = dict[str, float]


@dataclass(frozen=True)
class Moment:
    """The four states of a site that a status is judged from."""

    actual: State
    without_routine: State
    baseline: State
    routine_baseline: State

    def judge(self, figure: Callable[..., float], limits_from: Callable[[float], Limits]) -> dict:
        """The `limits` in force and the `status` of a figure of a state, whose limits follow from its baseline."""
        plain, routine = limits_from(figure(*self.baseline)), limits_from(figure(*self.routine_baseline))
        in_force = {level: max(plain[level], routine[level]) for level in plain}
        status = worst([_status(figure(*self.actual), in_force), _status(figure(*self.without_routine), plain)])
        return {"limits": in_force, "status": status}


def written_limits(owner: dict) -> Callable[[float], Limits]:
    """The limits of a site or a bow-tie, from its baseline."""
    return lambda baseline: {level: _limit(str(text), baseline) for level, text in owner.get("limits", {}).items()}


def worst(statuses: list[str]) -> str:
    return max(statuses, key=STATUSES.index, default="normal")


def _status(value: float, limits: Limits) -> str:
    return worst([level for level, limit in limits.items() if value >= limit * (1 - ROUNDING)])


def _limit(text: str, baseline: float) -> float:
    if text.endswith("x"):
        return float(text[:-1]) * baseline
    return quantity(text) * (YEAR if "/" in text else 1)
