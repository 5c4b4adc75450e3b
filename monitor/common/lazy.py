"""Results that are worked out when first asked for."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """A property that is worked out once. A thread that asks meanwhile waits for it, and for no other object's.

    Python 3.11's `cached_property` has one lock for all instances, so one site's trend would hold up every other's.
    """

    def __init__(self, work: Callable[[Any], T]) -> None:
        self._work, self._name, self.__doc__ = work, work.__name__, work.__doc__
        self._under_way: dict[int, threading.RLock] = {}

    def __get__(self, instance: object, _: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        known = vars(instance)
        with self._under_way.setdefault(id(instance), threading.RLock()):
            try:
                if self._name not in known:
                    known[self._name] = self._work(instance)
            finally:
                self._under_way.pop(id(instance), None)
        value: T = known[self._name]
        return value
