"""The files of a model, under names that keep a copy within its own folder."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Self

from geomarkov.data.messages import InputError, listing

_WORD = r"""'[^'\n]*'|"[^"\n]*"|[^\s,]+"""
_MENTION = re.compile(r"open/close|file(in|out)|output_file_name", re.IGNORECASE)
_REFERENCE = re.compile(
    r"^([ \t]*(?:OPEN/CLOSE|OUTPUT_FILE_NAME|(?:\w\S*[ \t]+){1,3}?FILE(?:IN|OUT)))"
    rf"([ \t,]+)({_WORD})",
    re.IGNORECASE | re.MULTILINE,
)
Content = Path | bytes


def words(line: str) -> list[str]:
    """As MODFLOW splits a line, up to a comment.

    >>> words("DIS6, 'my grid.dis' # begin")
    ['DIS6', 'my grid.dis']
    """
    found: list[str] = []
    for word in re.findall(_WORD, line):
        if word.startswith(("#", "!")) or (word.startswith("//") and not found):
            break
        found.append(word.strip("'\""))
    return found


def number(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def decoded(content: Content) -> str:
    """Comments come in any encoding, and `encoded` gives their bytes back."""
    raw = content if isinstance(content, bytes) else content.read_bytes()
    return raw.decode("utf-8-sig", "surrogateescape").replace("\r\n", "\n")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


@dataclass(eq=False)
class ModelFiles:
    folder: Path
    inputs: dict[str, Content] = field(default_factory=dict)
    outputs: set[str] = field(default_factory=set)
    unsure: set[str] = field(default_factory=set)  # inputs that MODFLOW may write to
    missing: dict[str, str] = field(default_factory=dict)  # as the model spells each
    sources: set[Path] = field(default_factory=set)
    _moved: dict[str, str] = field(default_factory=dict)

    def take(self, written: str) -> str:
        """Add an input and all that it refers to. Returns its name in a copy."""
        name = self.local(written)
        if name in self.inputs:
            return name
        path = self.find(written)
        if path is None:
            self.missing.setdefault(name, written)
            return name
        self.inputs[name] = path
        self.sources.add(path.resolve())
        with path.open("rb") as file:
            binary = b"\0" in file.read(4096)
        if not binary and _MENTION.search(text := decoded(path)):
            changed = _REFERENCE.sub(self._follow, text)
            if changed != text:
                self.inputs[name] = encoded(changed)
        return name

    def give(self, written: str) -> str:
        """Add an output. Returns its name in a copy, where it cannot replace the original's."""
        self.outputs.add(name := self.local(written))
        return name

    def _follow(self, found: re.Match[str]) -> str:
        written = found[3].strip("'\"")
        is_input = found[1].upper().endswith(("CLOSE", "FILEIN"))
        name = self.take(written) if is_input else self.give(written)
        return found[0] if name == written else f"{found[1]}{found[2]}{name}"

    def local(self, written: str) -> str:
        path = PurePosixPath(written.replace("\\", "/"))
        if not (path.is_absolute() or ".." in path.parts or re.search(r"[^!-~]|[:#,!]", written)):
            return str(path)
        plain = re.sub(r"[^A-Za-z0-9.-]", "_", path.name)
        return self._moved.setdefault(str(path), f"external/{len(self._moved) + 1}_{plain}")

    def find(self, written: str) -> Path | None:
        """In any letter case, since most models are made on Windows."""
        path = self.folder / written.replace("\\", "/")
        if not path.is_file():
            parts, path = path.parts[1:], Path(path.anchor)
            for part in parts:
                if not (path / part).exists() and path.is_dir():
                    alike = (one.name for one in path.iterdir() if one.name.lower() == part.lower())
                    part = next(alike, part)
                path /= part
        return path if path.is_file() else None

    def text(self, name: str) -> str:
        if name not in self.inputs:
            raise self._absent([self.missing.get(name, name)])
        return decoded(self.inputs[name])

    def require_all(self) -> None:
        if absent := [each for name, each in self.missing.items() if name not in self.outputs]:
            raise self._absent(absent)

    def _absent(self, names: list[str]) -> InputError:
        return InputError(
            f"The model needs {listing(names)}, which cannot be found from {self.folder}. "
            "Put the model's files where it names them."
        )

    def changed(self, texts: Mapping[str, str | bytes]) -> Self:
        new = {name: t if isinstance(t, bytes) else encoded(t) for name, t in texts.items()}
        return replace(self, inputs=self.inputs | new, outputs=set(self.outputs))

    def stage(self, folder: Path) -> None:
        """Lay the inputs out to be read only."""
        for name, content in self.inputs.items():
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # two spellings may be one file, and one of them a link
            if isinstance(content, bytes):
                path.write_bytes(content)
                continue
            try:
                path.symlink_to(content)
            except OSError:  # Windows
                shutil.copyfile(content, path)


def content_of(content: Content) -> bytes:
    return content if isinstance(content, bytes) else content.read_bytes()
