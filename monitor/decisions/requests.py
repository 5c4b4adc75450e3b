"""A request to carry on with something out or with its test late, as a person gives it."""

from collections.abc import Mapping
from dataclasses import dataclass

from riskmon.monitor.common.errors import refusal, suggestion
from riskmon.monitor.evidence.approvals import DEFERRAL, OUTAGE
from riskmon.monitor.evidence.covers import measure_named, measures_for
from riskmon.monitor.evidence.dates import iso_text
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.units import SECONDS_A_DAY

LONGEST_DAYS, LONGEST_REASON = 366, 500
KEYS = ("sort", "target", "measure", "reason", "start", "until")


@dataclass(frozen=True, kw_only=True)
class Request:
    sort: str  # OUTAGE or DEFERRAL
    target: str  # a part's id, or one item's tag
    measure: str  # blank for none
    reason: str
    start: float
    until: float


def part_named(results: Results, target: str) -> tuple[int, str]:
    """The one part that an id, a name or a tag is about, and the id or the tag to keep. Raises InputError."""
    matcher = results.evidence.matcher.copy()
    try:
        subjects = matcher.subjects(target)
    except ValueError as error:
        raise refusal(str(error)) from None
    if not subjects:
        raise refusal(matcher.parts.unknown(target))
    if len({matcher.tag_of_subject[each] or each for each in subjects}) > 1:
        raise refusal(f"'{target}' names several things. Ask for each by itself.")
    part = matcher.part_of_subject[subjects[0]]
    return part, matcher.tag_of_subject[subjects[0]] or results.model.structure.ids[part]


def read_request(results: Results, answers: Mapping[str, str], now: float) -> Request:
    """From the answers under KEYS. A blank `start` is now, and so is one that has passed. Raises InputError."""
    given = {key: " ".join(answers.get(key, "").replace("\0", " ").split()) for key in KEYS}
    if missing := [key for key in ("target", "reason", "until") if not given[key]]:
        raise refusal(f"give the request's {' and '.join(f'`{key}`' for key in missing)}.")
    if (sort := given["sort"] or OUTAGE) not in (OUTAGE, DEFERRAL):
        raise refusal(f"a request is for an {OUTAGE} or a {DEFERRAL}, and not for '{sort}'.")
    part, target = part_named(results, given["target"])
    offered = measures_for(results.site, part) if sort == OUTAGE else {}
    if given["measure"] and not (offered and measure_named(results.site, part, given["measure"])):
        raise refusal(f"'{given['measure']}' is no measure for this. {suggestion(given['measure'], offered)}")
    try:
        start = results.calendar.start_in(iso_text(given["start"], None)) if given["start"] and sort == OUTAGE else now
        start, until = float(int(max(start, now))), results.calendar.end_in(iso_text(given["until"], None))
    except ValueError as error:
        raise refusal(str(error)) from None
    if until <= start:
        raise refusal("it must end after it starts, and later than now. Check the dates.")
    if until > now + LONGEST_DAYS * SECONDS_A_DAY:
        raise refusal(f"a permission must end within {LONGEST_DAYS} days.")
    if len(given["reason"]) > LONGEST_REASON:
        raise refusal(f"keep the reason to {LONGEST_REASON} characters.")
    return Request(sort=sort, target=target, measure=given["measure"], reason=given["reason"], start=start, until=until)
