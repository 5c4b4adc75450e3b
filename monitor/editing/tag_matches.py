"""Which tags of the exports probably belong to which barrier, and why. Nothing counts until someone accepts it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from riskmon.connectors.files import to_table
from riskmon.connectors.table import Expected, SourceError
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.editing.matched_since import UNKNOWN_TARGET
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.evidence.matching import Matcher, matcher_for
from riskmon.monitor.guard.site_data import listed
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.site.rules import PART_SECTIONS, section
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.tags import LOOSE, spelt_out
from riskmon.monitor.worksheets.layers import TAG

_PLANT = ("TK", "HE", "HX", "SIL", "ISO", "IEC", "API", "IPL")  # with single letters: what is protected, or no item
_ITEM = re.compile(r"([A-Z]{2,5})-(\d+)(?:-([A-Z]))?")
_FUNCTION = re.compile(r"[A-Z]D?Z?[IRAS]*(C|A|S|H+|L+)")  # an alarm, a switch or a controller, in ISA 5.1's letters
_SENSOR = re.compile(r"[A-Z]D?Z?(I?T|E)")
_CRITICAL_TAG = re.compile(r"(P[SR]V|RV|PSE|RD|E?SDV|ESD|BDV|XV|NRV|GD|FD|SI[FS]|[A-Z]Z[A-Z]+|[A-Z][SA](HH|LL))-\d")
_CRITICAL_WORDS = re.compile(r"(?i)proof test|\btrip|relief|safety|interlock|shut ?down|detector|\bsec?e\b")
_REGISTER = {"tag": r"\btags?\b|functional loc|equipment|asset", "barrier": r"barrier|safeguard|\bipl\b|\bsif\b"}


@dataclass(frozen=True)
class Target:
    """What some rows of the exports are about."""

    text: str
    rows: int
    description: str = ""
    is_bypassed: bool = False


@dataclass(frozen=True)
class Match:
    part: str
    tag: str
    reason: str
    rows: int


def targets_in(feeds: Iterable[FeedState], descriptions: Mapping[str, str]) -> list[Target]:
    counts: dict[str, int] = defaultdict(int)
    bypassed = set()
    for state in (each for each in feeds if "target" in each.reading.rows):
        # An outage or a demand whose target is unknown is rejected, where an inspection is only unmapped.
        unknown = (found[1] for each in state.reading.rejected if (found := UNKNOWN_TARGET.match(each.cause)))
        for text, rows in Counter([*state.reading.rows["target"], *unknown]).items():
            counts[str(text)] += rows
            bypassed |= {text} if state.feed.kind == "impairments" else set()
    return [Target(text, rows, descriptions.get(text, ""), text in bypassed) for text, rows in counts.items() if text]


class TagSurvey:
    """A site's barriers beside the targets of its exports."""

    def __init__(self, site: Site, targets: Sequence[Target]) -> None:
        self.site, self._targets, matcher = site, targets, matcher_for(site)
        self._reaches = {each.text: _parts_reached(site, matcher, each.text) for each in targets}

    @cached_property
    def proposed(self) -> list[Match]:
        return [
            Match(id_, tag, own[0][1], sum(target.rows for target in {target for target, _ in own}))
            for (id_, tag), own in self._kin.items()
        ]

    @cached_property
    def _kin(self) -> dict[tuple[str, str], list[tuple[Target, str]]]:
        """By a part and a tag for it, the targets that would match, each with the reason."""
        by_number: dict[str, list[tuple[Target, str, bool]]] = defaultdict(list)
        for target in self._targets:
            own = _item_of(target.text)
            for item in [own] if own else _items_in(target.description)[:1]:
                by_number[item.split("-")[1]].append((target, item, bool(own)))
        found: dict[tuple[str, str], list[tuple[Target, str]]] = defaultdict(list)
        for id_, items in _items_named(self.site).items():
            for named in items:
                for target, item, is_own in by_number[named.split("-")[1]]:
                    if (reason := _kinship(named, item)) and not self._bears_on(target, id_):
                        is_short = is_own and self.site.tag_matching == "loose"
                        reason = reason if is_own else f"Its rows describe {_written(item)}. {reason}"
                        found[id_, _written(item) if is_short else target.text].append((target, reason))
        return {
            (id_, tag): own
            for (id_, tag), own in found.items()
            if len({LOOSE.key(target.text) for target, _ in own} - {LOOSE.key(tag)}) < 2  # or two units may share it
        }

    def _bears_on(self, target: Target, id_: str) -> bool:
        """Whether a target already names a part, or something that the part is under."""
        structure = self.site.structure
        return any(structure.number[id_] in structure.within(structure.number[e]) for e in self._reaches[target.text])

    def lost_since(self, before: Site) -> list[Target]:
        """The targets that reached a part of an earlier site, and reach none now. Bypasses come first."""
        matcher = matcher_for(before)
        unmatched = (each for each in self._targets if not self._reaches[each.text])
        lost = (each for each in unmatched if _parts_reached(before, matcher, each.text))
        return sorted(lost, key=lambda each: not each.is_bypassed)

    @cached_property
    def rows(self) -> dict[str, int]:
        """For each barrier and event with a figure of its own, how many rows name it."""
        counts = {id_: 0 for id_, part in self.site.recorded.items() if not part.inputs}
        for target in self._targets:
            for id_ in self._reaches[target.text] & counts.keys():
                counts[id_] += target.rows
        return counts

    @cached_property
    def critical(self) -> list[tuple[Target, str]]:
        """The targets that match nothing, have no proposal and look safety-critical, each with the reason."""
        proposed = {target for own in self._kin.values() for target, _ in own}
        unmatched = (each for each in self._targets if not self._reaches[each.text] and each not in proposed)
        return [(each, reason) for each in unmatched if (reason := _why_critical(each))]


def _items_named(site: Site) -> dict[str, list[str]]:
    """For each part with a figure of its own, the items in its name and its tags.

    An item that several elements of one barrier are named after, as a voted trip's are, stands for the whole.
    """
    structure, parts = site.structure, site.recorded
    in_name = {id_: dict.fromkeys(_items_in(part.name or "")) for id_, part in parts.items() if not part.inputs}
    shared: set[tuple[str, str]] = set()
    for whole in (id_ for id_, barrier in site.barriers.items() if barrier.inputs):
        elements = (structure.ids[number] for number in structure.within(structure.number[whole]))
        pairs = [(id_, item) for id_ in elements for item in in_name.get(id_, ())]
        counts, own = Counter(item for _, item in pairs), _items_in(site.label(whole))
        shared |= {(id_, item) for id_, item in pairs if counts[item] > 1 and item in own}
    named = {id_: [item for item in items if (id_, item) not in shared] for id_, items in in_name.items()}
    return {id_: list(dict.fromkeys(items + _items_in("; ".join(parts[id_].tags)))) for id_, items in named.items()}


def _parts_reached(site: Site, matcher: Matcher, target: str) -> set[str]:
    try:
        return {site.structure.ids[matcher.part_of_subject[subject]] for subject in matcher.subjects(target)}
    except ValueError:  # it is the name of two parts
        return set()


def _item_of(target: str) -> str:
    """The tag at the end of a target, in one form, as `PZT-107-A`."""
    forms = (LOOSE.form(each).upper() for each in reversed(LOOSE.endings(target)))
    return next((form for form in forms if _ITEM.fullmatch(form)), "")


def _items_in(text: str) -> list[str]:
    tags = (found[0] for found in TAG.finditer(spelt_out(text)) if found[1] not in _PLANT)
    return [form for tag in tags if _ITEM.fullmatch(form := LOOSE.form(tag).upper())]


def _written(item: str) -> str:
    return re.sub(r"-(?=[A-Z]$)", "", item)


def _kinship(named: str, item: str) -> str:
    """Why an item with the number of one that a barrier names is part of that barrier, or a blank."""
    (ours, _, *our_letter), (theirs, _, *their_letter) = named.split("-"), item.split("-")
    if our_letter and their_letter != our_letter:
        return ""
    if ours == theirs:
        return f"The barrier names {_written(named)}."
    is_same_loop = ours[0] == theirs[0] and all((each in ours[1:]) == (each in theirs[1:]) for each in "DZ")
    if is_same_loop and _FUNCTION.fullmatch(ours):
        if _SENSOR.fullmatch(theirs):
            return f"It is the sensor in the loop of {_written(named)}."
        if ours.endswith("C") and theirs[1:] in ("V", "CV"):
            return f"It is the valve in the loop of {_written(named)}."
    return ""


def _why_critical(target: Target) -> str:
    if target.is_bypassed:
        return "It has been bypassed or out of service."
    if _CRITICAL_TAG.match(_item_of(target.text)):
        return "Its letters are those of a safety device."
    return f"Its rows say '{target.description}'." if _CRITICAL_WORDS.search(target.description) else ""


def tags_with(site: Site, matches: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The tags that parts would have, with some pairs of part and tag added."""
    tags: dict[str, list[str]] = {}
    for id_, tag in matches:
        if tag not in tags.setdefault(id_, list(site.parts[id_].tags)):
            tags[id_].append(tag)
    return tags


def set_tags(data: Data, tags: Mapping[str, Sequence[str]]) -> None:
    for kind in PART_SECTIONS:
        for id_ in section(data, kind).keys() & tags.keys():
            part = data[kind][id_] = section(data, kind, id_)
            if list(tags[id_]) != listed(part.get("tags")):
                part["tags"] = list(tags[id_])


def read_register(site: Site, name: str, content: bytes) -> list[tuple[str, str]]:
    """A spreadsheet's pairs of part and tag. It may name a barrier by its id, its name or one of its tags."""

    def positions(cells: Sequence[str]) -> list[int]:
        found: list[int] = []
        for pattern in reversed(_REGISTER.values()):
            found += [n for n, cell in enumerate(cells) if n not in found and re.search(pattern, cell, re.I)][:1]
        return found

    try:
        table = to_table(content, Expected(lambda cells: len(positions(cells)), 2))
    except SourceError as error:
        raise InputError(Problem(name, error.line, f"it cannot be read: {error}")) from None
    if len(columns := positions(table.header)) < 2:
        message = f"it needs a column headed Tag and one headed Barrier. It has: {wording.some(table.header, 20)}."
        raise InputError(Problem(name, table.header_line, message))
    matcher, problems = matcher_for(site), []

    def pairs() -> Iterator[tuple[str, str]]:
        for line, cells in zip(table.lines, table.rows, strict=True):
            barrier, tag = ("".join(cells[n : n + 1]).strip() for n in columns)
            if barrier and tag and len(parts := _parts_reached(site, matcher, barrier)) == 1:
                yield parts.pop(), tag
            elif barrier and tag:
                cause = f"'{barrier}' could mean several barriers." if parts else matcher.parts.unknown(barrier)
                problems.append(Problem(name, line, cause))

    found = list(pairs())
    if problems:
        raise InputError(*problems[:20])
    return found
