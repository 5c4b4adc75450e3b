"""The one rule: restatements add up, and are questioned when together they make a site look better."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from riskmon.monitor.common import wording
from riskmon.monitor.evidence.approvals import DEFERRAL
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.guard.basis import Basis
from riskmon.monitor.guard.figures import falls, rises
from riskmon.monitor.guard.keys import always_questioned
from riskmon.monitor.guard.rows import always_questioned_row, is_done, is_ordinary
from riskmon.monitor.results.question import Question, Restatement
from riskmon.monitor.risk.spells import Spell, spells, uncovered
from riskmon.monitor.site.vocabulary import LEVELS, fold

_MOST_REASONS, _MOST_BREACHES = 3, 50
_TRIES, _ROWS_IN_ALL_TRIES = (8, 150), 1_500_000


def judge(
    latest: Basis, restatements: Sequence[Restatement], announced: Sequence[Spell], *, afresh: bool
) -> list[Restatement]:
    """The restatements that still stand, each with the reason for which it is questioned, or none.

    New ones have no id. A question stays open until its restatements change: only then is it judged `afresh`, with the
    breaches that were `announced`.
    """
    asked = next((each.reason for each in restatements if each.reason), "")
    if not restatements or (asked and not afresh):
        return list(restatements)
    standing = _without_rises(latest, restatements, [each for each in restatements if not each.id])
    reason = _reason(latest, standing, announced if afresh else [])
    if reason and (older := [each for each in standing if each.id and not each.reason]):
        standing = _without_rises(latest, standing, older)
        reason = _reason(latest, standing, announced if afresh else [])
    if not reason:
        standing = [each for each in standing if not is_done(each, latest.evidence, latest.moment)]
    return [replace(each, reason=reason) for each in standing]


def in_use(latest: Basis, restatements: Sequence[Restatement]) -> tuple[Basis, Question | None]:
    """What the site's figure rests on, and what is questioned. In format 2 that waits, and in format 1 it counts."""
    if not (questioned := [each for each in restatements if each.reason]):
        return latest, None
    confirmed = latest.undone(questioned)
    waiting = confirmed.model.site.learns
    ordered = sorted(questioned, key=lambda each: (each.sort == "row", each.effect))
    question = Question(ordered, latest.results.figure, confirmed.results.figure, waiting)
    return confirmed if waiting else latest, question


def is_approved_deferral(restatement: Restatement, latest: Basis) -> bool:
    """Whether it only moves an open order's due date, and no further than someone has approved for its target."""
    earlier, later = restatement.earlier, restatement.later
    approved = [each for each in latest.approvals if each.sort == DEFERRAL]
    if not (approved and restatement.sort == "row" and earlier and later and KINDS[restatement.subject].deferrable):
        return False
    if not is_ordinary(KINDS[restatement.subject], earlier | {"due": later["due"]}, later):
        return False
    evidence, calendar = latest.evidence, latest.evidence.calendar
    old, new = (calendar.end_of(calendar.day_in(each["due"])) for each in (earlier, later))
    allowed = {
        each for approval in approved if old < new < approval.end for each in evidence.subjects_of(approval.target)
    }
    subjects = evidence.subjects_of(later["target"])
    return bool(subjects) and all(allowed & {each, int(evidence.part_of_subject[each])} for each in subjects)


def _without_rises(latest: Basis, standing: Sequence[Restatement], tried: Sequence[Restatement]) -> list[Restatement]:
    """Leave out each row whose restatement raises risk, so that it offsets nothing, and measure the others."""
    rows = [each for each in tried if each.sort == "row"]
    measured = []
    for group in _groups(latest, rows):
        without = latest.undone(group).results
        if not rises(without, latest.results) or any(map(always_questioned_row, group)):
            effect = (latest.results.multiple - without.multiple) / len(group)
            measured += [replace(each, effect=effect) for each in group]
    left = set(map(id, rows))
    return [each for each in standing if id(each) not in left] + measured


def _groups(latest: Basis, rows: Sequence[Restatement]) -> Iterator[list[Restatement]]:
    """Each row alone. Where that would take too long, those about one subject together, and then several subjects."""
    size = sum(len(state.reading.rows) for state in latest.feeds)
    most = min(max(_ROWS_IN_ALL_TRIES // (size + 1), _TRIES[0]), _TRIES[1])
    if len(rows) <= most:
        return ([each] for each in rows)
    subjects: dict[object, int] = {}
    groups: dict[int, list[Restatement]] = {}
    for each in rows:
        subject = each.feed_id, fold((each.earlier or each.later).get("target", ""))
        groups.setdefault(subjects.setdefault(subject, len(subjects)) % most, []).append(each)
    return iter(groups.values())


def _reason(latest: Basis, standing: Sequence[Restatement], announced: Sequence[Spell]) -> str:
    if not standing:
        return ""
    confirmed = latest.undone(standing)
    clauses = [f"the column `{each.subject[1]}` is gone" for each in standing if each.sort == "column"]
    clauses += [always_questioned(each.subject, each.earlier, each.later) for each in standing if each.sort == "key"]
    clauses += [always_questioned_row(each) for each in standing]
    clauses += falls(confirmed.results, latest.results)
    if not any(clauses) and _erases(latest, confirmed, announced):
        clauses.append("a breach that was announced is erased")
    found = list(dict.fromkeys(filter(None, clauses)))[:_MOST_REASONS]
    return f"As restated on {wording.day(latest.results.day)}, {'; '.join(found)}." if found else ""


def _erases(latest: Basis, confirmed: Basis, announced: Sequence[Spell]) -> bool:
    """Whether a breach is missing from the latest trend that would be there without the restatements."""
    remaining = spells(latest.results.status_changes) if announced else []
    for spell in uncovered(announced, remaining)[-_MOST_BREACHES:]:
        then = confirmed.results.at(spell.start).standings.get(spell.bowtie)
        if then and LEVELS.index(then.status) >= LEVELS.index(spell.level):
            return True
    return False
