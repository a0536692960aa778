"""The BEGIN and END blocks of MODFLOW 6's input."""

import re
from dataclasses import dataclass, field
from typing import Self

from geomarkov.io.export.user_model.files import ModelFiles, words

CONTROLS = ("CONSTANT", "INTERNAL", "OPEN/CLOSE")
_COMMENT = re.compile(r"^\s*//.*|(^|\s)[#!].*")


@dataclass
class Blocks:
    """Each block's lines without comments, by its heading, such as "PERIOD 3"."""

    lines: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, files: ModelFiles, name: str) -> Self:
        blocks, inside = cls(), None
        for line in _bare(files.text(name)):
            first = line.split(None, 1)[0].upper()
            if inside is None:
                if first == "BEGIN":
                    kind, *rest = words(line.upper())[1:]
                    counted = [str(int(word)) for word in rest[:1] if word.isdigit()]
                    inside = blocks.lines.setdefault(" ".join([kind, *counted]), [])
            elif first == "END":
                inside = None
            elif first == "OPEN/CLOSE" and not inside and "(BINARY)" not in line.upper():
                inside += _bare(files.text(files.take(words(line)[1])))
            else:
                inside.append(line)
        return blocks

    def rows(self, block: str) -> list[list[str]]:
        return [words(line) for line in self.lines.get(block, [])]

    def settings(self, block: str = "OPTIONS") -> dict[str, list[str]]:
        return {row[0].upper(): row[1:] for row in self.rows(block)}

    def arrays(self, block: str = "GRIDDATA") -> dict[str, list[str]]:
        """Each array's lines, with its name's line first and no remarks after the keywords."""
        found: dict[str, list[str]] = {}
        lines: list[str] = []
        for line in self.lines.get(block, []):
            if not line[0].isalpha():
                lines.append(line)
                continue
            row = words(line)
            if (first := row[0].upper()) in CONTROLS:
                lines.append(" ".join(_control(row)))
            else:
                how = [word for word in row[1:2] if word.upper() in ("LAYERED", "NETCDF")]
                lines = found[first] = [" ".join([first, *how])]
        return found

    def with_arrays(self, files: dict[str, str]) -> Self:
        """With these arrays read from these files."""
        arrays = self.arrays() | {key: [key, f"OPEN/CLOSE {name}"] for key, name in files.items()}
        lines = [line for each in arrays.values() for line in each]
        return type(self)(self.lines | {"GRIDDATA": lines})

    def without(self, option: str) -> Self:
        kept = [line for line in self.lines.get("OPTIONS", []) if words(line)[0].upper() != option]
        return type(self)({"OPTIONS": []} | self.lines | {"OPTIONS": kept})

    def __str__(self) -> str:
        return "\n".join(
            "\n  ".join([f"BEGIN {name}", *lines]) + f"\nEND {name.split()[0]}\n"
            for name, lines in self.lines.items()
        )


def _bare(text: str) -> list[str]:
    lines = (
        _COMMENT.sub("", x) if "#" in x or "!" in x or "//" in x else x for x in text.split("\n")
    )
    return [line for each in lines if (line := each.strip(" \t\r,"))]


def _control(row: list[str]) -> list[str]:
    count = 1 if row[0].upper() == "INTERNAL" else 2
    while count < len(row) and (word := row[count].upper()) in ("FACTOR", "IPRN", "(BINARY)"):
        count += 1 if word == "(BINARY)" else 2
    return row[:count]
