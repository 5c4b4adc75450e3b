"""Moving a site file to format 2. One byte changes, so its comments, encoding and line ends stay."""

import re
from contextlib import suppress
from pathlib import Path

from riskmon.connectors.encoding import decode
from riskmon.connectors.table import SourceError
from riskmon.monitor.common.errors import InputError, Problem
from riskmon.monitor.common.saving import write_whole
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.site.document import Document

_FORMAT_1 = re.compile(r"""format["']?\s*:\s*["']?1""")


def write_format_2(folder: Path) -> None:
    """Raises InputError, and then leaves the file as it was."""
    file = folder / SITE_FILE
    try:
        data = file.read_bytes()
    except OSError as error:
        raise InputError(Problem(str(file), 0, f"it cannot be read: {error.strerror}.")) from None
    write_whole(file, _as_format_2(data, str(file)))


def _as_format_2(data: bytes, name: str) -> bytes:
    text = decode(data)
    wanted = Document(text, name).data | {"format": "2"}
    for match in _FORMAT_1.finditer(text):
        edited = f"{text[: match.end() - 1]}2{text[match.end() :]}"
        if Document(edited, name).data != wanted:
            continue
        # In a wide encoding, the byte of a 1 can also be part of another character.
        for byte in list(re.finditer(b"1", data))[text.count("1", 0, match.end() - 1) :]:
            with suppress(SourceError):
                if decode(found := data[: byte.start()] + b"2" + data[byte.end() :]) == edited:
                    return found
    raise InputError(Problem(name, 0, "it has no plain `format: 1` line to change. Write `format: 2` there yourself."))
