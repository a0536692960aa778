"""Small files that stand for real ones which were once misread or refused."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS

from geomarkov.data.ranges import site_ranges
from geomarkov.tasks.run import run
from tests.cli.test_check import invoke
from tests.load.loading import UTM, load

CASES = Path(__file__).parent / "cases"
BRITISH = "EPSG:27700"
FOOT = 0.3048


def depths(site):
    logs = site.logs
    return logs.collars[logs.hole, 2, None] - np.column_stack([logs.top[:, 2], logs.bottom[:, 2]])


def drafted(case, name, crs, tmp_path):
    project = tmp_path / "site.toml"
    assert invoke("init", CASES / case / name, "--crs", crs, "-o", project).exit_code == 0
    assert invoke("check", project).exit_code == 0
    return pd.read_csv(tmp_path / "site_groups.csv", index_col=0).category.to_dict()


@pytest.mark.parametrize(
    "case", ["ags3_dict_group", "ags3_split_hole", "ags_empty_horn", "ags_incl_zero"]
)
def test_two_vertical_holes_in_an_ags_file(case):
    loaded = load(CASES / case / "site.ags", crs=BRITISH)
    assert depths(loaded.site).tolist() == [[0, 4], [4, 9], [0, 3], [3, 8]]
    assert not loaded.notes.warnings
    assert loaded.said("taken as vertical") == (case == "ags_incl_zero")


def test_ags_names_the_irish_grid():
    assert CRS(load(CASES / "ags_grid_names/site.ags").site.crs).to_epsg() == 29903


def test_ags_directions_are_straight_sections():
    logs = load(CASES / "ags_horn_sections/site.ags").site.logs
    ends = logs.bottom[logs.hole == 0] - [315_000, 234_000, 0]
    np.testing.assert_allclose(ends, [[0, 0, 50], [25, 0, 50 - 25 * 3**0.5]], atol=1e-3)


def test_init_groups_the_words_beside_two_columns_of_codes(tmp_path):
    groups = drafted("ags_init_two_codes", "site.ags", BRITISH, tmp_path)
    assert (groups["Soft CLAY"], groups["Dense SAND"]) == ("clay", "sand")


def test_init_knows_uscs_symbols(tmp_path):
    groups = drafted("groups_uscs", "logs.csv", UTM, tmp_path)
    by_letter = {"G": "gravel", "S": "sand", "M": "silt", "O": "silt", "C": "clay", "P": "peat"}
    assert groups == {symbol: by_letter[symbol[0]] for symbol in groups}
    assert len(groups) == 14


def test_init_knows_rocks_and_dutch_and_makes_no_sentence_a_category(tmp_path):
    groups = drafted("groups_words", "logs.csv", UTM, tmp_path)
    rocks = ("Hard pale GRANODIORITE with thin seams", "limerock", "sandrock", "volcanics, dark")
    assert {groups[text] for text in rocks} == {"rock"}
    assert groups["veen, bruin"] == groups["veen met zand"] == "peat"
    assert groups["Grey sandy ALLUVIUM"] == "alluvium"


@pytest.mark.parametrize(
    ("name", "crs", "words"),
    [
        ("ags_without_geol/site.ags", None, ["no GEOL group"]),
        ("ags_init_two_codes/site.ags", BRITISH, ['"GEOL_DESC" (Soft CLAY', "geomarkov init"]),
        ("encoding_refusal/ru_1251.csv", UTM, ["--encoding", 'cp1251 ("Скважина")']),
        ("encoding_refusal/zh_gbk.csv", UTM, ["--encoding", 'gbk ("钻孔编号")']),
        ("gef_message/b1.gef", None, ["GEF-BORE-Report", "CSV"]),
        ("ground_hint_wrong/tops.csv", UTM, ['"z" (-3900', "(110, 111", "--ground altitude"]),
        ("las_message/w1.las", None, ["a LAS file", "does not read"]),
        ("mixed_grids/logs.csv", "EPSG:2056", ['"M0", "M2", "M4", "M6", "M8" lie outside']),
        (
            "padded_csv_split_on_spaces/sites.csv",
            None,
            ['"SITEKEY"', '"LON94" (148', '"LAT94"', '"GRP"', '"REMARK"'],
        ),
        ("points_hint/pts.csv", UTM, ["--z Cota", "(0, -1, -2)"]),
    ],
)
def test_a_refusal_names_the_cause(name, crs, words):
    result = invoke("check", CASES / name, *(["--crs", crs] if crs else []))
    assert result.exit_code == 2
    assert all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize(
    ("name", "keys", "warning", "ranges"),
    [
        ("feet_as_metres/wells.csv", {}, "feet", {"ground": "5,400 to 5,418 m", "depth": "720 m"}),
        ("soil_cm_as_metres/pits.csv", {"crs": UTM}, "centimetres", {"depth": "150 m"}),
        ("ground_hint_wrong/tops.csv", {"crs": UTM, "ground": "z"}, "below the sea", {}),
        ("raster_255/r_gap255_ndNone.tif", {}, "--unknown 255", {}),
        ("stateplane_to_metres/sp.gpkg", {"crs": "EPSG:26910"}, "us-ft", {"depth": "18.3 m"}),
        (
            "feet_beside_metres/wells.csv",
            {"crs": UTM, "top": "top", "bottom": "bottom"},
            '"bottom_m"',
            {"depth": "36.6 m"},
        ),
    ],
)
def test_a_doubt_is_a_warning(name, keys, warning, ranges):
    loaded = load(CASES / name, **keys)
    assert loaded.warned(warning)
    assert ranges.items() <= site_ranges(loaded.site).items()


@pytest.mark.parametrize(
    ("name", "keys", "deepest"),
    [
        ("feet_beside_metres/wells.csv", {"crs": UTM}, 120 * FOOT),
        ("unit_hint_ignored/compound.gpkg", {}, 60 * FOOT),
        ("unit_hint_ignored/pieds.csv", {"crs": UTM}, 12 * FOOT),
        ("unit_hint_ignored/unitcol2.csv", {"crs": UTM}, 12 * FOOT),
    ],
)
def test_a_stated_unit_is_converted(name, keys, deepest):
    assert depths(load(CASES / name, **keys).site).max() == pytest.approx(deepest, abs=1e-3)


def test_heights_in_a_vertical_crs_are_converted():
    logs = load(CASES / "vertical_unit_ignored/logs_z_ft.gpkg").site.logs
    assert logs.collars[:, 2] == pytest.approx(100, abs=0.01)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_dem_in_feet_gives_the_holes_and_the_grid_one_ground(tmp_path):
    folder = shutil.copytree(CASES / "vertical_unit_ignored", tmp_path / "data")
    keys = {"crs": "EPSG:26911", "dem": folder / "dem_ft.tif", "cell": [50, 50, 2], "workers": 1}
    result = run(folder / "logs.csv", tmp_path / "out", realizations=1, **keys)
    assert result.site.logs.collars[:, 2] == pytest.approx(100, abs=0.01)
    assert len(result.most_likely) <= 6  # layers, from 100 down to 90
    facts = (tmp_path / "out/run.json").read_text("utf-8")
    assert "ground 100 m; holes 10 m deep; beds 5 m thick" in facts


def test_tops_under_another_name_leave_their_gaps():
    site = load(CASES / "begdepth_ignored/logs.csv", crs=UTM).site
    assert depths(site).tolist() == [[4, 5], [9, 10], [14, 15]] * 4


def test_a_blank_first_top_is_the_ground():
    loaded = load(CASES / "first_top_blank/logs.csv", crs=UTM)
    assert depths(loaded.site).tolist() == [[0, 3], [3, 7], [7, 12]] * 4
    assert not loaded.notes.warnings


@pytest.mark.parametrize("keys", [{}, {"top": "Z"}])
def test_a_list_of_contacts(keys):
    loaded = load(CASES / "gms_contacts/holes.txt", crs=UTM, **keys)
    assert loaded.beds["G2"] == [(100, 98, "1"), (98, 88, "2"), (88, 85, "3")]
    assert not loaded.notes.warnings


@pytest.mark.parametrize("name", ["merged_cat.xlsx", "merged_head.xlsx"])
def test_merged_cells(name):
    loaded = load(CASES / "merged_cells" / name, crs=UTM)
    assert len(loaded.site.logs) == 31
    assert np.diff(depths(loaded.site)).sum() == pytest.approx(6 * 12)
