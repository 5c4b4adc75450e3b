"""CSV and its kin: any common separator, and SAP's ruled list."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from connectors.table import HEADER_WITHIN, Expected, Record, SourceError, Table, find_header, is_footer, tabulate

_SEPARATORS = ",;\t|"
_RULE = re.compile(r"[-=+|:\s]*")
_STRAY_QUOTE = "a quotation mark opens a cell and never closes it. Remove it, or close the cell."


def read_delimited(text: str, expected: Expected) -> Table:
    lines = io.StringIO(text, newline="").readlines()

    def merit(separator: str) -> tuple[int, int]:
        opening = list(islice(_records(lines, separator, {}), HEADER_WITHIN))
        score, position = find_header(opening, expected)
        return score, len(opening[position][1]) if opening else 0

    separator = max(_SEPARATORS, key=merit)
    damaged: dict[int, str] = {}
    table = tabulate(_records(lines, separator, damaged), expected)
    if separator == "|" and lines[table.header_line - 1].lstrip().startswith("|"):
        table = tabulate(_ruled_records(lines), expected)
    else:
        table.damaged = damaged
    table.decimal_comma = True if separator == ";" else None
    if table.rows and not text.endswith(("\n", "\r")) and table.lines[-1] == len(lines):
        last = table.rows[-1]
        if len(lines) in table.damaged or (len(last) < len(table.header) and not is_footer(last)):
            message = "it ends inside a row, so it may be cut short. Export it again, or end the row with a line break."
            raise SourceError(message, len(lines))
    return table


def _records(lines: list[str], separator: str, damaged: dict[int, str]) -> Iterator[Record]:
    """A stray quotation mark spoils its own line only: reading starts again on the next."""
    done = 0
    while done < len(lines):
        start = done
        rest = (lines[number] for number in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                end = start + reader.line_num
                if end > done + 1 and _whole_rows(lines[done:end], separator, len(cells)):
                    break
                yield done + 1, cells
                done = end
            else:
                return
        except csv.Error:
            pass
        line = lines[done].rstrip("\r\n")
        done += 1
        try:
            cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise SourceError(f"a cell is over {csv.field_size_limit():,} characters long.", done) from None
        if cells[-1].endswith("\n"):
            damaged[done] = _STRAY_QUOTE
        yield done, cells


def _whole_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether a record of several lines is really several rows that two stray quotation marks have joined."""
    counts = {line.count(separator) for line in lines if line.strip()}
    return len(counts) == 1 and min(counts) >= max(width - 1, 1)


def _ruled_records(lines: list[str]) -> Iterator[Record]:
    for number, line in enumerate(lines, start=1):
        if "|" in line and not _RULE.fullmatch(line):
            yield number, [cell.strip() for cell in line.strip().split("|")]
