"""Running the copies, and what is made of their results."""

import json
import os
import subprocess
import sys

import flopy
import numpy as np
import pandas as pd
import psutil
import pytest
import rasterio

from geomarkov.data.messages import InputError
from tests.sample import command
from tests.small_runs import PROPERTIES
from tests.tasks.export.modflow import load, program
from tests.tasks.flow.sites import CORNER, SHAPE, model_of, pumping

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in program is a shell script")


@pytest.fixture
def model(tmp_path):
    return model_of("dis", tmp_path / "model", extend=pumping("dis"))


def saved_heads(folder, numbers):
    """As FloPy reads them from the copies."""
    stack = []
    for number in numbers:
        with flopy.utils.HeadFile(folder / f"realization_{number:04}" / "model.hds") as file:
            stack.append(file.get_data().reshape(SHAPE))
    return np.array(stack)


def raster(path):
    with rasterio.open(path) as file:
        return file.read()


def script(tmp_path, cases):
    """MODFLOW 6, which notes each call and first does these things in these folders."""
    path = tmp_path / "wrapped"
    path.write_text(
        f'#!/bin/sh\necho "$PWD" >> {tmp_path}/calls\ncase "$PWD" in {cases} esac\n'
        f"{program('mf6')}\n"
    )
    path.chmod(0o755)
    return path


def test_the_command_maps_the_statistics_of_the_copies_heads(tmp_path, mixed, model):
    pd.DataFrame(PROPERTIES).T.to_csv(tmp_path / "k.csv", index_label="category")
    out = tmp_path / "out"
    options = ["--model", model, "--properties", tmp_path / "k.csv", "--program", program("mf6")]
    done = command("flow", mixed.folder, "-o", out, *options, "--workers", 2, "--progress", "json")
    assert done.exit_code == 0, done.output
    assert '"done": 4, "total": 4' in done.output
    heads = saved_heads(out, range(1, 5))
    np.testing.assert_allclose(raster(out / "head_mean.tif"), heads.mean(axis=0), 1e-7)
    np.testing.assert_allclose(raster(out / "head_sd.tif"), heads.std(axis=0, ddof=1), 1e-6, 1e-9)
    np.testing.assert_allclose(raster(out / "head_p10.tif"), np.percentile(heads, 10, axis=0), 1e-7)
    summary = json.loads((out / "flow.json").read_text())
    assert (summary["finished"], summary["failed"]) == ([1, 2, 3, 4], [])
    for name in (
        *summary["tables"],
        summary["report"],
        *(one["file"] for one in summary["rasters"]),
    ):
        assert (out / name).is_file()
    wells = pd.read_csv(out / "budget.csv").query("term == 'WEL'")
    assert wells["rate_net"].tolist() == [-90] * 4


@pytest.mark.parametrize("kind", ["dis", "disv", "disu"])
def test_a_turned_model_is_mapped_where_flopy_puts_its_cells(run_flow, tmp_path, mixed, kind):
    model = model_of(kind, tmp_path / "model", extend=pumping(kind), angrot=25.0)
    found = run_flow(mixed, model, realizations=2)
    grid = load(model_of("dis", tmp_path / "plain", angrot=25.0).parent).modelgrid
    with rasterio.open(found.folder / "head_mean.tif") as file:
        assert (file.crs.to_epsg(), file.transform.b) == (32633, 0)
        shown = list(file.sample(zip(grid.xcellcenters.flat, grid.ycellcenters.flat, strict=True)))
    np.testing.assert_allclose(
        np.transpose(shown).reshape(SHAPE), saved_heads(found.folder, [2])[0], 1e-7
    )


@pytest.mark.parametrize("newton", [False, True])
def test_a_dry_cell_has_no_head(run_flow, tmp_path, layered, newton):
    def drained(simulation, model):
        model.npf.icelltype, model.ic.strt = 1, 110.0
        model.chd.stress_period_data = {0: [((1, 0, 0), 104.0)]}
        if newton:
            model.name_file.newtonoptions = "newton"
            simulation.ims.linear_acceleration = "bicgstab"

    found = run_flow(layered, model_of("dis", tmp_path / "model", extend=drained))
    mean, dry = (raster(found.folder / f"{name}.tif") for name in ("head_mean", "dry_share"))
    assert np.isnan(mean[0]).all()
    assert mean[1] == pytest.approx(104)
    assert dry.mean(axis=(1, 2)).tolist() == [1, 0]


@posix
def test_lost_realizations_are_named_and_left_out_and_alone_run_again(
    run_flow, tmp_path, mixed, model
):
    cases = f"*2) echo broken; exit 3;; *3) sleep 600 & echo $! > {tmp_path}/pid; wait;;"
    with pytest.warns(UserWarning, match=r"2 of 4 .*\(failed: 2; timed out: 3\)"):
        found = run_flow(mixed, model, program=script(tmp_path, cases), timeout=3)
    assert found.realizations["status"].tolist() == ["ok", "failed", "timed out", "ok"]
    assert "broken" in found.realizations["message"][1]
    assert "timed out" in (found.folder / "report.html").read_text(encoding="utf-8")
    expected = saved_heads(found.folder, [1, 4]).mean(axis=0)
    np.testing.assert_allclose(raster(found.folder / "head_mean.tif"), expected, 1e-7)
    sleeper = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(sleeper) or psutil.Process(sleeper).status() == "zombie"

    def called(**options):
        (tmp_path / "calls").write_text("")
        run_flow(mixed, model, program=script(tmp_path, ""), **options)
        return [line[-1] for line in (tmp_path / "calls").read_text().splitlines()]

    assert called() == ["2", "3"]
    assert called(average="geometric", realizations=1) == ["1"]


@posix
def test_terminating_the_command_ends_modflow_too(tmp_path, mixed, model):
    pd.DataFrame(PROPERTIES).T.to_csv(tmp_path / "k.csv", index_label="category")
    # The stand-in sends the signal itself, so that it is surely running by then.
    slow = script(tmp_path, f"*) sleep 60 & echo $! > {tmp_path}/pid; kill -TERM $PPID; wait;;")
    words = ["flow", mixed.folder, "-o", tmp_path / "out", "--model", model, "--workers", "1"]
    words += ["--properties", tmp_path / "k.csv", "--program", slow]
    ended = subprocess.run([sys.executable, "-m", "geomarkov", *words], check=False)
    sleeper = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(sleeper) or psutil.Process(sleeper).status() == "zombie"
    assert ended.returncode == 143
    assert len((tmp_path / "calls").read_text().splitlines()) == 1


@pytest.mark.parametrize("kind", ["dis", "nwt"])
def test_a_solver_that_goes_on_without_converging_gives_no_result(run_flow, tmp_path, mixed, kind):
    def hasty(simulation, model):
        simulation.name_file.continue_ = True
        simulation.ims.outer_maximum = simulation.ims.inner_maximum = 1

    model = model_of(kind, tmp_path / "model", extend=hasty if kind == "dis" else None)
    if kind == "nwt":
        model.with_suffix(".nwt").write_text("1e-9 1e-9 1 1e-5 1 0 0 SIMPLE CONTINUE\n")
    with pytest.raises(InputError, match="No realization gave a result.*not converged"):
        run_flow(mixed, model, realizations=1)
    assert not (tmp_path / "out" / "head_mean.tif").exists()


def test_a_missing_program_says_where_to_get_one(run_flow, tmp_path, mixed, model):
    with pytest.raises(InputError, match="needs MODFLOW 6.*conda-forge.*--program"):
        run_flow(mixed, model, program=tmp_path / "mf6")
    assert not (tmp_path / "out").exists()


def test_the_program_is_found_on_the_path(run_flow, mixed, model, monkeypatch):
    monkeypatch.setenv("PATH", str(program("mf6").parent), prepend=os.pathsep)
    assert run_flow(mixed, model, program=None, realizations=1).realizations["status"][0] == "ok"


def test_observed_heads_pick_the_realization_that_they_came_from(run_flow, mixed, model):
    truth = run_flow(mixed, model).heads(3)
    wells = pd.DataFrame(
        {
            "Well": ["top", "by layer", "by screen", "far"],
            "x": CORNER[0] + np.array([30, 50, 70, 500]),
            "y": CORNER[1] + np.array([50, 30, 10, 0]),
            "Head (ft)": np.array([truth[0, 0, 1], truth[1, 1, 2], truth[1, 2, 3], 0]) / 0.3048,
            "layer": [None, 2, None, 1],
            "elevation": [None, None, 103, None],
        }
    )
    with pytest.warns(UserWarning, match='left out: "far"'):
        found = run_flow(mixed, model, observed=wells)
    table = found.realizations.set_index("realization")
    assert (table["rank"][3], table["rmse"][3]) == (1, pytest.approx(0, abs=1e-9))
    errors = (found.heads(1) - truth)[[0, 1, 1], [0, 1, 2], [1, 2, 3]]
    assert table["rmse"][1] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert table.sort_values("rank")["rmse"].is_monotonic_increasing


def test_dask_gives_the_same_heads(run_flow, tmp_path, mixed, model):
    distributed = pytest.importorskip("distributed")
    here = run_flow(mixed, model).heads(4)
    (tmp_path / "out").rename(tmp_path / "here")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(
        processes=False, protocol="tcp", host="127.0.0.1", **options
    ) as cluster:
        there = run_flow(mixed, model, scheduler=cluster.scheduler_address)
    np.testing.assert_array_equal(there.heads(4), here)
    np.testing.assert_array_equal(saved_heads(there.folder, [4])[0], here)
