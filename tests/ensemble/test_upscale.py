import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.ensemble.upscale import Overlay, active_range, average, plan_overlaps
from tests.small_runs import box, flat, noise, undulating


@pytest.mark.parametrize(
    ("mean", "expected"),
    [("arithmetic", 25.75), ("harmonic", 4 / 3.01), ("geometric", 100**0.25), ("majority", 1)],
)
def test_means_are_weighted_by_volume(mean, expected):
    volumes = np.array([[3.0, 1.0], [0.0, 0.0]])
    found = average(volumes, np.array([1.0, 100.0]), mean)
    assert found[0] == pytest.approx(expected)
    assert np.isnan(found[1])


@given(st.floats(0, 360), st.floats(1, 45))
def test_pieces_of_a_footprint_add_up_to_its_area(azimuth, radius):
    grid = box((10, 5, 1), azimuth=azimuth)
    disc = shapely.Point(grid.corners().mean(axis=0)).buffer(radius, quad_segs=3)
    assert plan_overlaps(grid, np.array([disc]))[2].sum() == pytest.approx(disc.area, rel=1e-5)


def test_volumes_agree_with_counting_random_points():
    grid = undulating()
    cells = noise(grid)[0] * grid.active
    hexagon = shapely.Point(grid.centres()[1, 1]).buffer(32, quad_segs=2)
    ends = np.array([[56.0]]), np.array([[44.0]])
    volumes = Overlay(grid, *plan_overlaps(grid, np.array([hexagon])), *ends).volumes(cells, 3)

    low, high = (*hexagon.bounds[:2], 44), (*hexagon.bounds[2:], 56)
    points = np.random.default_rng(0).uniform(low, high, (400_000, 3))
    cell = grid.cell_at(points[shapely.contains_xy(hexagon, points[:, :2])])
    counted = np.bincount(cells.ravel()[cell[cell >= 0]])[1:] / len(points)
    assert volumes[0, 0] == pytest.approx(counted * np.prod(np.subtract(high, low)), rel=0.02)


def test_a_map_fills_a_column_from_top_to_bottom():
    grid = flat((2, 1))
    columns = Overlay.of_columns(grid, np.array([[30.0, 25.0]]), np.array([[20.0, 20.0]]))
    thickness = columns.volumes(np.array([[[2, 1]]], dtype=np.uint8), 2)
    assert thickness.tolist() == [[[0, 10], [5, 0]]]


def test_active_range_stops_at_inactive_cells():
    grid = box((2, 1, 4))
    grid.active[3, 0, 0] = grid.active[0, 0, 1] = False
    assert np.array(active_range(grid)).tolist() == [[[106, 108]], [[100, 102]]]
