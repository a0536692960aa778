"""Files and folders to write to, in which the user's own work is safe."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.io.atomic import whole_file


def require_folder(folder: Path) -> None:
    """It need not exist yet."""
    if any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is a file or lies in one. Give a folder with -o.")


def refuse_to_replace(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name with -o, or add --overwrite.")


class Destination:
    """Replaces only what an export of this kind wrote, and only if it has not been edited.

    A ledger in the folder holds the checksum of each such file.
    """

    def __init__(self, folder: Path, kind: str, overwrite: bool = False) -> None:
        require_folder(folder)
        self.folder, self.overwrite = folder, overwrite
        self.ledger = folder / f".geomarkov-{kind}"
        self.written: list[str] = []
        self.earlier: dict[str, set[str]] = {}
        if self.ledger.is_file():
            for line in self.ledger.read_text(encoding="utf-8", errors="replace").splitlines():
                value, _, name = line.partition(" ")
                self.earlier.setdefault(name, set()).add(value)
        # Checked before anything is written, so that a refusal leaves no mixture of two exports.
        for name in self.earlier:
            self._check(name)

    @contextmanager
    def file(self, name: str) -> Iterator[Path]:
        """A temporary path to write to, which becomes `name` if the block succeeds."""
        if name not in self.earlier:
            self._check(name)
        with whole_file(self.folder / name) as partial:
            yield partial
            with self.ledger.open("a", encoding="utf-8") as ledger:
                ledger.write(f"{checksum(partial)} {name}\n")
        self.written.append(name)

    def write(self, name: str, content: str | bytes) -> None:
        with self.file(name) as path:
            path.write_bytes(content.encode() if isinstance(content, str) else content)

    def finish(self, notes: Notes) -> None:
        """Point out files of an earlier export that lie among the new ones."""
        left = sorted(self.earlier.keys() - set(self.written))
        left = [name for name in left if (self.folder / name).is_file()]
        if left:
            notes.warn(
                f"{self.folder} also holds files of an earlier export, which may not match this "
                f"one: {listing(left, most=3)}."
            )

    def _check(self, name: str) -> None:
        path = self.folder / name
        if self.overwrite or not path.is_file() or checksum(path) in self.earlier.get(name, ()):
            return
        cause = "was changed after it was written" if name in self.earlier else "already exists"
        raise InputError(f"{path} {cause}. Choose another folder, or replace it with --overwrite.")


def checksum(path: Path) -> str:
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block, value)
    return f"{value:08x}"
