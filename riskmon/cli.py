"""The `riskmon` command: its set-up and its exit status. Each command's code is loaded only when it runs."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from importlib import import_module

from riskmon.arguments import command_line
from riskmon.logs import start_log
from riskmon.monitor.common.errors import InputError
from riskmon.stopping import interruptible

_CLEARING_UP = ("backups", "running", "serving")  # SIGTERM ends any other at once


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which cannot hold every name.
            narrow = os.name == "nt" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if narrow else None, errors="backslashreplace")
    options = vars(command_line().parse_args(arguments))
    module, function = options.pop("run").split(":")
    gc.set_threshold(100_000)  # a tenth of the time would go on searching rows for cycles
    if module in ("running", "serving"):  # their matrices are small, and idle BLAS threads spin
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    debug = bool(os.environ.get("RISKMON_DEBUG"))
    as_json = options.pop("log_format", "") == "json"
    start_log(as_json=as_json, debug=debug)
    complain = partial(logging.getLogger("riskmon").error, "%s") if as_json else partial(print, file=sys.stderr)
    try:
        with interruptible() if module in _CLEARING_UP else nullcontext():
            status = getattr(import_module(f"riskmon.commands.{module}"), function)(**options)
        sys.stdout.flush()
        return int(status or 0)
    except InputError as error:
        complain(error)
        return 2
    except BrokenPipeError:  # as after `riskmon trend SITE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return int(module != "serving")  # which has no other way to end
    except Exception as error:
        if debug:
            raise
        complain(f"riskmon failed: {error} ({type(error).__name__}). Set RISKMON_DEBUG=1 to see where.")
        return 1
