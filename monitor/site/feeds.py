"""The keys of a feed in the site file, and the rules that join them."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, Field, PlainValidator, model_validator

from monitor.errors import suggestion
from monitor.site import units
from monitor.site.document import Location
from monitor.site.fields import Encoding, Named, Period, Text, Words, one_of
from monitor.site.remote import NO_SECRETS, SECRET_NAME, Auth, Http, Paging, Sql, Variable
from monitor.site.vocabulary import COLUMNS, fold

_SOURCES = ("path", "sql", "http", "maximo", "sap", "push")
_PULLED_OVER_NETWORK = ("sql", "http", "maximo", "sap")
_SECTIONS: dict[str, type[BaseModel]] = {
    "sql": Sql,
    "http": Http,
    "maximo": Http,
    "sap": Http,
    "auth": Auth,
    "paging": Paging,
}
_FLAGS = {"true": True, "false": False}

_Faults = Iterator[tuple[Location, str]]


def _flag(text: object) -> bool:
    if str(text).lower() not in _FLAGS:
        raise ValueError("write true or false.")
    return _FLAGS[str(text).lower()]


Flag = Annotated[bool, PlainValidator(_flag)]


class Feed(Named):
    kind: Annotated[str, one_of("feed kind", COLUMNS)]
    path: Text = ""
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
    columns: dict[str, Text] = {}
    values: dict[str, dict[str, str]] = {}
    where: dict[Text, Annotated[Words, Field(min_length=1)]] = {}
    fill: dict[str, Text] = Field({}, alias="set")
    dates: Annotated[str, one_of("date order", ("day-first", "month-first"))] | None = None
    decimal: Annotated[str, one_of("decimal sign", ("comma", "point"))] | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.keys() & _PULLED_OVER_NETWORK:
            return {"every": "15 min"} | data
        return data

    @property
    def web(self) -> Http | None:
        return self.http or self.maximo or self.sap

    @property
    def source(self) -> str:
        """Where the rows come from. It holds no secret, and does not depend on the environment."""
        remote = self.sql or self.web
        return remote.source if remote else self.path or "push"

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} ({self.source})"

    @property
    def reading_settings(self) -> str:
        """All that decides which rows the source gives, as one comparable text."""
        keys = {"sheet", "records", "encoding", "columns", "values", "where", "fill", "dates", "decimal"}
        return json.dumps(self.model_dump(include=keys, by_alias=True, exclude_defaults=True), sort_keys=True)


def feed_faults(at: Location, feed: dict[str, Any]) -> _Faults:
    """Looks at a feed as written, so that these faults are reported together with those in single values."""
    yield from _source_faults(at, feed)
    yield from _unknown_keys(at, feed)
    columns = COLUMNS.get(str(feed.get("kind")), ())
    for key in ("columns", "values", "set") if columns else ():
        for column in _mapping(feed, key):
            if column not in columns:
                yield (*at, key, column), f"{feed['kind']} have no column '{column}'. {suggestion(column, columns)}"
    if "id" in _mapping(feed, "set"):
        yield (*at, "set", "id"), "rows with the same id replace one another, so all but one would be lost. Remove it."
    for column in _mapping(feed, "values"):
        seen: dict[str, Any] = {}
        for theirs, ours in _mapping(feed["values"], column).items():
            if seen.setdefault(fold(theirs), ours) != ours:
                yield (*at, "values", column, theirs), "this word has another meaning above, ignoring case. Keep one."


def _source_faults(at: Location, feed: dict[str, Any]) -> _Faults:
    sources = [key for key in _SOURCES if key in feed and (key != "push" or _is_on(feed, key))]
    if not sources and feed:
        yield at, "`path` is missing. A feed needs that, or one of `sql`, `http`, `maximo`, `sap` and `push: true`."
    for key in sources[1:]:
        yield (*at, key), f"a feed has one source, and this one has `{sources[0]}` too. Remove one."
    if "push" in sources and "token_env" not in feed:
        yield at, "`token_env` is missing: name the environment variable that holds the token for pushes."
    if "push" not in sources and "token_env" in feed:
        yield (*at, "token_env"), "this applies only with `push: true`. To sign in to a web service, use `auth`."
    if _is_on(feed, "open_only") and feed.get("kind") not in ("inspections", "impairments"):
        yield (*at, "open_only"), "only inspections and impairments can be open. Remove it."


def _unknown_keys(at: Location, holder: dict[str, Any]) -> _Faults:
    for name, schema in _SECTIONS.items():
        for key in _mapping(holder, name):
            if key not in schema.model_fields:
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
