"""Zones, surfaces, directions, soft data and finishing, alone and with each method."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import geomarkov
from geomarkov.data.conditioning import condition
from tests.sample import LOGS, SAMPLE, SOILS, quick_run, read_at, write_raster
from tests.stats import gridded

METHODS = ["tsim", "mcrf", "cmc", "anneal"]
LEVEL = {"vertical": "elevation"}


def sloping(level):
    return lambda east, north: level + east / 200


@pytest.fixture(scope="module")
def rock_below(tmp_path_factory):
    """The sample's logs, with rock from a sloping surface down."""
    surface = write_raster(tmp_path_factory.mktemp("rock") / "rock.tif", sloping(48))
    logs = gpd.read_file(LOGS)
    depth = logs.ground - 48 - (logs.geometry.x - 512_000) / 200
    above = logs.assign(bottom=np.minimum(logs.bottom, depth))[logs.top < depth - 0.05]
    rock = logs.assign(top=depth, bottom=depth + 5, facies="rock").drop_duplicates("hole")
    return gpd.pd.concat([above, rock], ignore_index=True), surface


@pytest.mark.parametrize("method", METHODS)
def test_each_method_takes_zones_a_trend_and_soft_data_and_repeats(tmp_path, rock_below, method):
    logs, surface = rock_below
    logs = logs.assign(sure=np.where((logs.hole == "BH01") & (logs.facies == "clay"), 0.7, 1))
    result = quick_run(
        tmp_path / "a",
        logs,
        method=method,
        realizations=1,
        confidence="sure",
        grid=LEVEL,
        local_proportions={"source": "data"},
        zones={"bedrock": {"top": surface, "category": "rock"}, "upper": {"bottom": 56}},
    )
    grid, rock = result.grid, result.categories.names.index("rock") + 1
    height = grid.elevation(grid.levels) - 48 - (grid.centres()[..., 0] - 512_000) / 200
    more = geomarkov.run(tmp_path / "a" / "project.toml", tmp_path / "a", realizations=2)
    for cells in more:
        assert ((cells > 0) == grid.active).all()
        assert (cells[grid.active & (height < -2)] == rock).all()
        assert (cells[grid.active & (height > 8)] == rock).mean() < 0.02  # soft data allow some
    anew = geomarkov.run(tmp_path / "a" / "project.toml", tmp_path / "b")
    assert (more.counts == anew.counts).all()


def test_soft_data_keep_their_probability_through_quenching(tmp_path):
    logs = gpd.read_file(LOGS).assign(sure=0.8)
    result = quick_run(
        tmp_path, logs, confidence="sure", cell=(20, 20, 1), realizations=10, grid=LEVEL
    )
    data = condition(result.site, result.grid)
    alone = np.isclose(data.shares.max(axis=1), 0.8) & result.grid.active.ravel()[data.cells]
    logged = data.shares.argmax(axis=1)[alone]
    assert result.probability.reshape(4, -1)[logged, data.cells[alone]].mean() == pytest.approx(
        0.8, abs=0.03
    )


def test_bodies_keep_their_azimuth_within_a_rasters_pixels(tmp_path):
    result = quick_run(tmp_path, like=SAMPLE / "ground.tif", cell=(20, 20, 1), grid=LEVEL)
    stay = gridded.transition_probabilities(result.realization(1), [(2, 3, 0), (3, -2, 0)], 4)[
        :, 0, 0
    ]
    assert result.grid.frame.azimuth == 0 and stay[0] > stay[1] + 0.1


def test_a_polygon_zone_has_its_own_proportions(tmp_path):
    east = shapely.box(512_000, 5_800_000, 515_000, 5_806_000)
    gpd.GeoSeries([east], crs=32633).to_file(tmp_path / "east.gpkg")
    model = {"proportions": {"clay": 0.1, "sand": 0.6, "gravel": 0.28, "peat": 0.02}}
    zones = {"east": {"boundary": tmp_path / "east.gpkg", "model": model}}
    result = quick_run(tmp_path / "out", zones=zones, cell=(20, 20, 1))
    inside, cells = result.grid.centres()[..., 0] > 512_000, result.realization(1)
    clay = [gridded.cell_proportions(cells * part, 4)[0] for part in (inside, ~inside)]
    assert clay[0] < 0.17 and clay[1] > 0.4


def test_layers_between_surfaces_are_written_in_elevation(tmp_path):
    top = write_raster(tmp_path / "top.tif", sloping(57))
    bottom = write_raster(tmp_path / "bottom.tif", lambda east, north: 46 - north / 300)
    grid = {"vertical": "surfaces", "top": top, "bottom": bottom}
    result = quick_run(tmp_path / "out", grid=grid, cell=(15, 15, 0.25))
    low, high = result.grid.elevation(result.grid.edges[[0, -1]])
    east, north = np.moveaxis(result.grid.centres() - (512_000, 5_803_000), -1, 0)
    inside = result.grid.active.any(axis=0)
    assert low[inside] == pytest.approx((46 - north / 300)[inside], abs=0.01)
    assert high[inside] == pytest.approx((57 + east / 200)[inside], abs=0.01)
    beds = result.site.logs.beds()
    middles = (beds.top + beds.bottom) / 2
    chosen = (beds.thickness > 1.5) & (np.abs(middles[:, 2] - 51.5) < 3) & (beds.hole < 44)
    found = read_at(tmp_path / "out" / "most_likely.tif", middles[chosen])
    assert chosen.sum() > 30 and (found == beds.category[chosen] + 1).all()


def test_bodies_follow_drawn_lines(tmp_path):
    lines = [
        [(511_500, 5_803_250), (512_500, 5_803_250)],
        [(511_850, 5_802_950), (511_850, 5_802_400)],
    ]
    gpd.GeoSeries(shapely.linestrings(lines), crs=32633).to_file(tmp_path / "lines.gpkg")
    model = {"strike": {"like": "vertical", "scale": 15}, "dip": {"like": "strike", "scale": 5}}
    orientation = {"lines": tmp_path / "lines.gpkg"}
    result = quick_run(
        tmp_path / "out", azimuth=0, cell=(12, 12, 1), model=model, orientation=orientation
    )
    northing, cells = result.grid.centres()[:, 0, 1], result.realization(1)
    north, south = (
        gridded.mean_run_lengths(cells[:, rows].copy(), 4)[:2, 0]
        for rows in (northing > 5_803_200, northing < 5_802_850)
    )
    assert north[0] > 2 * north[1] and south[1] > 2 * south[0]


def test_drawn_models_spread_the_proportions(tmp_path):
    spread = [
        np.std(
            quick_run(tmp_path / str(draw), realizations=10, draw_models=draw).summary["shares"],
            axis=0,
        )[0]
        for draw in (False, True)
    ]
    assert spread[1] > 3 * spread[0]


@pytest.mark.parametrize("finish", ["quench", "anneal"])
def test_a_noisy_raster_is_finished_toward_the_model(tmp_path, finish):
    noise = np.random.default_rng(0).integers(1, 6, size=(90, 90))
    start = write_raster(tmp_path / "noise.tif", lambda east, north: noise)
    quick_run(tmp_path / "out", SOILS, cell=None, azimuth=None, start=start, finish=finish)
    with rasterio.open(tmp_path / "out" / "realizations" / "realization_0001.tif") as raster:
        cells = raster.read(1)
    assert cells.shape == noise.shape and (cells[1:] == cells[:-1]).mean() > 0.6
    assert (tmp_path / "out" / "convergence.png").exists() == (finish == "anneal")


def test_quenching_finishes_another_method(tmp_path):
    plain = quick_run(tmp_path / "a", method="mcrf")
    finished = quick_run(tmp_path / "b", method="mcrf", finish="quench")
    changed = (plain.realization(1) != finished.realization(1))[plain.grid.active].mean()
    assert 0 < changed < 0.5


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"method": "cmc", "orientation": {"dip": 2}}, "Only tsim"),
        ({"zones": {"high": {"bottom": 900}}}, 'Zone "high" has no cell'),
        ({"grid": {"vertical": "surfaces"}}, "needs bottom"),
        ({"grid": {"bottom": 500}}, "not below its top"),
        ({"section": {"line": [[0, 0], [1, 1]]}}, "remove grid.azimuth"),
    ],
)
def test_what_cannot_go_together_is_refused(tmp_path, settings, said):
    with pytest.raises(geomarkov.InputError, match=said):
        quick_run(tmp_path, **settings)
