"""Repeating a command on a folder that was damaged, edited or made with other inputs."""

import errno
import shutil
from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely

from geomarkov.runner import run
from geomarkov.runner.rasters import probability_file
from tests.sample import command, quick_run, summary

BASE = Path(__file__).parent / "cases" / "base.csv"
CELL = ("--cell", "20,20,1")
PLAIN = ("--crs", "EPSG:32633", "--azimuth", 0, "--set", "local_proportions.source=none")


def again(folder, *words, data=BASE, cell=CELL):
    return command("run", data, *PLAIN, *cell, "-o", folder, "--realizations", 3, *words)


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "out"
    assert again(folder).exit_code == 0
    return folder


@pytest.fixture
def out(first, tmp_path):
    return shutil.copytree(first, tmp_path / "out")


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(run, "lay_out", lambda *_: pytest.fail("the refusal comes too late"))


def test_damaged_files_are_made_again(first, out):
    cut = ["realizations/realization_0002.tif", "realizations/realization_0003.qml"]
    cut += ["entropy.tif", "cells/state.json"]
    for name in cut:
        (out / name).write_bytes((out / name).read_bytes()[: (out / name).stat().st_size // 2])
    outcome = again(out)
    assert outcome.exit_code == 0 and '"realization_0002", "realization_0003"' in outcome.output
    assert all((out / name).read_bytes() == (first / name).read_bytes() for name in cut[:3])
    assert names(out) == names(first)


def test_each_edit_of_the_project_file_is_kept(out):
    for number, words in enumerate([("--realizations", 4), ("--overwrite",)], 1):
        edited = (out / "project.toml").read_text().replace("seed = 1", f"seed = {number}0")
        (out / "project.toml").write_text(edited)
        assert f"project.edited-{number}.toml" in again(out, *words).output
        assert (out / f"project.edited-{number}.toml").read_text() == edited


def test_the_written_project_and_moved_data_continue_the_run(first, tmp_path):
    out = shutil.copytree(first, first.with_name("beside"))
    outcome = command("run", out / "project.toml", "-o", out)
    assert "3 realizations of this run are already" in outcome.output
    outcome = again(out, data=shutil.copy(BASE, tmp_path / "moved.csv"))
    assert "3 realizations of this run are already" in outcome.output
    assert names(out) == names(first)


def test_nothing_is_left_of_an_overwritten_run_that_lost_its_cells(out, tmp_path):
    shutil.rmtree(out / "cells")
    for name in ("entropy.tif.ovr", "realizations/realization_0001.tif.aux.xml"):
        (out / name).write_text("made by a GIS")
    renamed = tmp_path / "renamed.csv"
    renamed.write_text(BASE.read_text().replace("sand", "песок"), encoding="utf-8")
    for folder in (out, tmp_path / "fresh"):
        again(folder, "--realizations", 1, "--seed", 9, "--overwrite", data=renamed)
    assert names(out) == names(tmp_path / "fresh")
    assert summary(out)["categories"][2]["probability"] == "probability/3_песок.tif"
    assert "probability/3_песок.tif" in names(out)


def test_realizations_of_unknown_origin_are_named(out):
    shutil.rmtree(out / "cells")
    (out / ".geomarkov-run").unlink()
    outcome = again(out, "--realizations", 2, "--overwrite")
    assert 'also holds "realizations/realization_0003.tif"' in outcome.output


def test_overwriting_removes_the_copy_of_an_earlier_table(tmp_path):
    table = pd.read_csv(BASE)
    for rows in (table, table[:-1]):
        quick_run(tmp_path, rows, crs="EPSG:32633", realizations=1, overwrite=True)
    assert [len(geopandas.read_file(one)) for one in tmp_path.glob("data_*")] == [len(table) - 1]


@pytest.mark.parametrize(
    ("words", "cell", "said"),
    [
        (("--seed", 9), CELL, "different run: seed was 1 and is now 9. Choose"),
        (("--method", "cmc"), CELL, 'method was "tsim" and is now "cmc"'),
        ((), (), "grid.cell was [20.0, 20.0, 1.0] and is now left out"),
        (("--unknown", "gravel"), CELL, "the data differ"),
        (("--realizations", 2), CELL, "already holds realizations up to 3"),
    ],
)
def test_a_refusal_comes_before_the_fit_and_says_what_differs(out, no_fit, words, cell, said):
    outcome = again(out, *words, cell=cell)
    assert outcome.exit_code == 2 and said in outcome.stderr


def test_a_users_raster_is_refused_before_the_fit(tmp_path, no_fit):
    (tmp_path / "probability").mkdir()
    (tmp_path / "probability" / "1_clay.tif").write_text("mine")
    assert "1_clay.tif" in again(tmp_path).stderr


def test_a_boundary_counts_by_its_shape_and_not_by_when_it_was_saved(tmp_path, request):
    def bounded(east, name):
        area = shapely.box(500_000, 5_000_000, east, 5_000_300)
        geopandas.GeoSeries([area], crs=32633).to_file(tmp_path / name)
        return again(tmp_path / "out", "--boundary", tmp_path / name)

    assert bounded(500_300, "a.gpkg").exit_code == bounded(500_300, "b.gpkg").exit_code == 0
    request.getfixturevalue("no_fit")
    assert "the file of grid.boundary has other content" in bounded(500_200, "c.gpkg").stderr


def test_a_file_that_is_open_elsewhere_is_named_and_the_run_resumes(first, out, monkeypatch):
    replace = Path.replace

    def as_on_windows(path, target):
        if target == out / "entropy.tif":
            raise PermissionError(errno.EACCES, "Access is denied", str(path), None, str(target))
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        outcome = again(out)
    last = outcome.stderr.splitlines()[-1]
    assert outcome.exit_code == 2
    assert last.startswith(f"Error: {out / 'entropy.tif'}: Access is denied. If another program")
    assert again(out).exit_code == 0 and names(out) == names(first)


@pytest.mark.parametrize(
    "name", ["粘土", "глина", "طين", "मिट्टी", "ดินเหนียว", "점토", "άργιλος", "ił"]
)
def test_a_name_in_any_script_survives_in_its_file(name):
    assert probability_file(1, f"{name}/?") == f"probability/1_{name}.tif"
