"""Orders for the variables of a diagram. The best one is unknown in general, so several are offered."""

from collections.abc import Callable, Container, Iterator

from monitor.logic.formula import Formulas


def candidate_orders(formulas: Formulas, root: int, variables: Container[int]) -> Iterator[list[int]]:
    nodes = list(formulas.under(root, variables))
    below = {n: [] if n != root and n in variables else [arg >> 1 for arg in formulas.nodes[n].args] for n in nodes}
    yield _depth_first(below, root, lambda node: 0)


def _depth_first(below: dict[int, list[int]], root: int, rank: Callable[[int], object]) -> list[int]:
    order, seen, stack = [], set(), [root]
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            stack += reversed(sorted(below[node], key=rank))
            if not below[node]:
                order.append(node)
    return order
