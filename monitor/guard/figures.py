"""How one reading of a site stands against another: whether it has fallen, and in a way that must be questioned."""

from collections.abc import Iterator

from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.criteria import Criterion
from riskmon.monitor.site.vocabulary import LEVELS, fold

_ROUNDING = 1e-9


def falls(old: Results, new: Results) -> Iterator[str]:
    """Each way in which a restatement that takes a site from `old` to `new` must be questioned, as a clause."""
    before, after, least = old.standings, new.standings, 1 - old.site.defaults.questioned_fall
    for key, each in before.items():
        if LEVELS.index(each.status) > LEVELS.index(after[key].status if key in after else "normal"):
            yield f"the status of {each.criterion.subject if key else 'operating risk'} falls"
    if new.risk < least * old.risk:
        yield f"operating risk falls by {wording.percent(1 - new.risk / old.risk)}"
    elif new.multiple < least * old.multiple:
        yield f"risk against the baseline falls by {wording.percent(1 - new.multiple / old.multiple)}"
    for key, each in before.items():
        if key not in after or _is_looser(each.criterion, after[key].criterion):
            yield f"a limit on {each.criterion.subject if key else 'operating risk'} is loosened"
    for id_, tag in sorted(_out(old) - _out(new)):
        yield f"an open outage or failure of {tag.upper() or old.site.label(id_)} is removed"


def rises(old: Results, new: Results) -> bool:
    """Whether `new` is worse or stricter than `old` in some way, and no lower in any that matters."""
    if next(falls(old, new), None) or new.risk < old.risk * (1 - _ROUNDING):
        return False
    before, after = old.standings, new.standings
    stricter = any(
        key not in before or _is_looser(each.criterion, before[key].criterion) for key, each in after.items()
    )
    return stricter or max(new.risk - old.risk * (1 + _ROUNDING), new.multiple - old.multiple * (1 + _ROUNDING)) > 0


def _is_looser(old: Criterion, new: Criterion) -> bool:
    """A limit follows the baseline or stands still as the model changes. One that rises beyond both is loosened."""
    room = max(1, new.baseline / old.baseline if old.baseline else 1) * (1 + _ROUNDING)
    return any(name not in new.limits or new.limits[name] > limit * room for name, limit in old.limits.items())


def _out(results: Results) -> set[tuple[str, str]]:
    """Each part and tag that is failed or impaired."""
    evidence, outages = results.evidence, results.now.history.outages
    return {
        (evidence.structure.ids[evidence.part_of_subject[subject]], fold(evidence.matcher.tag_of_subject[subject]))
        for subject in outages.subject[outages.at(results.moment)].tolist()
    }
