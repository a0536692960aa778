from dataclasses import replace

import numpy as np
import pytest

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.plot.fields import cells_field
from geomarkov.plot.logs import log_marks, logs_sheet
from geomarkov.plot.marks import Area, Label, pieces
from geomarkov.plot.sections import default_lines, section_sheet
from tests.finished import FRAME, SOILS, blobs, draped_grid

BOX = Grid.box((30, 20, 12), (10.0, 10.0, 1.0), FRAME, bottom=100.0)


def holes_at(points, depths=(0.0, 4.0)):
    count = len(points)
    names = tuple(f"BH{index + 1}" for index in range(count))
    hole = np.arange(count)
    return Logs.vertical(names, np.array(points), hole, np.tile(depths, (count, 1)), hole % 3)


@pytest.mark.parametrize("grid", [BOX, draped_grid(), draped_grid(vertical="surfaces")])
def test_each_pixel_shows_the_cell_at_its_place(grid):
    cells = blobs(grid, 3, 0)
    line = SectionLine.through(FRAME.to_map(np.array([[-31.0, 12], [143, 171], [288, 33]])))
    sheet = section_sheet([cells_field("", cells, SOILS)], grid, Site(SOILS), line, pixels=200)
    raster = sheet.panels[0].marks[0]
    rows, columns = raster.values.shape
    (_, low), (length, _), (_, high) = raster.corners
    points = np.empty((rows, columns, 3))
    points[..., :2] = line.point_at((np.arange(columns) + 0.5) / columns * length)
    points[..., 2] = low + (np.arange(rows)[:, None] + 0.5) / rows * (high - low)
    cell = grid.cell_at(points)
    assert (raster.values == np.where(cell >= 0, cells.ravel()[cell], 0)).all()
    assert 0.3 < (raster.values > 0).mean() < 1


def test_only_logs_in_the_corridor_are_drawn_at_their_distance_and_elevation():
    grid = replace(BOX, frame=Frame())
    site = Site(SOILS, logs=holes_at([[80.0, 109, 111], [200, 111, 112]]))
    field = cells_field("", blobs(grid, 3, 0), SOILS)
    line = SectionLine.through([[20, 100], [280, 100]])
    marks = section_sheet([field], grid, site, line, width=20).panels[0].marks
    (bar,) = (mark for mark in marks if isinstance(mark, Area))
    low, high = np.nanmin(bar.points, axis=0), np.nanmax(bar.points, axis=0)
    assert ((low[0] + high[0]) / 2, low[1], high[1]) == pytest.approx((60, 107, 111))
    assert bar.colour == SOILS.colours[0]
    assert [mark.text for mark in marks if isinstance(mark, Label)] == ["BH1"]


def test_default_sections_pass_the_holes():
    points = FRAME.to_map(np.array([[x, 65.0, 112] for x in (25, 95, 165, 235)]))
    lines = default_lines(Site(SOILS, logs=holes_at(points)), BOX)
    assert lines["A"].locate(points)[1].max() < 11
    assert (lines["A"].length, lines["B"].length) == pytest.approx((300, 200))


def test_a_line_that_misses_the_model_says_where_the_model_is():
    field = cells_field("", blobs(BOX, 3, 0), SOILS)
    with pytest.raises(InputError, match="misses the model.*eastings 500000"):
        section_sheet([field], BOX, Site(SOILS), SectionLine.through([[15, 36], [15.1, 36]]))


def test_an_uncertain_interval_is_split_by_its_weights():
    logs = holes_at([[0.0, 0, 10]]).select(np.array([0, 0]))
    logs = replace(logs, category=np.array([0, 1]), weight=np.array([0.75, 0.25]))
    ends = np.tile([[0.0, 10], [0, 6]], (2, 1, 1))
    clay, sand, _ = log_marks(logs, ends, 4.0, SOILS)
    assert [sorted(set(pieces(one.points)[0][:, 0])) for one in (clay, sand)] == [[-2, 1], [1, 2]]


def test_logs_stand_in_natural_order():
    logs = holes_at([[10.0 * index, 0, 10] for index in range(11)])
    ticks = logs_sheet(logs, SOILS, "m").panels[0].x.ticks
    assert [name for _, name in ticks][-3:] == ["BH9", "BH10", "BH11"]
