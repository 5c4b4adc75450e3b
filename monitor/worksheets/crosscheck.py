"""What was read, against the worksheet's own mitigated frequencies. A misread of any kind shows as a difference."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from riskmon.monitor.common import wording
from riskmon.monitor.worksheets import figures
from riskmon.monitor.worksheets.scenarios import Scenario

_LEEWAY = 0.05


@dataclass(frozen=True)
class Comparison:
    """One scenario beside the sheet's own result. Frequencies are a year, and None where a figure is lacking."""

    scenario: Scenario
    ours: float | None
    stated: float | None = None
    agrees: bool | None = None  # None where the two cannot be compared
    shared_by: int = 1  # how many scenarios the sheet's result is merged beside


def compared(scenarios: Sequence[Scenario], per: str) -> list[Comparison]:
    """Each scenario against the sheet's own result. Those that differ are noted in their sheets."""
    sharing = defaultdict(list)
    for number, scenario in enumerate(scenarios):
        sharing[(scenario.sheet.file, *scenario.mitigated) if scenario.mitigated else number].append(scenario)
    found = []
    for own in sharing.values():
        products, stated = [_product(each, per) for each in own], _stated(own[0], per)
        agrees = _judged(own[0], products, stated) if stated and None not in products else None
        found += [Comparison(each, ours, stated, agrees, len(own)) for each, ours in zip(own, products, strict=True)]
    return found


def _stated(scenario: Scenario, per: str) -> float | None:
    if not scenario.mitigated or re.fullmatch(r"\d+", scenario.mitigated[0]):  # a whole number may be a class
        return None
    sheet, (text, (_, position)) = scenario.sheet, scenario.mitigated
    try:
        return figures.per_year(text, sheet.columns[position].heading, sheet.decimal_comma, per or "y")
    except ValueError:
        return None


def _judged(first: Scenario, products: Sequence[float | None], stated: float) -> bool:
    """A merged result is the sum of the scenarios beside it, or each one's."""
    ours = math.fsum(filter(None, products))
    if _agrees(ours, stated) or all(each and _agrees(each, stated) for each in products):
        return True
    assert first.mitigated
    _, (line, _) = first.mitigated
    way = "LOWER" if ours < stated else "higher"
    first.sheet.note(
        line,
        f"its figures multiply to {wording.figure(ours)} a year, which is {way} than the sheet's own "
        f"{wording.figure(stated)}. Find what was left out or counted wrongly, here or in the sheet.",
    )
    return False


def _product(scenario: Scenario, per: str) -> float | None:
    layers = {each.key: each.pfd for each in sorted(scenario.layers, key=lambda each: each.pfd or 1)}
    try:
        factors = [scenario.frequency(per), *layers.values(), *scenario.modifiers.values()]
    except ValueError:
        return None
    return None if None in factors else math.prod(each for each in factors if each is not None)


def _agrees(ours: float, stated: float) -> bool:
    """Whether our frequency matches the sheet's, within a leeway or when rounded to one digit."""
    return abs(ours / stated - 1) <= _LEEWAY or any(
        math.isclose(float(f"{ours * nudge:.0e}"), stated) for nudge in (1 - 1e-9, 1 + 1e-9)
    )
