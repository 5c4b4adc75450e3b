"""Controls that set a key in the page's address."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from dash import dcc, html

from riskmon.dashboards.components.widgets import Child
from riskmon.dashboards.shell.view import NotFoundError, View
from riskmon.monitor.results.snapshot import Results


def day_asked(view: View, key: str, otherwise: date) -> date:
    """The day that the address names, kept within the trend."""
    try:
        day = date.fromisoformat(view.query.get(key, otherwise.isoformat()))
    except ValueError:
        raise NotFoundError(f"'{view.query[key]}' is not a date. Write it like 2025-01-31.") from None
    return min(max(day, view.results.site.start), view.results.day)


def day_shown(view: View, key: str) -> Results:
    """The results at the close of the day that the address names, which is then the day of the screen's exports."""
    view.day = day_asked(view, key, view.results.day)
    return view.results if view.day >= view.results.day else view.once(Results.on, view.day)


def peak_of(view: View, closing: Results) -> Results:
    return view.once(_at_peak, closing)


def _at_peak(_: Results, closing: Results) -> Results:
    return closing.at_peak()


def time_shown(view: View, closing: Results) -> Results:
    """The results at the time of that day that the address has as `at`, which can be `peak`."""
    if not (clock := view.query.get("at")):
        return closing
    try:
        return (
            peak_of(view, closing)
            if clock == "peak"
            else closing.at(closing.calendar.start_in(f"{closing.day} {clock}"))
        )
    except ValueError:
        raise NotFoundError(f"'{clock}' is not a time. Write it like 22:00.") from None


def day_field(view: View, key: str, day: date, label: str) -> Child:
    """The browser's own date field, since Dash's guesses whether a typed day or month comes first."""
    first, last = view.results.site.start, view.results.day
    limits = {"min": min(first, last).isoformat(), "max": last.isoformat()}
    return _field(view, key, day.isoformat(), label, type="date", **limits)


def later_field(view: View, key: str, default: str, label: str, type_: str = "date") -> Child:
    """The browser's own field for a day from today on, or for a time of day."""
    limits = {"min": view.results.day.isoformat()} if type_ == "date" else {}
    return _field(view, key, default, label, type=type_, **limits)


def date_field(view: View, key: str, day: date, label: str) -> Child:
    """As `day_field`, for a day that need not lie within one site's trend."""
    return _field(view, key, day.isoformat(), label, type="date")


def number_field(view: View, key: str, default: object, label: str) -> Child:
    return _field(view, key, str(default), label, inputMode="numeric", className="number-field")


def search_field(view: View, key: str) -> Child:
    return _field(view, key, "", "Search")


def _field(view: View, key: str, default: str, label: str, **options: Any) -> Child:
    """A field that holds just what the address says, under an id that stays, so that a redraw leaves typing alone."""
    drawn = view.typed.get(key, default)
    field = dcc.Input(drawn, id={"choose": key, "default": ""}, debounce=1, **options)
    attributes: dict[str, Any] = {"data-key": key, "data-default": default, "data-drawn": drawn}
    return html.Label([label, field], className="field", **attributes)


def menu(key: str, prompt: str, options: Mapping[str, str], chosen: str | None = None) -> Child:
    choices: Any = [{"value": value, "label": label} for value, label in options.items()]
    return dcc.Dropdown(
        choices, chosen, id={"choose": key, "default": chosen or prompt}, placeholder=prompt, clearable=False
    )
