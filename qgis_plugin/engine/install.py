"""Building the engine's environment from the wheel that the plugin carries."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import Callable, Iterator

from qgis.core import QgsApplication

from ..about import FOLDER, VERSION
from .find import choose_python, interpreter_in, on_path
from .process import Child, EngineError, IsCancelled, output_of

OLDEST_PYTHON = (3, 11)
EXTRAS = "[modflow,xarray]"
# Settled versions first: the newest Python often has no numba yet.
PYTHON_NAMES = ("python3.13", "python3.12", "python3.11", "python3", "python")
PROBE = f"import sys, venv; print(sys.version_info >= {OLDEST_PYTHON})"


def environment_folder() -> Path:
    """In the profile, so that it outlives a reinstalled plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()).resolve() / f"geomarkov-{VERSION}"


def package() -> Path:
    """Always a path, never the name: on an index, that name could be anyone's package."""
    wheels = sorted((FOLDER / "wheel").glob(f"geomarkov-{VERSION}-*.whl"))
    if wheels:
        return wheels[0]
    checkout = FOLDER.parent
    if (checkout / "pyproject.toml").is_file() and (checkout / "geomarkov/_version.py").is_file():
        return checkout
    raise EngineError(
        "This copy of the plugin carries no wheel of the engine. Install the plugin from its "
        "zip, or choose a Python that has geomarkov."
    )


def _base_pythons() -> Iterator[list[str]]:
    yield from ([python] for python in on_path(PYTHON_NAMES))
    yield from ([launcher, "-3"] for launcher in on_path(["py"]))
    # A program started from the desktop has a short PATH. QGIS's own Python comes last.
    folders = ["/opt/homebrew/bin", "/usr/local/bin", sys.prefix, str(Path(sys.prefix, "bin"))]
    found = (shutil.which(name, path=folder) for folder in folders for name in PYTHON_NAMES)
    yield from ([python] for python in found if python)


def _create(folder: Path, say: Callable[[str], None], is_cancelled: IsCancelled) -> None:
    faults = []
    for python in _base_pythons():
        try:
            if folder in Path(python[0]).parents:
                continue
            if output_of([*python, "-c", PROBE], is_cancelled).strip() == "True":
                say(f"Creating {folder} with {python[0]}")
                output_of([*python, "-m", "venv", "--clear", str(folder)], is_cancelled)
                return
        except EngineError as error:
            faults.append(f"{python[0]}: {error}")
    raise EngineError(
        "No Python {}.{} or newer that can create an environment was found. Install one from "
        "python.org (on Debian or Ubuntu, the package python3-venv), restart QGIS and try "
        "again.".format(*OLDEST_PYTHON),
        "\n".join(faults),
    )


def build_environment(say: Callable[[str], None], is_cancelled: IsCancelled) -> None:
    """Build it and make it the engine. A build that fails or is cancelled leaves nothing."""
    source, folder = package(), environment_folder()
    try:
        _create(folder, say, is_cancelled)
        python = str(interpreter_in(folder))
        pip = [python, "-m", "pip", "install", "--no-input", "--disable-pip-version-check"]
        try:
            with Child([*pip, "--prefer-binary", f"{source}{EXTRAS}"]) as child:
                for line in child.lines(is_cancelled):
                    say(line)
        except EngineError as error:
            raise EngineError(
                f"The engine's dependencies could not be installed ({error}). Check the network "
                "connection, and the variable HTTPS_PROXY if you are behind a proxy.",
                error.details,
            ) from None
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    choose_python(python)
