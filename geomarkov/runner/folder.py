"""An output folder: who is using it, which run it holds, and which files are geomarkov's."""

import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.io.atomic import PARTIAL_PREFIX, write_bytes, write_text
from geomarkov.io.destination import checksum, require_folder
from geomarkov.io.reading.files import SAVED_TABLE
from geomarkov.io.stored import realization_name
from geomarkov.runner.inputs import Inputs, differences

STATES = ("cells/state.json", ".geomarkov-run")  # twice, since cells/ gets deleted to save room
STAGE = f"cells/{PARTIAL_PREFIX}summaries"
PROJECT = "project.toml"
NUMBERED = re.compile(r"realization_(\d{4,5})\.(npz|tif|qml)")
FIXED = ("run.json", PROJECT, "report.html", "most_likely.tif", "entropy.tif")
SIDECARS = (".aux.xml", ".ovr")  # a GIS's statistics and overviews of a raster


def realization_files(number: int) -> tuple[str, str, str]:
    """The style, the raster, and the exact cells, which are written last and mark it as done."""
    name = realization_name(number)
    return f"realizations/{name}.qml", f"realizations/{name}.tif", f"cells/{name}.npz"


@dataclass(eq=False)
class Folder:
    path: Path
    overwrite: bool
    # `run` names the fitted problem, and `given` and `resolved` are its inputs before and after
    # the fit. `asked` bounds the realizations, `files` lists the other files that may have been
    # written, and `projects` has the checksums of project.toml; each is recorded before the file
    # is written. `table` is the copy of data that came from Python.
    state: dict[str, Any]

    def admit(self, inputs: Inputs, realizations: int, summaries: Iterable[str]) -> None:
        """Refuse a run that could not continue what is here. Nothing need be fitted yet."""
        if self.overwrite:
            return
        if "run" in self.state:
            if not self.state["given"]:
                raise self._different("an earlier version of geomarkov made it")
            if found := differences(inputs, self.state["given"], self.state["resolved"]):
                raise self._different(found)
        last = max((number for number, _ in self._numbered()), default=0)
        if last > realizations:
            raise InputError(
                f"{self.path} already holds realizations up to {last} of this run. Ask for "
                "at least that many, choose another folder with -o, or use --overwrite."
            )
        new = range(self.state.get("asked", 0) + 1, realizations + 1)
        self._refuse_foreign([*summaries, *(name for n in new for name in realization_files(n))])

    def begin(
        self, run: str, given: Inputs, resolved: Inputs, realizations: int, data: Path | None
    ) -> list[int]:
        """Take the folder for an admitted run, and return the realizations that it has begun."""
        saved = data and data.parent == self.path.resolve() and SAVED_TABLE.fullmatch(data.name)
        table = data.name if data and saved else ""
        if self.overwrite:
            self._clear(table)
        elif self.state.get("run", run) != run:
            found = differences(resolved, self.state["resolved"], self.state["resolved"])
            raise self._different(found or "the same inputs now give another grid or model")
        if self.overwrite or "run" not in self.state:
            self.state |= {"run": run, "given": given, "resolved": resolved, "table": table}
        done = sorted({number for number, _ in self._numbered()})
        self._record(asked=max(self.state.get("asked", 0), realizations))
        return done

    def _different(self, how: str) -> InputError:
        return InputError(
            f"{self.path} holds a different run: {how}. Choose another folder with -o, or replace "
            "it with --overwrite."
        )

    def _numbered(self) -> Iterator[tuple[int, Path]]:
        for subfolder in ("cells", "realizations"):
            for path in (self.path / subfolder).glob("realization_*"):
                found = NUMBERED.fullmatch(path.name)
                number = int(found[1]) if found else 0
                ours = f"{subfolder}/{path.name}" in realization_files(number)
                if ours and 1 <= number <= self.state.get("asked", 0):
                    yield number, path

    def _clear(self, table: str) -> None:
        own = sorted(self.state.get("files", ()), key=_summary_last)[::-1]
        if (earlier := self.state.get("table", "")) != table and SAVED_TABLE.fullmatch(earlier):
            own.append(earlier)
        # project.toml may be this run's input, and is replaced last.
        paths = [self.path / name for name in own if name != PROJECT]
        for path in [*paths, *(path for _, path in self._numbered())]:
            _remove(path)
        for subfolder in {path.parent for path in paths} - {self.path}:
            with suppress(OSError):  # unless it holds something else
                subfolder.rmdir()
        self.state |= {"asked": 0, "files": [PROJECT]}

    def _refuse_foreign(self, names: list[str]) -> None:
        own = set(self.state.get("files", ()))
        foreign = [name for name in names if name not in own and (self.path / name).exists()]
        if foreign and not self.overwrite:
            raise InputError(
                f"{self.path} has {listing(foreign, most=3)}, which this run did not write and "
                "would replace. Choose another folder with -o, or allow it with --overwrite."
            )

    def _record(self, **changes: Any) -> None:
        self.state |= changes
        for name in STATES:
            write_text(self.path / name, json.dumps(self.state, indent=1))

    @contextmanager
    def staged(self, notes: Notes) -> Iterator[Path]:
        """A folder for the summaries, which move in together once all are written."""
        stage = self.path / STAGE
        try:
            yield stage
            paths = [path for path in stage.rglob("*") if path.is_file()]
            names = sorted(
                (path.relative_to(stage).as_posix() for path in paths), key=_summary_last
            )
            self._refuse_foreign(names)
            outdated = set(self.state.get("files", ())) - set(names)
            projects = [checksum(stage / PROJECT), *self.state.get("projects", ())]
            self._keep_edits(projects, notes)
            self._record(files=sorted(outdated | set(names)), projects=projects)
            (self.path / "run.json").unlink(missing_ok=True)
            for name in outdated:
                _remove(self.path / name)
            for name in names:
                (self.path / name).parent.mkdir(exist_ok=True)
                (stage / name).replace(self.path / name)
                _remove_sidecars(self.path / name)
            self._record(files=names, projects=projects[:1])
            self._name_strays(notes)
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _keep_edits(self, written: list[str], notes: Notes) -> None:
        path = self.path / PROJECT
        if not path.is_file() or checksum(path) in written:
            return
        copies = (self.path / f"project.edited-{number}.toml" for number in count(1))
        copy = next(one for one in copies if not one.exists())
        write_bytes(copy, path.read_bytes())
        notes.warn(
            f"{path} had been edited. It now describes this run, and your text is kept in {copy}."
        )

    def _name_strays(self, notes: Notes) -> None:
        """Files that a script would take for this run's, though nothing says who wrote them."""
        own = {path for _, path in self._numbered()} | {self.path / n for n in self.state["files"]}
        patterns = ("realizations/realization_*[0-9].tif", "probability/[0-9]*.tif")
        strays = sorted({path for one in patterns for path in self.path.glob(one)} - own)
        if strays:
            names = listing((path.relative_to(self.path).as_posix() for path in strays), most=3)
            notes.warn(
                f"{self.path} also holds {names}, which this run did not write. Remove what is "
                "left of an earlier run."
            )


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    _remove_sidecars(path)


def _remove_sidecars(path: Path) -> None:
    for suffix in SIDECARS:
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def _summary_last(name: str) -> tuple[bool, str]:
    """A folder counts as finished while it has run.json."""
    return name == "run.json", name


@contextmanager
def claimed(path: Path, overwrite: bool) -> Iterator[Folder]:
    """The folder, locked against other runs. The system frees the lock of a killed one."""
    from filelock import FileLock, Timeout

    require_folder(path)
    made = [one for one in (path / "cells", path) if not one.exists()]
    (path / "cells").mkdir(parents=True, exist_ok=True)
    lock = FileLock(path / "cells" / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{path} is in use by another run. Wait for it, or choose another folder with -o."
        ) from None
    try:
        folder = Folder(path, overwrite, _read_state(path))
        folder._refuse_foreign(list(FIXED))
        _remove_partial_files(path)
        yield folder
    finally:
        lock.release()
        if not any((path / name).exists() for name in STATES):  # refused: leave nothing
            with suppress(OSError):
                Path(lock.lock_file).unlink(missing_ok=True)
                for one in made:
                    one.rmdir()


def _read_state(path: Path) -> dict[str, Any]:
    for name in STATES:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            state = json.loads((path / name).read_text(encoding="utf-8"))
            return {
                "run": str(state.get("run")),
                "asked": int(state["asked"]),
                "files": [file for file in state.get("files", ()) if _is_below(file)],
                "given": dict(state.get("given", {})),
                "resolved": dict(state.get("resolved", {})),
                "projects": list(state.get("projects", ())),
                "table": str(state.get("table", "")),
            }
    return {}


def _is_below(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return bool(parts) and not any(
        part in ("..", "/") or ":" in part or "\\" in part for part in parts
    )


def _remove_partial_files(path: Path) -> None:
    shutil.rmtree(path / STAGE, ignore_errors=True)
    for subfolder in ("", "cells", "realizations"):
        for partial in (path / subfolder).glob(f"{PARTIAL_PREFIX}*"):
            if subfolder or partial.name.endswith((STATES[1], ".toml")):
                partial.unlink()
