"""An output folder: who is using it, which run it holds, and which files are geomarkov's."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from geomarkov.data.messages import InputError, listing
from geomarkov.io.atomic import PARTIAL_PREFIX, write_text
from geomarkov.io.destination import require_folder
from geomarkov.io.stored import realization_name

STATE = "cells/state.json"
STAGE = f"cells/{PARTIAL_PREFIX}summaries"
NUMBERED = re.compile(r"realization_(\d{4,5})\.(npz|tif|qml)")
FIXED = ("run.json", "project.toml", "report.html", "most_likely.tif", "entropy.tif")


def realization_files(number: int) -> tuple[str, str, str]:
    """The style, the raster, and the exact cells, which are written last and mark it as done."""
    name = realization_name(number)
    return f"realizations/{name}.qml", f"realizations/{name}.tif", f"cells/{name}.npz"


@dataclass(eq=False)
class Folder:
    path: Path
    overwrite: bool
    # `run` names the inputs. `asked` bounds the realizations and `files` lists the other files
    # that may have been written; each is recorded before the file is.
    state: dict[str, Any]

    def begin(self, run: str, realizations: int) -> list[int]:
        """Take the folder for this run, and return the realizations that it already holds."""
        if self.state.get("run", run) != run and not self.overwrite:
            raise InputError(
                f"{self.path} holds a different run: its data, settings or version differ. Choose "
                "another folder with -o, or replace it with --overwrite."
            )
        if self.overwrite:
            self._clear()
        done = [number for number, _ in self._numbered("cells")]
        if done and max(done) > realizations:
            raise InputError(
                f"{self.path} already holds realizations up to {max(done)} of this run. Ask for "
                "at least that many, choose another folder with -o, or use --overwrite."
            )
        asked = self.state.get("asked", 0)
        new = range(asked + 1, realizations + 1)
        self._refuse_foreign([name for number in new for name in realization_files(number)])
        self._record(run=run, asked=max(asked, realizations))
        return sorted(done)

    def _numbered(self, subfolder: str) -> Iterator[tuple[int, Path]]:
        for path in (self.path / subfolder).glob("realization_*"):
            found = NUMBERED.fullmatch(path.name)
            number = int(found[1]) if found else 0
            ours = f"{subfolder}/{path.name}" in realization_files(number)
            if ours and 1 <= number <= self.state.get("asked", 0):
                yield number, path

    def _clear(self) -> None:
        own = [self.path / name for name in sorted(self.state.get("files", ()), key=_summary_last)]
        numbered = [path for name in ("cells", "realizations") for _, path in self._numbered(name)]
        for path in [*own[::-1], *numbered]:
            if path.name != "project.toml":  # it may be this run's input, and is replaced last
                path.unlink(missing_ok=True)
                # QGIS keeps a raster's statistics there, which would now be wrong.
                path.with_name(f"{path.name}.aux.xml").unlink(missing_ok=True)
        self._record(asked=0, files=["project.toml"])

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
        write_text(self.path / STATE, json.dumps(self.state, indent=1))

    @contextmanager
    def staged(self) -> Iterator[Path]:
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
            self._record(files=sorted(outdated | set(names)))
            (self.path / "run.json").unlink(missing_ok=True)
            for name in outdated:
                (self.path / name).unlink(missing_ok=True)
            for name in names:
                (self.path / name).parent.mkdir(exist_ok=True)
                (stage / name).replace(self.path / name)
            self._record(files=names)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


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
        if not (path / STATE).exists():  # refused before any work: leave nothing behind
            with suppress(OSError):
                Path(lock.lock_file).unlink(missing_ok=True)
                for one in made:
                    one.rmdir()


def _read_state(path: Path) -> dict[str, Any]:
    try:
        state = json.loads((path / STATE).read_text(encoding="utf-8"))
        files = [name for name in state["files"] if _is_below(name)] if "files" in state else []
        return {"run": str(state.get("run")), "asked": int(state["asked"]), "files": files}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _is_below(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return bool(parts) and not any(
        part in ("..", "/") or ":" in part or "\\" in part for part in parts
    )


def _remove_partial_files(path: Path) -> None:
    shutil.rmtree(path / STAGE, ignore_errors=True)
    for subfolder in ("cells", "realizations"):
        for partial in (path / subfolder).glob(f"{PARTIAL_PREFIX}*"):
            partial.unlink()
