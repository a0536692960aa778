"""--within, and the advice for a grid that is mostly wasted."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
import shapely

from geomarkov.cli.commands.run import command
from geomarkov.cli.options import project_from
from geomarkov.data.messages import InputError, Notes
from geomarkov.prepare.grid.near import Near
from geomarkov.prepare.steps import lay_out

SCATTER = np.random.default_rng(1).uniform(0, 300, (30, 2))
TWO_GROUPS = np.vstack([SCATTER, SCATTER[::-1, ::-1] + np.array([40_000, 30_000])])
ROAD = np.column_stack([np.arange(80) * 25.0, 600 * np.sin(np.arange(80) / 25)])
PLAIN = "--crs local --set local_proportions.source=none --azimuth 0"


def laid(folder, places, options="", depths=20.0):
    """The grid for holes of sand over clay, and the warnings that give an option to add."""
    holes = pd.DataFrame({"hole": range(len(places)), "x": places[:, 0], "y": places[:, 1]})
    beds = [
        holes.assign(ground=100, top=0, bottom=5, facies="sand"),
        holes.assign(ground=100, top=5, bottom=depths, facies="clay"),
    ]
    pd.concat(beds).to_csv(folder / "logs.csv", index=False)
    words = [str(folder / "logs.csv"), *shlex.split(f"{PLAIN} {options}")]
    notes = Notes()
    grid = lay_out(project_from(command.make_context("run", words).params), notes).grid
    return grid, [text for text in notes.warnings if "% of the" in text]


def to_nearest(grid, places):
    return np.linalg.norm(grid.centres()[..., None, :] - places, axis=-1).min(axis=-1)


@pytest.mark.parametrize("options", ["--azimuth 25", "--set grid.extent=[-50,-50,350,350]"])
def test_within_keeps_exactly_the_columns_that_near(tmp_path, options):
    grid, _ = laid(tmp_path, SCATTER, f"--within 30 --cell 7,7,2 {options}")
    assert (grid.active.any(axis=0) == (to_nearest(grid, SCATTER) <= 30)).all()
    discs = shapely.MultiPoint(SCATTER).buffer(30)
    assert grid.active[0].sum() * 49 == pytest.approx(discs.area, rel=0.02)
    half = shapely.box(0, 0, 150, 300)
    assert Near(SCATTER, 30).size_in(half) == pytest.approx((discs & half).area, rel=0.07)


def test_a_distance_shorter_than_a_cell_keeps_the_holes_columns(tmp_path):
    grid, _ = laid(tmp_path, SCATTER, "--within 0.01 --cell 20,20,2")
    assert set(np.flatnonzero(grid.active[0])) == set(grid.column_at(SCATTER))


def test_evenly_scattered_holes_get_no_advice(tmp_path):
    assert not laid(tmp_path, SCATTER, depths=np.linspace(10, 30, 30))[1]


@pytest.mark.parametrize("vertical", ["elevation", "depth"])
def test_one_deep_hole_is_named_with_the_bottom_that_cuts_it(tmp_path, vertical):
    depths = [1000, *[20] * 29]
    _, (advice,) = laid(tmp_path, SCATTER, f"--set grid.vertical={vertical}", depths)
    assert advice.startswith("98% of the cells") and 'only by hole "0"' in advice
    grid, more = laid(tmp_path, SCATTER, advice.split(" add ")[1], depths)
    assert not more and grid.vertical == vertical
    assert 80 - grid.cell[2] < grid.elevation(grid.edges[:1]).min() <= 80


def test_a_corridor_gets_a_distance_that_makes_its_cells_finer(tmp_path):
    wide, (advice,) = laid(tmp_path, ROAD)
    narrow, more = laid(tmp_path, ROAD, advice.split(" add ")[1])
    assert not more and np.prod(narrow.cell) < np.prod(wide.cell) / 2.5


def test_distant_groups_get_an_extent_each(tmp_path):
    _, (advice,) = laid(tmp_path, TWO_GROUPS)
    covered = []
    for option in re.findall('--set ".*?"', advice):
        grid, more = laid(tmp_path, TWO_GROUPS, option)
        assert not more and grid.cell[0] < 15
        covered.append(grid.column_at(TWO_GROUPS) >= 0)
    assert len(covered) == 2 and (np.sum(covered, axis=0) == 1).all()


def test_within_between_distant_groups_leaves_a_box_that_fits_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("geomarkov.prepare.grid.lay.MOST_IN_THE_BOX", 10**6)
    grid, _ = laid(tmp_path, TWO_GROUPS, "--within 100")
    assert grid.active.size < 2 * 10**6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--within 0", "within"),
        ("--within nan", "within"),
        ("--set grid.extent=[300,0,0,300]", "in that order"),
        ("--within 5 --set grid.extent=[900,900,990,990]", "No part of the area"),
    ],
)
def test_an_impossible_area_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        laid(tmp_path, SCATTER, options)
