"""The name file of MODFLOW-2005, NWT and USG."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from geomarkov.io.export.user_model.files import ModelFiles, decoded, encoded, words


class Entry(NamedTuple):
    kind: str
    unit: int
    name: str
    status: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.unit} {self.name} {self.status}".strip()


@dataclass(frozen=True, eq=False)
class NameFile:
    files: ModelFiles
    name: str
    comments: str
    entries: list[Entry]

    @classmethod
    def read(cls, path: Path, files: ModelFiles | None = None) -> Self:
        files, lines = files or ModelFiles(path.resolve().parent), decoded(path).split("\n")
        entries = []
        for place, row in enumerate(map(words, lines), 1):
            if not row:
                continue
            if len(row) < 3 or not row[1].isdigit():
                raise ValueError(f"line {place} is not a file type, a unit number and a file")
            kind, unit, written, *rest = row
            kind = kind.upper()
            status = "".join(w.upper() for w in rest[:1] if w.upper() in ("OLD", "REPLACE"))
            either = kind.startswith("DATA") and status != "OLD"
            if kind == "FTL":  # of MT3D, which the flow model writes
                name, status = files.give(written), " ".join(rest)
            elif kind in ("LIST", "GLOBAL") or (either and (status or not files.find(written))):
                name = files.give(written)
            else:
                name = files.take(written)
                if either:
                    files.unsure.add(name)
            entries.append(Entry(kind, int(unit), name, status))
        comments = "".join(f"{line}\n" for line in lines if line.startswith("#"))
        found = cls(files, files.local(path.name).rpartition("/")[2], comments, entries)
        files.inputs[found.name] = encoded(found.text(entries))
        files.sources.add(path.resolve())
        return found

    def text(self, entries: list[Entry]) -> str:
        return self.comments + "".join(f"{entry}\n" for entry in entries)

    def first(self, *kinds: str) -> Entry | None:
        return next((entry for entry in self.entries if entry.kind in kinds), None)

    def lines(self, *kinds: str) -> list[str]:
        """Of a package, after the comments at its head; none if the model lacks it."""
        entry = self.first(*kinds)
        lines = self.files.text(entry.name).split("\n") if entry else []
        return lines[next((n for n, x in enumerate(lines) if not x.startswith("#")), len(lines)) :]
