"""Measuring the command in a fresh process, and holding figures against their goals. Needs Linux or macOS."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

RISKMON = [sys.executable, "-m", "riskmon"]

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed riskmon does not compile its source at every start


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float


def peak_megabytes(process: subprocess.Popen[str]) -> float:
    """Wait for a process to end, and give the most memory that it held."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure(*arguments: object) -> tuple[Cost, str]:
    """What one run of the command cost, and what it printed."""
    began = time.perf_counter()
    with subprocess.Popen([*RISKMON, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        megabytes = peak_megabytes(process)
    if process.returncode:
        sys.exit(f"riskmon {arguments[0]} exited with {process.returncode}")
    return Cost(time.perf_counter() - began, megabytes), output


def median_seconds(work: Callable[[], object], runs: int = 11) -> float:
    return median(timeit.repeat(work, number=1, repeat=runs, setup="import gc; gc.enable()"))


def report(what: str, figure: float, unit: str, goal: float | None = None, *, at_least: bool = False) -> bool:
    """Print a figure beside its goal, if it has one, and say whether it is met."""
    met = goal is None or (figure >= goal if at_least else figure <= goal)
    verdict = "" if goal is None else f"goal {goal:.4g} {unit}: {'met' if met else 'MISSED'}"
    print(f"{what:<42}{figure:>9.2f} {unit:<4}{verdict}".rstrip(), flush=True)
    return met
