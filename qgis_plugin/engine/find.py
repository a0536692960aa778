"""Which interpreter is the engine: GEOMARKOV_PYTHON, then the setting, then PATH."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

from qgis.core import QgsSettings

from ..about import VERSION
from .process import EngineError, IsCancelled, output_of

VARIABLE = "GEOMARKOV_PYTHON"
SETTING = "geomarkov/python"
REMEDY = "Open Plugins > geomarkov > Engine to build an environment or choose another."


class Engine(NamedTuple):
    command: list[str]
    version: str
    origin: str  # how it was found


def chosen_python() -> str:
    return QgsSettings().value(SETTING, "", type=str)


def choose_python(path: str) -> None:
    QgsSettings().setValue(SETTING, path)


def interpreter_in(environment: Path) -> Path:
    """The Python of a virtual or conda environment."""
    names = ("Scripts/python.exe", "python.exe") if os.name == "nt" else ("bin/python",)
    paths = [environment / name for name in names]
    return next((path for path in paths if path.exists()), paths[0])


def on_path(names: Sequence[str]) -> Iterator[str]:
    """Every such program, not just the first: QGIS puts its own Python in front."""
    seen = set()
    for name in names:
        for folder in filter(os.path.isabs, os.get_exec_path()):
            program = shutil.which(name, path=folder)
            if program is None:
                continue
            # Only the folder is resolved: a link to a Python is an environment of its own.
            place = Path(program).parent.resolve()
            key = (place, Path(program).resolve())
            if key not in seen and place == Path(folder).resolve():
                seen.add(key)
                yield program


def find_engine(is_cancelled: IsCancelled) -> Engine:
    """This starts processes, so keep it off the main thread. A faulty choice is never skipped."""
    for origin, python, remedy in (
        (VARIABLE, os.environ.get(VARIABLE, ""), "Correct or remove that variable."),
        ("the plugin's settings", chosen_python(), REMEDY),
    ):
        python = python.strip().strip('"')
        if python:
            path = Path(python).expanduser()
            command = [str(interpreter_in(path) if path.is_dir() else path), "-m", "geomarkov"]
            try:
                engine = Engine(command, version_of(command, is_cancelled), origin)
            except EngineError as error:
                raise EngineError(
                    f"The Python named in {origin}, {python}, cannot run geomarkov "
                    f"({str(error).rstrip('.')}). {remedy}",
                    error.details,
                ) from None
            if not _suits(engine):
                raise _mismatch(engine, remedy)
            return engine
    return _search_path(is_cancelled)


def _search_path(is_cancelled: IsCancelled) -> Engine:
    commands = [[program] for program in on_path(["geomarkov"])]
    commands += [[python, "-m", "geomarkov"] for python in on_path(["python3", "python"])]
    others = []
    for command in commands:
        try:
            engine = Engine(command, version_of(command, is_cancelled), "PATH")
        except EngineError:
            continue
        if _suits(engine):
            return engine
        others.append(engine)
    if others:
        raise _mismatch(others[0], REMEDY)
    raise EngineError(
        "The geomarkov engine is not set up yet. Open Plugins > geomarkov > Engine and click "
        f'"Build environment", or set {VARIABLE} to a Python that has geomarkov.'
    )


def version_of(command: list[str], is_cancelled: IsCancelled) -> str:
    said = output_of([*command, "--version"], is_cancelled)
    match = re.search(r"^geomarkov (\S+)$", said, re.MULTILINE)
    if match is None:
        raise EngineError("it does not report a version")
    return match.group(1)


def _suits(engine: Engine) -> bool:
    return engine.version.split(".")[:2] == VERSION.split(".")[:2]


def _mismatch(engine: Engine, remedy: str) -> EngineError:
    return EngineError(
        f"This plugin is version {VERSION}, but {engine.command[0]} (from {engine.origin}) has "
        f"geomarkov {engine.version}. The first two numbers must agree. {remedy}"
    )
