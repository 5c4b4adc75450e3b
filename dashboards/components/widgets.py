"""The pieces that screens are built from. Users' text is only ever a child or an attribute, so it stays text."""

import math
import re
from collections.abc import Collection, Iterable
from typing import Any

from dash import dcc, html

from riskmon.dashboards.components.glossary import TERMS
from riskmon.monitor.common import wording
from riskmon.monitor.results.snapshot import Results

Child = Any

# Effectiveness below which a barrier is drawn as weakened, and as weak.
WEAKENED, WEAK = 0.85, 0.6


def hint(text: str, explanation: str) -> html.Span:
    """Text with a tooltip, which a tap or the keyboard opens too."""
    attributes: dict[str, Any] = {"data-hint": explanation, "aria-description": explanation}
    return html.Span(text, className="term", tabIndex=0, **attributes)


def term(text: str, key: str = "") -> html.Span:
    return hint(text, TERMS[key or text.lower()])


def link(text: Child, url: str, class_name: str = "") -> dcc.Link:
    return dcc.Link(text, href=url, className=class_name)


def badge(status: str, text: str = "") -> html.Span:
    return html.Span(text or status.capitalize(), className=f"badge {status}")


def card(title: Child, *children: Child, aside: Child = None, class_name: str = "", id_: str = "") -> html.Section:
    """A titled panel. One with an `id_` keeps its focus when other cards come or go around it."""
    named: dict[str, Any] = {"id": id_} if id_ else {}
    return html.Section([html.Header([html.H2(title), aside]), *children], className=f"card {class_name}", **named)


def quiet(text: Child) -> html.P:
    return html.P(with_code(text) if isinstance(text, str) else text, className="quiet")


def with_code(text: str) -> Child:
    """A message in which a key or command stands between backticks, with those set as code."""
    pieces = re.split("`([^`]+)`", text)
    return [html.Code(each) if n % 2 else each for n, each in enumerate(pieces)] if len(pieces) > 1 else text


def ranked(entries: Iterable[tuple[Child, str, str]], empty: str) -> Child:
    """A list of titles, each with its detail and its amount."""
    items = [html.Li([html.Div([title, html.Small(detail)]), html.B(amount)]) for title, detail, amount in entries]
    return html.Ol(items, className="ranked") if items else quiet(empty)


def plain_table(headers: Iterable[Child], rows: Iterable[Iterable[Child]]) -> Child:
    """A short table that is to be printed as it is, with no sorting or paging. With no rows there is none."""
    body = [html.Tr([html.Td(cell) for cell in row]) for row in rows]
    head = html.Tr([html.Th(each) if each else html.Td() for each in headers])
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="table scrolls") if body else None


def for_analysts(query: Iterable[str], tables: Collection[str], *cards: Child) -> Child:
    """Cards that are folded away, unless the address sorts, pages or searches one of their tables."""
    in_use = any(key.rpartition("-")[0] in tables for key in query)
    return html.Details([html.Summary("The analyst's figures"), *cards], open=in_use, className="analyst", id="analyst")


def print_button() -> html.Button:
    return html.Button("Print", className="button print screen-only")


def working(what: str) -> html.P:
    return html.P(f"{what} This page will fill in by itself.", className="card quiet working", role="status")


def side_by_side(*cards: Child) -> html.Div:
    return html.Div(list(cards), className="side-by-side")


def figures(pairs: Iterable[tuple[Child, Child]]) -> html.Dl:
    return html.Dl([html.Div([html.Dt(label), html.Dd(value)]) for label, value in pairs], className="figures")


def switch(choices: Iterable[tuple[str, str, bool]]) -> html.Div:
    """A row of links, each given as its text, its address and whether it is the current one."""
    return html.Div(
        [link(text, url, "current" if current else "") for text, url, current in choices], className="switch"
    )


def health(effectiveness: float, out: bool) -> tuple[str, str]:
    """A barrier's class, and the words that say the same as its colour."""
    if out:
        return "out", "Out" if effectiveness <= 0 else "Part out"
    shown = wording.percent(min(effectiveness, 1))
    rounded = round(effectiveness, 2)
    return "weak" if rounded < WEAK else "weakened" if rounded < WEAKENED else "sound", shown


def part_health(results: Results, id_: str) -> tuple[str, str]:
    state = results.part(id_)
    return health(state.effectiveness, state.out)


def money(amount: float, currency: str) -> str:
    if math.isnan(amount):
        return "–"
    sign = {"GBP": "£", "EUR": "€", "USD": "$"}.get(currency, f"{currency} " if currency else "")
    return f"{sign}{amount:,.0f}"


def sentence(text: str) -> str:
    """With a capital, unless it starts with a file's name."""
    return text if re.match(r"\S+\.[a-z]{3,5}\b", text) else text[:1].upper() + text[1:]
