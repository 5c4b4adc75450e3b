"""Numbers and lists as people say them."""

import math
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta


def count(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def times(number: int) -> str:
    return {1: "once", 2: "twice"}.get(number, f"{number:,} times")


def some(names: Sequence[str], most: int = 5) -> str:
    """`a, b and c`, or the first few and how many more."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def printable(text: str) -> str:
    """Users' text, with nothing in it that would start a line or that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with an exponent only where it is very large or small."""
    if not value or not math.isfinite(value):
        return "0" if value == 0 else "–"
    if not 1e-3 <= abs(value) < 1e7:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def multiple(value: float, baseline: float) -> str:
    return f"{figure(value / baseline)}×" if baseline else "–"


def percent(share: float) -> str:
    """Whole percent, except that a small share is never shown as none, nor a large one as all."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:,.0%}"


def once_in(frequency: float) -> str:
    """A frequency per year, as in `once in 108 years`."""
    if frequency <= 0:
        return "never"
    if frequency > 1:
        return f"{figure(frequency, 2)} times a year"
    years = 1 / frequency
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if years >= size:
            return f"once in {figure(years / size, 2).removesuffix('.0')} {word} years"
    return f"once in {figure(years, 2 if years < 100 else 3)} years"


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def instant(when: datetime) -> str:
    """A day, with its time unless that is midnight."""
    return f"{day(when)}, {when:%H:%M}" if when.hour or when.minute else day(when)


def ending(when: datetime) -> str:
    """The instant at which something ends. A bare day would be taken to be included, so midnight is 24:00."""
    return instant(when) if when.hour or when.minute else f"{day(when - timedelta(1))}, 24:00"


def span(seconds: float) -> str:
    for size, unit, up_to in ((60, "minute", 90), (3600, "hour", 48)):
        if seconds < size * up_to:
            return count(max(seconds // size, 1), unit)
    return count(seconds // 86_400, "day")


def utc(moment: float) -> str:
    """For programs: ISO 8601, to the second."""
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="seconds")
