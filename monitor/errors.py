"""How bad input is reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_LISTED_IN_FULL = 12


@dataclass(frozen=True, order=True)
class Problem:
    """One fault in a user's file. Line 0 means the file as a whole."""

    file: str
    line: int
    message: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.message}" if place else self.message


class InputError(Exception):
    """Input that cannot be used. Its text lists every problem found, one to a line."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggestion(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else the choices."""
    names = {name.casefold(): name for name in valid}
    if not names:
        return "None is defined."
    few = len(names) <= _LISTED_IN_FULL
    if nearest := get_close_matches(wrong.casefold(), names, n=1, cutoff=0.6 if few else 0.0):
        return f"Did you mean '{names[nearest[0]]}'?"
    return f"Use one of: {', '.join(names.values())}."
