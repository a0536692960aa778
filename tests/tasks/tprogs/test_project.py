"""From a T-PROGS set to a project and its run, and back."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError, Notes
from geomarkov.io.tprogs.geoeas import read_table
from geomarkov.io.tprogs.grids import read_grid
from geomarkov.io.tprogs.lag_table import read_lag_table
from geomarkov.io.tprogs.tsim import read_tsim
from geomarkov.prepare.steps import prepare
from geomarkov.project.file import open_project
from geomarkov.tasks.result import Result
from geomarkov.tasks.tprogs.export import export_tprogs
from geomarkov.tasks.tprogs.gameas import run_gameas
from geomarkov.tasks.tprogs.mcmod import run_mcmod
from geomarkov.tasks.tprogs.project import write_project
from geomarkov.tasks.tprogs.tsim import run_tsim
from tests.io.tprogs.files import edit, fortran_grid

TSIM = Path("tsim.par")


def converted(*changes, path=TSIM, **options):
    project = write_project(edit(path, *changes), Notes(), **options)
    return prepare(open_project(project), Notes()).problem


def hard_data(problem):
    codes = np.zeros(problem.grid.shape, dtype=int)
    data = problem.conditioning.select(~problem.conditioning.disputed)
    codes.ravel()[data.cells] = -1 - data.shares.argmax(axis=1)
    return codes


@pytest.mark.parametrize("keep_mcmod", [True, False])
def test_the_project_has_the_sets_model_grid_and_data(small_set, keep_mcmod):
    if not keep_mcmod:
        Path("mcmod.par").unlink()
    problem = converted("0. 0. /azimuths", "30. 30.")
    assert problem.site.categories.names == ("gravel", "clay", "sand")
    table = read_lag_table(
        Path("model.bgr"), np.array(problem.grid.cell), np.array([0.2, 0.5, 0.3])
    )
    assert table.misfit(problem.model) < 1e-5
    assert problem.grid.active.all() and problem.local is None
    [cells] = run_tsim(TSIM, Notes(), 1)
    assert_array_equal(hard_data(problem), np.minimum(read_grid(cells, 3, "i"), 0))


def test_soft_data_stay_soft(small_set):
    edit(Path("data.eas"), "1.25 0 0 1", "1.25 0.25 0 0.75")
    data = converted().conditioning
    assert_allclose(data.shares[data.disputed], [[0.25, 0, 0.75]])


def test_one_layer_becomes_a_map_and_no_data_no_table(small_set):
    problem = converted("0. 20 0.5", "0. 1 0.5")
    assert problem.grid.is_map and len(problem.conditioning) == 2
    assert not converted("data.eas", "none.eas").site.has_data


def test_two_files_for_one_model_need_a_choice(small_set):
    Path("other.par").write_text(Path("mcmod.par").read_text().replace("30. 0.", "35. 0."))
    with pytest.raises(InputError, match="Choose one with --mcmod"):
        converted()
    assert converted(mcmod=Path("other.par")).model.mean_lengths[0, 0] == pytest.approx(35)


def test_the_llnl_holes_fall_in_the_fortrans_cells(llnl):
    theirs = np.minimum(read_grid(llnl / "small.bgr", 3, "i"), 0)
    assert_array_equal(hard_data(converted(path=Path("small_bgr.par"))), theirs)


def test_an_exported_run_is_a_set_that_runs(small_set, monkeypatch):
    edit(TSIM, "0. 0. /azimuths", "115. 115.", "1 /realizations", "2")
    for words in ("tprogs project tsim.par", "run project/project.toml -o out --workers 1"):
        assert CliRunner().invoke(cli, words).exit_code == 0
    result = Result(small_set / "out")
    export_tprogs(result, Path("back"), Notes())
    given = read_tsim(TSIM).box
    monkeypatch.chdir("back")
    box = read_tsim(TSIM).box
    assert_allclose([*box.centre, box.azimuth], [*given.centre, 115], atol=1e-5)
    exported, table = (
        read_grid(Path("realization.bgr2"), 3, "i"),
        read_grid(Path("tpxyz.bgr"), 5, "f"),
    )
    assert_array_equal(np.abs(exported), result.realization(2))
    again = read_grid(run_tsim(TSIM, Notes(), 1)[0], 3, "i")
    assert_array_equal(np.minimum(again, 0), np.minimum(exported, 0))
    assert np.count_nonzero(exported < 0) == 6
    assert_allclose(read_grid(run_mcmod(Path("mcmod.par"), Notes()), 5, "f"), table, atol=1e-6)
    assert read_table(run_gameas(Path("gameas.par"), Notes())).values[1, 1] == 0.5


def test_angles_become_the_projects_orientation(small_set):
    east = np.broadcast_to(np.arange(30) >= 15, (20, 24, 30))
    fortran_grid("azimuth.bgr", np.where(east, 80, 20).astype(np.int8))
    edit(TSIM, "0. 0. /azimuths", "20. 0.", "0. 0. /dips", "0. 2.")
    project = open_project(write_project(TSIM, Notes(), crs="EPSG:32610"))
    turned = prepare(project, Notes()).parts[-1].problem.turned
    angles = [
        (turned.models[part - 1].azimuth, turned.models[part - 1].dip)
        for part in turned.part[0, 3, [2, 27]]
    ]
    assert_allclose(angles, [(0, -2), (60, -2)], atol=1e-3)
