"""Where each system keeps the Pythons that an environment could be built from."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Mapping, NamedTuple

OLDEST = (3, 11)
# Settled versions first: the newest Python often has no numba yet.
SETTLED = ("3.13", "3.12", "3.11")


class Computer(NamedTuple):
    system: str  # as in sys.platform
    variables: Mapping[str, str]
    prefix: Path  # of QGIS's own Python
    root: Path = Path("/")


def base_pythons(computer: Computer) -> list[Path]:
    """The likeliest first. Whether one works is found by trying it."""
    search = {"win32": _on_windows, "darwin": _on_macos}.get(computer.system, _on_linux)
    found: dict[Path, Path] = {}
    for path in search(computer):
        if path.is_file():
            found.setdefault(path.resolve(), path)
    return list(found.values())


def _path(computer: Computer) -> list[Path]:
    folders = computer.variables.get("PATH", "").split(";" if computer.system == "win32" else ":")
    return [Path(folder) for folder in folders if Path(folder).is_absolute()]


def _by_name(folders: list[Path]) -> list[Path]:
    names = [*(f"python{version}" for version in SETTLED), "python3", "python"]
    return [folder / name for name in names for folder in folders]


def _on_linux(computer: Computer) -> list[Path]:
    return _by_name([*_path(computer), computer.root / "usr/local/bin", computer.prefix / "bin"])


def _on_macos(computer: Computer) -> list[Path]:
    """A program started from the Dock has a short PATH, so the usual places are searched too."""
    root = computer.root
    frameworks = root / "Library/Frameworks/Python.framework/Versions"
    folders = [*_path(computer), *(frameworks / version / "bin" for version in SETTLED)]
    folders += [root / "opt/homebrew/bin", root / "usr/local/bin", computer.prefix / "bin"]
    # The Python in QGIS's bundle makes broken environments, and Apple's asks to install Xcode.
    return [
        path
        for path in _by_name(folders)
        if path.parent != root / "usr/bin" and ".app/" not in path.resolve().as_posix()
    ]


def _on_windows(computer: Computer) -> list[Path]:
    """QGIS's launcher resets PATH, so the folders of python.org's installer are searched too."""
    homes = [
        Path(computer.variables[name], inner)
        for name, inner in (("LOCALAPPDATA", "Programs/Python"), ("PROGRAMFILES", ""))
        if name in computer.variables
    ]
    folders = [home / f"Python{one.replace('.', '')}" for one in SETTLED for home in homes]
    # The python.exe in WindowsApps only opens the Store.
    on_path = [one for one in _path(computer) if not re.search("WindowsApps", str(one), re.I)]
    return [folder / "python.exe" for folder in (*folders, computer.prefix, *on_path)]
