"""How soon a big site answers: python -m benchmarks.answers [--format N]

Each figure stands beside the time of that site's whole trend, as `riskmon trend` works it out from the files. The
server is a process of its own, and alerts go to a real webhook. It needs the test extra.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import yaml

import riskmon
from benchmarks.goals import measure, report
from benchmarks.server import SIZES, User, ago, prepare, serving, write_running_site
from riskmon.examples import write_examples
from tests.instances import wait_until
from tests.receivers import HOOK, KEY, web_server

LEVELS, LATE_ROWS = ("alarm", "action", "intolerable"), 5000


def set_limits(folder: Path) -> list[str]:
    """Three barriers, each of which takes the site from normal to the next level when it alone is bypassed."""
    site, chosen = riskmon.load(folder), {}
    risk, barriers = site.evaluate()["operating_risk"], site.barriers()
    for barrier, if_failed in barriers["risk_if_failed"].sort_values(ascending=False).items():
        if barrier.startswith("barrier-") and risk * 1.2 < if_failed < 0.9 * min(chosen.values(), default=float("inf")):
            chosen[barrier] = if_failed
    three = list(chosen)[:3][::-1]
    data = yaml.safe_load((folder / "site.yaml").read_text())
    data["limits"] = {level: 0.95 * chosen[barrier] for level, barrier in zip(LEVELS, three, strict=True)}
    roles = {role: ["hook"] for role in ("site", "corporate", "executive")}
    data["alerts"] = {"channels": {"hook": HOOK}, "recipients": roles}
    (folder / "site.yaml").write_text(yaml.safe_dump(data, sort_keys=False, default_flow_style=None))
    return three


def settle(web: SimpleNamespace) -> None:
    """Wait until no more alerts come."""
    seen = -1
    while seen != (seen := len(web.tried)):
        time.sleep(2)


def seconds_to_alert(user: User, web: SimpleNamespace, level: str, rows: list[dict[str, str]]) -> tuple[float, float]:
    """From a push until its alert has arrived with the new figure, and until all is stored and the push is answered."""
    settle(web)
    web.taken.clear()
    with ThreadPoolExecutor(1) as pool:
        began = time.perf_counter()
        pushed = pool.submit(user.push, "large", rows)
        wait_until(
            lambda: any((e.json["data"]["topic"], e.json["data"]["level"]) == ("risk", level) for e in web.taken)
        )
        alerted = time.perf_counter() - began
        pushed.result()
        answered = time.perf_counter() - began
    assert user.web.get("/api/v1/sites/large").json()["status"] == level
    return alerted, answered


def late_rows(user: User, barrier: str) -> tuple[float, float]:
    """Seconds for short bypasses through four years, each a breach, and the slowest push to another site meanwhile."""
    hours = [24 * 7 + 7 * number for number in range(LATE_ROWS)]
    rows = [{"id": f"late-{h}", "target": barrier, "start": ago(hours=h + 1), "end": ago(hours=h)} for h in hours]
    with ThreadPoolExecutor(1) as pool:
        began, waits = time.perf_counter(), []
        late = pool.submit(lambda: (user.push("large", rows), time.perf_counter() - began)[1])
        for number in count():
            asked, row = time.perf_counter(), {"target": "rounds", "start": ago(hours=2), "end": ago(hours=1)}
            user.push("gas-plant", [{"id": f"other-{number}"} | row])
            waits.append(time.perf_counter() - asked)
            if late.done():
                return late.result(), max(waits)
            time.sleep(0.5)
    raise AssertionError


def one_site(folder: Path, size: str, format_: int, web: SimpleNamespace) -> Iterator[bool]:
    site, db = write_running_site(folder / "large", size, format_), folder / "store.db"
    write_examples(folder, datetime.now(UTC).date())
    three, sites = set_limits(site), [site, folder / "gas-plant"]
    whole = median(measure("trend", site)[0].seconds for _ in range(3))
    report(f"{size}, format {format_}: whole trend", whole, "s")
    prepare(sites, db)
    with serving(sites, db) as url:
        user, ended, seconds = User(url), [], []
        for level, barrier in zip(LEVELS, three, strict=True):
            row = {"id": level, "target": barrier, "start": ago(seconds=0)}
            seconds.append(seconds_to_alert(user, web, level, [row, *(e | {"end": row["start"]} for e in ended)]))
            ended = [row]
        alerted, answered = map(median, zip(*seconds, strict=True))
        report("  a pushed bypass, to its alert", alerted, "s")
        report("    until all is stored", answered, "s")
        yield report("    its alert, against the whole trend", alerted / whole, "×", 0.05)
        seconds, slowest = late_rows(user, three[0])
        yield report(f"  {LATE_ROWS:,} late rows", seconds, "s", 5)
        yield report("    another site's slowest push meanwhile", slowest, "s", 1)
    began = time.perf_counter()
    with serving(sites, db) as url:
        user.move_to(url)
        started = time.perf_counter() - began
        first, current = (started + each for each in user.seconds("/sites/large"))
    report("  a restart, to the first page", first, "s")
    yield report("    against the whole trend", first / whole, "×", 1 / 3)
    report("    to the current page, whole", current, "s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--format", type=int, choices=(1, 2), default=2)
    format_, met = parser.parse_args().format, []
    with web_server() as web:
        os.environ |= {"HOOK_URL": web.url, "HOOK_KEY": KEY, "no_proxy": "*"}
        for size in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                met += one_site(Path(folder), size, format_, web)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
