"""The NetCDF export, for a CF checker and on a full disk."""

import shutil
import subprocess
import sys
import warnings

import pytest

from geomarkov import export
from geomarkov.data.categories import Categories
from geomarkov.data.site import Site
from tests.runner.test_repeating import BASE
from tests.small_runs import PROPERTIES, UTM, box, finished_run, flat, undulating


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("grid", [box(), flat(), flat(azimuth=20.0), undulating()])
def test_a_cf_checker_finds_no_error(tmp_path, grid):
    suite = pytest.importorskip("compliance_checker.suite").CheckSuite()
    names = ["глина", "песок", "fine gravel"]
    result = finished_run(tmp_path / "run", grid, site=Site(Categories.named(names), crs=UTM))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        export(
            "netcdf",
            result,
            tmp_path,
            properties=dict(zip(names, PROPERTIES.values(), strict=True)),
        )
    assert any("a GIS may misplace" in str(one.message) for one in said) == bool(grid.frame.azimuth)
    suite.load_all_available_checkers()
    with suite.load_dataset(str(tmp_path / "realizations.nc")) as file:
        results, failures = suite.run_all(file, ["cf:1.9"], skip_checks=[])["cf:1.9"]
        assert file["code"].flag_meanings == "outside_the_model category_1 category_2 fine_gravel"
    assert not failures
    assert [one.msgs for one in results if one.weight == 3 and one.value[0] < one.value[1]] == []


@pytest.mark.parametrize(
    ("call", "file"),
    [
        ("export netcdf run -o full", "full/realizations.nc"),
        ("check base.csv --crs 32633 -o full/faults.gpkg", "full/faults.gpkg"),
    ],
)
def test_a_full_disk_is_one_line_that_names_the_file(tmp_path, call, file):
    resource = pytest.importorskip("resource")
    finished_run(tmp_path / "run", box())
    shutil.copy(BASE, tmp_path)
    outcome = subprocess.run(
        [sys.executable, "-B", "-m", "geomarkov", *call.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (13_000, 13_000)),
    )
    assert outcome.returncode == 2 and not list((tmp_path / "full").iterdir())
    assert outcome.stderr.splitlines()[-1].startswith(f"Error: {file}: File too large. Make room")
    assert "Traceback" not in outcome.stderr
