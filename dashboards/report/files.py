"""A report's files. Each ends with a checksum of itself, by which an untouched one is known and can be replaced."""

import hashlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from riskmon.dashboards.report.pack import Pack
from riskmon.dashboards.report.page import page
from riskmon.dashboards.report.workbook import workbook
from riskmon.monitor.common.errors import InputError, Problem


def _seal(data: bytes) -> bytes:
    return f"\n<!-- riskmon {hashlib.sha256(data).hexdigest()} -->\n".encode()


_SEAL_SIZE = len(_seal(b""))


def sealed(data: bytes, suffix: str) -> bytes:
    if suffix == "xlsx":
        data = data[:-2] + _SEAL_SIZE.to_bytes(2, "little")  # a zip file ends with the length of its comment
    return data + _seal(data)


FORMATS: dict[str, Callable[[Pack], bytes]] = {
    "html": lambda pack: sealed(page(pack), "html"),
    "xlsx": lambda pack: sealed(workbook(pack), "xlsx"),
}


def file_name(pack: Pack, suffix: str) -> str:
    site = re.sub(r"[^\w.-]", "-", pack.results.site.id)
    return f"{site}-report-{pack.results.day}.{suffix}"


def write_files(pack: Pack, folder: Path) -> dict[str, Path]:
    """Write the pack's page and workbook. Raises InputError."""
    paths = {suffix: folder / file_name(pack, suffix) for suffix in FORMATS}
    write_sealed({paths[suffix]: partial(make, pack) for suffix, make in FORMATS.items()}, folder)
    return paths


def write_sealed(makers: dict[Path, Callable[[], bytes]], folder: Path) -> None:
    """Write some files in a folder. Raises InputError, and writes none, if someone's own file is in the way."""
    try:
        for path in makers:
            if path.is_symlink() or (path.exists() and not _untouched(path)):
                message = "riskmon did not write this, or it was edited since. Move it, or give another --out."
                raise InputError(Problem(str(path), 0, message))
        contents = {path: make() for path, make in makers.items()}
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in contents.items():
            path.write_bytes(data)
    except OSError as error:
        raise InputError(
            Problem(str(error.filename or folder), 0, f"it cannot be written: {error.strerror}.")
        ) from None


def _untouched(path: Path) -> bool:
    data = path.read_bytes() if path.is_file() else b""
    return data[-_SEAL_SIZE:] == _seal(data[:-_SEAL_SIZE])
