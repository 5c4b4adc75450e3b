"""Two versions of a site file: what differs, in words, and one's changes carried over to the other."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.editing.keys import label_of
from riskmon.monitor.editing.rewriting import Data, data_of, rewritten
from riskmon.monitor.guard.site_data import FILES, Path, differences, put, site_data
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.site.included import SiteFiles
from riskmon.monitor.site.rules import PART_SECTIONS, section

_NOUNS = {"barriers": "barrier", "events": "event", "gates": "gate", "bowties": "bow-tie"}
_LISTS_OF_PARTS = ("barriers", "works", "gate", "and", "or", "of")
_LONG_NUMBER = re.compile(r"(?:^|(?<= ))(?=(?:0\.0*)?[1-9](?:\.?\d){7})\d+\.\d+(?=e[-+]?\d|[ ,;)]|$)")


def merged(base: str, draft: str, current: str) -> str:
    """The current site file with a draft's changes. Raises InputError where both have changed the same thing."""
    if current == base:
        return draft
    old, now = data_of(base), data_of(current)
    theirs, clashes = list(differences(old, now)), []
    for path, _, later in differences(old, data_of(draft)):
        met = [(other, value) for other, _, value in theirs if other[: len(path)] == path[: len(other)]]
        if not met:
            put(now, path, later)
        elif met != [(path, later)]:
            clashes.append(_subject(old, now, path))
    if clashes:
        message = f"since this draft was begun, the site file has also changed in: {'; '.join(clashes)}."
        raise refusal(f"{message} Undo that part, or begin a new draft.")
    return rewritten(current, now)


def changes_in_words(before: SiteFiles, after: SiteFiles) -> list[str]:
    old, new, told = site_data(before), site_data(after), []
    names = {
        id_: section(part).get("name") or id_
        for data in (old, new)
        for kind in PART_SECTIONS
        for id_, part in section(data, kind).items()
    }
    # A whole section that comes or goes is told entry by entry.
    old, new = (data | {kind: section(data, kind) for kind in PART_SECTIONS} for data in (old, new))
    for path, earlier, later in differences(old, new):
        if earlier is None and isinstance(later, dict) and len(later) > 1:  # its subject gives its name
            later = {key: value for key, value in later.items() if key != "name"}
        subject, was, now = _subject(old, new, path), *(_shown(path[-1], each, names) for each in (earlier, later))
        if _rounded(was) != _rounded(now):
            was, now = _rounded(was), _rounded(now)
        if path[0] == FILES:
            told.append(f"The file {path[-1]} {'changes' if earlier and later else 'is added' if later else 'goes'}.")
        elif path == ["feeds"]:
            told += [f"This feed goes: {_shown('', each, names)}." for each in earlier if each not in later]
            told += [f"This feed comes: {_shown('', each, names)}." for each in later if each not in earlier]
        elif earlier is None or later is None:
            told.append(f"{subject} is added: {now}." if earlier is None else f"{subject} is removed. It was: {was}.")
        else:
            told.append(f"{subject} goes from {was} to {now}.")
    return told


@contextmanager
def faults_in_words(data: Data) -> Iterator[None]:
    """For those who fill in a form and see no text: a fault is told by what it is in, and not by its line."""

    def told(problem: Problem) -> Problem:
        if problem.file != SITE_FILE:
            return problem
        found = re.fullmatch(r"([\w.-]+): (.*)", problem.message, re.DOTALL)
        return Problem("", 0, f"{_subject(data, data, found[1].split('.'))}: {found[2]}" if found else problem.message)

    try:
        yield
    except InputError as error:
        raise InputError(*map(told, error.problems)) from None


def _subject(old: Data, new: Data, path: Path) -> str:
    def named(noun: str, depth: int) -> str:
        name = section(old, *path[:depth]).get("name") or section(new, *path[:depth]).get("name")
        return f"the {noun} '{name or path[depth - 1]}'"

    whose, rest = "the site", path
    if path[0] in _NOUNS and len(path) > 1:
        whose, rest = named(_NOUNS[path[0]], 2), path[2:]
    if path[0] == "bowties" and len(path) > 3 and path[2] in ("threats", "consequences"):
        whose, rest = f"{named(path[2][:-1], 4)} in {whose}", path[4:]
    key = {"barriers": "line of barriers", "tags": "list of tags"}.get(rest[-1] if rest else "")
    within = "".join(f" in {each}" for each in rest[-2::-1] if each != "limits")
    said = f"the {key or label_of(rest[-1])}{within} of {whose}" if rest else whose
    return said[0].upper() + said[1:]


def _rounded(text: str) -> str:
    """Numbers of eight figures or more were worked out, and not typed. Four are enough to judge them by."""
    return _LONG_NUMBER.sub(lambda found: f"{float(f'{float(found[0]):.4g}'):.12g}", text)


def _shown(key: str, value: Any, names: dict[str, str]) -> str:
    if isinstance(value, dict):
        forms = {name: "{} ({})" if isinstance(inner, dict | list) else "{} {}" for name, inner in value.items()}
        return ", ".join(form.format(label_of(name), _shown(name, value[name], names)) for name, form in forms.items())
    if isinstance(value, list):
        return "; ".join(_shown(key, each, names) for each in value) or "none"
    return (names.get(value, value) if key in _LISTS_OF_PARTS else value) or json.dumps(value)
