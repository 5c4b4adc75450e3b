"""An unknown export to a feed's keys, with doubts. What the file cannot prove is left for the user to say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from riskmon.connectors.files import Content, to_table
from riskmon.connectors.table import Expected, SourceError, Table
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.evidence.dates import UnclearOrderError, date_order, half_converted
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.matching import matcher_for
from riskmon.monitor.evidence.merging import merge
from riskmon.monitor.evidence.reading import expectation, read_table
from riskmon.monitor.ingest.mapping import names
from riskmon.monitor.ingest.mapping.columns import (
    Choice,
    Column,
    columns_of,
    is_date_at_all,
    named,
    status_column,
    worded,
)
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.vocabulary import fold, fold_word

_SHOWN = 12
_KINDS = list(dict.fromkeys(["inspections", "impairments", "incidents", *KINDS]))  # a tie goes to the commoner export


@dataclass
class Guess:
    feed: dict[str, Any]
    doubts: list[str] = field(default_factory=list)
    accepted: int | None = None  # None while the feed cannot read the file
    rejected: int | None = None


def guess_feed(content: Content, given: dict[str, str], site: Site | None) -> Guess:
    """Guess an export's feed. `given` holds the feed's `path`, and any of `kind`, `sheet` and `records`."""
    table = table_of(content, given)
    columns, matcher = columns_of(table), matcher_for(site) if site else None
    status, kinds = status_column(columns), [given["kind"]] if "kind" in given else _kinds(columns)
    choices = [Choice(kind, columns, status, matcher) for kind in kinds]
    choice, *others = sorted(choices, key=lambda each: -each.evidence)
    if others and choice.evidence < 3:
        found = _listed([each for each in table.header if each]) or "none"
        message = f"its columns do not show what it holds. Say so with `--kind`. They are: {found}."
        for what, fitting in (
            ("Dates", [c for c in columns if c.holds_dates]),
            ("Tags", [c for c in columns if c.holds_tags]),
        ):
            message += f" {what} seem to be in: {_listed([each.header for each in fitting])}." * bool(fitting)
        raise InputError(Problem(content.name, table.header_line, message))
    guess = Guess({"kind": choice.kind.name} | given, choice.doubts)
    if others and others[0].evidence >= choice.evidence - 1:
        guess.doubts.insert(0, f"It could also hold {others[0].kind.name}. If so, add `--kind {others[0].kind.name}`.")
    if site and choice.kind.first_format > int(site.format):
        guess.doubts.append(f"A feed of {choice.kind.name} needs format 2. Run `riskmon upgrade` first.")
    _add_columns(guess, choice, table.header)
    _add_words(guess, choice)
    if choice.kind.name == "inspections":
        _add_status(guess, choice)
    _add_date_order(guess, choice)
    _try(guess, content, site)
    return guess


def table_of(content: Content, given: dict[str, str]) -> Table:
    """An unknown export as a table, under the row that is most like a header."""
    try:
        return to_table(content.data, Expected(_header_score, 3, (), given.get("sheet"), None, given.get("records")))
    except SourceError as error:
        raise InputError(Problem(content.name, error.line, f"it cannot be read: {error}")) from None


def _kinds(columns: Sequence[Column]) -> list[str]:
    outcomes = [word for column in named(columns, names.HEADERS["demands"]["outcome"]) for word in column.words]
    said = any(map(names.SPEAKS_OF_DEMANDS.search, [*(column.header for column in columns), *outcomes]))
    return [kind for kind in _KINDS if said or kind != "demands"]


def _header_score(cells: Sequence[str]) -> int:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if len(filled) < 2 or any(map(is_date_at_all, filled)):
        return 0
    return len({names.key(cell) for cell in filled} & names.KNOWN) + (len(filled) > 2)


def _add_columns(guess: Guess, choice: Choice, header: list[str]) -> None:
    columns: dict[str, Any] = {}
    for name in choice.kind.names:
        headers = [column.header for column in choice.chosen.get(name, ())]
        if headers:
            columns[name] = headers if len(headers) > 1 else headers[0]
        elif name in choice.kind.required:
            guess.doubts.append(f"No column was found for `{name}`. Add it to `columns`.{_candidates(name, choice)}")
        elif name in map(fold_word, header):
            columns[name] = ""  # or the feed would use it, for its header alone
        elif choice.kind.columns[name].if_absent and (candidates := _candidates(name, choice)):
            guess.doubts.append(f"No column was found for `{name}`.{candidates}")
    if columns:
        guess.feed["columns"] = columns
    if shared := sorted({each for each in header if each and list(map(fold_word, header)).count(fold_word(each)) > 1}):
        guess.doubts.append(f"Several columns share a header, so none of them can be used: {_listed(shared)}.")


def _candidates(name: str, choice: Choice) -> str:
    """The columns that could be one of ours, the likeliest first."""
    free = [each for each in choice.free if each.words and each is not choice.status]
    if name in ("tier", "result"):
        most = 5 if name == "tier" else 8
        few = [each for each in free if 1 < len(each.words) <= most and not each.holds_dates]
        if name == "result":  # a verdict is given only when the work is done, or stands in a second status
            few = [each for each in few if not each.filled.all() or re.search("(?i)stat|cond|find", each.header)]
        said = "; ".join(f"{each.header} ({_listed(each.words)})" for each in few[:_SHOWN])
        return f" Translate its words in `values`. It might be: {said}." if few else ""
    fitting = [each for each in free if each.holds_dates == (name in choice.kind.dates)]
    fitting.sort(key=lambda each: (not worded([each], name), not each.holds_tags, bool(worded([each], "recorded"))))
    shown = [f"{each.header} ({each.words[0][:20]})" for each in fitting[:5]]
    return f" It might be: {'; '.join(shown)}." if fitting else ""


def _add_words(guess: Guess, choice: Choice) -> None:
    for name, known in names.OUR_WORDS.items():
        for column in choice.chosen.get(name, ()):
            foreign = {fold(text): " ".join(text.split()) for text in column.words if not choice.reads(name, text)}
            if words := {text: known[folded] for folded, text in foreign.items() if folded in known}:
                guess.feed["values"] = {name: words}
            if unknown := [text for folded, text in foreign.items() if folded not in known]:
                guess.doubts.append(
                    f"Say in `values` what these words mean as a `{name}`, or their rows are rejected:"
                    f" {_listed(unknown)}."
                )
            if name == "tier" and "tier" not in names.key(column.header):
                guess.doubts.append(f"Check that '{column.header}' counts as API RP 754 does, where 1 is the worst.")


def _add_status(guess: Guess, choice: Choice) -> None:
    for types in [*named(choice.free, names.ORDER_TYPE), *worded(choice.free, "type")][:1]:
        if len(types.words) > 1:
            guess.doubts.append(
                f"'{types.header}' holds {_listed(types.words)}. Keep only inspections with `where`,"
                " or a finished repair passes for a test."
            )
    if column := choice.status:
        seen = {code for code in (*names.DONE_STATUSES, *names.CANCELLED_STATUSES) if column.has_status([code]).any()}
        seen |= {code for family in names.FAMILIES if seen.intersection(family) for code in family}
        done = [code for code in names.DONE_STATUSES if code in seen]
        cancelled = [code for code in names.CANCELLED_STATUSES if code in seen]
        if not done:
            guess.doubts.append(f"'{column.header}' is not used. If it tells open from done, name it in `status`.")
            return
        guess.feed["status"] = {"column": column.header, "done": done} | ({"cancelled": cancelled} if cancelled else {})
        closed = set(compress(column.cells, column.has_status(done + cancelled)))
        if still_open := [text for text in column.words if text not in closed]:
            guess.doubts.append(f"These statuses count as open, whatever their dates: {_listed(still_open)}.")


def _add_date_order(guess: Guess, choice: Choice) -> None:
    dates = [text for name in choice.kind.dates if name in choice.chosen for text in choice.chosen[name][0].words]
    try:
        if (order := date_order(dates)) and not half_converted(dates):
            guess.feed["dates"] = order
    except UnclearOrderError as error:
        guess.doubts.append(_sentence(str(error)))


def _try(guess: Guess, content: Content, site: Site | None) -> None:
    """Reads the file as the feed would."""
    feed = Feed.model_validate(guess.feed)
    try:
        reading = read_table(to_table(content.data, expectation(site, feed)), feed, content.name)
    except SourceError as error:
        if _sentence(str(error)) not in guess.doubts and not str(error).startswith("it has no column"):
            guess.doubts.append(_sentence(str(error)))
        return
    if site:
        reading = merge(site, feed.kind, [reading])
    guess.accepted, guess.rejected = len(reading.rows), len(reading.rejected)
    guess.doubts += [_sentence(note.removeprefix(f"{content.name}: ")) for note in reading.notes]
    guess.doubts += [f"Line {each.line} is rejected: {each.cause}" for each in reading.rejected[:3]]


def _listed(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _SHOWN:,} more" if len(texts) > _SHOWN else ""
    return ", ".join(text[:40] for text in texts[:_SHOWN]) + more


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
