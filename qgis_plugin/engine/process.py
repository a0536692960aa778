"""A child process that inherits nothing of QGIS, is read line by line and can be stopped."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Callable, Iterator, Mapping, Sequence

# QGIS's launchers point these at its own Python, GDAL, PROJ and Qt.
FOREIGN_PREFIXES = ("PYTHON", "__PYVENV", "GDAL_", "OGR_", "PROJ_", "GEOTIFF_", "QT_", "QGIS_")
LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH")
POLL_SECONDS = 0.05

IsCancelled = Callable[[], bool]


class EngineError(Exception):
    """One message for the user. `details` is for the log."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Cancelled(Exception):
    pass


def clean_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    kept = {k: v for k, v in inherited.items() if not k.upper().startswith(FOREIGN_PREFIXES)}
    for name in set(LIBRARY_PATHS) & set(kept):
        folders = [one for one in kept.pop(name).split(os.pathsep) if "qgis" not in one.lower()]
        if folders:
            kept[name] = os.pathsep.join(folders)
    # A safe path keeps a folder named geomarkov in the working folder from being imported.
    kept.update(PYTHONUTF8="1", PYTHONUNBUFFERED="1", PYTHONSAFEPATH="1", MPLBACKEND="Agg")
    return kept


def _detached() -> dict[str, Any]:
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class Child:
    """Use it in a `with` block: leaving the block ends the process and all that it started."""

    def __init__(self, command: Sequence[str], variables: Mapping[str, str] | None = None) -> None:
        try:
            self._process = subprocess.Popen(
                list(command),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**clean_environment(os.environ), **(variables or {})},
                encoding="utf-8",
                errors="replace",
                **_detached(),
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise EngineError(f"{command[0]} cannot be started: {reason}.") from None
        self._output: queue.Queue[str] = queue.Queue()
        self._errors: deque[str] = deque(maxlen=200)
        self._readers = [
            threading.Thread(target=_drain, args=pair, daemon=True)
            for pair in (
                (self._process.stdout, self._output.put),
                (self._process.stderr, self._errors.append),
            )
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def send(self, line: str) -> None:
        """If the process has died, `lines` says why."""
        if self._process.stdin is not None:
            with suppress(OSError, ValueError):
                self._process.stdin.write(line + "\n")
                self._process.stdin.flush()

    def lines(self, is_cancelled: IsCancelled) -> Iterator[str]:
        """Its output, to the end. Raises `Cancelled`, or `EngineError` if it fails."""
        while self._process.poll() is None or self._readers[0].is_alive() or self._output.qsize():
            if is_cancelled():
                raise Cancelled
            with suppress(queue.Empty):
                yield self._output.get(timeout=POLL_SECONDS)
        if self._process.returncode:
            self._readers[1].join(timeout=2)
            raise failure(self._process.returncode, list(self._errors))

    def stop(self) -> None:
        """The engine writes each file whole or not at all, so it needs no time to tidy up."""
        if self._process.poll() is None:
            with suppress(OSError):
                _kill_tree(self._process.pid)
            self._process.kill()
            self._process.wait()
        if self._process.stdin is not None:
            with suppress(OSError):
                self._process.stdin.close()


def _drain(stream: IO[str], keep: Callable[[str], None]) -> None:
    with stream:
        for line in stream:
            keep(line.rstrip("\r\n"))


def _kill_tree(pid: int) -> None:
    if sys.platform == "win32":
        taskkill = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "taskkill.exe")
        subprocess.run(
            [str(taskkill), "/T", "/F", "/PID", str(pid)], capture_output=True, **_detached()
        )
    else:
        os.killpg(pid, signal.SIGKILL)


def failure(code: int, errors: list[str]) -> EngineError:
    """The engine's own message, or else the last thing that the process said."""
    details = "\n".join(errors)
    for number, line in enumerate(errors):
        if line.startswith("Error: "):
            return EngineError("\n".join(errors[number:])[len("Error: ") :].strip())
    if code < 0:
        return EngineError(
            f"The engine was ended by the system (signal {-code}), which most often means that "
            "memory ran out. Use larger cells or fewer workers.",
            details,
        )
    said = [line.strip() for line in errors if line.strip()]
    return EngineError(said[-1] if said else f"The engine stopped with exit code {code}.", details)


def output_of(command: Sequence[str], is_cancelled: IsCancelled) -> str:
    with Child(command) as child:
        return "\n".join(child.lines(is_cancelled))
