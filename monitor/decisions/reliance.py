"""The barriers that must not be touched while others are out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.limits import level
from riskmon.monitor.risk.rankings import rank_barriers
from riskmon.monitor.site.vocabulary import LEVELS

_MOST_PROTECTED = 10


class Reliance(NamedTuple):
    """A barrier, and how operating risk would stand if it too were out."""

    id: str
    risk_if_failed: float
    status: str


def do_not_touch(after: Results, without: Results) -> list[Reliance]:
    """Barriers whose loss as well would reach a further limit, where a change has made that loss worse.

    Any other barrier whose loss would be as bad as one of those is listed with them.
    """
    if after.risk <= without.risk:
        return []
    risk, levels = after.barriers["risk_if_failed"], levels_if_failed(after)
    carries_more = risk - after.risk > 1.01 * (without.barriers["risk_if_failed"][risk.index] - without.risk)
    worse = carries_more | (levels > levels_if_failed(without)[risk.index])
    matters = (levels > LEVELS.index(after.status)) | (levels == LEVELS.index(list(after.model.limits)[-1]))
    mildest = risk[worse & matters & (risk > after.risk)].min()
    chosen = risk[risk >= mildest].nlargest(_MOST_PROTECTED)
    return [Reliance(str(id_), float(each), LEVELS[levels[str(id_)]]) for id_, each in chosen.items()]


def levels_if_failed(results: Results) -> "pd.Series[int]":
    """For each barrier, the position in LEVELS of the status that operating risk would have if it were out."""
    risk, now = results.barriers["risk_if_failed"], results.now
    levels = level(risk.to_numpy(), results.standings[""].limits)
    if now.unraised is not now:
        unraised = rank_barriers(now.unraised)["risk_if_failed"][risk.index]
        levels = np.maximum(levels, level(unraised.to_numpy(), results.model.limits))
    return pd.Series(levels, risk.index)


def last_barriers(results: Results) -> dict[str, list[str]]:
    """Each part that alone is left in service on a threat's line, with the names of those threats."""
    found: dict[str, list[str]] = {}
    out, number = results.now.conditions.out[:, 0], results.model.structure.number
    for (_, id_), threat in results.site.threats.items():
        left = [each for each in threat.barriers if not out[number[each]] and results.now.pfd[number[each]] < 1]
        if len(left) == 1 < len(threat.barriers):
            found.setdefault(left[0], []).append(threat.name or id_)
    return found
