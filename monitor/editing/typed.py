"""Numbers and lists as people type them into a form, where nothing shows what a comma or a point is for."""

import re
from collections.abc import Sequence

from riskmon.monitor.common.errors import refusal

_LEADING = re.compile(r"(\d+(?:[.,]\d+| \d{3}\b)*)(.*)")
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[,. ])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")


def plain_number(text: str, label: str, *, is_weight: bool = False) -> str:
    """A text with the number that starts it as the site file writes one. Any unit stays, and so does what is no number.

    One such as `1,500` or `1.000` is refused: a misreading either way can hide risk, as limits follow the baseline.
    Only a weight of whole thousands is taken, which cannot be a decimal and whose other reading is the milder.
    """
    if not (found := _LEADING.fullmatch(text)):
        return text
    number, unit = found.groups()
    if _IN_DOUBT.fullmatch(number) and not re.match(r"[eE][-+]?\d", unit):
        whole, decimal = re.sub("[.,]", "", number), f"{float(number.replace(',', '.')):g}"
        if is_weight and number.endswith(",000"):
            return whole + unit
        raise refusal(f"{label}: '{number}' can be read in two ways. Type {whole} or {decimal}.")
    grouped = _GROUPED.fullmatch(number)
    if grouped and (grouped["mark"] == " " or len(re.findall("[.,]", number)) > 1):
        number = number.replace(grouped["mark"], "")
    return number.replace(",", ".") + unit if len(re.findall("[.,]", number)) < 2 else text


def typed_list(text: str, before: Sequence[str]) -> list[str]:
    """The items between semicolons or commas. One that the list had `before` keeps any comma of its own."""
    pieces = (each.strip() for each in text.split(";"))
    items = (item.strip() for piece in pieces for item in ([piece] if piece in before else piece.split(",")))
    return list(dict.fromkeys(filter(None, items)))
