"""`riskmon run`: one cycle for each site."""

from pathlib import Path
from typing import Any

from riskmon.commands.output import print_json, print_table, say
from riskmon.monitor.common import wording
from riskmon.monitor.ingest.folder import site_folder
from riskmon.monitor.results.snapshot import Snapshot
from riskmon.monitor.results.summary import summary
from riskmon.monitor.results.warnings import status_with_warnings, warnings_of
from riskmon.monitor.service.rounds import Round
from riskmon.monitor.service.workers import workers_at

_HEADER = ["Site", "Status", "Worst of any limit", "Against baseline", "Days"]


def run(sites: list[Path], db: str, as_json: bool, cluster: str | None) -> int:
    with workers_at(cluster) as workers:
        outcomes = Round[Any](db, workers, summary if as_json else _in_words).run(map(site_folder, sites))
    reports = [each.report for each in outcomes if each.report]
    if as_json:
        print_json(reports)
    else:
        print_table(_HEADER, [row for row, _ in reports], text_columns=3)
        for line, colour in (each for _, warnings in reports for each in warnings):
            say(line, colour)
    if any(each.failure for each in outcomes):
        return 1
    return 2 if any(each.site_file_errors for each in outcomes) else 0


def _in_words(snapshot: Snapshot) -> tuple[list[str], list[tuple[str, str]]]:
    """A site's row of the table, and its warnings with their colours."""
    results, site_id = snapshot.results, snapshot.results.site.id
    status = status_with_warnings(results.status, snapshot)
    multiple = wording.multiple(results.risk, results.model.baseline)
    warnings = [
        (f"Warning: {site_id}: {each.text}", "alarm") if each.serious else (f"Note: {site_id}: {each.text}", "")
        for each in warnings_of(snapshot)
    ]
    return [site_id, status, results.worst_status, multiple, f"{results.days_of_trend:,}"], warnings
