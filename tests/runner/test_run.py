"""A run's output, read back as a GIS would read it."""

import tomllib
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geomarkov
from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import lay_out
from geomarkov.project.file import open_project
from tests.sample import LOGS, QUICK, SAMPLE, SOILS, command, quick_run, read_at, summary


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return quick_run(tmp_path_factory.mktemp("run"), realizations=5, workers=2)


def thick_beds(logs, cell):
    """The middles of beds that fill their cell, in holes that have their column alone."""
    holes = logs.drop_duplicates("hole")
    near = [logs.distance(place) < 1.5 * cell[0] for place in holes.geometry]
    beds = logs[(np.sum(near, axis=0) == 1) & (logs.bottom - logs.top > 2 * cell[2])]
    depth = (beds.top + beds.bottom) / 2
    return np.column_stack([beds.geometry.x, beds.geometry.y, beds.ground - depth]), depth, beds


@pytest.mark.parametrize(
    ("azimuth", "options"),
    [(0, {}), (35, {}), (90, {}), (115, {"rotated": True}), (250, {"grid": {"vertical": "depth"}})],
)
def test_the_geotiffs_show_the_logs_at_the_holes(tmp_path, azimuth, options):
    cell = (30, 22, 0.5)
    quick_run(
        tmp_path, azimuth=azimuth, cell=cell, **({"grid": {"vertical": "elevation"}} | options)
    )
    points, depth, beds = thick_beds(gpd.read_file(LOGS), cell)
    if "grid" in options:
        points[:, 2] = depth
    codes = {one["name"]: one["code"] for one in summary(tmp_path)["categories"]}
    assert len(points) > 50
    for path in [tmp_path / "most_likely.tif", *tmp_path.glob("realizations/*.tif")]:
        assert read_at(path, points).tolist() == beds.facies.map(codes).tolist()
    assert not read_at(tmp_path / "entropy.tif", points).any()


def test_an_inclined_hole_shows_along_its_length(tmp_path):
    logs = gpd.read_file(LOGS).assign(azimuth=60.0, dip=-45.0)
    result = quick_run(tmp_path, logs, cell=(12, 12, 1), grid={"vertical": "elevation"})
    beds = result.site.logs.beds()
    rows = np.flatnonzero((beds.thickness > 2) & (beds.hole < 44))
    points = beds.point_at(rows, np.floor((beds.top + beds.bottom)[rows, 2] / 2) + 0.5)
    found = read_at(tmp_path / "realizations" / "realization_0001.tif", points)
    assert (found == beds.category[rows] + 1).mean() > 0.98  # a few holes cross


def test_summaries_are_exactly_those_of_the_realizations(done):
    def read(name):
        with rasterio.open(done.folder / name) as raster:
            return raster.read()

    stack = np.array([read(f"realizations/realization_{n:04}.tif") for n in range(1, 6)])
    inside, listed = stack[0] > 0, summary(done.folder)["categories"]
    shares = np.array([(stack == one["code"]).mean(axis=0) for one in listed])[:, inside]
    for one, share in zip(listed, shares, strict=True):
        assert read(one["probability"])[inside] == pytest.approx(share)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0)
    assert read("entropy.tif")[inside] == pytest.approx(entropy, abs=1e-6)
    assert np.isnan(read("entropy.tif")[~inside]).all()
    assert read("max_probability.tif")[inside] == pytest.approx(shares.max(axis=0))
    assert (read("most_likely.tif")[inside] == shares.argmax(axis=0) + 1).all()


def test_a_north_up_pixel_shows_the_cell_at_its_centre(done):
    with rasterio.open(done.folder / "realizations" / "realization_0002.tif") as raster:
        assert raster.crs.to_epsg() == 32633 and raster.nodata == 0
        assert raster.transform.b == raster.transform.d == 0 and raster.res[0] <= 0.7 * 40
        assert (
            raster.tags()["Z_AXIS"] in ("elevation", "depth") and " to " in raster.descriptions[0]
        )
        values = np.array(list(raster.sample(done.grid.centres().reshape(-1, 2))))
    assert (values.T[::-1].reshape(done.grid.shape) == done.realization(2)).mean() > 0.99


def test_project_toml_gives_the_same_cells_on_one_worker_and_for_fewer(done, tmp_path):
    again = geomarkov.run(done.folder / "project.toml", tmp_path, workers=1, realizations=3)
    assert all((again.realization(n) == done.realization(n)).all() for n in (1, 2, 3))
    assert (done.realization(1) != done.realization(2)).any()


@pytest.mark.parametrize(("source", "cell"), [(LOGS, (40, 40, 2)), (SOILS, (20, 20))])
def test_automatic_choices_are_written_out_whole(tmp_path, source, cell):
    first = quick_run(
        tmp_path / "a", source, cell=cell, azimuth=None, local_proportions={"source": "data"}
    )
    again = geomarkov.run(tmp_path / "a" / "project.toml", tmp_path / "b")
    assert (again.counts == first.counts).all()
    texts = [tomllib.loads((tmp_path / name / "project.toml").read_text()) for name in "ab"]
    assert texts[0] == texts[1]


def test_the_default_grid_covers_the_hull_and_its_margin():
    laid = lay_out(open_project(LOGS, {"grid": {"vertical": "elevation", "azimuth": 35}}), Notes())
    logs, grid = gpd.read_file(LOGS), laid.grid
    west, south, east, north = logs.total_bounds
    area = logs.union_all().convex_hull.buffer(np.hypot(east - west, north - south) / 10)
    assert grid.active.any(axis=0).ravel()[grid.column_at(shapely.get_coordinates(area))].all()
    assert 200_000 <= grid.active_cells < 1_600_000
    assert 0 <= (logs.ground - logs.bottom).min() - grid.bottom < grid.cell[2]
    assert (grid.elevation(grid.edges[:-1]) < grid.ground)[grid.active].all()


def test_a_dem_sets_the_ground(tmp_path):
    result = quick_run(tmp_path, dem=SAMPLE / "ground.tif", boundary=SAMPLE / "boundary.gpkg")
    inside = result.grid.active.any(axis=0)
    with rasterio.open(SAMPLE / "ground.tif") as raster:
        expected = np.ravel(list(raster.sample(result.grid.centres()[inside])))
    assert result.grid.ground[inside] == pytest.approx(expected, abs=0.6)
    area = gpd.read_file(SAMPLE / "boundary.gpkg").area[0]
    assert inside.sum() * 40 * 40 == pytest.approx(area, rel=0.05)


def test_a_dem_keeps_its_own_unit_when_the_logs_are_in_feet(tmp_path):
    logs = gpd.read_file(LOGS)
    logs.assign(ground=logs.ground / 0.3048).to_file(tmp_path / "feet.gpkg")
    data = {"dem": SAMPLE / "ground.tif", "elevation_unit": "ft", "depth_unit": "m"}
    grid = {"cell": (40, 40, 2), "azimuth": 0, "vertical": "elevation"}
    laid = lay_out(open_project(tmp_path / "feet.gpkg", {"data": data, "grid": grid}), Notes())
    in_metres = open_project(LOGS, {"data": {"dem": data["dem"]}, "grid": grid})
    assert laid.grid.ground == pytest.approx(lay_out(in_metres, Notes()).grid.ground, abs=1e-3)


def test_a_map_matches_the_raster_that_it_is_to_be_like(tmp_path):
    quick_run(tmp_path, SOILS, cell=None, azimuth=None, like=SAMPLE / "ground.tif")
    with (
        rasterio.open(tmp_path / "most_likely.tif") as ours,
        rasterio.open(SAMPLE / "ground.tif") as own,
    ):
        assert (ours.transform, ours.shape, ours.count) == (own.transform, own.shape, 1)


@pytest.mark.parametrize("holes", [["BH01"], ["BH45", "BH50", "BH55", "BH60"]])
def test_a_lone_hole_or_a_line_of_them_runs_and_says_what_is_assumed(tmp_path, holes):
    logs = gpd.read_file(LOGS)
    result = quick_run(tmp_path, logs[logs.hole.isin(holes)], cell=(8, 8, 1), azimuth=None)
    assert "assumed" in " ".join(result.warnings)


def test_odd_names_stay_text_and_no_file_lands_outside(tmp_path):
    names = {"clay": "<b>clay</b>", "sand": "../sand/gravel", "gravel": "=1+1", "peat": "Löss"}
    logs = gpd.read_file(LOGS)
    quick_run(tmp_path / "out", logs.assign(facies=logs.facies.map(names)))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    style = ElementTree.parse(tmp_path / "out" / "most_likely.qml")
    assert {entry.get("label") for entry in style.iter("paletteEntry")} == set(names.values())
    assert len(list(tmp_path.glob("out/probability/*.tif"))) == 4


def test_a_model_without_data_runs():
    lengths = {"mean_length": {"sand": 2.0}}
    model = {"proportions": {"sand": 0.3, "clay": 0.7}, "vertical": lengths}
    model["strike"] = {"like": "vertical", "scale": 10}
    result = geomarkov.run(realizations=1, cell=(4, 4, 0.5), counts=(30, 30, 30), model=model)
    assert (result.realization(1) == 1).mean() == pytest.approx(0.3, abs=0.01)


def faulty_inputs(folder):
    logs = gpd.read_file(LOGS)
    logs.assign(facies="sand").to_file(folder / "single.gpkg")
    table = pd.DataFrame(logs.drop(columns="geometry"))
    table.assign(x=logs.geometry.x, y=logs.geometry.y).to_csv(folder / "no_crs.csv", index=False)
    start = f"[data]\npath = '{LOGS}'\n"
    (folder / "key.toml").write_text(f"realisations = 3\n{start}")
    (folder / "far.toml").write_text(f"{start}[grid]\norigin=[0,0,0]\ncell=[5,5,1]\ncounts=[9,9,9]")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["nowhere.gpkg"], "nowhere.gpkg"),
        ([LOGS, "--category", "LITH"], "LITH"),
        (["no_crs.csv"], "--crs"),
        (["single.gpkg"], "sand"),
        (["key.toml"], 'Did you mean "realizations"?'),
        ([LOGS, *QUICK, "--cell", "0.01,0.01,0.01"], "too large"),
        ([LOGS, *QUICK, "--cell", "50,50,1e-9"], "too large"),
        (["far.toml"], "eastings 0 to 45"),
        ([LOGS, "--realizations", "0"], "realizations cannot be 0"),
        ([LOGS, *QUICK, "--polygons"], "2-D maps only"),
        ([SOILS, *QUICK], "two sizes"),
    ],
)
def test_a_fault_gets_one_message_and_leaves_nothing(tmp_path, monkeypatch, words, said):
    monkeypatch.chdir(tmp_path)
    faulty_inputs(tmp_path)
    outcome = command("run", *words, "-o", "out")
    assert outcome.exit_code == 2
    assert outcome.stderr.count("Error:") == 1 and said in outcome.stderr
    assert not (tmp_path / "out").exists()
