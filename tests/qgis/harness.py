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
# With no news feed and no search for updates, QGIS stays off the network. Without
# the other plugins it starts sooner.
SETTINGS = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
news-feed\items\httpsfeedqgisorg\disabled=true
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[PythonPlugins]
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false
"""


def program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    reason = f"{names[-1]} is not installed (see .ci/qgis.sh)"
    if os.environ.get("GEOMARKOV_REQUIRE_TOOLS"):
        pytest.fail(reason)
    pytest.skip(reason)


def current_prefix():
    """Where .ci/qgis.sh put today's QGIS, if it did."""
    prefix = os.environ.get("GEOMARKOV_QGIS")
    if not prefix and os.environ.get("GEOMARKOV_REQUIRE_TOOLS"):
        pytest.fail("GEOMARKOV_QGIS names no QGIS 3.44 (see .ci/qgis.sh)")
    return Path(prefix) if prefix else None


def _conda_variables(prefix):
    """What activating the environment would set."""
    python = prefix / "share" / "qgis" / "python"
    return {
        "PYTHONPATH": f"{python / 'plugins'}:{python}",
        "QT_PLUGIN_PATH": str(prefix / "plugins"),
        "QGIS_PREFIX_PATH": str(prefix),
        "PROJ_DATA": str(prefix / "share" / "proj"),
        "GDAL_DATA": str(prefix / "share" / "gdal"),
    }


class Qgis:
    def __init__(self, home, prefix=None):
        """`prefix` is a conda environment. Without it, this is the system's QGIS."""
        # Debian's wrapper passes an option that its own binary rejects.
        names = [f"{prefix}/bin/qgis_process"] if prefix else ["qgis_process.bin", "qgis_process"]
        self.processor = program(*names)
        self.home = home
        self.profile = home / "profiles" / "default"
        (self.profile / "QGIS").mkdir(parents=True)
        for name in ("QGIS3.ini", "QGIS4.ini"):
            (self.profile / "QGIS" / name).write_text(SETTINGS)
        # A virtual environment first on PATH would turn QGIS's own Python off.
        path = os.pathsep.join([str(Path(self.processor).parent), os.defpath])
        own = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GDAL", "PROJ"))}
        self.environment = own | (_conda_variables(prefix) if prefix else {})
        self.environment |= {
            "PATH": path,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "GEOMARKOV_PYTHON": str(_engine(home)),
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
        """Run a script in a real window, and return a function that gives what each step saw.

        Pictures of the steps go to the folder that GEOMARKOV_PICTURES names, if any.
        """
        seen = self.home / "seen.json"
        given.setdefault("pictures", os.environ.get("GEOMARKOV_PICTURES"))
        folder = Path(__file__).parent / "scripts"
        variables = {
            "QT_QPA_PLATFORM": "xcb",
            "DRIVE": json.dumps(given | {"seen": seen, "scripts": folder}, default=str),
        }
        screen = [program("xvfb-run"), "-a", "-s", "-screen 0 1280x800x24"]
        options = ["--nologo", "--noversioncheck", "--profiles-path", self.home]
        done = subprocess.run(
            [*screen, Path(self.processor).with_name("qgis"), *options, "--code", folder / script],
            env=self.environment | variables,
            cwd=self.home,
            capture_output=True,
            text=True,
            timeout=1800,
        )
        assert seen.exists(), done.stdout + done.stderr
        steps = json.loads(seen.read_text()) | {"exit_code": done.returncode}

        def step(name):
            assert name in steps, f"QGIS ended with code {done.returncode} before this step"
            if isinstance(steps[name], dict) and "failure" in steps[name]:
                pytest.fail(steps[name]["failure"])
            return steps[name]

        return step


def _engine(home):
    """A Python that has this checkout's code. It adds the options in SMALL to a simulation."""
    path = home / "python"
    path.write_text(
        f'#!/bin/sh\nexport PYTHONPATH="{ROOT}"\n'
        f'case "$3" in run|validate) exec "{sys.executable}" "$@" $SMALL;; esac\n'
        f'exec "{sys.executable}" "$@"\n'
    )
    path.chmod(0o755)
    return path


def write_flow_model(folder, bounds, top, base):
    """Two confined layers, with water moving from west to east. Returns the name file."""
    flopy = pytest.importorskip("flopy")
    (west, south, east, north), count = bounds, 20
    simulation = flopy.mf6.MFSimulation(sim_ws=folder)
    flopy.mf6.ModflowTdis(simulation, time_units="days")
    flopy.mf6.ModflowIms(simulation, inner_maximum=500, outer_dvclose=1e-6, inner_dvclose=1e-7)
    model = flopy.mf6.ModflowGwf(simulation, modelname="valley")
    sizes = {"delr": (east - west) / count, "delc": (north - south) / count}
    levels = {"top": top, "botm": [(top + base) / 2, base]}
    place = {"xorigin": west, "yorigin": south, "length_units": "meters"}
    flopy.mf6.ModflowGwfdis(model, nlay=2, nrow=count, ncol=count, **sizes, **levels, **place)
    flopy.mf6.ModflowGwfnpf(model, k=1.0)
    flopy.mf6.ModflowGwfic(model, strt=top)
    sides = ((0, top + 5), (count - 1, top))
    heads = [((0, row, column), head) for row in range(count) for column, head in sides]
    flopy.mf6.ModflowGwfchd(model, stress_period_data=heads)
    flopy.mf6.ModflowGwfoc(model, head_filerecord="valley.hds", saverecord=[("HEAD", "ALL")])
    simulation.write_simulation(silent=True)
    return folder / "mfsim.nam"


def logged(holes, hole, elevation):
    rows = holes[holes["hole"] == hole]
    depth = rows["ground"] - elevation
    return next(iter(rows["facies"][(rows["top"] < depth) & (depth < rows["bottom"])]), None)


def modflow():
    return program(os.environ.get("GEOMARKOV_MF6", "mf6"))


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
