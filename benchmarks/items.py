"""Memory for many tagged items with many short bypasses: python -m benchmarks.items

One barrier stands for all the items, and each is bypassed twice in five years. `riskmon run` is measured at the full
size beside a tenth of it, in both formats, and then a server that is asked for every screen. It needs Linux.
"""

import random
import re
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.goals import measure, report
from benchmarks.server import User, prepare, serving
from riskmon.dashboards.pages import every_page

ITEMS, DAYS = 10_000, 1826

_SITE = """format: {format_}
id: items
start: {start:%Y-%m-%d}
limits: {{alarm: 2x, action: 5x, intolerable: 20x}}
barriers:
  relief: {{rrf: 100, parameter: lambda, tags: [PSV-*], population: {items}{more}}}
  permit: {{rrf: 10}}
bowties:
  spill:
    threats: {{overpressure: {{frequency: 1 /y, barriers: [permit, relief]}}}}
    consequences: {{fire: {{severity: 100}}}}
feeds: [{{kind: impairments, path: impairments.csv}}]
"""


def write_site(folder: Path, items: int, format_: int) -> None:
    rng, start = random.Random(1), datetime.now(UTC) - timedelta(days=DAYS)
    more = ", test_every: 6 y" * (format_ == 2)
    (folder / "site.yaml").write_text(_SITE.format(format_=format_, start=start, items=items, more=more))
    rows = ["id,target,start,end"]
    for number in range(2 * items):
        began = start + timedelta(days=rng.uniform(1, DAYS - 1))
        ended = began + timedelta(minutes=rng.randint(10, 240))
        rows.append(f"B{number},PSV-{number % items},{began:%Y-%m-%d %H:%M},{ended:%Y-%m-%d %H:%M}")
    (folder / "impairments.csv").write_text("\n".join(rows))


def serving_megabytes(folder: Path) -> float:
    """The most that a server has held, once it has drawn each of the site's screens."""
    prepare([], db := folder / "riskmon.db")
    with serving([folder], db) as url:
        user, [server] = User(url), psutil.Process().children()
        for path in (path for path, page in every_page().items() if page.of_one_site):
            user.seconds(f"/sites/items/{path}")
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())[0]) / 1000


def main() -> int:
    met = True
    for format_ in (1, 2):
        for items in (ITEMS // 10, ITEMS):
            with tempfile.TemporaryDirectory() as folder:
                write_site(Path(folder), items, format_)
                cost, _ = measure("run", folder, "--db", f"{folder}/riskmon.db")
                met &= report(f"Format {format_}, {items:,} items", cost.megabytes, "MB", 1000)
                report("  time", cost.seconds, "s")
                met &= report("  served, with every screen drawn", serving_megabytes(Path(folder)), "MB", 1000)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
