"""The plan that an address asks for."""

from typing import NamedTuple
from urllib.parse import quote, unquote

from riskmon.dashboards.components.widgets import Child, link
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.decisions.plan import Plan, plan
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import LEVELS


class Asked(NamedTuple):
    budget: float | None
    under: str | None
    forced_in: tuple[str, ...]
    forced_out: tuple[str, ...]
    of: str

    @property
    def query(self) -> list[tuple[str, str]]:
        """As the API's routes take it."""
        aim = [("under", self.under)] if self.under else [("budget", f"{self.budget or 0:.0f}")]
        aim += [("of", self.of)] * bool(self.of)
        return [*aim, *(("with", id_) for id_ in self.forced_in), *(("without", id_) for id_ in self.forced_out)]


def way_back(view: View) -> Asked | None:
    """The cheapest way under the limit that the address names, or else back to normal."""
    level = view.query.get("under") or next(iter(breached(view)), None)
    return Asked(None, level, ids(view, "with"), ids(view, "without"), planned_for(view)) if level else None


def asked(view: View) -> Asked:
    """The best for the budget or, with no budget, the way back. Raises InputError."""
    budget, back = number(view, "budget"), way_back(view)
    spending = Asked(budget or 0, None, ids(view, "with"), ids(view, "without"), planned_for(view))
    return back if back and budget is None else spending


def search(results: Results, wanted: Asked) -> Plan:
    return plan(
        results,
        wanted.budget,
        forced_in=wanted.forced_in,
        forced_out=wanted.forced_out,
        under=wanted.under,
        of=wanted.of,
    )


def planned_for(view: View) -> str:
    """The key of the criterion that the address names. Otherwise it is operating risk's."""
    return view.query["of"] if view.query.get("of") in view.results.standings else ""


def breached(view: View) -> list[str]:
    now = view.results.standings[planned_for(view)]
    return [level for level in now.limits if LEVELS.index(level) <= LEVELS.index(now.status)]


def ids(view: View, key: str) -> tuple[str, ...]:
    return tuple(unquote(each) for each in view.query.get(key, "").split(",") if each)


def number(view: View, key: str) -> float | None:
    """A whole number, whose thousands may be set apart as the screens do."""
    text = view.query.get(key, "").strip()
    first, *groups = text.replace(" ", ",").split(",")
    if text and not ((first + "".join(groups)).isdecimal() and all(len(group) == 3 for group in groups)):
        raise refusal(f"'{text}' is not a whole number. Write the {key} in digits only.")
    return min(float(first + "".join(groups)), 1e15) if text else None


def force(view: View, text: str, id_: str, side: str | None) -> Child:
    """A link that puts an action on one side, or on neither."""
    lists = {
        key: [each for each in ids(view, key) if each != id_] + [id_] * (key == side) for key in ("with", "without")
    }
    query = {key: ",".join(quote(each, safe="") for each in chosen) for key, chosen in lists.items()}
    return link(text, view.changed(**query), "in-place nowrap")
