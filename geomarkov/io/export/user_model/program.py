"""Finding MODFLOW, and running one copy of a model."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.model import ADDED, Launch, Version
from geomarkov.io.export.user_model.results import (
    Term,
    failed_to_converge,
    read_budget,
    read_heads,
)

LOG = f"{ADDED}/console.txt"
_NWT = ("mfnwt", "mfnwtdbl", "MODFLOW-NWT_64", "MODFLOW-NWT")
PROGRAMS = {
    "6": ("mf6",),
    "2005": ("mf2005", "mf2005dbl", *_NWT),  # NWT has all of 2005 in it
    "NWT": _NWT,
    "USG": ("mfusg", "mfusgdbl", "mfusg_gsi"),
}
POLL_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Outcome:
    status: str  # "ok", "failed", "not converged" or "timed out"
    seconds: float
    message: str = ""
    heads: FloatArray | None = None
    budget: list[Term] = field(default_factory=list)


def title(version: Version) -> str:
    return "MODFLOW 6" if version == "6" else f"MODFLOW-{version}"


def find_program(version: Version, given: str | None) -> str:
    """`given` is the program, its name or its folder."""
    names, folders = list(PROGRAMS[version]), _usual_folders()
    if given and Path(given).is_dir():
        folders = [given]
    elif given:
        names = [str(Path(given).absolute()) if Path(given).is_file() else given]
    for name in names:
        if found := shutil.which(name, path=os.pathsep.join(folders)):
            return str(Path(found).absolute())
    conda = "`conda install -c conda-forge modflow6`, " if version == "6" else ""
    fault = f"{given} is not a program that can be run" if given else f"{names[0]} was not found"
    raise InputError(
        f"The model needs {title(version)}, and {fault}. Get it with {conda}FloPy's `get-modflow "
        ":flopy`, or from https://github.com/MODFLOW-ORG/executables. Then put it on the PATH or "
        "give it with --program."
    )


def _usual_folders() -> list[str]:
    """The PATH, this Python's own programs, and where `get-modflow :flopy` puts them."""
    data = Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "share")
    extra = (
        Path(sys.executable).parent,
        Path(sys.prefix, "Library", "bin"),
        data / "flopy" / "bin",
    )
    return [*os.get_exec_path(), *map(str, extra)]


def run_copy(
    folder: Path, program: str, launch: Launch, timeout: float, stop: Event | None = None
) -> Outcome:
    start = time.monotonic()
    code = _wait(folder, [program, *launch.arguments], start + timeout, stop or Event())
    seconds = time.monotonic() - start
    if code is None:
        return Outcome("timed out", seconds, f"It was stopped after {timeout:g} s (--timeout).")
    if any(failed_to_converge(folder / name) for name in (LOG, launch.listing)):
        return Outcome(
            "not converged", seconds, f"The solver did not converge: see {launch.listing}."
        )
    said = (folder / LOG).read_text(errors="replace")
    if code or "normal termination" not in said.lower():
        return Outcome("failed", seconds, _last_words(said, folder / launch.listing, code))
    try:
        heads = read_heads(folder / launch.heads, launch.period, launch.cells)
        budget = read_budget(folder / launch.listing, launch.period)
    except (OSError, ValueError) as error:
        return Outcome("failed", seconds, f"Its results cannot be read: {error}.")
    if not np.isfinite(heads).all():
        return Outcome("not converged", seconds, "Some of its heads are not numbers.")
    return Outcome("ok", seconds, "", heads, budget)


def _wait(folder: Path, command: list[str], deadline: float, stop: Event) -> int | None:
    """The exit code, or None if the program had to be ended."""
    with (folder / LOG).open("wb") as log:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise InputError(
                f"{command[0]} cannot be started ({error.strerror}). Give a MODFLOW that is built "
                "for this system with --program."
            ) from None
    try:
        while not stop.is_set() and (left := deadline - time.monotonic()) > 0:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(min(left, POLL_SECONDS))
        return None
    finally:
        if process.poll() is None:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """With its children, since the program may be a script that starts MODFLOW."""
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process(process.pid)
        parent.suspend()  # or a script would go on to its next command
        for child in parent.children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
    process.kill()
    process.wait()


def _last_words(said: str, listing: Path, code: int) -> str:
    _, marked, report = said.partition("ERROR REPORT:")
    if marked:
        return " ".join(report.partition("UNIT ERROR REPORT")[0].split())[:300]
    if crash := re.search(r"(forrtl|Fortran runtime error):.*", said):
        said = crash[0]
    elif not code and listing.is_file():  # the older programs explain a stop only there
        with listing.open("rb") as file:
            file.seek(max(listing.stat().st_size - 2000, 0))
            said = file.read().decode(errors="replace")
    return (
        f"It stopped with exit code {code}, after: {' '.join(said.split())[-250:] or 'no output'}"
    )
