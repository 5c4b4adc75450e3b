"""A source's table to evidence rows in standard text, by the feed's settings."""

from collections.abc import Sequence
from functools import cache, lru_cache
from operator import itemgetter

import numpy as np
import pandas as pd

from riskmon.connectors.table import MAY_HIDE_RISK, Expected, SourceError, Table, is_footer
from riskmon.monitor.common.arrays import Flags, Texts
from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.evidence.cells import (
    END,
    FREE_TEXT,
    Notation,
    add_times,
    among,
    each_distinct,
    joined_ids,
    shows_decimal_comma,
    standard_ids,
    standard_text,
)
from riskmon.monitor.evidence.dates import (
    MONTH_FIRST,
    UnclearOrderError,
    date_order,
    day_of_midnight,
    half_converted,
    has_time,
    is_date,
)
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.kinds.auditors import is_auditors_score
from riskmon.monitor.evidence.kinds.declaration import Column, Kind
from riskmon.monitor.evidence.rows import Reading, Rejection, frame
from riskmon.monitor.evidence.status import apply_status
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import FORMATS, Site
from riskmon.monitor.site.vocabulary import fold, fold_word

_LONGEST_SHOWN = 1000


def no_rows(kind: str) -> pd.DataFrame:
    return _no_rows(kind).copy(deep=False)


def joined_rows(kind: str, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables of one kind as one, numbered from 0. Most often there is just one, and pandas is slow to join that."""
    if len(tables) == 1:
        return tables[0].reset_index(drop=True)
    return pd.concat([no_rows(kind), *tables], ignore_index=True) if tables else no_rows(kind)


@cache
def _no_rows(kind: str) -> pd.DataFrame:
    return frame({name: np.empty(0, object) for name in (*KINDS[kind].names, "file")} | {"line": np.empty(0, np.int64)})


def expectation(site: Site | None, feed: Feed) -> Expected:
    needed = {fold_word(header) for header in _needed_headers(feed)}
    words = [*feed.headers, *(word for table in (*feed.where.values(), *feed.values.values()) for word in table)]
    if site:
        words += [*site.management.groups, *site.defaults.score_words]
        for id_, named in [*site.parts.items(), *((id_, threat) for (_, id_), threat in site.threats.items())]:
            words += [id_, named.name or ""]
        words += [tag.strip("*?") for part in site.parts.values() for tag in part.tags]

    def score(cells: Sequence[str]) -> int:
        by_auditors = {"date", "score"} if "score" in needed and any(map(is_auditors_score, cells)) else set()
        return len(needed & {*map(fold_word, cells), *by_auditors})

    return Expected(score, len(needed), words, feed.sheet, feed.encoding, feed.records)


def read_table(table: Table, feed: Feed, file: str, site_format: str = FORMATS[-1]) -> Reading:
    if not table.header and not table.rows:  # an empty JSON list names no columns
        return Reading(no_rows(feed.kind), notes=[f"{file}: {note}" for note in table.notes])
    kind = KINDS[feed.kind]
    table = kind.reshape(table, feed) if kind.reshape else table
    positions = _positions(table, feed, kind.names_in(int(site_format)))
    _refuse_rows_above_header(table, positions, kind)
    causes = _misshapen(table, positions, kind)
    shortest = min(map(len, table.rows), default=0)

    def source(at: int) -> Texts:
        texts = map(itemgetter(at), table.rows) if at < shortest else ("".join(c[at : at + 1]) for c in table.rows)
        return np.fromiter(map(str.strip, texts), object, len(table.rows))

    kept = np.ones(len(causes), bool)
    for header, words in feed.where.items():
        kept &= among(each_distinct(source(_find(table, header)[0]), fold), map(fold, words))
    kept |= causes != ""  # their cells may have shifted, so the filter proves nothing

    blank = np.full(len(causes), "", object)
    cells = {
        name: _translated(source(positions[name]) if name in positions else blank, name, feed) for name in kind.names
    }
    notes = [*table.notes, *_warnings(table, feed, positions, kept), *_drop_midnights(cells, feed)]
    seconds = {name: source(_find(table, pair[1])[0]) for name, pair in feed.columns.items() if len(pair) == 2}
    notation = _notation(cells, causes == "", table, feed)
    for name, column in kind.columns.items():
        faults = blank.copy() if column.earns_credit else causes
        if column.holds is not FREE_TEXT:
            cells[name] = _standardised(name, column, cells[name], notation, faults)
        if name in seconds and column.holds.is_date:
            add_times(name, cells[name], seconds[name], faults)
        if column.earns_credit and len(bad := np.flatnonzero(kept & (faults != ""))):
            cells[name][bad] = ""
            notes.append(f"line {table.lines[bad[0]]}: {faults[bad[0]]} It is taken as blank ({len(bad):,} in all).")
        if column.required:
            causes[(cells[name] == "") & (causes == "")] = f"{name} is blank. Fill it in."
    if "id" in positions:
        cells["id"] = standard_ids(cells["id"])
    if "id" in seconds:
        cells["id"] = joined_ids(cells["id"], seconds["id"])
    if feed.status:
        notes += apply_status(feed.status, source(_find(table, feed.status.column)[0]), cells, kept & (causes == ""))
    kept[_repeated_headers(table, positions, feed, causes != "")] = False

    good = kept & (causes == "")
    columns = cells | {"file": np.full(len(causes), file, object), "line": np.array(table.lines, np.int64)}
    rejected = [
        Rejection(
            file,
            table.lines[row],
            _shortened(causes[row]),
            _shortened(", ".join(table.rows[row])),
            tuple(_shortened(cells[name][row]) for name in kind.names),
        )
        for row in np.flatnonzero(kept & ~good)
        if row in table.damaged or not is_footer(table.rows[row])
    ]
    notes = [f"{file}: {note}" for note in notes]
    present = {file: positions | {name: -1 for name in feed.fill if name not in positions}} if table.has_header else {}
    return Reading(frame({name: values[good] for name, values in columns.items()}), rejected, notes, present)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN // 2]} ... {text[-_LONGEST_SHOWN // 4 :]}"


def _needed_headers(feed: Feed) -> list[str]:
    own = [name for name in KINDS[feed.kind].required if name not in feed.columns and name not in feed.fill]
    return [*own, *feed.headers]


def _find(table: Table, header: str) -> list[int]:
    found = [position for position, cell in enumerate(table.header) if fold_word(cell) == fold_word(header)]
    if len(found) > 1:
        raise SourceError(f"{len(found)} columns are headed '{header}'. Rename all but one.", table.header_line)
    return found


def _positions(table: Table, feed: Feed, names: Sequence[str]) -> dict[str, int]:
    if missing := [header for header in _needed_headers(feed) if not _find(table, header)]:
        present = [cell[:40] for cell in table.header if cell]
        nearest = suggestion(missing[0], present)
        raise SourceError(
            f"it has no column {' or '.join(map(repr, missing))}. {nearest + ' ' if nearest.startswith('Did') else ''}"
            f"Its columns are: {', '.join(present[:40])}. Say which to use with the feed's `columns`.",
            table.header_line,
        )
    taken = {fold_word(header) for headers in feed.columns.values() for header in headers}
    headers = {name: name for name in names if name not in taken and name not in feed.columns}
    headers |= {name: named[0] for name, named in feed.columns.items() if named}
    return {name: found[0] for name, header in headers.items() if (found := _find(table, header))}


def _refuse_rows_above_header(table: Table, positions: dict[str, int], kind: Kind) -> None:
    """Sorting a sheet can sink its header among the rows, and those above it must not pass for titles."""
    for line, cells in table.titles.items():
        dated = [cells[at] for name, at in positions.items() if name in kind.dates and at < len(cells)]
        required = all(at < len(cells) and cells[at].strip() for name, at in positions.items() if name in kind.required)
        labelled = cells[0].strip().endswith(":") or is_footer(cells)
        if required and not labelled and any(is_date(text.strip(), o) for text in dated for o in (None, MONTH_FIRST)):
            raise SourceError(f"this row stands above the header on line {table.header_line}. Move it below.", line)


def _repeated_headers(table: Table, positions: dict[str, int], feed: Feed, faulty: Flags) -> list[int]:
    """The rows that are the header again. Under one in another order, every cell would be misread."""
    needed = set(map(fold_word, _needed_headers(feed)))
    folded = lru_cache(10_000)(fold_word)
    repeats = []
    for row in np.flatnonzero(faulty).tolist() if needed else ():
        words = list(map(folded, table.rows[row]))
        if needed.issubset(words):
            if any(words[at : at + 1] != [fold_word(table.header[at])] for at in positions.values()):
                message = "a second header with other columns starts here. Put each table in its own file."
                raise SourceError(message, table.lines[row])
            repeats.append(row)
    return repeats


def _misshapen(table: Table, positions: dict[str, int], kind: Kind) -> Texts:
    """For each row, why its cells cannot be trusted, or a blank. Mends a closing remark that holds separators."""
    width = len(table.header)
    ends_in_remark = width - 1 in (positions.get("title"), positions.get("reason"))
    numbers = [at for name, at in positions.items() if name in kind.numbers]
    causes = np.full(len(table.rows), "", object)
    lengths = np.fromiter(map(len, table.rows), np.int64, len(table.rows))
    usual = np.bincount(lengths, minlength=1).argmax() if len(lengths) > 2 else width
    for row in np.flatnonzero(lengths > width).tolist():
        cells = table.rows[row]
        # An unquoted 2,5 shifts the row, though all that it pushes past the header may be a blank.
        split_number = len(cells) > usual and any(cells[at].isdecimal() and cells[at + 1].isdecimal() for at in numbers)
        if ends_in_remark:
            cells[width - 1 :] = [", ".join(filter(None, cells[width - 1 :]))]
        elif split_number or "".join(cells[width:]).strip():
            causes[row] = f"it has {len(cells)} cells, and the header {width}. Quote any cell that holds a separator."
    for row, cause in table.damaged.items():
        causes[row] = cause
    return causes


def _drop_midnights(cells: dict[str, Texts], feed: Feed) -> list[str]:
    """Where every date of a file has the time 00:00:00, they are dates alone, and an end lasts through its day."""
    kind = KINDS[feed.kind]
    ends = [name for name in kind.dates if kind.columns[name].holds is END and len(feed.columns.get(name, ())) < 2]
    dates = (text for name in kind.dates for text in cells[name] if has_time(text))
    if not any(has_time(text) for name in ends for text in cells[name]) or not all(map(day_of_midnight, dates)):
        return []
    for name in ends:
        cells[name] = each_distinct(cells[name], lambda text: day_of_midnight(text) or text)
    return [f"every time in it is 00:00:00, so each `{name}` is taken to last through its day." for name in ends]


def _translated(texts: Texts, column: str, feed: Feed) -> Texts:
    words = {fold(theirs): ours.strip() for theirs, ours in feed.values.get(column, {}).items()}
    fill = feed.fill.get(column, "").strip()
    if not words and not fill:
        return texts
    return each_distinct(texts, lambda text: words.get(fold(text), text) or fill)


def _notation(cells: dict[str, Texts], sound: Flags, table: Table, feed: Feed) -> Notation:
    def distinct(columns: Sequence[str]) -> list[str]:
        return [text for name in columns for text in pd.unique(cells[name][sound])]

    dates = distinct(KINDS[feed.kind].dates)
    try:
        order = feed.dates or date_order(dates)
    except UnclearOrderError as error:
        rows = np.concatenate([np.flatnonzero(texts == error.example) for texts in cells.values()])
        raise SourceError(str(error), table.lines[rows.min()]) from None
    if not feed.dates and half_converted(dates):
        raise SourceError(
            "its dates past the 12th are text and the others are not, so a spreadsheet may have swapped their day and"
            " month. Use the original export. If they are right, add `dates: day-first` or `dates: month-first`."
        )
    if feed.decimal:
        return Notation(order, feed.decimal == "comma", table.counts_from_1904)
    has_commas = any(map(shows_decimal_comma, distinct(KINDS[feed.kind].numbers))) or table.decimal_comma
    return Notation(order, has_commas, table.counts_from_1904)


def _standardised(name: str, column: Column, texts: Texts, notation: Notation, causes: Texts) -> Texts:
    """A column in standard text. A row's first fault is entered in `causes`."""
    codes, distinct = pd.factorize(texts)
    standard, faults = np.full(len(distinct), "", object), np.full(len(distinct), "", object)
    for code, text in enumerate(distinct):
        try:
            standard[code] = standard_text(column.holds, text, notation)
        except ValueError as error:
            faults[code] = f"{name}: {error}"
    np.copyto(causes, faults[codes], where=(faults != "")[codes] & (causes == ""))
    return standard[codes]


def _warnings(table: Table, feed: Feed, positions: dict[str, int], kept: Flags) -> list[str]:
    warnings = []
    if len(kept) and not kept.any():
        warnings.append(f"`where` keeps none of its rows.{MAY_HIDE_RISK}")
    used = {*positions.values(), *(_find(table, header)[0] for header in feed.headers)}
    unused = [cell for position, cell in enumerate(table.header) if cell and position not in used]
    spare = f" Not used: {', '.join(unused[:12])}." if unused else ""
    for name, column in KINDS[feed.kind].columns.items() if unused or feed.status else ():
        if column.if_absent and name not in positions and name not in feed.fill:
            hides = MAY_HIDE_RISK * column.absence_hides_risk
            warnings.append(f"it has no `{name}` column, so {column.if_absent}.{spare}{hides}")
    return warnings
