"""The daily cycle of a fleet on a Dask cluster of this machine: python -m benchmarks.cluster [SITES]

It is run with one worker, with two, and with two of which one is killed. Each starts from the same store, and must
leave the results that a run with no cluster does. It needs the test extra.
"""

import argparse
import logging
import os
import sys
import tempfile
import threading
from pathlib import Path

import psutil

from benchmarks.fleet import copy_of, daily_cycle, fleet_a_day_behind
from benchmarks.goals import report
from tests.cluster import started
from tests.instances import wait_until
from tests.stores import select

_RESULTS = "SELECT * FROM daily_results ORDER BY site_id, day"


def on_cluster(sites: list[Path], db: str, workers: int, expected: object, *, killing: bool = False) -> bool:
    with started(workers) as cluster:
        processes = [psutil.Process(each.pid) for each in cluster.workers]
        before = [sum(each.cpu_times()[:2]) for each in (psutil.Process(), *processes)]

        def kill_one() -> None:
            wait_until(lambda: cluster.scheduler.n_tasks > len(sites) / 2)
            cluster.workers[0].kill()

        if killing:
            threading.Thread(target=kill_one).start()
        cost, own = daily_cycle(sites, db, "--cluster", cluster.address)
        scheduler, *theirs = (
            sum(e.cpu_times()[:2]) - b for e, b in zip((psutil.Process(), *processes), before, strict=True)
        )
    report(f"{workers} of Dask's workers{', one killed' * killing}", cost.seconds, "s")
    for number, seconds in enumerate(theirs, 1):
        report(f"  CPU time of worker {number}", seconds, "s")
    report("  of Dask's scheduler", scheduler, "s")
    met = report("  riskmon's own share of CPU time", 100 * own / (own + sum(theirs)), "%", 10)
    return report("  results that differ", select(db, _RESULTS) != expected, "", 0) and met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sites", type=int, nargs="?", default=100)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as Dask's own supervisor sets it for a worker
    logging.disable(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        sites = fleet_a_day_behind(Path(folder), parser.parse_args().sites, db := f"{folder}/riskmon.db")
        cost, seconds = daily_cycle(sites, alone := copy_of(db))
        report(f"{len(sites):,} sites with no cluster", cost.seconds, "s")
        report("  CPU time", seconds, "s")
        runs, expected = ((1, False), (2, False), (2, True)), select(alone, _RESULTS)
        met = [on_cluster(sites, copy_of(db), workers, expected, killing=killing) for workers, killing in runs]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
