"""The pack as a workbook, with a sheet for each section. Text is only ever written as text."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from riskmon.dashboards.report.pack import Pack
from riskmon.dashboards.report.section import Kind, Section
from riskmon.dashboards.report.sections import STATUS, sections
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.results.warnings import warnings_of

_NUMBER_FORMATS: dict[Kind, str] = {
    "text": "@",
    "date": "yyyy-mm-dd",
    "count": "#,##0",
    "figure": "General",
    "percent": "0%",
    "share": "[<0.9995]0.0%;[<1]0.000%;0%",  # so that one missed test in thousands is not rounded away
    "hours": "#,##0.00",
    "money": "#,##0",
    "times": '#,##0.000"×"',
    "change": '+#,##0.000"×";-#,##0.000"×";0',
}
_WIDEST, _SUMMARY_WIDTH = 60, 120
_LINE_POINTS, _TALLEST = 15, 409


def workbook(pack: Pack) -> bytes:
    """The meeting pack as an XLSX file."""
    site, found = pack.results.site, sections(pack)
    lines = [("Meeting pack", f"{site.name or site.id}, {wording.day(pack.results.day)}")]
    for section in found:
        lines += [(section.title, line) for line in [*section.lead, section.key] if line]
        if section.title == STATUS:
            lines += [("Doubt" if each.serious else "Caveat", each.text) for each in warnings_of(pack.snapshot)]
    return sheets(lines, found, site.currency)


def sheets(lines: Sequence[tuple[str, str]], found: Sequence[Section], currency: str = "") -> bytes:
    """An XLSX file whose first sheet has all the sentences, so that each other is a table that sorts and filters."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        wrapped = {"valign": "top", "text_wrap": True}
        styles: dict[str, Any] = {
            kind: book.add_format(wrapped | {"num_format": code}) for kind, code in _NUMBER_FORMATS.items()
        }
        header = wrapped | {"bold": True, "bg_color": "#e3e7ea"}
        styles["header"] = book.add_format(header)
        styles["header of numbers"] = book.add_format(header | {"align": "right", "indent": 2})  # clear of the filter
        summary = _sheet(book, "Summary")
        summary.set_column(0, 0, 26)
        summary.set_column(1, 1, _SUMMARY_WIDTH)
        for row, line in enumerate(lines):
            _fit(summary, row, line[1:], _SUMMARY_WIDTH)
            for column, text in enumerate(line):
                _write(summary, row, column, text, "text", styles["text" if row else "header"])
        for section in found:
            if section.rows():
                _table(_sheet(book, section.title), section, styles, currency)
    return buffer.getvalue()


def _sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    return sheet


def _table(sheet: Any, section: Section, styles: dict[str, Any], currency: str) -> None:
    if len(rows := section.rows()) >= sheet.xls_rowmax:
        raise refusal(f"{section.title} has more rows than a sheet can hold. Choose fewer sites, or a shorter period.")
    for column, field in enumerate(section.fields):
        header = f"{field.header} ({currency})" if field.kind == "money" and currency else field.header
        longest = max(len(str(row[column])) for row in rows) if field.kind == "text" else 11
        sheet.set_column(column, column, min(max(longest, len(header) + 3) + 2, _WIDEST))
        _write(sheet, 0, column, header, "text", styles["header" if field.kind == "text" else "header of numbers"])
        for number, row in enumerate(rows, 1):
            if row[column] is not None:
                _write(sheet, number, column, row[column], field.kind, styles[field.kind])
    for number, row in enumerate(rows, 1):
        _fit(sheet, number, row, _WIDEST)
    sheet.autofilter(0, 0, len(rows), len(section.fields) - 1)


def _fit(sheet: Any, row: int, cells: Sequence[object], width: int) -> None:
    """Make a row tall enough for its wrapped text, which LibreOffice may otherwise cut off."""
    lines = max((len(textwrap.wrap(cell[:10_000], width)) for cell in cells if isinstance(cell, str)), default=1)
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE_POINTS, _TALLEST))


def _write(sheet: Any, row: int, column: int, value: Any, kind: Kind, style: Any) -> None:
    if kind == "date" and value.year >= 1900:  # Excel has no earlier dates
        sheet.write_datetime(row, column, value, style)
    elif kind not in ("text", "date") and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif (text := str(value)[: sheet.xls_strmax - 1]).startswith("<r>"):
        sheet.write_string(row, column, f"{text} ", style)  # XlsxWriter would copy <r>…</r> into the file as XML
    elif text:
        sheet.write_string(row, column, text, style)
