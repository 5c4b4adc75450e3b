"""How soon a running server answers with each screen, and whether 20 users disturb it: python -m benchmarks.screens

Each figure is for the first draw after a recompute, when nothing is cached, signed in and over HTTP. It is the median
of three recomputes, and leaves out the browser's own drawing.
"""

import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from statistics import median

from benchmarks.goals import report
from benchmarks.server import User, prepare, serving, write_running_site
from riskmon.dashboards.pages import every_page
from riskmon.examples import write_examples

USERS, FLEET, ROUNDS = 20, 100, 3
_TABS = [path for path, page in every_page().items() if page.of_one_site]
_MORE = ("barriers?id=trip-99", "bowtie?on=2023-05-05", "whatif?out=barrier-000", "plan?budget=500000")
_MORE += tuple(f"studies?study={name}" for name in ("tram", "sqp", "pipework", "causes", "irma"))


def large_site(folder: Path) -> Iterator[bool]:
    prepare([write_running_site(folder, "The large site", 2)], folder / "store.db")
    addresses = [f"/sites/large/{each}" for each in (*_TABS, *_MORE)]
    with serving([folder], folder / "store.db") as url:
        user, rounds = User(url), []
        for number in range(ROUNDS):
            user.bypass("large", "barrier-001", number)
            rounds.append([user.seconds(address) for address in addresses])
        for address, seconds in zip(addresses, zip(*rounds, strict=True), strict=True):
            first, whole = map(median, zip(*seconds, strict=True))
            yield report(address, first, "s", 1)
            if whole > first + 0.1:
                report("  until it is whole", whole, "s")

        users = [User(url) for _ in range(USERS)]
        with ThreadPoolExecutor(USERS + 1) as pool:
            pushes = pool.submit(lambda: [user.bypass("large", "barrier-002", ROUNDS + n) for n in range(2)])

            def browse(number: int) -> list[tuple[float, str]]:
                seconds: list[tuple[float, str]] = []
                while len(seconds) < 5 or (not pushes.done() and len(seconds) < 200):
                    address = addresses[(number + len(seconds)) % len(addresses)]
                    seconds.append((users[number].seconds(address)[0], address))
                    time.sleep(1)
                return seconds

            visits = [pool.submit(browse, number) for number in range(USERS)]
        errors = [error for each in (pushes, *visits) if (error := each.exception())]
        seconds = [each for visit in visits if not visit.exception() for each in visit.result()]
        yield report(f"{USERS} users during two recomputes: errors", len(errors), "", 0)
        print(*errors, sep="\n", end="")
        yield report(f"  median of their {len(seconds)} pages", median(each for each, _ in seconds), "s", 0.3)
        yield report(f"  slowest: {max(seconds)[1].rpartition('/')[2]}", max(seconds)[0], "s", 1)


def fleet(folder: Path) -> Iterator[bool]:
    write_examples(folder, date.today())
    sites = [shutil.copytree(folder / "gas-plant", folder / f"site-{number}") for number in range(FLEET)]
    for site in sites:
        file = site / "site.yaml"
        file.write_text(re.sub(r"(?m)^id: \S+", f"id: {site.name}", file.read_text()))
    prepare(sites, folder / "store.db")
    with serving(sites, folder / "store.db") as url:
        user = User(url)
        yield report(f"Fleet of {FLEET} sites, just after the start", user.seconds("/")[1], "s", 1)
        yield report("  again", median(user.seconds("/")[1] for _ in range(ROUNDS)), "s", 1)


def main() -> int:
    met = []
    for measure in (large_site, fleet):
        with tempfile.TemporaryDirectory() as folder:
            met += measure(Path(folder))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
