"""An export that will be read from a server: the few answers that a form asks for, and the rows that it gives now."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from riskmon.connectors.files import Content
from riskmon.connectors.table import SourceError
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.confinement import Allowed, server_faults
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.ingest.servers import pull_table
from riskmon.monitor.site.feeds import Feed


def server_keys(given: Mapping[str, str]) -> Data:
    """A feed's `http` or `sql`, from the answers address, query, user and secret."""
    address, query, user, secret = (given[key] for key in ("address", "query", "user", "secret"))
    if re.match("(?i)https?:", address):
        if query or (user and not secret):
            raise refusal("a web service takes no query, and a user needs the variable that holds its password.")
        auth = {"type": "basic", "user": user} if user else {"type": "bearer"}
        return {"http": {"url": address} | ({"auth": auth | {"secret_env": secret}} if secret else {})}
    if not address or not query or user:
        raise refusal("give a web address, or else a database's address, with its user in it, and a query.")
    place = {"url_env" if re.fullmatch(r"\w+", address) else "url": address}
    return {"sql": place | ({"password_env": secret} if secret else {}) | {"query": query}}


def from_server(sample: Content, feed: Data, folder: Path, allowed: Allowed) -> Content | None:
    """What a feed's server gives now, as a file in place of the sample, or None if it has no rows.

    Nothing is asked of a server unless the browser may name it.
    """
    try:
        checked = Feed.model_validate(feed)
    except ValidationError as error:
        raise refusal(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    if faults := [message for key, block in feed.items() for _, message in server_faults((key,), block, allowed)]:
        raise refusal("\n".join(faults))
    try:
        table = pull_table(folder, checked)
    except SourceError as error:
        raise refusal(f"the server cannot be read: {error}") from None
    csv.writer(text := io.StringIO()).writerows([table.header, *table.rows])
    return replace(sample, data=text.getvalue().encode()) if table.rows else None
