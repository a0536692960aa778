"""Real files as their owners keep them, against the same logs in the plainest form."""

import geopandas as gpd
import numpy as np
import pytest

from geomarkov.tasks.run import run
from tests.load.loading import load

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # these files are full of problems
PROJECTS = {
    "kaitak": """
        [data]
        path = "RAW/kaitak.ags"
        crs = "EPSG:2326"
        category = "GEOL_LEG"
        ungrouped = "unknown"
        [categories]
        fill.patterns = ["fill", "concrete", "asphalt"]
        fine.patterns = ["clay*", "silt*"]
        coarse.patterns = ["sand*", "grav*", "cbbl*"]
        rock.patterns = ["granite", "basalt", "rhyolite", "syenite"]
        [grid]
        cell = [50, 50, 4]
    """,
    "bungendore": """
        [data]
        path = "RAW/litho_logs_sample.csv"
        collars = "RAW/bungendore_sample_logs.shp"
        dem = "RAW/sample_dem.tif"
        ground = "RefElev"
        ungrouped = "unknown"
        [categories]
        fine.descriptions = ["CLAY", "SDCY", "SILT"]
        coarse.descriptions = ["SAND", "GRVL"]
        rock.descriptions = ["SHLE", "QRTZ", "BDRK", "ROCK", "SLSN", "SLTE", "SDSN", "GRNT"]
        [grid]
        cell = [300, 300, 5]
    """,
    "scott": """
        [data]
        path = "RAW/lithology.csv"
        crs = "EPSG:3310"
        category = "Classification"
        [categories]
        rock.descriptions = ["n/a"]
        [grid]
        boundary = "RAW/Model_Domain_20180222.shp"
        cell = [1000, 1000, 10]
    """,
}


@pytest.mark.parametrize("name", PROJECTS)
def test_an_original_runs_from_a_short_project_file(shared, tmp_path, name):
    folder = shared / "data" / name
    (tmp_path / "site.toml").write_text(PROJECTS[name].replace("RAW", (folder / "raw").as_posix()))
    quick = {"realizations": 1, "workers": 1, "local_proportions": {"source": "none"}}
    result = run(tmp_path / "site.toml", tmp_path / "out", **quick)
    assert set(np.unique(result.most_likely)) == set(range(len(result.categories) + 1))

    logs = result.site.logs
    plain = gpd.read_file(folder / "boreholes.gpkg").drop_duplicates("hole").set_index("hole")
    assert len(logs.names) >= 0.9 * len(plain)
    plain = plain.loc[list(logs.names)]
    np.testing.assert_allclose(logs.collars[:, :2], plain.get_coordinates(), rtol=0, atol=0.01)
    np.testing.assert_allclose(logs.collars[:, 2], plain.ground, rtol=0, atol=0.5)


@pytest.mark.parametrize(
    "path", ["jura/samples.gpkg", "herten_section/samples.gpkg", "acm/boreholes.gpkg"]
)
def test_a_plain_set_is_read_whole_with_no_option(shared, path):
    site = load(shared / "data" / path).site
    assert len(site.logs or site.samples) == len(gpd.read_file(shared / "data" / path))
