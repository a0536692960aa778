"""TSIM's determinant limit, weighting and fewest neighbours."""

from pathlib import Path

import numpy as np
import pytest

from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.lag_table import read_lag_table
from geomarkov.io.tprogs.tsim import read_tsim
from geomarkov.simulate.covariance import CellModel
from geomarkov.simulate.tsim.cokrige_path import passes_for, path_for
from geomarkov.simulate.tsim.options import Options
from geomarkov.simulate.tsim.quench_lags import asked_lags
from tests.stats import gridded
from tests.tasks.tprogs.test_tsim import TSIM, run


def model_of(path=TSIM):
    job = read_tsim(Path(path))
    table = read_lag_table(Path(job.model), np.array(job.box.cell), job.proportions)
    return CellModel(table, job.box.cell, job.box.counts[::-1])


@pytest.mark.parametrize("limit", [0.2, 0.4, 0.99])
def test_the_lags_are_those_that_the_fortrans_determinant_file_gives(llnl, limit):
    values = read_grid(llnl / "det.bgr", 3, "f")
    centre = np.array(values.shape) // 2
    reached = limit
    for axis in np.eye(3, dtype=int)[::-1]:
        reached = 0.9 * values[*centre + axis] if values[*centre + axis] < reached else reached
    within = {one for one in map(tuple, np.argwhere(values >= reached) - centre) if one > (0, 0, 0)}
    model = model_of("tsim_full.par")
    assert set(map(tuple, asked_lags(model, Options(determinant_limit=limit)))) == within
    assert limit != 0.4 or len(within) == 26  # as the Fortran reports
    adjacent = asked_lags(model, Options(determinant_limit=limit, weighting="adjacent"))
    assert set(map(tuple, adjacent)) == {one for one in within if max(map(abs, one)) == 1}


def misfit(cells, steps):
    offsets = np.vstack([np.eye(3, dtype=int) * step for step in steps])
    found = [
        gridded.transition_probabilities(np.abs(one).astype("u1"), offsets, 3) for one in cells
    ]
    return np.sqrt(np.mean((found - model_of().transition(offsets[:, ::-1])) ** 2))


def test_a_lower_limit_fits_longer_lags_unless_only_adjacent_ones_count(small_set):
    near, _ = run("1 /realizations", "6", "0.00001 -1", "0.00001 0")
    far, _ = run("\n0.4", "\n0.1")
    weighted, _ = run("0.00001 0", "0.00001 -1")
    adjacent, _ = run("0.00001 -1", "0.00001 1")
    assert misfit(far, [3]) < 0.8 * min(misfit(near, [3]), misfit(adjacent, [3]))
    assert misfit(weighted, [1]) < 0.9 * misfit(far, [1])


def test_cells_with_too_few_neighbours_are_drawn_from_the_proportions(small_set):
    model = model_of()
    usual, strict = (path_for(passes_for(model), model, 12, fewest) for fewest in (1, 12))
    sparse = (strict.found == 0) & (usual.found > 0)
    assert sparse.any() and not strict.weights[sparse].any() and strict.found[-1] > 0
    (one, notes), (other, _) = run("1 4 /", "1 12 /"), run("1 12 /", "12 12 /")
    assert (one != other).any()
    assert "singular-value ratio, determinant file and debugging level" in notes.choices[-1]
