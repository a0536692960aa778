"""Finding the files that a parameter file names, also when it was written on Windows."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from geomarkov.data.messages import InputError, Notes


@dataclass(frozen=True)
class Folder:
    """Where the names in one parameter file start from."""

    base: Path
    parameters: Path
    notes: Notes

    def path(self, name: str) -> Path:
        """Backslashes part folders, and letter case is ignored where no name matches exactly."""
        name = name.replace("\\", "/")
        if os.name != "nt" and re.match("[A-Za-z]:", name):
            local = PurePosixPath(name[2:]).name
            self.notes.say(f"{name} is on a Windows drive, so {self.base / local} stands for it.")
            name = local
        path = self.base
        for part in Path(os.path.expanduser(name)).parts:  # noqa: PTH111, Path's raises for ~typo
            if not os.path.exists(path / part) and os.path.isdir(path):  # noqa: PTH110, PTH112
                alike = [one.name for one in path.iterdir() if one.name.lower() == part.lower()]
                part = alike[0] if len(alike) == 1 else part
            path = path / part
        return path

    def find(self, name: str) -> Path | None:
        path = self.path(name)
        return path if name and os.path.isfile(path) else None  # noqa: PTH113, too long is absent

    def input(self, name: str, what: str) -> Path:
        found = self.find(name)
        if found is None:
            raise InputError(
                f'{self.parameters} names "{name}" as {what}, but {self.path(name).absolute()} '
                "does not exist. Names are relative to the working folder."
            )
        return found

    def outputs(self, names: list[str], inputs: list[Path | None]) -> list[Path]:
        """Places to write to, none of which would destroy an input or another output."""
        paths = [self.path(name) for name in names]
        taken = {path.resolve() for path in (self.parameters, *inputs) if path}
        for name, path in zip(names, paths, strict=True):
            if path.resolve() in taken or path.is_dir():
                raise InputError(
                    f'{self.parameters} names "{name}" as an output, but that is a folder, an '
                    "input or another output. Give it a name of its own."
                )
            taken.add(path.resolve())
        return paths


def folder_for(parameters: Path, needed: str | None, notes: Notes) -> Folder:
    """The working folder, as in T-PROGS, unless the `needed` input is only beside the file."""
    here, beside = (Folder(base, parameters, Notes()) for base in (Path(), parameters.parent))
    if needed and not here.find(needed) and beside.find(needed):
        notes.say(f"{needed} is not in the working folder, so names start from {beside.base}.")
        return Folder(beside.base, parameters, notes)
    return Folder(here.base, parameters, notes)
