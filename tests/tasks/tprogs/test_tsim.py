import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.lag_table import read_lag_table
from geomarkov.io.tprogs.tsim import read_tsim
from geomarkov.tasks.tprogs.programs import tprogs
from geomarkov.tasks.tprogs.tsim import run_tsim
from tests.io.tprogs.files import HEADER, edit, fortran_grid
from tests.stats import gridded

TSIM = Path("tsim.par")


def run(*changes, path=TSIM, workers=1):
    """The signed cells of each realization, and what was said."""
    notes = Notes()
    written = run_tsim(edit(path, *changes), notes, workers)
    return np.array([read_grid(one, 3, "i") for one in written]), notes


def error(cells, path=TSIM):
    """RMS against the model, at lags of 1 to 3 cells along the axes."""
    job, offsets = read_tsim(path), gridded.axis_offsets(3)
    model = read_lag_table(Path(job.model), np.array(job.box.cell), job.proportions)
    found = gridded.transition_probabilities(
        np.abs(cells).astype(np.uint8), offsets, len(job.proportions)
    )
    return np.sqrt(np.mean((found - model.transition(offsets * job.box.cell)) ** 2))


def test_hard_data_are_negative_and_the_model_is_met(small_set):
    [cells], notes = run()
    assert cells.dtype == np.int8 and cells.shape == (20, 24, 30)
    assert cells[:4, 5, 5].tolist() == [-1, -1, -3, -2]
    assert np.count_nonzero(cells < 0) == 6 and cells.all()
    assert error(cells) < 0.02
    assert not notes.warnings
    assert "Number of acceptable data = 6" in Path("tsim.dbg").read_text()


def test_cells_depend_on_neither_format_nor_workers_nor_the_number_asked_for(small_set):
    [first], _ = run()
    three, _ = run("1 /binary", "2", "1 /realizations", "3", workers=2)
    assert Path("sim.bgr3").read_text().startswith("3\n")
    assert_array_equal(three[0], first)
    assert (three[1] != three[0]).mean() > 0.4


def test_soft_data_survive_quenching_in_their_shares_and_yield_to_hard_ones(small_set):
    rows = "".join(
        f"{1005 + 10 * x} {2005 + 10 * y} 5.1 0.9 0.1 0\n"
        for x in range(30)
        for y in range(0, 24, 2)
    )
    Path("data.eas").write_text(HEADER + rows + "1005 2005 5.2 0 0 1\n1005 2005 5.3 0 1 0\n")
    [cells], _ = run()
    soft = cells[10, ::2].ravel()
    assert soft[0] == -3
    assert set(soft[1:]) == {1, 2}
    assert (soft == 1).mean() == pytest.approx(0.9, abs=0.05)


def test_existing_realizations_are_quenched_around_their_data(small_set):
    [rough], _ = run("4 0.00001", "0 0.00001")
    rough[15, 3, 3] *= -1
    fortran_grid("sim.bgr", rough.astype(np.int32))
    [smooth], _ = run("0 0.00001", "-4 0.00001")
    assert error(smooth) < 0.6 * error(rough)
    assert_array_equal(np.minimum(smooth, 0), np.minimum(rough, 0))
    assert (smooth == rough).mean() > 0.5


def test_a_map_is_one_layer(small_set):
    [cells], _ = run("0. 20 0.5", "0. 1 0.5", "1000. 30", "1000. 120", "2000. 24", "2000. 120")
    assert cells.shape == (1, 120, 120) and cells[0, 5, 5] == -1
    assert_allclose(np.bincount(np.abs(cells).ravel())[1:] / cells.size, [0.2, 0.5, 0.3], atol=0.01)


def test_tsims_proportions_rule_over_the_models(small_set):
    [cells], notes = run("0.2 0.5 0.3", "0.25 0.45 0.3")
    assert_allclose(
        np.bincount(np.abs(cells).ravel())[1:] / cells.size, [0.25, 0.45, 0.3], atol=0.01
    )
    assert "is adjusted" in notes.warnings[0]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (("data.eas", "none.eas"), "the run is unconditional"),
        (("1000. 30", "9000. 30"), "None of the 6 data"),
        (("24 10.", "24 20."), "mcmod.par tabulates the model for cells of 10 × 10 × 0.5"),
    ],
)
def test_what_the_fortran_passes_over_is_a_warning(small_set, changes, warning):
    assert warning in run(*changes)[1].warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("model.bgr", "det.bgr"), "grid of 3 dimensions"),
        (("model.bgr", "none.bgr"), "which MCMOD writes"),
        (("3 /categories\n0.2 0.5 0.3", "2\n0.5 0.5"), "model of 3 categories"),
        (("1000. 30", "1000. -30"), "three positive numbers"),
        (("1000. 30", "1000. 30000000"), "a grid file holds"),
        (("sim.bgr", "data.eas"), "a name of its own"),
        (("4 0.00001", "-4 0.00001"), "a realization to quench"),
        (("dip.bgr", "det.bgr"), "They must be the same"),
    ],
)
def test_faults_are_refused_before_anything_is_written(small_set, changes, message):
    with pytest.raises(InputError, match=message):
        run(*changes)
    assert not Path("sim.bgr").exists()


def test_codes_in_place_of_probabilities_are_refused(small_set):
    edit(Path("data.eas"), "1.25 0 0 1", "1.25 0 0 3")
    with pytest.raises(InputError, match="row 3 of the data"):
        run()


@pytest.mark.parametrize(
    ("case", "output"),
    [("small_bgr", "small.bgr"), ("small_asc", "small.asc"), ("rotated", "rotated.bgr")],
)
def test_data_fall_in_the_fortrans_cells(llnl, case, output):
    [cells], _ = run(path=Path(f"{case}.par"))
    theirs = read_grid(llnl / output, 3, "i")
    # The Fortran also puts data from just below the grid into its first layer.
    assert_array_equal(cells < 0, theirs < 0)
    assert_array_equal(np.minimum(cells, 0)[1:], np.minimum(theirs, 0)[1:])
    assert Path(output).stat().st_size == (llnl / output).stat().st_size


def test_tsim_loads_no_heavy_library():
    heavy = "{'pandas', 'rasterio', 'matplotlib', 'pydantic', 'geopandas'}"
    code = f"import sys, geomarkov.tasks.tprogs.tsim; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def staying(cells, offset):
    """The share of pairs at this offset that have one category."""
    counts = gridded.transition_counts(np.abs(cells).astype(np.uint8), offset, 4)
    return np.trace(counts) / counts.sum()


def test_oblique_bodies_lean_as_the_fortrans_do(llnl):
    [ours], _ = run(path=Path("oblique.par"))
    theirs = read_grid(llnl / "oblique.bgr", 3, "i")
    for cells in (ours, theirs):
        assert staying(cells, (2, 1, 0)) > staying(cells, (-2, 1, 0)) + 0.05
        assert staying(cells, (4, 2, 1)) > staying(cells, (4, 2, -1)) + 0.02


def test_local_azimuths_and_dips_turn_each_half_its_own_way(small_set):
    east = np.broadcast_to(np.arange(60) >= 30, (20, 24, 60))
    fortran_grid("azimuth.bgr", np.where(east, 90, 0).astype(np.int8))
    fortran_grid("dip.bgr", np.where(east, 0, 29).astype(np.int8))
    [cells], _ = run("1000. 30", "1000. 60")
    west, east = cells[..., :30], cells[..., 30:]
    assert staying(east, (2, 0, 0)) > staying(east, (0, 2, 0)) + 0.1
    assert staying(west, (0, 2, 2)) > max(staying(west, (0, 2, 0)), staying(west, (2, 0, 0))) + 0.1


def test_python_gets_the_files_and_the_warnings(small_set):
    edit(TSIM, "data.eas", "none.eas", "1 /realizations", "2")
    with pytest.warns(UserWarning, match="unconditional"):
        assert tprogs("tsim", "tsim.par", workers=1) == [Path("sim.bgr1"), Path("sim.bgr2")]
