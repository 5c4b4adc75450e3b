"""The schedule of the large site in format 2, once it is loaded: python benchmarks/schedule.py

It is taken from six weeks before the end of the site's rows, so that their last outages are still to come.
"""

import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from goals import median_seconds, report
from large_site import END, write_large_site

from riskmon.monitor.decisions.schedule.document import schedule_document
from riskmon.monitor.decisions.schedule.moves import move
from riskmon.monitor.decisions.schedule.slots import safest
from riskmon.monitor.decisions.schedule.weeks import DEFAULT_DAYS, schedule
from riskmon.site import read_known


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        write_large_site(Path(folder), format_=2)
        results = read_known(Path(folder)).snapshot(END - timedelta(DEFAULT_DAYS)).results
    weeks, now = schedule(results), results.moment
    bar = weeks.bars[0]
    works = {
        f"Six weeks of {len(weeks.bars)} bars, with their clashes": lambda: schedule_document(schedule(results), None),
        "Moving one": lambda: schedule_document(weeks, move(weeks, bar.key, bar.start + 86_400, now)),
        "Its safest slot": lambda: schedule_document(weeks, safest(weeks, bar.key, None, None, now)),
    }
    met = [report(name, median_seconds(work), "s", 3) for name, work in works.items()]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
