"""A real Dask cluster on this machine, whose workers are processes."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from distributed import LocalCluster

from tests.instances import wait_until


@contextmanager
def started(workers):
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=0, host="127.0.0.1", processes=True, **quiet) as local, ExitStack() as running:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes = []
        for _ in range(workers):
            processes.append(running.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            running.callback(processes[-1].kill)
        wait_until(lambda: len(local.scheduler.workers) == workers)
        yield SimpleNamespace(address=local.scheduler_address, scheduler=local.scheduler, workers=processes)
