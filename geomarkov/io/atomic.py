"""Files that appear whole or not at all, and what to say when they cannot be written."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_PREFIX = ".partial-"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
IN_USE = (errno.EACCES, errno.EBUSY, errno.ETXTBSY)  # Windows reports an open file as the first
PROBE_BYTES = 1 << 22  # more than a library frees as it gives up


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    except Exception as error:
        if not (isinstance(error, OSError) and error.errno in NO_ROOM):
            _require_room(partial, path)
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(partial)):
            error.filename = str(path)  # a full disk names no file
        raise
    finally:
        partial.unlink(missing_ok=True)


def _require_room(partial: Path, path: Path) -> None:
    """HDF5, GDAL and SQLite report a full disk in their own ways, so ask the system."""
    try:
        with partial.open("ab") as file:
            file.write(os.urandom(PROBE_BYTES))
    except OSError as error:
        if error.errno in NO_ROOM:
            raise OSError(error.errno, error.strerror, str(path)) from None


def explained(error: OSError) -> str:
    """One line, with the file's own name and not its temporary one."""
    name = str(error.filename2 or error.filename or "")
    name = re.sub(rf"cells[/\\]{PARTIAL_PREFIX}summaries[/\\]|{PARTIAL_PREFIX}\d+-", "", name)
    text = f"{name}{': ' * bool(name)}{error.strerror or error}".rstrip(".")
    if error.errno in NO_ROOM:
        return f"{text}. Make room or choose another place, and repeat the command."
    if error.errno in IN_USE and Path(name).is_file():
        return f"{text}. If another program has it open, close it there and repeat the command."
    return f"{text}."


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_bytes(path: Path, content: bytes) -> None:
    with whole_file(path) as partial:
        partial.write_bytes(content)
