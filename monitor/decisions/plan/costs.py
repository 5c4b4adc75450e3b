"""Money as people write it."""

import math
import re

_SIGNS = {"GBP": "£", "EUR": "€", "USD": "$"}
# Each way of grouping digits, and the decimal mark that goes with it.
_NOTATIONS = (
    (re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+|[1-9]\d{0,2}([ ']\d{3})+)(\.\d+)?"), "."),
    (re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+|[1-9]\d{0,2}([ ']\d{3})+)(,\d+)?"), ","),
)


def read_cost(text: str, currency: str) -> float:
    """An amount in the site's currency. Raises ValueError where it could be read in two ways, or in none."""
    bare = " ".join(text.split())
    for mark in filter(None, [currency, _SIGNS.get(currency.upper())] if currency else _SIGNS.values()):
        bare = re.sub(rf"(?i)^{re.escape(mark)} ?| ?{re.escape(mark)}$", "", bare)
    readings = {
        float(re.sub(rf"[^\d{mark}]", "", bare).replace(",", ".")) for form, mark in _NOTATIONS if form.fullmatch(bare)
    }
    if len(readings) > 1:
        raise ValueError(f"'{text}' could mean {min(readings):g} or {max(readings):g}")
    if not readings or not math.isfinite(max(readings)):
        raise ValueError(f"'{text}' is not an amount" + (f" in {currency}" if currency else ""))
    return readings.pop()
