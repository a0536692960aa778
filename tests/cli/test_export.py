"""Exports, connectivity and siting as a user calls them, on runs that were really simulated."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from click.testing import CliRunner

from geomarkov.cli.main import cli
from tests.small_runs import ORIGIN
from tests.tasks.export.modflow import load

HOLES = np.random.default_rng(0).uniform(0, 900, (12, 2)) + ORIGIN
KH = {"clay": 0.001, "peat": 0.1, "sand": 8.0, "gravel": 120.0}


def call(*arguments, code=0):
    done = CliRunner().invoke(cli, [str(each) for each in arguments], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def simulate(folder, *options):
    hole, bed = np.divmod(np.arange(8 * len(HOLES)), 8)
    facies = np.random.default_rng(1).choice(list(KH), len(bed))
    logs = {"hole": hole, "ground": 50 + hole, "top": 5 * bed, "bottom": 5 * bed + 5}
    points = gpd.points_from_xy(*HOLES[hole].T, crs=32633)
    gpd.GeoDataFrame(logs | {"facies": facies}, geometry=points).to_file(f"{folder}.gpkg")
    small = ["--realizations", 2, "--cell", "60,90,4", "--workers", 1]
    call("run", f"{folder}.gpkg", "-o", folder, *small, *options)
    return folder


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "k.csv"
    path.write_text("category,kh,kv\n" + "".join(f"{n},{k},{k / 10}\n" for n, k in KH.items()))
    return path


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("run") / "out")


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("azimuth", [0, 30, 115])
def test_flopy_finds_the_geotiffs_values_in_its_cells(tmp_path, table, azimuth, rotated):
    vertical = "depth" if rotated else "elevation"
    options = ["--azimuth", azimuth, "--set", f"grid.vertical={vertical}", *["--rotated"] * rotated]
    out = simulate(tmp_path / "out", *options)
    call("export", "modflow", out, "-o", tmp_path / "mf", "--properties", table)
    model = load(tmp_path / "mf" / "realization_0002")
    grid = model.modelgrid
    if rotated:
        points = np.random.default_rng(0).uniform(grid.extent[::2], grid.extent[1::2], (300, 2))
        cells = np.array([grid.intersect(x, y, forgive=True) for x, y in points], dtype=float)
        inside = ~np.isnan(cells[:, 0])
        points, (row, column) = points[inside], cells[inside].astype(int).T
    else:
        centres = np.stack([grid.xcellcenters, grid.ycellcenters], axis=-1)
        row, column = np.nonzero(np.linalg.norm(centres[:, :, None] - HOLES, axis=-1).min(-1) > 60)
        points = centres[row, column]

    by_code = np.zeros(256)
    for each in json.loads((out / "run.json").read_text())["categories"]:
        by_code[each["code"]] = KH[each["name"]]
    with rasterio.open(out / "realizations" / "realization_0002.tif") as raster:
        expected = by_code[np.array(list(raster.sample(points))).T]
        tops = [float(raster.tags(band)["Z_TOP"]) for band in raster.indexes]
    found = model.npf.k.array * model.dis.idomain.array
    assert np.count_nonzero(expected) > 100
    assert (found[:, row, column] == expected).all()
    levels = grid.top_botm[:-1, row[0], column[0]]
    assert (levels[0] - levels if rotated else levels) == pytest.approx(tops)


@pytest.mark.parametrize(
    ("command", "options", "written"),
    [
        ("export vtk", "--realizations 2", "realization_0002.vts"),
        ("export netcdf", "", "realizations.nc"),
        ("export gslib", "", "summary.gslib"),
        ("export tprogs", "", "tsim.par"),
        (
            "export geotiff",
            "--category sand --bottom 9 --depths --percentiles 5",
            "thickness_p5.tif",
        ),
        ("connectivity", "--category sand --category gravel", "realizations.csv"),
        ("suggest", "--count 2", "sites.gpkg"),
    ],
)
def test_each_command_reports_to_a_program_in_json_lines(tmp_path, out, command, options, written):
    done = call(*command.split(), out, "-o", tmp_path, *options.split(), "--progress", "json")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert events[-1]["event"] == "done"
    assert Path(events[-1]["output"]) in (tmp_path, tmp_path / written)
    assert (tmp_path / written).stat().st_size > 0


def test_a_model_is_placed_from_the_command_line(tmp_path, out, table):
    call("export", "modflow", out, "-o", tmp_path / "mf", "--properties", table)
    common = ["export", "modflow", out, "-o", tmp_path / "arrays", "--properties", table]
    common += ["--model", tmp_path / "mf" / "realization_0001"]
    assert "No active cell" in call(*common, "--model-origin", "-5,0", code=2).stderr
    assert "with commas" in call(*common, "--model-origin", "5 0", code=2).stderr
    assert "outside" not in call(*common).output


def test_a_folder_that_holds_no_run_is_a_fault(tmp_path):
    assert "no finished run" in call("export", "vtk", tmp_path, "-o", tmp_path, code=2).stderr
