"""Small models, in `cases/`, that stand for real ones which were once misread."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

import geomarkov
from geomarkov.data.messages import InputError, Notes
from geomarkov.tasks.export.formats import export_run
from tests.tasks.export.modflow import run_program

CASES = Path(__file__).parent / "cases"
KH, KV = np.array([np.nan, 0.001, 8]), np.array([np.nan, 0.0001, 2])
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return geomarkov.run(CASES / "local.toml", tmp_path_factory.mktemp("run"), workers=1)


@pytest.fixture(scope="module")
def utm(tmp_path_factory):
    return geomarkov.run(CASES / "utm.toml", tmp_path_factory.mktemp("run"), workers=1)


class Export:
    def __init__(self, run, model, folder, table="k.csv", **options):
        self.folder, self.notes = folder, Notes()
        options |= {"properties": CASES / table, "model": CASES / model, "realizations": 1}
        export_run("modflow", run, folder, notes=self.notes, **options)
        self.warnings, self.said = " ".join(self.notes.warnings), " ".join(self.notes.choices)

    def __getitem__(self, name):
        files = sorted(self.folder.glob(f"realization_0001/**/{name}_layer*"))
        return np.array([np.loadtxt(file) for file in files])


def between(run, values, low, high):
    """(up, rows, columns) of the first realization, from `low` to `high` metres."""
    return values[run.realization(1)[low:high, ::-1]]


@pytest.mark.parametrize(
    ("model", "word"),
    [("chani/m.nam", "CHANI"), ("k22overk/mfsim.nam", "K22OVERK"), ("tvk/mfsim.nam", "TVK")],
)
def test_what_else_sets_conductivity_is_named(local, tmp_path, model, word):
    assert word in Export(local, f"anisotropy_and_tvk_unwarned/{model}", tmp_path).warnings


def test_a_model_with_tvk_is_not_copied(local, tmp_path):
    with pytest.raises(InputError, match="TVK"):
        Export(local, "anisotropy_and_tvk_unwarned/tvk/mfsim.nam", tmp_path, copies=True)


def test_begin_in_a_comment_does_not_make_it_modflow_6(local, tmp_path):
    found = Export(local, "begin_in_comment/model/m.nam", tmp_path)
    np.testing.assert_allclose(found["kh"][0], between(local, KH, 5, 10).mean(axis=0), 1e-7)


@pytest.mark.parametrize("case", ["control_lines_2005", "laycbd_bed_dropped"])
def test_control_lines_replace_the_arrays_of_upw_as_they_are(local, tmp_path, case):
    model = shutil.copytree(CASES / case / "model", tmp_path / "model")
    Export(local, model / "m.nam", tmp_path / "arrays")
    lines = (tmp_path / "arrays" / "control_lines.txt").read_text()
    bed = ["VKCB 1"] * (case == "laycbd_bed_dropped")
    order = [" ".join(line.split()[-3::2]) for line in lines.splitlines()]
    assert order == ["HK 1", "VKA 1", *bed, "HK 2", "VKA 2"]
    upw = (model / "m.upw").read_text()
    (model / "m.upw").write_text(upw[: upw.index("CONSTANT")] + lines)
    run_program("mfnwt", model, "m.nam")


def test_a_path_too_long_for_modflow_is_pointed_out(local, tmp_path):
    found = Export(local, "control_lines_2005/model/m.nam", tmp_path / ("long" * 45))
    assert "200 characters" in found.warnings


def test_a_confining_bed_gets_the_harmonic_mean_of_kv(local, tmp_path):
    found = Export(local, "laycbd_bed_dropped/model/m.nam", tmp_path)
    expected = 1 / (1 / between(local, KV, 3, 7)).mean(axis=0)
    np.testing.assert_allclose(found["vkcb"][0], expected, 1e-7)


@pytest.mark.parametrize("kind", ["ref", "header"])
def test_the_upper_left_corner_of_a_model_in_feet_is_followed(utm, tmp_path, kind):
    model = f"feet_model_upper_left/{kind}/m.nam"
    found = Export(utm, model, tmp_path / "a")
    assert "origin at 500100, 4000675.68 " in found.said
    placed = Export(utm, model, tmp_path / "b", model_origin=(500_100, 4_000_675.68))
    np.testing.assert_allclose(found["kh"], placed["kh"], 1e-6)


def test_the_unit_of_length_in_the_reference_file_is_read(utm, tmp_path):
    model = "feet_model_upper_left/lenuni0/m.nam"
    found, feet, metres = (
        Export(utm, model, tmp_path / str(unit), model_unit=unit)["kh"]
        for unit in (None, "ft", "m")
    )
    assert (found == feet).all()
    assert (found != metres).any()


def test_the_crs_option_of_modflow_6_is_read_from_the_model_and_its_grid_file(utm, tmp_path):
    model = shutil.copytree(CASES / "mf6_crs_ignored" / "model", tmp_path / "model")
    right, wrong = (
        Export(utm, model, tmp_path / str(code), model_crs=f"EPSG:{code}")["kh"]
        for code in (26711, 26911)
    )
    assert (right != wrong).any()
    assert (Export(utm, model, tmp_path / "a")["kh"] == right).all()
    run_program("mf6", model)
    assert (Export(utm, model / "m.dis.grb", tmp_path / "b")["kh"] == right).all()


def test_the_prj_file_of_a_simulation_serves_a_shapefile(utm, tmp_path):
    geomarkov.export("modflow", utm, tmp_path, properties=CASES / "k.csv", realizations=1)
    gpd.GeoDataFrame(geometry=[shapely.Point(0, 0)]).to_file(tmp_path / "point.shp")
    shutil.copy(tmp_path / "realization_0001" / "model.prj", tmp_path / "point.prj")
    assert pyogrio.read_info(tmp_path / "point.shp")["crs"] == "EPSG:26911"


def test_a_sliver_of_gravel_does_not_turn_bedrock_into_gravel(local, tmp_path):
    model, share = "sliver_overwrites_bedrock/model/mfsim.nam", 0.1 / 100.1
    found = Export(local, model, tmp_path / "a")
    expected = share * between(local, KH, 0, 1)[0] + (1 - share) * 1e-5
    np.testing.assert_allclose(found["kh"][1], expected, 1e-6)
    assert "0.1% of any cell of layer 2" in found.warnings
    chosen = Export(local, model, tmp_path / "b", layers="1")
    assert (chosen["kh"][1] == 1e-5).all()
    assert (chosen["kh"][0] == found["kh"][0]).all()
    assert "layer 2" not in chosen.warnings


def test_metres_a_day_become_the_models_metres_a_second(local, tmp_path):
    model = "time_units_mixed/model/mfsim.nam"
    plain = Export(local, model, tmp_path / "a")
    stated = Export(local, model, tmp_path / "b", "k_per_day.csv")
    assert "taken as m/s" in plain.said
    inside = np.loadtxt(tmp_path / "a" / "coverage" / "coverage_layer001.txt") == 1
    np.testing.assert_allclose(stated["kh"][0][inside], plain["kh"][0][inside] / 86_400, 1e-7)
    assert (stated["kh"][0][~inside] == 1e-4).all()


def test_parameters_are_pointed_out_and_a_copy_does_without_them(local, tmp_path):
    model = "upw_parameters/model/m.nam"
    assert "NPUPW" in Export(local, model, tmp_path / "a").warnings
    found = Export(local, model, tmp_path / "b", copies=True, layers=1)
    assert not found.warnings
    assert (found["kh"][1] == 5).all()
    run_program("mfnwt", tmp_path / "b" / "realization_0001", "m.nam")
