"""Walks that no depth of nesting can overflow."""

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)

# A recursive function that says `yield f(x)` where it would have said `f(x)`.
Walk = Generator[Any, Any, T]


def run(walk: Walk[T]) -> T:
    stack = [walk]
    value: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as done:
            stack.pop()
            value = done.value
    return value  # type: ignore[no-any-return]


def post_order(roots: Iterable[Key], below: Callable[[Key], Iterable[Key]]) -> Iterator[Key]:
    """All that lies under the roots, once each, and each after what is below it."""
    seen: set[Key] = set()
    path: list[Key] = []
    rest = [iter(roots)]
    while rest:
        for key in rest[-1]:
            if key not in seen:
                seen.add(key)
                path.append(key)
                rest.append(iter(below(key)))
                break
        else:
            rest.pop()
            if path:
                yield path.pop()


def cycles(graph: Mapping[Key, Iterable[Key]], most: int = 20) -> list[list[Key]]:
    """Some of the graph's cycles, if it has any. Keys that it does not hold are leaves."""
    found: list[list[Key]] = []
    done: set[Key] = set()
    path: dict[Key, int] = {}
    rest = [iter(graph)]
    while rest and len(found) < most:
        for key in rest[-1]:
            if key in path:
                found.append(list(path)[path[key] :])
                break
            if key in graph and key not in done:
                path[key] = len(path)
                rest.append(iter(graph[key]))
                break
        else:
            rest.pop()
            if path:
                done.add(path.popitem()[0])
    return found
