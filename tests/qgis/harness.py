"""Starting QGIS with a fresh profile, with or without a window."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "geomarkov_qgis"
TINY = {"REALIZATIONS": 3, "SEED": 7, "CELL": "25,25,1", "AZIMUTH": 30, "WORKERS": 1}
# With no news feed and no search for updates, QGIS stays off the network.
SETTINGS = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
news-feed\items\httpsfeedqgisorg\disabled=true
[plugin-manager]
automatically-check-for-updates=false
"""


def program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    reason = f"{names[-1]} is not installed (see .ci/qgis.sh)"
    if os.environ.get("GEOMARKOV_REQUIRE_TOOLS"):
        pytest.fail(reason)
    pytest.skip(reason)


class Qgis:
    def __init__(self, home):
        # Debian's wrapper passes an option that its own binary rejects.
        self.processor = program("qgis_process.bin", "qgis_process")
        self.home = home
        self.profile = home / "profiles" / "default"
        (self.profile / "QGIS").mkdir(parents=True)
        for name in ("QGIS3.ini", "QGIS4.ini"):
            (self.profile / "QGIS" / name).write_text(SETTINGS)
        # A virtual environment first on PATH would turn QGIS's own Python off.
        path = os.pathsep.join([str(Path(self.processor).parent), os.defpath])
        own = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GDAL", "PROJ"))}
        self.environment = own | {
            "PATH": path,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "GEOMARKOV_PYTHON": sys.executable,
        }

    def process(self, *arguments, **variables):
        environment = {k: v for k, v in (self.environment | variables).items() if v is not None}
        command = [self.processor, *map(str, arguments)]
        return subprocess.run(
            command, env=environment, cwd=self.home, capture_output=True, text=True, timeout=900
        )

    def run(self, algorithm, **parameters):
        """The algorithm's outputs, as paths."""
        pairs = [f"{name}={value}" for name, value in parameters.items()]
        done = self.process("run", f"geomarkov:{algorithm}", "--json", "--", *pairs)
        assert done.returncode == 0, done.stdout + done.stderr
        return {name: Path(path) for name, path in json.loads(done.stdout)["results"].items()}

    def drive(self, script, **given):
        """Run a script in a real window, and return what it saw."""
        seen = self.home / "seen.json"
        folder = Path(__file__).parent / "scripts"
        variables = {
            "QT_QPA_PLATFORM": "xcb",
            "DRIVE": json.dumps(given | {"seen": seen, "scripts": folder}, default=str),
        }
        screen = [program("xvfb-run"), "-a", "-s", "-screen 0 1280x800x24"]
        options = ["--nologo", "--noversioncheck", "--profiles-path", self.home]
        done = subprocess.run(
            [*screen, program("qgis"), *options, "--code", folder / script],
            env=self.environment | variables,
            cwd=self.home,
            capture_output=True,
            text=True,
            timeout=1800,
        )
        assert seen.exists(), done.stdout + done.stderr
        return json.loads(seen.read_text()) | {"exit_code": done.returncode}


def build_zip(path, *options):
    command = [sys.executable, ROOT / "qgis_plugin" / "build.py", "--output", path, *options]
    subprocess.run(command, check=True, capture_output=True)
    return path


def assert_same_rasters(folder, reference):
    names = sorted(path.relative_to(reference) for path in reference.rglob("*.tif"))
    assert len(names) >= 9
    assert names == sorted(path.relative_to(folder) for path in folder.rglob("*.tif"))
    for name in names:
        with rasterio.open(folder / name) as ours, rasterio.open(reference / name) as theirs:
            assert (ours.transform, ours.crs) == (theirs.transform, theirs.crs)
            np.testing.assert_array_equal(ours.read(), theirs.read())
