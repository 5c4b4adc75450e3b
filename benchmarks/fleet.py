"""The daily cycle of a fleet of gas plants, each with two years of history, and what it costs to serve them.

python -m benchmarks.fleet [SITES...] [--postgresql] [--cluster ADDRESS] [--idle SECONDS]

The store is filled as of yesterday. Every feed but the incidents then changes, and `riskmon run` is timed in a new
process, so that it compiles each model afresh. It needs Linux or macOS, and the test extra.
"""

import argparse
import csv
import gc
import multiprocessing
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime
from pathlib import Path

import httpx
import psutil

from benchmarks.goals import RISKMON, Cost, measure, report
from benchmarks.server import User, prepare, serving
from riskmon.examples import write_examples
from riskmon.monitor.logic.cores import CORES
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store.database import Store
from tests import postgresql
from tests.stores import select

_GOAL_SECONDS, _GOAL_SITES, _LINEAR = 8, 100, 1.25


def gas_plant(folder: Path, today: date) -> dict[str, str]:
    """Its files by name, with feeds that are pulled at the default interval and not at the demo's."""
    write_examples(folder, today)
    files = {path.name: path.read_text(encoding="utf-8") for path in (folder / "gas-plant").iterdir()}
    return files | {"site.yaml": files["site.yaml"].replace(", every: 5 s", "")}


def write_site(folder: Path, files: dict[str, str]) -> Path:
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(re.sub(r"(?m)^id: .*", f"id: {folder.name}", text), encoding="utf-8")
    return folder


def add_row(folder: Path, kind: str, **cells: object) -> None:
    """The file is replaced whole, as a careful export does."""
    path, draft = folder / f"{kind}.csv", folder / "draft"
    text = path.read_text(encoding="utf-8")
    with draft.open("w", encoding="utf-8", newline="") as file:
        file.write(text)
        csv.DictWriter(file, text.partition("\n")[0].split(","), lineterminator="\n").writerow(cells)
    draft.replace(path)


def barrier_ids(files: dict[str, str]) -> list[str]:
    return sorted({row["target"] for row in csv.DictReader(files["audits.csv"].splitlines())} - {""})


def _store_yesterday(db: str, folders: list[Path]) -> None:
    gc.set_threshold(100_000)
    with closing(Store(db)) as store:
        for folder in folders:
            [monitor] = monitors_for(store, [folder])
            monitor.cycle(lambda: time.time() - 86_400)
            assert monitor.snapshot and not monitor.failure, monitor.failure or monitor.site_file_errors


def fleet_a_day_behind(folder: Path, count: int, db: str) -> list[Path]:
    today = datetime.now(UTC).date()
    files = gas_plant(folder / "examples", today)
    sites, barriers = [write_site(folder / f"site-{number}", files) for number in range(count)], barrier_ids(files)
    with multiprocessing.get_context("spawn").Pool(CORES) as pool:
        pool.starmap(_store_yesterday, [(db, sites[first::CORES]) for first in range(CORES)])
    for number, site in enumerate(sites):
        one, other = (barriers[(number + step) % len(barriers)] for step in (0, 1))
        add_row(site, "audits", id="new", date=today, target=one, score=50 + number % 50)
        add_row(site, "inspections", id="new", target=one, due=today)
        add_row(site, "impairments", id="new", target=other, start=today)
    return sites


def daily_cycle(sites: list[Path], db: str, *more: str) -> tuple[Cost, float]:
    """What `riskmon run` cost, and its seconds of CPU time with those of the processes that it started."""
    before = sum(psutil.Process().cpu_times()[2:4])
    cost, _ = measure("run", *sites, "--db", db, *more)
    assert select(db, "SELECT count(*) FROM impairments WHERE id = 'new'") == [(len(sites),)]
    return cost, sum(psutil.Process().cpu_times()[2:4]) - before


def _on_one_core(sites: list[Path], db: str) -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        report(f"{len(sites):,} sites, held to one core", daily_cycle(sites, copy_of(db))[0].seconds, "s")
    finally:
        os.sched_setaffinity(0, cores)


def copy_of(db: str) -> str:
    """Of an SQLite store."""
    copy = f"{db}-{uuid.uuid4().hex}"
    with closing(sqlite3.connect(db)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
    return copy


def _restart(sites: list[Path], db: str) -> bool:
    prepare([], db)
    began = time.perf_counter()
    with serving(sites, db) as url:
        user = User(url)
        user.seconds("/")
        met = report("  A restart, to the first page", time.perf_counter() - began, "s", 10)
        report("  Then a site's own page, current", user.seconds(f"/sites/{sites[-1].name}")[1], "s")
        while user.web.get("/readyz").is_error:
            time.sleep(1)
        report("  Until every site has caught up", time.perf_counter() - began, "s")
    return met


def _idle(sites: list[Path], db: str, seconds: float) -> None:
    command = [*RISKMON, "serve", *sites, "--db", db, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            [url] = re.findall(r"http://\S+", server.stdout.readline().decode())
            process, threads = psutil.Process(server.pid), 0
            while httpx.get(f"{url}readyz", trust_env=False).is_error:
                time.sleep(1)
            for span in (60, seconds):  # the first minute catches up on what fell due while it started
                before, began = sum(process.cpu_times()[:2]), time.monotonic()
                while time.monotonic() - began < span:
                    threads = max(threads, process.num_threads())
                    time.sleep(0.2)
            report(
                "  Serving them, idle: share of a core", 100 * (sum(process.cpu_times()[:2]) - before) / seconds, "%"
            )
            report("  Most threads", threads, "")
            report("  Memory", process.memory_info().rss / 1e6, "MB")
        finally:
            server.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sites", type=int, nargs="*", default=[_GOAL_SITES, 1000])
    parser.add_argument("--postgresql", action="store_true", help="on a private server, and not on SQLite")
    parser.add_argument("--cluster", metavar="ADDRESS")
    parser.add_argument("--idle", metavar="SECONDS", type=float, help="also serve each fleet for this long")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `riskmon run` has it, for the filling of the store
    options, each, met = parser.parse_args(), [], True
    for count in options.sites:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            db = stack.enter_context(postgresql.Server()).url if options.postgresql else str(folder / "riskmon.db")
            sites = fleet_a_day_behind(folder, count, db)
            if count == _GOAL_SITES and sys.platform == "linux" and not options.postgresql:
                _on_one_core(sites, db)
            cost, cpu = daily_cycle(sites, db, *["--cluster", options.cluster] * bool(options.cluster))
            met &= report(
                f"Daily cycle, {count:,} sites", cost.seconds, "s", _GOAL_SECONDS if count == _GOAL_SITES else None
            )
            report("  CPU time of riskmon", cpu, "s")
            report("  Memory of its largest process", cost.megabytes, "MB")
            each.append(cost.seconds / count)
            met &= _restart(sites, db)
            if options.idle:
                _idle(sites, db, options.idle)
    if len(each) > 1:
        met &= report("A site's cost, last fleet over first", each[-1] / each[0], "×", _LINEAR)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
