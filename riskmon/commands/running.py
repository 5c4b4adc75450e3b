"""`riskmon run`: one cycle for each site."""

import time
from contextlib import closing
from pathlib import Path

from monitor import wording
from monitor.caveats import caveats, qualified
from monitor.cycle import watch_all
from monitor.folder import site_folder
from monitor.store.database import Store
from monitor.summary import summary
from riskmon.commands.output import print_json, print_table, say, warn

_SENDING_SECONDS = 120


def run(sites: list[Path], db: str, as_json: bool) -> int:
    with closing(Store(db)) as store:
        watches = watch_all(store, map(site_folder, sites))
        for watch in watches:
            watch.cycle(time.time)
            watch.send(time.time, at_once=True)
        deadline = time.monotonic() + _SENDING_SECONDS
        for watch in watches:
            watch.courier.wait(deadline - time.monotonic())
            warn(f"{watch.folder}: {trouble}" for trouble in watch.alert_troubles(time.time()))
    snapshots = [watch.snapshot for watch in watches if watch.snapshot]
    if as_json:
        print_json(list(map(summary, snapshots)))
    else:
        rows = [
            [
                each.results.site.id,
                qualified(each.results.now.status, each),
                wording.multiple(each.results.now.risk, each.results.model.baseline),
                f"{len(each.results.trend):,}",
            ]
            for each in snapshots
        ]
        print_table(["Site", "Status", "Against baseline", "Days"], rows, text_columns=2)
        for snapshot in snapshots:
            for caveat in caveats(snapshot):
                if caveat.serious:
                    say(f"Warning: {snapshot.results.site.id}: {caveat.text}", "alarm")
    if any(watch.failure for watch in watches):
        return 1
    return 2 if any(watch.site_file_errors for watch in watches) else 0
