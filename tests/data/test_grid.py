import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import condition
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.reshape import by_layer
from geomarkov.data.site import Site

SAND, CLAY, SILT = range(3)
KINDS = Categories.named(["sand", "clay", "silt"])
azimuths = st.floats(-360, 360)


def site_of(rows, collars):
    hole, top, bottom, category = np.array(rows, dtype=float).T
    names = tuple(f"H{number}" for number in range(len(collars)))
    depths = np.column_stack([top, bottom])
    logs = Logs.vertical(names, np.array(collars), hole.astype(int), depths, category.astype(int))
    return Site(KINDS, logs=logs)


def column(rows, azimuth=0.0, ground=100.0, holes=1):
    """The shares in one column of 1 m cells, from the top."""
    frame = Frame(500_000.0, 4_000_000.0, azimuth)
    collars = [frame.to_map(np.array([4.0 + hole, 5.0, ground])) for hole in range(holes)]
    grid = Grid.box((1, 1, 6), (10.0, 10.0, 1.0), frame, ground - 6)
    return condition(site_of(rows, collars), grid)


def test_the_dip_axis_points_along_the_azimuth():
    assert Frame(azimuth=30).to_map(np.array([0.0, 2.0])) == pytest.approx([1, 3**0.5])
    assert Frame(azimuth=30).to_map(np.array([2.0, 0.0])) == pytest.approx([3**0.5, -1])


@given(azimuths)
def test_each_centre_lies_in_its_own_column(azimuth):
    grid = Grid.box((7, 4, 1), (3.0, 10.0, 1.0), Frame(6e5, 5e6, azimuth))
    assert grid.column_at(grid.centres()).ravel().tolist() == list(range(28))


@pytest.mark.parametrize("azimuth", [0, 90, 180, 270])
def test_a_north_up_edge_belongs_to_the_cell_east_and_south_of_it(azimuth):
    grid = Grid.box((4, 4, 1), (10.0, 10.0, 1.0), Frame(0.0, 0.0, azimuth))
    corner = grid.corners().mean(axis=0)
    assert grid.column_at(corner) == grid.column_at(corner + np.array([1, -1]))


def test_a_cell_takes_its_thickest_category():
    data = column([(0, 0, 0.3, SAND), (0, 0.3, 0.7, CLAY), (0, 0.7, 1, SAND)])
    assert data.shares.tolist() == [[1, 0, 0]]


@given(azimuths, st.floats(-400, 4000))
def test_contact_at_a_cell_centre_takes_the_thicker_bed(azimuth, ground):
    data = column([(0, 0, 1.5, SAND), (0, 1.5, 6, CLAY)], azimuth, ground)
    assert data.shares.argmax(axis=1)[::-1].tolist() == [SAND] + [CLAY] * 5


@given(azimuths, st.floats(-400, 4000))
def test_contact_at_a_cell_edge_touches_no_further_cell(azimuth, ground):
    data = column([(0, 1, 2, SAND), (0, 2, 4, CLAY)], azimuth, ground)
    assert data.cells.tolist() == [2, 3, 4]
    assert data.shares.argmax(axis=1).tolist() == [CLAY, CLAY, SAND]


def test_holes_that_disagree_share_their_cells_evenly():
    data = column([(0, 0, 6, SAND), (1, 0, 6, CLAY)], holes=2)
    assert data.disputed.all()
    assert (data.shares[:, [SAND, CLAY]] == 0.5).all()


@given(st.lists(st.floats(0.05, 3), min_size=1, max_size=8))
def test_cutting_logs_at_the_layers_loses_nothing(thicknesses):
    ends = np.cumsum([0, *thicknesses])
    rows = [(0, ends[n], ends[n + 1], n % 3) for n in range(len(thicknesses))]
    logs = site_of(rows, [(5.0, 5.0, 30.0)]).logs
    cut = by_layer(logs, Grid.box((1, 1, 50), (10.0, 10.0, 0.7)))
    assert cut.thickness.max() <= 0.7 + 1e-9
    assert cut.beds().thickness == pytest.approx(logs.thickness, abs=1e-5)
