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
_ADDRESSES = [f"/sites/large/{each}" for each in (*_TABS, *_MORE)]


def large_site(folder: Path) -> Iterator[bool]:
    prepare([write_running_site(folder, "The large site", 2)], folder / "store.db")
    with serving([folder], folder / "store.db") as url:
        user, rounds = User(url), []
        for number in range(ROUNDS):
            user.bypass("large", "barrier-001", number)
            rounds.append([user.seconds(address) for address in _ADDRESSES])
        for address, seconds in zip(_ADDRESSES, zip(*rounds, strict=True), strict=True):
            first, whole = map(median, zip(*seconds, strict=True))
            yield report(address, first, "s", 1)
            if whole > first + 0.1:
                report("  until it is whole", whole, "s")
        yield from crowd(url, _ADDRESSES)


def site_of_400(folder: Path) -> Iterator[bool]:
    prepare([write_running_site(folder, "400 barriers", 2)], folder / "store.db")
    with serving([folder], folder / "store.db") as url:
        user, addresses = User(url), [each.replace("trip-99", "barrier-099") for each in _ADDRESSES]
        report("400 barriers, one user: median page", median(user.seconds(each)[0] for each in addresses), "s")
        yield from crowd(url, addresses)


def crowd(url: str, addresses: list[str]) -> Iterator[bool]:
    """All begin at the moment of a push, each on another screen, and open the next a second after it is whole."""
    pusher, *users = (User(url) for _ in range(USERS + 1))
    with ThreadPoolExecutor(USERS + 1) as pool:
        pushes = pool.submit(lambda: [pusher.bypass("large", "barrier-002", ROUNDS + n) for n in range(2)])

        def browse(number: int) -> list[tuple[float, float]]:
            seconds: list[tuple[float, float]] = []
            while len(seconds) < 5 or (not pushes.done() and len(seconds) < 200):
                seconds.append(users[number].seconds(addresses[(number + len(seconds)) % len(addresses)]))
                time.sleep(1)
            return seconds

        visits = [pool.submit(browse, number) for number in range(USERS)]
    errors = [error for each in (pushes, *visits) if (error := each.exception())]
    first, whole = zip(*(each for visit in visits if not visit.exception() for each in visit.result()), strict=True)
    yield report(f"{USERS} users during two recomputes: errors", len(errors), "", 0)
    print(*errors, sep="\n", end="")
    yield report(f"  median of their {len(first)} pages", median(first), "s", 0.3)
    yield report("  slowest", max(first), "s", 1)
    report("  until whole: median", median(whole), "s")
    report("  until whole: slowest", max(whole), "s")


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
    for measure in (large_site, site_of_400, fleet):
        with tempfile.TemporaryDirectory() as folder:
            met += measure(Path(folder))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
