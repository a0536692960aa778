"""Every algorithm through qgis_process, from the zip in a fresh profile."""

import json
import re
import shutil
import sys
import tomllib
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
from shapely import LineString, box

from tests.qgis.harness import ROOT, TINY, Qgis, assert_same_rasters, modflow, write_flow_model


@pytest.fixture
def properties(tmp_path):
    path = tmp_path / "properties.csv"
    path.write_text("category,kh,kv\nclay,0.01,0.001\nsand,10,1\ngrès,1,0.1\n", encoding="utf-8")
    return path


def summary(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


def test_source_folder_loads_under_any_name_and_every_algorithm_is_run_here(tmp_path):
    qgis = Qgis(tmp_path)
    shutil.copytree(ROOT / "qgis_plugin", qgis.profile / "python" / "plugins" / "any-name")
    with (qgis.profile / "QGIS" / "QGIS3.ini").open("a") as settings:
        settings.write("any-name=true\n")
    listed = json.loads(qgis.process("list", "--json").stdout)["providers"]["geomarkov"]
    tested = re.findall(r'qgis\.run\(\s*"(\w+)"', Path(__file__).read_text(encoding="utf-8"))
    assert set(listed["algorithms"]) == {f"geomarkov:{name}" for name in tested}


def test_simulate_equals_the_command_line_cell_for_cell(qgis, holes, command_line_run, tmp_path):
    made = qgis.run("simulate", INPUT=holes, OUTPUT=tmp_path / "out", **TINY)
    assert_same_rasters(made["OUTPUT"], command_line_run)
    assert set(made) == {"OUTPUT", "ENTROPY", "MOST_LIKELY", "PROJECT", "REPORT"}
    assert not (made["OUTPUT"] / "inputs").exists()


def test_project_file_of_a_run_gives_its_cells_again(qgis, command_line_run, tmp_path):
    made = qgis.run("run", INPUT=command_line_run / "project.toml", OUTPUT=tmp_path, WORKERS=1)
    assert_same_rasters(made["OUTPUT"], command_line_run)


def test_samples_give_a_map_within_the_boundary(qgis, holes, tmp_path):
    samples = gpd.read_file(holes).drop_duplicates("hole")[["facies", "geometry"]]
    samples.rename(columns={"facies": "-odd"}).to_file(tmp_path / "samples.gpkg")
    area = gpd.GeoSeries([box(5e5, 5e6, 5e5 + 200, 5e6 + 300)], crs=samples.crs)
    area.to_file(tmp_path / "area.gpkg")
    made = qgis.run(
        "simulate_samples",
        INPUT=tmp_path / "samples.gpkg",
        CATEGORY="-odd",
        BOUNDARY=tmp_path / "area.gpkg",
        OUTPUT=tmp_path / "out",
        **TINY | {"CELL": "10,10", "AZIMUTH": 0, "METHOD": "mcrf"},
    )
    assert summary(made["OUTPUT"])["method"] == "mcrf"
    assert summary(made["OUTPUT"])["grid"]["active_cells"] == 20 * 30


def test_section_follows_a_line_in_another_crs(qgis, holes, tmp_path):
    line = gpd.GeoSeries([LineString([(5e5 + 90, 5e6), (5e5 + 90, 5e6 + 270)])], crs="EPSG:32633")
    line.to_crs("EPSG:4326").to_file(tmp_path / "line.gpkg")
    made = qgis.run(
        "section",
        INPUT=holes,
        LINE=tmp_path / "line.gpkg",
        WIDTH=60,
        CELL="10,1",
        REALIZATIONS=2,
        OUTPUT=tmp_path / "out",
    )
    assert made["PICTURE"].read_bytes().startswith(b"\x89PNG")
    assert gpd.read_file(made["POLYGONS"], layer="line").length[0] == pytest.approx(270, abs=0.01)


def test_check_finds_an_overlap(qgis, holes, tmp_path):
    logs = gpd.read_file(holes)
    logs.loc[1, "top"] -= 1
    logs.to_file(tmp_path / "faulty.gpkg")
    made = qgis.run("check", INPUT=tmp_path / "faulty.gpkg", OUTPUT=tmp_path / "problems.gpkg")
    problems = gpd.read_file(made["OUTPUT"])
    assert "BH00" in set(problems["hole"][problems["problem"].str.contains("overlap")])


def test_fit_writes_a_model(qgis, holes, tmp_path):
    made = qgis.run("fit", INPUT=holes, CELL="25,25,1", OUTPUT=tmp_path / "fit")
    model = tomllib.loads(made["MODEL"].read_text(encoding="utf-8"))
    assert set(model.get("model", model)["proportions"]) == {"clay", "sand", "grès"}


def test_validate_scores_every_hole(qgis, holes, tmp_path):
    made = qgis.run("validate", INPUT=holes, FOLDS=2, OUTPUT=tmp_path / "scores", **TINY)
    errors = gpd.read_file(made["ERRORS"])
    assert (len(errors), errors["fold"].nunique()) == (12, 2)
    assert set(made) == {"OUTPUT", "REPORT", "ERRORS", "SCORES"}


def test_suggest_gives_points(qgis, command_line_run, tmp_path):
    made = qgis.run("suggest", RUN=command_line_run, COUNT=2, OUTPUT=tmp_path / "sites.gpkg")
    assert list(gpd.read_file(made["OUTPUT"])["rank"]) == [1, 2]


def test_connectivity_ranks_the_realizations(qgis, command_line_run, tmp_path):
    made = qgis.run("connectivity", RUN=command_line_run, CATEGORY="sand; grès", OUTPUT=tmp_path)
    assert len(pd.read_csv(made["RANKING"])) == TINY["REALIZATIONS"]
    assert made["LARGEST_BODY"].is_file()


def test_modflow_export_takes_the_chosen_realization(qgis, command_line_run, properties, tmp_path):
    pytest.importorskip("flopy")
    folder = tmp_path / "models"
    qgis.run(
        "export_modflow", RUN=command_line_run, PROPERTIES=properties, REALIZATIONS=2, OUTPUT=folder
    )
    assert [path.parent.name for path in folder.glob("*/mfsim.nam")] == ["realization_0002"]


def test_flow_gives_heads_between_those_of_the_boundaries(
    qgis, command_line_run, properties, tmp_path
):
    model = write_flow_model(tmp_path / "model", (5e5, 5e6, 5e5 + 160, 5e6 + 240), 98, 88)
    given = {"MODEL": model, "PROGRAM": modflow(), "PROPERTIES": properties, "WORKERS": 1}
    made = qgis.run("flow", RUN=command_line_run, OUTPUT=tmp_path / "heads", **given)
    with rasterio.open(made["HEAD_MEAN"]) as heads:
        values = heads.read(masked=True)
    assert (values.min(), values.max()) == pytest.approx((98, 103))


def test_polygons_get_properties(qgis, command_line_run, properties, tmp_path):
    cell = box(5e5 + 20, 5e6 + 20, 5e5 + 120, 5e6 + 120)
    gpd.GeoSeries([cell], crs="EPSG:32633").to_file(tmp_path / "mesh.gpkg")
    given = {"MESH": tmp_path / "mesh.gpkg", "TOP": 98, "BOTTOM": 90, "PROPERTIES": properties}
    made = qgis.run("export_mesh", RUN=command_line_run, OUTPUT=tmp_path / "cells", **given)
    assert 0.01 < gpd.read_file(made["OUTPUT"] / "mesh.gpkg")["kh_mean"][0] < 10


def test_all_categories_together_fill_the_space_between_two_levels(
    qgis, command_line_run, tmp_path
):
    levels = {"TOP_ELEVATION": 95, "BOTTOM_ELEVATION": 90.5}
    qgis.run(
        "export_geotiff", RUN=command_line_run, CATEGORY="sand;clay;grès", OUTPUT=tmp_path, **levels
    )
    with rasterio.open(tmp_path / "thickness_mean.tif") as thickness:
        assert thickness.read(1, masked=True).compressed() == pytest.approx(4.5)


def test_export_writes_the_chosen_format(qgis, command_line_run, tmp_path):
    qgis.run("export", FORMAT="vtk", RUN=command_line_run, OUTPUT=tmp_path)
    assert list(tmp_path.glob("*.vt*"))


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_another_version_on_the_path_is_one_message(qgis, holes, tmp_path):
    old = tmp_path / "geomarkov"
    old.write_text("#!/bin/sh\necho geomarkov 99.0.1\n")
    old.chmod(0o755)
    done = qgis.process(
        *("run", "geomarkov:simulate", "--", f"INPUT={holes}", f"OUTPUT={tmp_path / 'out'}"),
        GEOMARKOV_PYTHON=None,
        PATH=f"{qgis.environment['PATH']}:{tmp_path}",
    )
    assert done.returncode != 0
    assert "has geomarkov 99.0.1" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    assert not (tmp_path / "out").exists()
