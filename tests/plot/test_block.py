import numpy as np

from geomarkov.data.grid import Grid
from geomarkov.plot.block import block_sheet
from geomarkov.plot.fields import cells_field
from tests.finished import SOILS

GRID = Grid.box((4, 4, 4), (10.0, 10.0, 1.0))


def picture(cells, **options):
    """The category in each pixel, rows rising, and which of the three faces it is on."""
    sheet = block_sheet(cells_field("", cells, SOILS), GRID, "m", **options)
    values = sheet.panels[0].marks[0].values.astype(int)
    return np.where(values > 0, (values - 1) % 3 + 1, 0), (values - 1) // 3


def clay():
    return np.ones(GRID.shape, dtype=np.uint8)


def test_strike_runs_right_dip_runs_left_and_up_is_up():
    cells = clay()
    cells[0, 0, -1], cells[-1, -1, 0] = 2, 3
    seen, _ = picture(cells)
    (sand_y, sand_x), (gravel_y, gravel_x) = (np.argwhere(seen == k).mean(axis=0) for k in (2, 3))
    assert gravel_x < 0.15 * seen.shape[1] and sand_x > 0.85 * seen.shape[1]
    assert gravel_y > sand_y


def test_a_solid_block_has_no_holes_and_its_top_is_a_whole_rhombus():
    seen, face = picture(clay())
    assert (np.count_nonzero(np.diff(seen, axis=0, prepend=0, append=0), axis=0) == 2).all()
    width = seen.shape[1]
    assert np.count_nonzero(face == 2) == width * (width / 2) / 2


def test_a_buried_body_shows_only_when_the_block_is_opened():
    cells = clay()
    cells[1:3, 1:3, 1:3] = 2
    assert 2 not in picture(cells)[0]
    assert 2 in picture(cells, cutaway=True)[0]
    assert 2 in picture(cells, pieces=(2, 1, 1), gap=1.0)[0]
    assert set(np.unique(picture(cells, hidden=[0])[0])) == {0, 2}


def test_the_cut_reaches_a_model_that_keeps_away_from_the_corner():
    cells = clay()
    cells[:, :2] = cells[:, :, :2] = 0
    assert (picture(cells, cutaway=True)[1] != picture(cells)[1]).any()


def test_a_removed_piece_is_not_drawn():
    cells = clay()
    cells[2:, :2, 2:] = 3
    assert 3 in picture(cells, pieces=(2, 2, 2), removed={(0, 1, 1)})[0]
    assert 3 not in picture(cells, pieces=(2, 2, 2), removed={(1, 0, 1)})[0]
