"""The command that writes the meeting pack."""

from contextlib import closing
from pathlib import Path
from typing import Any

from riskmon.arguments.shared import default_db
from riskmon.commands.output import print_json, say, warn
from riskmon.dashboards.report import make_pack, pack_document, write_files
from riskmon.dashboards.report.sections import NO_STORE
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.decisions.plan import MEETING_DAYS
from riskmon.monitor.store.actions import read_actions
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.decisions import read_decisions
from riskmon.site import read_known


def report(
    site: Path,
    on: str | None,
    since: str | None,
    meeting: int | None,
    db: str | None,
    out: Path,
    as_json: bool,
    **plan: Any,
) -> None:
    url, decisions, actions = db or default_db(), None, []
    try:
        known = read_known(site, url)
    except InputError:
        if db:
            raise
        known = read_known(site)
    else:
        with closing(Store(url, create=False)) as store:
            decisions = read_decisions(store, known.model.site.id)
            with store.reading() as connection:
                actions = read_actions(connection, known.model.site.id)
    meeting = MEETING_DAYS if meeting is None else meeting
    pack = make_pack(known.snapshot(on), decisions, since, actions=actions, meeting=meeting, **plan)
    files = {suffix: str(path) for suffix, path in write_files(pack, out).items()}
    document = pack_document(pack)
    document["warnings"] += [f"{NO_STORE} Name one with --db."] * (decisions is None)
    if as_json:
        print_json(document | files)
        return
    source = "the feeds" if decisions is None else f"the store {store.name}"
    say(f"Wrote {files['html']} and {files['xlsx']}, from {source}.")
    warn(document["warnings"])
