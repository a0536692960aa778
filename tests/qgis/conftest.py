"""The plugin's zip, a QGIS that has it, and a tiny site."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geomarkov.cli.main import cli
from tests.qgis.harness import PACKAGE, TINY, Qgis, build_zip, program

collect_ignore = ["scripts"]  # they run inside QGIS


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    addresses = ["--repository", "https://example.org/geomarkov", "--email", "who@example.org"]
    return build_zip(tmp_path_factory.mktemp("zip") / f"{PACKAGE}.zip", *addresses)


@pytest.fixture(scope="session")
def qgis(tmp_path_factory, plugin_zip):
    qgis = Qgis(tmp_path_factory.mktemp("qgis"))
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(qgis.profile / "python" / "plugins")
    enabled = qgis.process("plugins", "enable", PACKAGE)
    assert enabled.returncode == 0, enabled.stdout + enabled.stderr
    return qgis


@pytest.fixture(scope="session")
def holes(tmp_path_factory):
    """Twelve logs with beds three cells thick or more, in a folder with an awkward name."""
    rng, rows = np.random.default_rng(5), []
    for number in range(12):
        east, north = np.array(divmod(number, 4)) * 80 + rng.uniform(0, 25, 2) + (5e5, 5e6)
        ground, top, facies = 100.0 + number % 3, 0.0, rng.integers(3)
        while top < 16:
            bottom, facies = top + rng.integers(3, 6), (facies + rng.integers(1, 3)) % 3
            name = ("clay", "sand", "grès")[facies]
            rows.append((f"BH{number:02}", ground, top, bottom, name, east, north))
            top = bottom
    table = pd.DataFrame(rows, columns=["hole", "ground", "top", "bottom", "facies", "e", "n"])
    points = gpd.points_from_xy(table.pop("e"), table.pop("n"), crs="EPSG:32633")
    path = tmp_path_factory.mktemp("site") / "mé & my data" / "holes.gpkg"
    path.parent.mkdir()
    gpd.GeoDataFrame(table, geometry=points).to_file(path)
    return path


@pytest.fixture(scope="session")
def command_line_run(holes, tmp_path_factory):
    """The plugin's results must equal this."""
    program("qgis_process.bin", "qgis_process")
    folder = tmp_path_factory.mktemp("reference") / "out"
    options = [f"--{name.lower()}={value}" for name, value in TINY.items()]
    cli(["run", str(holes), "-o", str(folder), *options], standalone_mode=False)
    return folder
