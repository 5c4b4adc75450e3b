"""The keys of a feed in the site file, and the rules that join them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Protocol

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, model_validator

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import suggestion
from riskmon.monitor.site import units
from riskmon.monitor.site.document import Location
from riskmon.monitor.site.fields import BLANK, Encoding, Named, Period, Section, Text, Words, one_of
from riskmon.monitor.site.presets import PRESETS, with_preset
from riskmon.monitor.site.remote import NO_SECRETS, SECRET_NAME, Auth, Http, Paging, Sql, Variable
from riskmon.monitor.site.vocabulary import fold

_SOURCES = ("path", "sql", "http", "maximo", "sap", "push")
_PULLED_OVER_NETWORK = ("sql", "http", "maximo", "sap")
_FLAGS = {"true": True, "false": False}

Faults = Iterator[tuple[Location, str]]


class FeedKind(Protocol):
    """What the site file's rules must know of a kind of evidence: its columns, and whether its rows can be open."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def required(self) -> tuple[str, ...]: ...
    @property
    def dates(self) -> tuple[str, ...]: ...
    @property
    def can_be_open_only(self) -> bool: ...
    @property
    def first_format(self) -> int: ...
    def names_in(self, site_format: int) -> tuple[str, ...]: ...


def _flag(text: object) -> bool:
    if str(text).lower() not in _FLAGS:
        raise ValueError("write true or false.")
    return _FLAGS[str(text).lower()]


def _headers(written: object) -> tuple[str, ...]:
    if written == "":
        return ()
    headers: list[Any] = written if isinstance(written, list) else [written]
    if not 0 < len(headers) <= 2 or not all(isinstance(each, str | None) for each in headers):
        raise ValueError("give one header, or two to join, as in [Date, Time].")
    if not all(each and each.strip() for each in headers):
        raise ValueError(BLANK)
    return tuple(headers)


def _file_path(path: str) -> str:
    if "://" in path:
        raise ValueError("this is for files. For a web address use `http`, and for a database `sql`.")
    return path


Flag = Annotated[bool, PlainValidator(_flag)]


class Status(Section):
    model_config = ConfigDict(extra="ignore")  # `feed_faults` reports them

    column: Text
    done: Annotated[Words, Field(min_length=1)]
    cancelled: Words = []

    @model_validator(mode="after")
    def _no_blank_status(self) -> "Status":
        if not all(word.strip() for word in (*self.done, *self.cancelled)):
            raise ValueError("a blank status cannot close an inspection. Remove it.")
        return self


_SECTIONS: dict[str, type[BaseModel]] = {
    **dict.fromkeys(("http", *PRESETS), Http),
    "sql": Sql,
    "auth": Auth,
    "paging": Paging,
    "status": Status,
}


class Feed(Named):
    kind: Text
    path: Annotated[Text, AfterValidator(_file_path)] = ""
    sql: Sql | None = None
    http: Http | None = None
    maximo: Http | None = None
    sap: Http | None = None
    push: Flag = False
    token_env: Variable | None = None
    open_only: Flag = False
    sheet: str | None = None
    records: Text | None = None
    encoding: Encoding | None = None
    every: Period = units.days("1 min")
    stale_after: Period | None = None
    columns: dict[str, Annotated[tuple[str, ...], PlainValidator(_headers)]] = {}
    status: Status | None = None
    values: dict[str, dict[str, str]] = {}
    where: dict[Text, Annotated[Words, Field(min_length=1)]] = {}
    fill: dict[str, Text] = Field({}, alias="set")
    dates: Annotated[str, one_of("date order", ("day-first", "month-first"))] | None = None
    decimal: Annotated[str, one_of("decimal sign", ("comma", "point"))] | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.keys() & _PULLED_OVER_NETWORK:
            return {"every": "15 min"} | with_preset(data)
        return data

    @property
    def web(self) -> Http | None:
        return self.http or self.maximo or self.sap

    @property
    def place(self) -> str:
        """Where the rows come from. It holds no secret, and does not depend on the environment."""
        remote = self.sql or self.web
        return remote.place if remote else self.path or "push"

    @property
    def identity(self) -> str:
        """The place, with a mark that tells apart two feeds which ask one server for different rows."""
        asked = [self.sql.url, self.sql.query] if self.sql else self.web and [self.web.url, self.web.params]
        mark = hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()[:8]
        return f"{self.place} #{mark}" if asked else self.place

    @property
    def headers(self) -> list[str]:
        """Every header of the source that the feed names."""
        named = [header for headers in self.columns.values() for header in headers]
        return [*named, *self.where, *([self.status.column] if self.status else [])]

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} ({self.place})"

    @property
    def reading_settings(self) -> str:
        """All that decides which rows the source gives, as one comparable text."""
        keys = {"sheet", "records", "encoding", "status", "values", "where", "fill", "dates", "decimal"}
        settings = self.model_dump(include=keys, by_alias=True, exclude_defaults=True)
        if self.columns:
            settings["columns"] = {name: each[0] if len(each) == 1 else each for name, each in self.columns.items()}
        return json.dumps(settings, sort_keys=True)


def feed_faults(at: Location, feed: dict[str, Any], kinds: Mapping[str, FeedKind]) -> Faults:
    """Looks at a feed as written, so that these faults are reported together with those in single values."""
    yield from _source_faults(at, feed)
    yield from _unknown_keys(at, feed)
    if kind := kinds.get(str(feed.get("kind"))):
        yield from _column_faults(at, feed, kind)
        if _is_on(feed, "open_only") and not kind.can_be_open_only:
            others = wording.some([name for name, each in kinds.items() if each.can_be_open_only])
            yield (*at, "open_only"), f"only {others} can be open. Remove it."
    elif isinstance(feed.get("kind"), str):
        yield (*at, "kind"), f"unknown feed kind '{feed['kind']}'. {suggestion(feed['kind'], kinds)}"
    for key in ("status", *PRESETS):
        if key in feed and feed.get("kind") != "inspections":
            yield (*at, key), "this is for work orders, so it needs `kind: inspections`."
    if "id" in _mapping(feed, "set"):
        yield (*at, "set", "id"), "rows with the same id replace one another, so all but one would be lost. Remove it."
    for column in _mapping(feed, "values"):
        seen: dict[str, Any] = {}
        for theirs, ours in _mapping(feed["values"], column).items():
            if seen.setdefault(fold(theirs), ours) != ours:
                yield (*at, "values", column, theirs), "this word has another meaning above, ignoring case. Keep one."


def _column_faults(at: Location, feed: dict[str, Any], kind: FeedKind) -> Faults:
    for key in ("columns", "values", "set"):
        for column in _mapping(feed, key):
            if column not in kind.names:
                yield (*at, key, column), f"{feed['kind']} have no column '{column}'. {suggestion(column, kind.names)}"
    for column, headers in _mapping(feed, "columns").items():
        if isinstance(headers, list) and len(headers) > 1 and column not in ("id", *kind.dates):
            yield (*at, "columns", column), "only an id, or a date and its time, can be joined. Give one header."
        if headers == "" and column in kind.required:
            yield (*at, "columns", column), "this column is required. Give its header."


def _source_faults(at: Location, feed: dict[str, Any]) -> Faults:
    sources = [key for key in _SOURCES if key in feed and (key != "push" or _is_on(feed, key))]
    if not sources and feed:
        yield at, "`path` is missing. A feed needs that, or one of `sql`, `http`, `maximo`, `sap` and `push: true`."
    for key in sources[1:]:
        yield (*at, key), f"a feed has one source, and this one has `{sources[0]}` too. Remove one."
    if "push" not in sources and "token_env" in feed:
        yield (*at, "token_env"), "this applies only with `push: true`. To sign in to a web service, use `auth`."


def _unknown_keys(at: Location, holder: dict[str, Any]) -> Faults:
    for name, schema in _SECTIONS.items():
        for key in _mapping(holder, name):
            if not key.isidentifier():  # as after {password:abc}, where the value has become part of the key
                yield (*at, name), "one of its keys is not a word. Put a space after each colon."
            elif key not in schema.model_fields:
                variable = "password_env" if schema is Sql else "secret_env"
                secret = f"{NO_SECRETS} Name the environment variable that holds it, in `{variable}`."
                unknown = f"unknown key '{key}'. {suggestion(key, schema.model_fields)}"
                yield (*at, name, key), secret if SECRET_NAME.search(key) else unknown
        if schema is Http and _mapping(holder, name):
            yield from _unknown_keys((*at, name), _mapping(holder, name))


def _mapping(holder: dict[str, Any], key: str) -> dict[str, Any]:
    value = holder.get(key)
    return value if isinstance(value, dict) else {}


def _is_on(feed: dict[str, Any], key: str) -> bool:
    return str(feed.get(key)).lower() == "true"
