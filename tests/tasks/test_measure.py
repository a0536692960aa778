import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from click.testing import CliRunner
from numpy.testing import assert_allclose

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError
from geomarkov.tasks.measure.results import measure
from tests.stats.chains import chain_logs

NAMES = np.array(["gravel", "sand", "<b>clay"])
FINING = np.array([[-1.0, 0.9, 0.1], [0.05, -0.5, 0.45], [0.45, 0.05, -0.5]])


@pytest.fixture(scope="module")
def wells():
    logs = chain_logs(FINING, 36, 40.0, seed=0)
    east, north = np.divmod(logs.hole, 6)
    columns = {
        "hole": np.array(logs.names)[logs.hole],
        "ground": 50.0 + east,
        "top": -logs.top[:, 2],
        "bottom": -logs.bottom[:, 2],
        "facies": NAMES[logs.category],
    }
    points = gpd.points_from_xy(500_000 + 50 * east, 4_000_000 + 50 * north)
    return gpd.GeoDataFrame(columns, geometry=points, crs=32610)


@pytest.fixture(scope="module")
def saved(wells, tmp_path_factory):
    path = tmp_path_factory.mktemp("measure") / "wells.gpkg"
    wells.to_file(path)
    return path


def command(*words):
    return CliRunner().invoke(cli, ["measure", *map(str, words)])


def test_a_table_of_logs_gives_its_chain_back(wells):
    found = measure(wells, azimuth=0, coarse_to_fine=list(NAMES))
    assert_allclose(found.beds.set_index("category").mean_thickness[NAMES], [1, 2, 2], rtol=0.12)
    contacts = found.contacts.set_index(["lower", "upper"])
    assert contacts.low["gravel", "sand"] < 0.9 < contacts.high["gravel", "sand"]
    logged = (wells.bottom - wells.top).groupby(wells.facies).sum() / (36 * 40)
    assert_allclose(
        found.proportions.set_index("category").proportion[NAMES], logged[NAMES], atol=1e-3
    )
    assert "The logs fine upward" in repr(found)
    assert set(found.transiograms.direction) == {"strike", "dip", "vertical"}
    assert found.plot("vertical").axes[0].get_xlabel() == "Lag (m)"


def test_a_direction_of_ones_own_is_the_axis_read_backward(saved):
    lag = {"lag": 50, "lags": 2, "azimuth_tolerance": 5}
    found = measure(saved, azimuth=90, directions={"dip": lag, "west": lag | {"azimuth": 270}})
    pairs = found.transiograms.set_index(["direction", "lag", "from", "to"]).pairs.sort_index()
    assert pairs["dip", 50, "sand", "gravel"] == pairs["west", 50, "gravel", "sand"] > 0
    assert pairs["dip", 50, "sand", "gravel"] != pairs["dip", 50, "gravel", "sand"]


def test_pairs_follow_the_ground_if_the_grid_does(wells):
    layered = wells.groupby("hole").first().reset_index().set_crs(32610)
    layered = pd.concat(
        [
            layered.assign(top=0, bottom=3, facies="sand"),
            layered.assign(top=3, bottom=9, facies="clay"),
        ]
    )
    for vertical, level in (("depth", True), ("elevation", False)):
        table = measure(layered, grid={"vertical": vertical, "azimuth": 0}).transiograms
        staying = table[(table.direction == "strike") & (table["from"] == table.to)]
        assert (staying.probability.dropna() == 1).all() == level


def test_the_command_writes_tables_and_a_page_and_spares_edited_ones(saved, tmp_path):
    words = (
        saved,
        "-o",
        tmp_path,
        "--azimuth",
        0,
        "--vertical-lag",
        0.5,
        "--statistics",
        "covariance",
    )
    result = command(*words)
    assert result.exit_code == 0 and "Asymmetry (p < 0.001)" in result.output
    table = pd.read_csv(tmp_path / "transiograms.csv")
    assert table[table.direction == "vertical"].lag.min() == 0.5
    assert table.covariance.abs().max() <= 0.25
    page = (tmp_path / "measure.html").read_text()
    assert "&lt;b&gt;clay" in page and "<b>clay" not in page
    assert command(*words).exit_code == 0
    (tmp_path / "beds.csv").write_text("mine")
    assert "--overwrite" in command(*words).output
    assert (tmp_path / "beds.csv").read_text() == "mine"


def test_a_raster_of_stripes_has_their_width(tmp_path):
    path, stripes = tmp_path / "map.tif", np.tile(np.uint8([1, 1, 1, 2]), (30, 10))
    where = rasterio.Affine(30, 0, 500_000, 0, -30, 4_000_000)
    with rasterio.open(path, "w", "GTiff", 40, 30, 1, "EPSG:32610", where, "uint8") as raster:
        raster.write(stripes, 1)
    found = measure(path, tmp_path / "out", azimuth=0)
    first = found.transiograms[found.transiograms.lag.round(6) == 30].groupby("direction").first()
    assert first.probability.to_dict() == pytest.approx({"strike": 2 / 3, "dip": 1})
    assert found.beds is None


def test_one_hole_has_no_lateral_pairs_and_no_bands(wells, tmp_path):
    with pytest.warns(UserWarning) as caught:
        found = measure(wells[wells.hole == "H00000"], tmp_path)
    assert any('"strike"' in str(warning.message) for warning in caught)
    assert set(found.transiograms.direction) == {"vertical"}
    assert found.transiograms.low.isna().all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"directions": {"mine": {"lag": 5}}}, "needs an azimuth"),
        ({"directions": {"vertical": {"lag": 1e-7}}}, "too often"),
        ({"coarse_to_fine": ["gravel", "snad"]}, 'Did you mean "sand"'),
        ({"statistics": ["kurtosis"]}, "covariance"),
    ],
)
def test_faulty_settings_get_one_message(saved, settings, message):
    with pytest.raises(InputError, match=message):
        measure(saved, azimuth=0, **settings)


def test_an_inclination_of_minus_ninety_measures_downward(saved):
    lag = {"lag": 1, "lags": 2}
    down = lag | {"inclination": -90, "inclination_tolerance": 5}
    found = measure(saved, azimuth=0, directions={"vertical": lag, "down": down}).transiograms
    pairs = found.groupby(["direction", "from", "to"]).pairs.sum()
    assert pairs["down", "sand", "gravel"] == pairs["vertical", "gravel", "sand"]
    assert pairs["down", "sand", "gravel"] > pairs["down", "gravel", "sand"]
