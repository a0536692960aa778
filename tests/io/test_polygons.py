import numpy as np
import pytest
import shapely

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.section import SectionLine
from geomarkov.io.polygons import map_polygons, profile_polygons, standing_polygons
from tests.finished import blobs, draped_grid, map_grid

CODED = Categories.named(["water", "forest", "town"], codes=[11, 42, 23])
LINE = SectionLine.through([[1000, 2000], [1000, 2125], [1170, 2125]])  # ends in mid-cell


def codes_at(table, points):
    inside, polygon = table.sindex.query(shapely.points(points), "within")
    assert len(set(inside)) == len(inside)
    codes = np.zeros(len(points), dtype=int)
    codes[inside] = table["code"].to_numpy()[polygon]
    return codes


def test_map_polygons_hold_each_cells_own_code():
    grid = map_grid()
    grid.active[0, :5, :9] = False
    cells = np.random.default_rng(0).integers(1, 4, grid.shape, dtype=np.uint8) * grid.active
    table = map_polygons(cells, grid, CODED, "EPSG:32633")
    assert table.is_valid.all()
    assert (codes_at(table, grid.centres().reshape(-1, 2)) == CODED.encode(cells).ravel()).all()
    np.testing.assert_allclose(table["area"], table.area)


@pytest.mark.parametrize("vertical", ["elevation", "depth", "surfaces"])
def test_profile_polygons_hold_each_cells_own_code(vertical):
    grid = Grid.box((30, 1, 12), (10.0, 10.0, 1.0), Frame(0, -5), bottom=-7.0)
    if vertical != "elevation":
        grid = draped_grid((30, 1, 12), Frame(0, -5), vertical)
    cells = blobs(grid, 3, 0)
    table = profile_polygons(cells, grid, LINE, CODED)
    distance = np.broadcast_to(np.arange(30) * 10 + 4.9, grid.shape)
    points = np.column_stack([distance.ravel(), grid.elevation(grid.levels).ravel()])
    assert table.is_valid.all()
    assert (codes_at(table, points) == CODED.encode(cells).ravel()).all()
    assert table.total_bounds[[0, 2]].tolist() == [0, 295]
    assert table.union_all().area == pytest.approx(table["area"].sum())


def test_standing_polygons_are_flat_and_follow_the_bend():
    grid = Grid.box((30, 1, 12), (10.0, 10.0, 1.0), Frame(0, -5), bottom=-7.0)
    profile = profile_polygons(blobs(grid, 3, 0), grid, LINE, CODED)
    assert profile["area"].sum() == pytest.approx(295 * 12)
    for polygon in standing_polygons(profile, LINE, None).geometry:
        east, north, up = shapely.get_coordinates(polygon, include_z=True).T
        assert (east == 1000).all() or (north == 2125).all()
        assert -7 <= up.min() < up.max() <= 5
