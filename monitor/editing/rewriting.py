"""A site file's text, changed only where its data must change, so that comments, order and layout stay."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from riskmon.monitor.common.errors import InputError, refusal
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.site.document import Document

Data = dict[str, Any]
Splice = tuple[int, int, str]  # from, to, and the text that takes its place

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN = re.compile(r"(?!(null|Null|NULL)\Z)\w[\w ./()+@-]*(?<! )")
_WIDTH = 110
_ANCHORED = "this part of the site file is written with anchors (& and *), so change it as text."
_PASSES = 4  # an edit under an anchor also changes its aliases, and the next pass puts those back


def data_of(text: str) -> Data:
    """A site file's data: a fresh copy, in which every scalar is text. Raises InputError if it is not YAML."""
    data: Data = json.loads(_as_json(text))
    return data


@lru_cache(maxsize=8)
def _as_json(text: str) -> str:
    document = Document(text, SITE_FILE)
    if document.problems:
        raise InputError(*document.problems)
    if not isinstance(document.data, dict):
        raise refusal("this is not a site file: it should start with `format: 2`.")
    return json.dumps(document.data)


def rewritten(text: str, wanted: Data) -> str:
    """The text with `wanted` as its data. A comment goes only with the entry on whose lines it stands."""
    newline = "\r\n" if "\r\n" in text else "\n"
    changed, found = text.replace("\r\n", "\n").removesuffix("\n") + "\n", data_of(text)
    if found == wanted:
        return text
    for _ in range(_PASSES):
        splices = list(_Splicer(changed).change(_tree(changed), None, found, wanted))
        pieces, at = [], 0
        for start, end, put in sorted(splices, key=lambda each: each[:2]):
            pieces += [changed[at:start], put]
            at = max(at, end)
        changed = "".join([*pieces, changed[at:]])
        try:
            found = data_of(changed)
        except InputError:
            break
        if found == wanted:
            return changed.replace("\n", newline)
    raise refusal(_ANCHORED)


def swapped(text: str, path: Sequence[str], first: str, second: str) -> str:
    """The text with two entries of a mapping in each other's place. Each takes the comments on and above its lines."""
    plain = text.replace("\r\n", "\n").removesuffix("\n") + "\n"
    with suppress(KeyError, InputError):  # as where an alias stands for the mapping, or would precede its anchor
        node = _tree(plain)
        for key in path:
            node = node.entries[key][1]
        (a, b), (c, d) = sorted(_Splicer(plain).span(node, each) for each in (first, second))
        if data_of(changed := plain[:a] + plain[c:d] + plain[b:c] + plain[a:b] + plain[d:]) == data_of(text):
            return changed.replace("\n", "\r\n") if "\r\n" in text else changed
    raise refusal(_ANCHORED)


_FRAMING = (yaml.StreamStartEvent, yaml.DocumentStartEvent)


@dataclass
class _Node:
    start: int
    end: int
    is_block: bool = False
    is_leaf: bool = True
    entries: dict[str, tuple["_Node", "_Node"]] = field(default_factory=dict)  # by key, the key and its value
    items: list["_Node"] = field(default_factory=list)

    def leaves(self) -> Iterator["_Node"]:
        if self.is_leaf:
            yield self
        for each in [*(node for pair in self.entries.values() for node in pair), *self.items]:
            yield from each.leaves()


def _tree(text: str) -> _Node:
    events = (each for each in yaml.parse(text, Loader=_LOADER) if not isinstance(each, _FRAMING))
    return _node(next(events), events, text)


def _node(event: Any, events: Iterator[Any], text: str) -> _Node:
    node = _Node(event.start_mark.index, event.end_mark.index)
    if not isinstance(event, yaml.CollectionStartEvent):
        if getattr(event, "style", "") in ("|", ">"):  # it takes in the line breaks after it
            node.end = node.start + len(text[node.start : node.end].rstrip())
        return node
    node.is_block, node.is_leaf = not event.flow_style, False
    inner: Any
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        last = first = _node(inner, events, text)
        if isinstance(event, yaml.MappingStartEvent):
            last = _node(next(events), events, text)
            node.entries[inner.value] = first, last
        else:
            node.items.append(first)
        node.end = last.end
    if not node.is_block:
        node.end = inner.end_mark.index  # type: ignore[union-attr]
    return node


class _Splicer:
    def __init__(self, text: str) -> None:
        self._text = text

    def change(self, node: _Node, key: _Node | None, old: Any, new: Any) -> Iterator[Splice]:
        """`key` is the node's own, where it is a value in a mapping."""
        if old == new:
            return
        if node.entries and isinstance(new, dict) and (kept := [name for name in node.entries if name in new]):
            gone = [name for name in node.entries if name not in new and name != "<<"]
            added = {k: v for k, v in new.items() if k not in node.entries and (k not in old or old[k] != v)}
            if not gone or (node.is_block and self._starts_line(node.entries[gone[0]][0].start)):
                for name in kept:
                    yield from self.change(node.entries[name][1], node.entries[name][0], old[name], new[name])
                yield from (self._removal(node.entries[name][0].start, node.entries[name][1].end) for name in gone)
                yield from self._additions(node, list(new), added)
                return
        if node.items and isinstance(new, list) and new and (node.is_block or len(old) == len(new)):
            yield from self._change_items(node, old, new)
            return
        yield from self._replacement(node, key, new)

    def span(self, node: _Node, name: str) -> tuple[int, int]:
        """Where an entry of a mapping starts and ends."""
        key, value = node.entries[name]
        if not node.is_block:
            return key.start, value.end
        start, end, _ = self._removal(key.start, value.end)
        while start and self._text[(above := start - 1 - self._column(start - 1)) : start].lstrip().startswith("#"):
            start = above
        return start, end

    def _additions(self, node: _Node, order: list[str], added: Data) -> Iterator[Splice]:
        """Each new key follows the one before it in `order`."""
        first, last = next(iter(node.entries.values()))[0], list(node.entries.values())[-1][1]
        after = last
        for name in order:
            if name in node.entries:
                after = node.entries[name][1]
            elif name in added and node.is_block:
                at = self._line_end(after.end) + 1
                yield at, at, _entry(name, added[name], self._column(first.start))
            elif name in added:
                yield last.end, last.end, f", {_flow(name)}: {_flow(added[name])}"

    def _change_items(self, node: _Node, old: list[Any], new: list[Any]) -> Iterator[Splice]:
        shorter = min(len(old), len(new))
        tail = next((n for n in range(shorter) if old[-1 - n] != new[-1 - n]), shorter)
        head = next((n for n in range(shorter - tail) if old[n] != new[n]), shorter - tail)
        if len(old) == len(new):
            for item, before, after in zip(node.items, old, new, strict=True):
                if node.is_block and before != after and not item.is_block and len(_flow(after)) > _WIDTH:
                    start, end, _ = self._removal(dash := self._dash(item), item.end)
                    if "#" not in self._text[start:end]:
                        yield start, end, _item(after, self._column(dash))
                        continue
                yield from self.change(item, None, before, after)
            return
        dashes = [self._dash(item) for item in node.items]
        for dash, item in list(zip(dashes, node.items, strict=True))[head : len(old) - tail]:
            yield self._removal(dash, item.end)
        at = self._line_end(node.items[head - 1].end) + 1 if head else dashes[0] - self._column(dashes[0])
        yield at, at, "".join(_item(each, self._column(dashes[0])) for each in new[head : len(new) - tail])

    def _replacement(self, node: _Node, key: _Node | None, new: Any) -> Iterator[Splice]:
        """The value written afresh. The comments that stood within it follow it."""
        is_under_key = key is not None and (node.is_block or node.start == node.end)
        start = self._text.index(":", key.end) + 1 if key and is_under_key else node.start
        end = max(node.end, start)
        bounds = [start, *(at for leaf in node.leaves() for at in (leaf.start, leaf.end)), end]
        gaps = (self._text[a:b] for a, b in zip(bounds[::2], bounds[1::2], strict=True))
        comments = [found for gap in gaps for found in re.findall(r"#.*", gap)]
        yield start, end, " " * is_under_key + _flow(new)
        indent, at = " " * self._column((key or node).start), self._line_end(end)
        yield at, at, "".join(f"\n{indent}{each}" for each in comments)

    def _removal(self, start: int, end: int) -> Splice:
        return start - self._column(start), self._line_end(end) + 1, ""

    def _dash(self, item: _Node) -> int:
        at = item.start
        while not (found := re.match(r" *-(?=\s)", self._text[at - self._column(at) : at + 1])):
            at -= self._column(at) + 1
        return at - self._column(at) + found.end() - 1

    def _column(self, at: int) -> int:
        return at - self._text.rfind("\n", 0, at) - 1

    def _line_end(self, at: int) -> int:
        return self._text.index("\n", at)

    def _starts_line(self, at: int) -> bool:
        return not self._text[at - self._column(at) : at].strip()


def _entry(name: str, value: Any, column: int) -> str:
    start = f"{' ' * column}{_flow(name)}:"
    if len(line := f"{start} {_flow(value)}") > _WIDTH:
        if isinstance(value, dict):
            return f"{start}\n" + "".join(_entry(key, inner, column + 2) for key, inner in value.items())
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            return f"{start}\n" + "".join(_item(each, column + 2) for each in value)
    return line + "\n"


def _item(value: Any, column: int) -> str:
    if len(line := f"{' ' * column}- {_flow(value)}") > _WIDTH and isinstance(value, dict):
        return f"{' ' * column}- " + "".join(_entry(key, inner, column + 2) for key, inner in value.items()).lstrip()
    return line + "\n"


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if value is None or _PLAIN.fullmatch(value):
        return value or "null"
    return yaml.safe_dump(value, default_style='"', allow_unicode=value.isprintable(), width=1 << 30).strip()
