"""Excel workbooks, with each cell as the text that it stands for."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from decimal import Decimal

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from connectors.table import HEADER_WITHIN, Expected, Record, SourceError, Table, find_header, tabulate

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_UNPACKED = 1 << 30
MOST_CELLS = 50_000_000

Cells = dict[tuple[int, int], str]


def read_workbook(data: bytes, expected: Expected) -> Table:
    try:
        needs_second_look = _inspect_archive(data) if data.startswith(ZIP_MARK) else False
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = _choose_sheet(workbook, expected)
        rows = [cells for _, cells in _records(sheet)]
        if needs_second_look:
            shown = _shown_in_xlsx(data, sheet.name)
        else:
            shown = _shown_in_xls(data, sheet.name) if data.startswith(OLD_EXCEL_MARK) else {}
        merged = sheet.merged_cell_ranges or []
    except (SourceError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise SourceError("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:  # three libraries read it, and a Rust panic is no Exception
        raise SourceError(f"the workbook is damaged or only partly written ({error}). Export it again.") from None
    for (row, column), text in shown.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    for (top, column), (bottom, _) in merged:
        for cells in rows[top + 1 : bottom + 1]:
            if column < len(cells) and any(cells):
                cells[column] = rows[top][column]
    return tabulate(enumerate(rows, start=1), expected)


def _choose_sheet(workbook: CalamineWorkbook, expected: Expected) -> CalamineSheet:
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if expected.sheet:
        for each in sheets:
            if each.name.strip().casefold() == expected.sheet.strip().casefold():
                return workbook.get_sheet_by_name(each.name)
        raise SourceError(f"it has no sheet '{expected.sheet}'. Its sheets are: {', '.join(s.name for s in sheets)}.")
    visible = [workbook.get_sheet_by_name(each.name) for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if not visible:
        raise SourceError("it has no visible sheet. Name a hidden one with `sheet`.")
    scores = [find_header(_records(sheet, HEADER_WITHIN), expected)[0] for sheet in visible]
    fitting = [sheet.name for sheet, score in zip(visible, scores, strict=True) if score >= expected.enough]
    if len(fitting) > 1:
        raise SourceError(f"the sheets {', '.join(fitting)} all fit. Name one with `sheet`, in a feed for each.")
    return visible[scores.index(max(scores))]


def _records(sheet: CalamineSheet, most: int | None = None) -> list[Record]:
    rows = sheet.to_python(skip_empty_area=False, nrows=most)
    return [(line, [_text(cell) for cell in cells]) for line, cells in enumerate(rows, start=1)]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime):  # Excel's fractions of a day can fall just short of the second
        return str((value + timedelta(milliseconds=500)).replace(microsecond=0))
    return str(value)


def _inspect_archive(data: bytes) -> bool:
    """Refuse what would exhaust memory. Says whether there are percentages or errors, which Calamine does not show."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise SourceError("it is an archive, but no XLSX workbook. Unpack it, or save it as XLSX or CSV.")
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise SourceError(f"it unpacks to over {MOST_UNPACKED >> 20:,} MB. Export it as CSV.")
        special = False
        for name in archive.namelist():
            if name == "xl/styles.xml":
                special |= bool(re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', archive.read(name)))
            elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                special |= b't="e"' in xml
                _check_extent(xml)
    return special


def _check_extent(xml: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell in a far corner would take all memory."""
    wide = set(re.findall(rb' r="([A-Z]{2,})\d+"[^>]*(?<!/)>', xml))
    columns = max((sum((letter - 64) * 26**k for k, letter in enumerate(name[::-1])) for name in wide), default=26)
    rows = max(map(int, re.findall(rb' r="[A-Z]+(\d{4,})"[^>]*(?<!/)>', xml)), default=1000)
    if rows * columns > MOST_CELLS:
        raise SourceError(f"a sheet spans over {MOST_CELLS:,} cells. Delete stray cells far from the table.")


def _percentage(value: object, number_format: str) -> str | None:
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return f"{(Decimal(repr(value)) * 100).normalize():f}%"
    return None


def _shown_in_xlsx(data: bytes, name: str) -> Cells:
    import openpyxl

    shown = {}
    with warnings.catch_warnings(action="ignore"):
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
        sheet.reset_dimensions()
        for cells in sheet.iter_rows():
            for cell in cells:
                if cell.value is not None:
                    text = str(cell.value) if cell.data_type == "e" else _percentage(cell.value, cell.number_format)
                    if text:
                        shown[cell.row - 1, cell.column - 1] = text
    return shown


def _shown_in_xls(data: bytes, name: str) -> Cells:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    shown = {}
    for row, cells in enumerate(book.sheet_by_name(name).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                shown[row, column] = xlrd.error_text_from_code[cell.value]
            elif text := _percentage(cell.value, formats[cell.xf_index]):
                shown[row, column] = text
    return shown
