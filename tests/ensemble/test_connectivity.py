from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.ensemble.connectivity import TOUCHES, BodyFinder, cases, screen_cells
from tests.small_runs import box, flat, noise, undulating


def flood_sizes(chosen, reach):
    steps = [step for step in product((-1, 0, 1), repeat=3) if np.abs(step).sum() <= reach]
    left, sizes = set(map(tuple, np.argwhere(chosen))), []
    while left:
        body = [left.pop()]
        for cell in body:
            near = left & set(map(tuple, np.add(cell, steps)))
            left -= near
            body.extend(near)
        sizes.append(len(body))
    return sorted(sizes, reverse=True)


@given(st.integers(0, 999), st.sampled_from([1, 2, 3]))
def test_bodies_are_those_of_a_flood_fill(seed, reach):
    grid = box()
    cells = noise(grid, 1, seed)[0]
    bodies = BodyFinder(grid, [1], TOUCHES[reach - 1])(cells)
    assert bodies.cells.tolist() == flood_sizes(cells == 2, reach)
    assert bodies.volume.tolist() == (bodies.cells * 400.0).tolist()
    assert np.bincount(bodies.labels.ravel())[1:].tolist() == bodies.cells.tolist()


@pytest.mark.parametrize(("share", "spans"), [(0.55, False), (0.64, True)])
def test_noise_spans_above_the_percolation_threshold_of_the_square_lattice(share, spans):
    grid = flat((300, 300))
    cells = (np.random.default_rng(1).random(grid.shape) < share).astype(np.uint8)
    assert BodyFinder(grid, [0])(cells).spans[:, 0].any() == spans  # the threshold is 0.5927


def test_a_channel_spans_only_along_its_length():
    grid = box()
    cells = np.ones(grid.shape, dtype=np.uint8)
    cells[1, :, 2] = 2
    cells[3, 0, 0] = 3
    bodies = BodyFinder(grid, [1, 2])(cells)
    assert bodies.spans.tolist() == [[False, True, False], [False] * 3]
    assert bodies.connectivity == pytest.approx((25 + 1) / 36)


def test_a_body_that_cuts_off_a_corner_of_a_round_site_does_not_span_it():
    grid = flat((41, 41))
    grid.active[0] = np.hypot(*(np.indices((41, 41)) - 20)) <= 20
    cells = np.zeros(grid.shape, dtype=np.uint8)
    cells[0, [2, 20]] = 1
    assert BodyFinder(grid, [0])(cells * grid.active).spans[:, 0].tolist() == [True, False]


def test_volumes_follow_the_true_thickness():
    grid = undulating()
    bodies = BodyFinder(grid, [0])(grid.active.astype(np.uint8))
    thickness = (grid.ground - grid.datum)[grid.active[0]]
    assert bodies.volume == pytest.approx([200 * thickness.sum()])


def test_a_well_through_two_bodies_does_not_join_them():
    grid = box((3, 1, 3))
    cells = np.array([[2, 2, 1], [1, 1, 1], [1, 2, 2]], dtype=np.uint8)[:, None]
    screens = [screen_cells(grid, centre, 106, 100) for centre in grid.centres()[0]]
    joined = BodyFinder(grid, [1])(cells).joined(screens)
    assert joined.astype(int).tolist() == [[1, 1, 0], [1, 1, 1], [0, 1, 1]]


@pytest.mark.parametrize(
    ("top", "bottom", "layers"),
    [(104, 102, [1]), (104.1, 101.9, [0, 1, 2]), (103, 103, [1]), (120, 107, [3]), (99, 90, [])],
)
def test_a_screen_is_open_to_the_layers_that_it_enters(top, bottom, layers):
    grid = box()
    assert (screen_cells(grid, grid.centres()[0, 0], top, bottom) // 30).tolist() == layers


@given(st.integers(1, 500))
def test_cases_rise_and_exist(count):
    low, middle, high = cases(count).values()
    assert 0 <= low <= middle <= high < count
