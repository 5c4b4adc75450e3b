"""Files on disk: finding them, taking each whole, and telling their format by content."""

import glob
from dataclasses import dataclass
from pathlib import Path

from connectors.delimited import read_delimited
from connectors.encoding import decode
from connectors.table import Expected, SourceError, Table
from connectors.workbook import OLD_EXCEL_MARK, ZIP_MARK, read_workbook

MOST_BYTES = 500 << 20


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    modified: float  # seconds since 1970


def find_files(folder: Path, pattern: str) -> list[str]:
    """The files that a path or pattern names, in the order of their names."""
    pattern = pattern.replace("\\", "/")
    try:
        if (folder / pattern).is_file():
            return [pattern]
        names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
    except (OSError, ValueError) as error:
        raise SourceError(f"it cannot be searched for ({error}).") from None
    # Excel keeps a lock file, whose name starts with ~$, beside each open workbook.
    found = [Path(name) for name in names if (folder / name).is_file() and not Path(name).name.startswith("~$")]
    if not found:
        raise SourceError(f"there is no such file in {folder}. Put the export there, or correct the feed's `path`.")
    return sorted(path.as_posix() for path in found)


def take(folder: Path, name: str) -> Content:
    path = folder / name
    try:
        before = path.stat()
        if before.st_size > MOST_BYTES:
            raise SourceError(f"it is over {MOST_BYTES >> 20} MB. Export less, or split it into several files.")
        data = path.read_bytes()
        after = path.stat()
    except OSError as error:
        raise SourceError(f"it cannot be opened: {error.strerror}.") from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise SourceError("it changed while it was being read. Try again when it has been written.")
    return Content(name, data, after.st_mtime)


def to_table(data: bytes, expected: Expected) -> Table:
    if data.startswith((ZIP_MARK, OLD_EXCEL_MARK)):
        return read_workbook(data, expected)
    return read_delimited(decode(data, expected.encoding, expected.words), expected)
