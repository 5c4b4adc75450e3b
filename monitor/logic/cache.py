"""Compiled logic that took long, kept on disk under a digest of what it was compiled from."""

import contextlib
import hashlib
import os
import time
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from monitor.arrays import Ints

Compiled = tuple[NDArray[np.int32], Ints]

WORTH_KEEPING_SECONDS = 0.5
MOST_BYTES = 2 << 30


def cached(content: object, compile_: Callable[[], Compiled]) -> Compiled:
    """A cache that cannot be read or written only costs time."""
    folder = Path(os.environ.get("RISKMON_CACHE") or user_cache_path("riskmon"))
    digest = hashlib.sha256(repr(content).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):  # so that a mended compiler trusts no older result
        digest.update(source.read_bytes())
    path = folder / f"{digest.hexdigest()}.circuit"
    try:
        with path.open("rb") as file, np.load(file) as stored:  # an archive, which checks its own contents
            compiled = stored["steps"], stored["outputs"]
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
        started = time.monotonic()
        compiled = compile_()
        if time.monotonic() - started >= WORTH_KEEPING_SECONDS:
            _keep(path, compiled)
    return compiled


def _keep(path: Path, compiled: Compiled) -> None:
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        unfinished = path.with_stem(uuid.uuid4().hex)
        with unfinished.open("wb") as file:
            np.savez(file, steps=compiled[0], outputs=compiled[1])
        unfinished.replace(path)
        size = 0
        for each in sorted(path.parent.glob("*.circuit"), key=lambda each: -each.stat().st_mtime):
            size += each.stat().st_size
            if size > MOST_BYTES:
                each.unlink()
