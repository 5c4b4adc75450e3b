"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from riskmon.monitor.common.errors import InputError, Problem


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that no reader, kill or full disk ever meets half a file."""
    target = path.resolve()  # a link stays a link
    partial = target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            target.open("r+b").close()  # a file that is marked read-only stays as it is
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(Problem(path.name, 0, f"it cannot be written: {error.strerror}.")) from None
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def is_writable(path: Path) -> bool:
    target = path.resolve()
    return os.access(target.parent, os.W_OK) and (not target.exists() or os.access(target, os.W_OK))
