"""One cell of a feed to its standard text. A cell that cannot be read raises ValueError with the cause."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal

import numpy as np
import pandas as pd

from riskmon.monitor.common.arrays import Flags, Texts
from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.evidence.dates import from_1904, iso_text
from riskmon.monitor.evidence.times import bare_numbers, with_time
from riskmon.monitor.site.vocabulary import fold_word

NOT_APPLICABLE = "n/a"

_NOTHING = {"", "-", "--", "–", "—", "null", "(null)", "\\n"}
_NO_DATE = re.compile(
    r"n/?a|none|na[nt]|tb[cd]|open|ongoing|active|still \w+|in (place|force)|[-0./: ]+", re.IGNORECASE
)
# Placeholders, spreadsheet errors and numbers that Excel has rounded: different rows would share them.
_NO_ID = re.compile(r"[-–—?.0]+|#?n/?a|\(?null\)?|\\n|none|nan|tb[acd]|#[a-z/0]+[!?]|\d[.,]\d+e\+\d+|\{\.\.\.\}", re.I)
# What registers hold in place of a name until someone has approved, or when nobody will.
_NOT_APPROVED = re.compile(
    r"^\W*(no|nok|nil|false|open|nein|offen|(n|n\W?a)\W*$)(\b|$)|^[\W_]*$"  # these could be part of a name or a title
    r"|\b(not|nobody|none|blank|empty|pending|awaiting|waiting|requested|submitted|draft|unknown|un(approv|assign|sign)ed"
    r"|rejected|refused|declined|denied|withdrawn|revoked|cancell?ed|expired|to be|(in|under) review|t\.?b\.?[acd]"
    r"|hold|suspended|rescinded|void|lapsed|invalid|missing|required|needed|outstanding|postponed|deferred|proposed"
    r"|to follow|in progress|wappr|nicht|keine?r?|abgelehnt|ausstehend|beantragt|storniert)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Notation:
    """How one file writes its dates and numbers."""

    date_order: str | None = None
    decimal_comma: bool | None = None
    counts_from_1904: bool = False


@dataclass(frozen=True)
class Cell:
    """What a column holds."""

    sort: Literal["free text", "name", "word", "number", "day", "start", "end"]
    read: Callable[[str, Notation], str]  # for a cell that is not blank

    @property
    def is_date(self) -> bool:
        return self.sort in ("day", "start", "end")


def standard_text(cell: Cell, text: str, notation: Notation) -> str:
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from changing a cell
        text = text[2:-1].strip()
    return "" if text.casefold() in _NOTHING else cell.read(text, notation)


def one_of(words: Iterable[str], other_spellings: Mapping[str, str] | None = None) -> Cell:
    """A column of fixed words, whatever their case and spacing."""
    known = {fold_word(word): word for word in words} | dict(other_spellings or {})

    def read(text: str, _: Notation) -> str:
        word = known.get(re.sub(r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", fold_word(text).removeprefix("0")))
        if word and not re.search(r"^-|\d[-_\s]+\d", text):
            return word
        raise ValueError(f"'{text}' is not known. {suggestion(text, known.values())} `values` can translate it.")

    return Cell("word", read)


def add_times(column: str, days: Texts, times: Texts, causes: Texts) -> None:
    """Joins times to dates in standard text. A row's first fault is entered in `causes`."""
    joined = lru_cache(50_000)(partial(with_time, numbers=bare_numbers(times)))
    for row, (day, text) in enumerate(zip(days, times, strict=True)):
        try:
            days[row] = joined(day, "" if text.casefold() in _NOTHING else text)
        except ValueError as error:
            causes[row] = causes[row] or f"{column}: {error}"


def joined_ids(first: Texts, second: Texts) -> Texts:
    """Half an id is none, since other rows would share it."""
    return np.where((first == "") | (standard_ids(second) == ""), "", first + "/" + second)


def standard_ids(texts: Texts) -> Texts:
    return np.where(np.fromiter(map(_NO_ID.fullmatch, texts), bool, len(texts)), "", texts)


def shows_decimal_comma(text: str) -> bool:
    """Whether a number can be read only with its comma as the decimal sign."""
    return bool(re.fullmatch(r"(\d+,(\d\d?|\d{4,})|0,\d+) ?%?", text))


def each_distinct(texts: Texts, convert: Callable[[str], object], dtype: type = object) -> np.ndarray:
    """`convert` applied to a column, but called only once for each distinct text."""
    codes, distinct = pd.factorize(texts)
    converted: np.ndarray = np.fromiter(map(convert, distinct), dtype, len(distinct))
    return converted[codes]


def among(texts: Texts, wanted: Iterable[str]) -> Flags:
    """Which texts are wanted. NumPy's `isin` would compare every pair."""
    return np.fromiter(map(set(wanted).__contains__, texts), bool, len(texts))


def _date(text: str, notation: Notation) -> str:
    text = from_1904(text) if notation.counts_from_1904 else text
    standard = "" if _NO_DATE.fullmatch(text) else iso_text(text, notation.date_order)
    return "" if standard.startswith("1970-01-01") else standard  # how many systems write a zero


def _score(text: str, notation: Notation) -> str:
    if fold_word(text) in (NOT_APPLICABLE, "na", "n.a.", "notapplicable"):
        return NOT_APPLICABLE
    if text.endswith("%"):
        return _number(text[:-1], notation) + "%"
    return text if text[0].isalpha() else _number(text, notation)


def _weight(text: str, notation: Notation) -> str:
    return f"{float(_number(text[:-1], notation)) / 100:.15g}" if text.endswith("%") else _number(text, notation)


def _number(text: str, notation: Notation) -> str:
    digits = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", text.strip().removeprefix("+"))
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and notation.decimal_comma is None:
        raise ValueError(f"the comma in '{text}' could mark decimals or thousands. Add `decimal: comma` or `point`.")
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits) and notation.decimal_comma:
        raise ValueError(f"the point in '{text}' could mark thousands. Remove it, or add `decimal: point`.")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", digits) and not notation.decimal_comma:
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+,\d+", digits):
        digits = digits.replace(".", "")
    digits = digits.replace(",", ".")
    if not re.fullmatch(r"(\d{1,20}\.?\d*|\.\d+)([eE][-+]?\d\d?)?", digits):
        raise ValueError(f"'{text}' is not a number of 0 or more.")
    return f"{float(digits):.15g}"


def _approver(text: str, _: Notation) -> str:
    return "" if _NO_ID.fullmatch(text) or _NOT_APPROVED.search(text) else text


FREE_TEXT = Cell("free text", lambda text, _: text)  # kept exactly as it is written
NAME = Cell("name", lambda text, _: text)  # of something in the site file
APPROVER = Cell("name", _approver)
FACTOR = Cell("number", _weight)
DAY = Cell("day", _date)  # any time of day is ignored
START = Cell("start", _date)  # a date alone starts at midnight
END = Cell("end", _date)  # a date alone lasts through its day
SCORE = Cell("number", _score)
WEIGHT = Cell("number", _weight)
MAXIMUM = Cell("number", lambda text, notation: _number(text.removesuffix("%"), notation))
