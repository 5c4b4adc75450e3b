"""Tables that sort, search, page and export, all through their address."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import html

from riskmon.dashboards.components.controls import search_field
from riskmon.dashboards.components.widgets import Child, badge, health, link, money, quiet, term
from riskmon.dashboards.shell.view import View

Row = Mapping[Any, Any]


@dataclass(frozen=True)
class Column:
    key: str
    header: str
    show: Callable[[Row], Child] | None = None
    term: str = ""  # in the glossary
    style: str = ""  # `number`, `code`, and `minor` for what a phone leaves out
    symbol: str = ""  # the analyst's name, which follows the header and stands for it in an export
    order: str = ""  # the key to sort by, where the text would sort wrongly
    also: Mapping[str, Callable[[Row], str]] = field(default_factory=dict)  # what it shows besides, for exports
    # Gives its cells, only for the rows that are shown or exported. It is then neither sorted nor searched.
    slow: Callable[[Row], Mapping[str, object]] | None = None


def cost_column(currency: str | None, style: str = "number") -> Column:
    """With no currency given, each row has its own."""

    def own(row: Row) -> str:
        return str(row["currency"] or "") if currency is None else currency

    return Column("cost", "Cost", lambda row: money(row["cost"], own(row)), style=style, also={"Currency": own})


def table(
    view: View, name: str, rows: pd.DataFrame, columns: Sequence[Column], *, empty: str = "", page_size: int = 15
) -> Child:
    by_key = {column.key: column for column in columns if not column.slow}
    order = view.query.get(f"{name}-sort", "")
    if rows.empty:
        return quiet(empty)
    if column := by_key.get(order.removeprefix("-")):
        rows = rows.sort_values(column.order or column.key, ascending=not order.startswith("-"), kind="stable")
    wanted = view.query.get(f"{name}-find", "")
    search = search_field(view, f"{name}-find") if wanted or len(rows) > page_size else None
    rows = _matching(rows, list(by_key), wanted)
    if len(by_key) == len(columns):
        view.exports[name] = _exported(rows, columns)
    else:
        view.files[f"{name}.csv"] = lambda: to_csv(_exported(_filled(rows, columns), columns))
    asked = view.query.get(f"{name}-page", "")
    last_page = max(len(rows) - 1, 0) // page_size + 1
    page = min(max(int(asked), 1), last_page) if asked.isdecimal() and len(asked) < 10 else 1
    first = (page - 1) * page_size
    shown = _filled(rows.iloc[first : first + page_size], columns).to_dict("records")

    head = html.Tr([_header(view, name, column, order) for column in columns])
    body = [html.Tr([_cell(column, row) for column in columns]) for row in shown]
    foot: list[Child] = [] if shown else [html.Span("No row has those words.")]
    if last_page > 1:
        foot.append(html.Span(f"{first + 1:,} to {first + len(shown):,} of {len(rows):,}"))
        for text, other in (("Previous", page - 1), ("Next", page + 1)):
            if 1 <= other <= last_page:
                foot.append(link(text, view.changed(**{f"{name}-page": str(other)}), "in-place"))
    foot.append(export_link(view, name))
    grid = html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="scrolls")
    return html.Div([search, grid, html.Footer(foot)], className="table", id=f"table-{name}")


def _filled(rows: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """The rows, with the cells of their slow columns."""
    for column in columns:
        if column.slow:
            cells = pd.DataFrame(list(map(column.slow, rows.to_dict("records"))) or {column.key: []}, rows.index)
            rows = rows.join(cells)
    return rows


def _matching(rows: pd.DataFrame, keys: list[str], wanted: str) -> pd.DataFrame:
    """The rows that have every one of some words, each in any column."""
    for word in wanted.casefold().split():
        rows = rows.loc[[any(word in str(cell).casefold() for cell in row) for row in rows[keys].to_numpy(object)]]
    return rows


def _exported(rows: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    by_key = {column.key: column.symbol or column.header for column in columns}
    exported = rows[list(by_key)].set_axis(list(by_key.values()), axis=1)
    extras = {header: cell for column in columns for header, cell in column.also.items()}
    records = rows.to_dict("records") if extras else []
    return exported.assign(**{header: [cell(row) for row in records] for header, cell in extras.items()})


def export_link(view: View, name: str, text: str = "Export CSV") -> html.A:
    return html.A(text, href=f"/export/{name}.csv?{urlencode({'from': view.changed()})}", className="export")


def _cell(column: Column, row: Row) -> html.Td:
    """A number is kept on one line, since 2.4e-5 could otherwise break at its minus sign."""
    shown = column.show(row) if column.show else str(row[column.key])
    whole = "number" in column.style and isinstance(shown, str) and " " not in shown
    return html.Td(shown, className=column.style + " nowrap" * whole)


def _header(view: View, name: str, column: Column, order: str) -> html.Th:
    first_try = f"-{column.key}" if "number" in column.style else column.key
    reverse = order.removeprefix("-") if order.startswith("-") else f"-{order}"
    current = order.removeprefix("-") == column.key
    url = view.changed(**{f"{name}-sort": reverse if current else first_try, f"{name}-page": None})
    arrow = (" ↓" if order.startswith("-") else " ↑") if current else ""
    header = f"{column.header} ({column.symbol})" if column.symbol else column.header
    words = [term(header, column.term) if column.term else header, arrow]
    return html.Th(words if column.slow else link(words, url, "in-place"), className=column.style)


def to_csv(rows: pd.DataFrame) -> bytes:
    """A table as CSV, with a byte-order mark, by which Excel knows UTF-8."""
    safe = rows.map(_as_text).set_axis([_as_text(header) for header in rows.columns], axis=1)
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


EFFECTIVE = Column(
    "effectiveness",
    "Effective",
    lambda row: badge(*health(row["effectiveness"], row["out"])),
    "effectiveness",
    "number",
    also={"Out": lambda row: health(row["effectiveness"], True)[1] if row["out"] else ""},
)

EVIDENCE_COLUMNS = (
    Column("date", "Date", style="nowrap"),
    Column("kind", "Kind", lambda row: row["kind"].capitalize(), style="minor"),
    Column("target", "Target"),
    Column("what", "What it says"),
    Column("id", "Id", style="minor"),
    Column("source", "Source", term="source", style="code minor"),
)
