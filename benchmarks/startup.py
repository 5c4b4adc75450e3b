"""How soon the help is printed, and the demo answers: python benchmarks/startup.py

Each figure is that of the median run. The first run after an install also compiles the kernel.
"""

import os
import re
import signal
import subprocess
import sys
import time
from statistics import median_low
from urllib.request import ProxyHandler, build_opener

from goals import RISKMON, Cost, measure, peak_megabytes, report


def demo_cost() -> Cost:
    began = time.perf_counter()
    with subprocess.Popen([*RISKMON, "demo", "--port", "0"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            assert demo.stdout
            urls = (found[0] for line in demo.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+/", line)))
            url = next(urls, None) or sys.exit("the demo ended before it printed its address")
            build_opener(ProxyHandler({})).open(f"{url}healthz", timeout=60).close()
            seconds = time.perf_counter() - began
        finally:
            os.kill(demo.pid, signal.SIGTERM)
            megabytes = peak_megabytes(demo)
    return Cost(seconds, megabytes)


def main() -> int:
    met = []
    for what, goal, costs in (
        ("riskmon --help", 0.3, (measure("--help")[0] for _ in range(9))),
        ("riskmon demo, until /healthz answers", 10, (demo_cost() for _ in range(3))),
    ):
        cost = median_low(costs)
        met += [report(what, cost.seconds, "s", goal), report("  peak memory", cost.megabytes, "MB")]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
