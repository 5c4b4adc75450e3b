"""The `riskmon` command: its set-up and its exit status. Each command's code is loaded only when it runs."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from monitor.errors import InputError
from riskmon.arguments import command_line


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = vars(command_line().parse_args(arguments))
    module, function = options.pop("run").split(":")
    if module != "serving":
        gc.set_threshold(100_000)  # a short run would spend a tenth of its time searching rows for cycles
    debug = bool(os.environ.get("RISKMON_DEBUG"))
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    logging.getLogger("riskmon").setLevel(logging.DEBUG if debug else logging.WARNING)
    try:
        status = getattr(import_module(f"riskmon.commands.{module}"), function)(**options)
        sys.stdout.flush()
        return int(status or 0)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:  # as after `riskmon trend SITE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 1
    except Exception as error:
        if debug:
            raise
        print(f"riskmon failed: {error} ({type(error).__name__}). Set RISKMON_DEBUG=1 to see where.", file=sys.stderr)
        return 1
