"""What a row's words mean on this site: its target, its threat and its group."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from copy import copy
from weakref import WeakKeyDictionary

from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.structure import Structure
from riskmon.monitor.site.tags import TAG_MATCHING, spelt_out
from riskmon.monitor.site.vocabulary import fold

_WILDCARD = re.compile(r"[*?\[]")
_MOST_SUGGESTIONS = 100  # each compares a word with every id
# What parts the targets in one cell, the surest first. The last two are also found within one tag.
_LISTS = tuple(map(re.compile, (r"[\r\n;|]", ",", r"(?i)[&+]|\sand\s", "/", r"\s")))
_SURE = 3
_SEVERAL = re.compile(r"[\s;|,&+/]")
_RANGE = re.compile(r"[A-E][-–][B-F]$")
_WORD = re.compile(r"[^\s;|,&+/:=()\[\]{}<>\"]+")
_LONGEST_NAME = 6  # in words, of one that is looked for within a cell
_LIKE_A_TAG = re.compile(r"[\w-]*[^\W\d_]-?\d[\w-]*")


class Names:
    """Things of one sort, found by id, else by name."""

    def __init__(self, what: str, things: Iterable[tuple[list[str], str | None]]) -> None:
        self._what = what
        self._unknown = 0
        self._ids: list[str] = []
        by_id: dict[str, list[int]] = defaultdict(list)
        by_name: dict[str, list[int]] = defaultdict(list)
        for number, (ids, name) in enumerate(things):
            self._ids.append(ids[0])
            for id_ in ids:
                by_id[fold(id_)].append(number)
            by_name[fold(name or ids[0])].append(number)
        self._numbers = {**by_name, **by_id}

    def afresh(self) -> "Names":
        """The same names, with all their suggestions still to give."""
        other = copy(self)
        other._unknown = 0
        return other

    def find(self, text: str) -> int | None:
        numbers = self._numbers.get(fold(text), [None])
        if len(numbers) > 1:
            raise ValueError(
                f"'{text}' could mean {' or '.join(self._ids[n] for n in numbers if n is not None)}. Use one of those."
            )
        return numbers[0]

    def require(self, text: str) -> int:
        if (number := self.find(text)) is None:
            raise ValueError(self.unknown(text))
        return number

    def unknown(self, text: str) -> str:
        self._unknown += 1
        nearest = (
            suggestion(text, self._ids) if self._unknown <= _MOST_SUGGESTIONS else "Check it against the site file."
        )
        return f"unknown {self._what} '{text}'. {nearest}"


class Matcher:
    """Numbers parts, threats and groups in the site's order.

    A *subject* is what a row is about: a whole part, under the part's number, or one tagged item of a part, under a
    number given out here when its tag is first seen.
    """

    def __init__(self, site: Site) -> None:
        self.parts = Names("target", (([id_], part.name) for id_, part in site.parts.items()))
        self.threats = Names("threat", (([f"{b}/{t}", t], threat.name) for (b, t), threat in site.threats.items()))
        self.groups = Names("group", (([id_], group.name) for id_, group in site.management.groups.items()))
        self.activities = Names("activity", (([id_], each.name) for id_, each in site.activities.items()))
        self.part_of_subject = list(range(len(site.parts)))
        self.tag_of_subject = [""] * len(site.parts)  # as first written, and blank for a whole part
        self.doubts: dict[str, str] = {}  # by target, what may be wrong with the way it was read
        self._tags = TAG_MATCHING[site.tag_matching]
        self._subjects: dict[str, list[int]] = {}
        self._items: dict[tuple[int, str], int] = {}  # by part and tag, the subject
        self._locations: dict[int, str] = {}  # by subject, the first longer target that ended in its tag
        self._literal: set[str] = set()
        # Patterns are filed under their text before any wildcard, so that a tag is tried against few of them.
        self._patterns: dict[str, list[tuple[int, str, re.Pattern[str]]]] = defaultdict(list)
        for number, part in enumerate(site.parts.values()):
            for tag in part.tags:
                self._patterns[self._tags.key(_WILDCARD.split(tag)[0])].append((number, tag, self._tags.pattern(tag)))
                self._literal.add(self._tags.key(tag))
        self._prefix_lengths = sorted(set(map(len, self._patterns)))

    def copy(self) -> "Matcher":
        """A matcher that can meet new tags without changing this one."""
        other = copy(self)
        other.part_of_subject, other._subjects = self.part_of_subject.copy(), self._subjects.copy()
        other.tag_of_subject, other.doubts = self.tag_of_subject.copy(), self.doubts.copy()
        other._items, other._locations = self._items.copy(), self._locations.copy()
        vars(other).update({key: each.afresh() for key, each in vars(self).items() if isinstance(each, Names)})
        return other

    def subjects(self, target: str) -> list[int]:
        """The subjects that a target names, or that the several in one cell do: none if it is unmapped."""
        if target not in self._subjects:
            pieces = self._listed(target) if fold(target) else []
            found = {piece: self._named(piece) for piece in pieces}
            if len(pieces) > 1 and (unknown := [f"'{piece}'" for piece in pieces if not found[piece]]):
                self.doubts[target] = f"'{target}' lists several targets, and nothing matches {' or '.join(unknown)}."
            self._subjects[target] = list(dict.fromkeys(subject for each in found.values() for subject in each))
        return self._subjects[target]

    def mentioned(self, target: str) -> list[int]:
        """The subjects of other parts that a wildcard has swallowed, as `PSV-*` does in `PSV-1 (LZT-103)`.

        The cell may not be about them, so they count only for a row that raises risk.
        """
        if len(_WORD.findall(target)) < 2 or not (subjects := self.subjects(target)):
            return []
        parts = {self.part_of_subject[each] for each in subjects}
        found: dict[int, str] = {}
        for piece in self._listed(target):
            words = [] if self._is_named(piece) else [each.rstrip(".") for each in _WORD.findall(spelt_out(piece))]
            for start, word in enumerate(words):
                runs = (" ".join(words[start : start + size]) for size in range(_LONGEST_NAME, 1, -1))
                name = next(filter(self._is_named, runs), word)
                found |= {each: name for each in self._named(name) if self.part_of_subject[each] not in parts}
        if found:
            names = " and ".join(dict.fromkeys(found.values()))
            self.doubts[target] = f"'{target}' also names {names}, which it can put out, but never restore."
        return list(found)

    def _is_named(self, text: str) -> bool:
        """Whether the site file has this text whole, as an id, a name or a tag."""
        return self.parts.find(text) is not None or self._tags.key(text) in self._literal

    def any_of(self, tags: Iterable[str]) -> Callable[[str], bool]:
        """A test of whether an item's tag is one of these, which may hold wildcards."""
        patterns = list(map(self._tags.pattern, tags))
        return lambda tag: any(each.match(self._tags.form(tag)) for each in patterns)

    def _listed(self, text: str, level: int = 0) -> list[str]:
        """The targets in a cell. It is one, if the site names it whole or if its pieces are not like targets."""
        is_range = level == 0 and bool(_RANGE.search(text)) and not self._matches(text)
        if level == len(_LISTS) or not (is_range or _SEVERAL.search(text)):
            return [text]
        if self._is_named(text):
            return [text]
        separator, patterns = _LISTS[level], [tag for _, tag, _ in self._matches(text)]
        if any(_SEVERAL.search(fold(tag)) for tag in patterns if level == 0 or separator.search(tag)):
            return [text]
        pieces = [piece.strip() for piece in separator.split(text if level else spelt_out(text)) if piece.strip()]
        if len(pieces) > 1:
            pieces = [each for piece in pieces for each in self._listed(piece, level + 1)]
            unknown = [each for each in pieces if self.parts.find(each) is None and not self._matches(each)]
            if level < _SURE:
                is_list = len(unknown) < len(pieces) and (bool(patterns) or all(map(_LIKE_A_TAG.search, unknown)))
            else:
                are_tags = pieces[0] not in unknown and all(map(_LIKE_A_TAG.fullmatch, pieces))
                is_list = are_tags or (level == _SURE and not unknown)
            if is_list:
                return pieces
        return self._listed(pieces[0] if len(pieces) == 1 else text, level + 1)

    def _matches(self, target: str) -> list[tuple[int, str, str]]:
        """Each part that has a tag for a target, with that tag and the ending of the target that it matches."""
        found: dict[int, tuple[int, str, str]] = {}
        for ending in self._tags.endings(target):
            key, form = self._tags.key(ending), self._tags.form(ending)
            for length in self._prefix_lengths:
                for part, tag, pattern in self._patterns.get(key[:length], ()):
                    if part not in found and pattern.match(form):
                        found[part] = part, tag, ending
        return sorted(found.values())

    def _named(self, target: str) -> list[int]:
        if (whole := self.parts.find(target)) is not None:
            return [whole]
        subjects = []
        for part, _, tag in self._matches(target):
            subjects.append(self._items.setdefault((part, self._tags.key(tag)), len(self.part_of_subject)))
            if subjects[-1] == len(self.part_of_subject):
                self.part_of_subject.append(part)
                self.tag_of_subject.append(tag)
            first = self._locations.setdefault(subjects[-1], target) if tag != target else target
            if self._tags.key(first) != self._tags.key(target):
                self.doubts[target] = f"'{first}' and '{target}' are taken for one item, {tag}."
        return subjects


_UNUSED: WeakKeyDictionary[Structure, Matcher] = WeakKeyDictionary()


def matcher_for(site: Site) -> Matcher:
    """One that has met no tag. A copy is much quicker to make than the first."""
    if site.structure not in _UNUSED:
        _UNUSED[site.structure] = Matcher(site)
    return _UNUSED[site.structure].copy()
