"""What is known of a web service before it is called."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, unquote_plus, urlencode


@dataclass(frozen=True)
class SignIn:
    type: str  # basic, bearer, header, query or oauth2
    secret_env: str
    user: str = ""
    name: str = ""
    token_url: str = ""
    scope: str = ""


@dataclass(frozen=True)
class Pages:
    next: str = ""  # the dotted path to the next page's link
    page: str = ""  # or the parameter that counts pages,
    offset: str = ""  # or the one that counts rows
    first: int | None = None
    total: str = ""  # the dotted path to the number of rows in all


@dataclass(frozen=True)
class Service:
    url: str
    headers: Mapping[str, str] = field(default_factory=dict)
    sign_in: SignIn | None = None
    pages: Pages = field(default_factory=Pages)


def with_params(url: str, params: Mapping[str, str]) -> str:
    """A URL with these parameters set, or removed if blank. Its others stay exactly as the server wrote them."""
    base, _, query = url.partition("#")[0].partition("?")
    pairs = [pair for pair in query.split("&") if pair and unquote_plus(pair.partition("=")[0]) not in params]
    pairs += [urlencode({name: value}, safe="$,", quote_via=quote) for name, value in params.items() if value]
    return f"{base}?{'&'.join(pairs)}" if pairs else base
