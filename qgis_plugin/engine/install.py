"""Building the engine's environment from the wheel that the plugin carries."""

from __future__ import annotations

import os
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Callable, Mapping

from qgis.core import QgsApplication

from ..about import FOLDER, VERSION
from . import uv
from .find import choose_python, interpreter_in, version_of
from .network import download
from .process import Child, EngineError, IsCancelled, output_of
from .pythons import OLDEST, SETTLED, Computer, base_pythons

EXTRAS = "[modflow,xarray]"
PROBE = f"import sys, ssl, venv; print(sys.version_info >= {OLDEST})"


def index_address() -> str:
    return os.environ.get("PIP_INDEX_URL") or uv.INDEX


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


class Build:
    """A new environment beside the one in use, which is given up only once the new one works."""

    def __init__(
        self, proxy: Mapping[str, str], say: Callable[[str], None], is_cancelled: IsCancelled
    ) -> None:
        self._proxy, self._say, self._is_cancelled = proxy, say, is_cancelled
        # In the profile, so that it outlives a reinstalled plugin.
        self._profile = Path(QgsApplication.qgisSettingsDirPath()).resolve()
        self._wanted = f"{package()}{EXTRAS}"

    def run(self) -> None:
        faults = []
        for way in (self._with_pip, self._with_uv):
            folder = Path(tempfile.mkdtemp(prefix=f"geomarkov-{VERSION}-", dir=self._profile))
            try:
                way(folder)
                python = str(interpreter_in(folder))
                version_of([python, "-m", "geomarkov"], self._is_cancelled)
            except BaseException as error:
                shutil.rmtree(folder, ignore_errors=True)
                if not isinstance(error, EngineError):
                    raise
                self._say(error.details or str(error))
                faults.append(str(error).rstrip("."))
            else:
                choose_python(python)
                self._remove_all_but(folder)
                return
        raise EngineError(
            "The environment could not be built, and nothing was changed. Check the internet "
            "connection, and the proxy under Settings > Options > Network.\n"
            "With this computer's Python: {}.\nWith a downloaded Python: {}.".format(*faults)
        )

    def _with_pip(self, folder: Path) -> None:
        for base in base_pythons(Computer(sys.platform, os.environ, Path(sys.prefix))):
            with suppress(EngineError):
                if output_of([str(base), "-c", PROBE], self._is_cancelled).strip() == "True":
                    self._say(f"Creating {folder} with {base}")
                    self._call([str(base), "-m", "venv", "--clear", str(folder)])
                    break
        else:
            raise EngineError("none is {}.{} or newer and can make environments".format(*OLDEST))
        pip = [str(interpreter_in(folder)), "-m", "pip", "install", "--no-input"]
        self._call([*pip, "--disable-pip-version-check", "--prefer-binary", self._wanted])

    def _with_uv(self, folder: Path) -> None:
        self._say("Downloading uv, which fetches a Python for the engine alone.")
        tools, index = self._profile / "geomarkov-tools", index_address()
        place = (tools, sys.platform, platform.machine(), index)
        program = str(uv.fetch_uv(*place, lambda url: download(url, self._is_cancelled)))
        variables = {
            "UV_PYTHON_INSTALL_DIR": str(tools / "python"),
            "UV_PYTHON_PREFERENCE": "only-managed",
            "UV_DEFAULT_INDEX": index,
            "UV_NO_CACHE": "1",
            "UV_SYSTEM_CERTS": "1",  # a company's proxy signs with its own certificate
        }
        variables = {name: os.environ.get(name, value) for name, value in variables.items()}
        self._call(
            [program, "venv", "--no-project", "--python", SETTLED[1], str(folder)], variables
        )
        python = ["--python", str(interpreter_in(folder))]
        self._call(
            [program, "pip", "install", "--compile-bytecode", *python, self._wanted], variables
        )

    def _call(self, command: list[str], variables: Mapping[str, str] | None = None) -> None:
        with Child(command, {**self._proxy, **(variables or {})}) as child:
            for line in child.lines(self._is_cancelled):
                self._say(line)

    def _remove_all_but(self, kept: Path) -> None:
        """Earlier builds of this version."""
        name = f"geomarkov-{VERSION}"
        for folder in (self._profile / name, *self._profile.glob(f"{name}-*")):
            if folder != kept and (folder / "pyvenv.cfg").is_file():
                shutil.rmtree(folder, ignore_errors=True)
