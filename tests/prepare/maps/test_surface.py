import tomllib

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geomarkov.data.messages import InputError
from tests.prepare.maps import land

EAST, NORTH = 500_000, 5_799_400  # the south-west corner of a site of 600 m
QUICK = {"realizations": 3, "local_proportions": {"source": "none"}}
BLOCK = {"cell": (30, 30, 1), "azimuth": 0, "margin": 0, **QUICK}


@pytest.fixture(scope="module")
def logs():
    """Sand lies at the ground in the west and clay in the east. The ground slopes."""
    rows = []
    for x in (5, 130, 250, 350, 470, 595):
        for y in (5, 300, 595):
            beds = ["sand", "clay", "sand"] if x < 300 else ["clay", "sand", "clay"]
            point, ends = shapely.Point(EAST + x, NORTH + y), (0, 2 + y // 200, 6, 9)
            rows += [
                (f"{x}-{y}", 50 + y / 100, *ends[i : i + 2], bed, point)
                for i, bed in enumerate(beds)
            ]
    columns = ["hole", "ground", "top", "bottom", "facies", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, crs=land.CRS)


def units(path, names, edges=(-50, 300, 650)):
    boxes = shapely.box(np.add(EAST, edges[:-1]), NORTH - 50, np.add(EAST, edges[1:]), NORTH + 650)
    gpd.GeoDataFrame({"lex": names}, geometry=boxes, crs=land.CRS).to_crs(4326).to_file(path)
    return path


def sand_on_top(result):
    """The share of the realizations, in each column."""
    top = result.grid.shape[0] - 1 - result.grid.active[::-1].argmax(axis=0)
    sand = result.probability[result.categories.names.index("sand")]
    return np.take_along_axis(sand, top[None], 0)[0]


@pytest.mark.parametrize(("method", "vertical"), [("tsim", "elevation"), ("mcrf", "depth")])
def test_classes_named_as_categories_fix_the_top_cells(logs, tmp_path, method, vertical):
    surface = units(tmp_path / "units.gpkg", ["Sand", "clay"])
    result = land.run(
        logs, surface_map=surface, method=method, grid={"vertical": vertical}, **BLOCK
    )
    west = result.grid.centres()[..., 0] < EAST + 300
    np.testing.assert_array_equal(sand_on_top(result), west)
    assert not any("units.gpkg" in text for text in result.warnings)


def test_a_section_takes_the_map_along_its_line(logs, tmp_path):
    surface = units(tmp_path / "units.gpkg", ["sand", "clay"], (-50, 330, 650))
    line = {"line": [(EAST + 600, NORTH + 300), (EAST, NORTH + 300)], "width": 20}
    result = land.run(logs, surface_map=surface, section=line, cell=(10, 1), **QUICK)
    np.testing.assert_array_equal(sand_on_top(result)[0], np.arange(60) >= 27)


def test_logs_win_over_the_map_and_are_named(logs, tmp_path):
    surface = units(tmp_path / "units.gpkg", ["sand", "clay"], (-50, 400, 650))
    result = land.run(logs, surface_map=surface, **BLOCK)
    column = result.grid.column_at(np.array([[EAST + 350, NORTH + y] for y in (300, 150)]))
    assert sand_on_top(result).ravel()[column].tolist() == [0, 1]
    assert any('differs from the top of holes "350-' in text for text in result.warnings)


def test_other_classes_get_the_shares_of_their_holes_and_the_project_repeats(logs, tmp_path):
    codes = np.repeat([[7] * 10 + [9] * 10], 20, axis=0)
    codes[4:6] = 12  # between the holes
    surface = land.save(tmp_path / "units.tif", codes, {7: "dunes", 9: "marsh", 12: "dyke"})
    result = land.run(logs, tmp_path / "a", surface_map=surface, **BLOCK)
    classes = tomllib.loads((result.folder / "project.toml").read_text())["surface_map"]["classes"]
    assert min(classes["dunes"]["sand"], classes["marsh"]["clay"]) > 0.9
    assert classes["dyke"] == ""
    assert any('"dyke"' in text for text in result.warnings)
    again = land.run(result.folder / "project.toml", tmp_path / "b")
    np.testing.assert_array_equal(again.counts, result.counts)


@pytest.mark.parametrize(
    ("edges", "classes", "message"),
    [
        ((900, 1000, 1100), {}, "no class anywhere on the grid"),
        ((40, 60, 100), {}, "Say what each holds"),
        ((0, 300, 600), {"a": {"sand": 0.5}}, "add up to 0.5"),
        ((0, 300, 600), {"c": "sand"}, "no class of units.gpkg"),
    ],
)
def test_a_surface_map_that_cannot_be_used_is_refused(logs, tmp_path, edges, classes, message):
    surface = {"path": units(tmp_path / "units.gpkg", ["a", "b"], edges), "classes": classes}
    with pytest.raises(InputError, match=message):
        land.run(logs, surface_map=surface, **BLOCK)
