import numpy as np
import pytest
import rasterio

from geomarkov.data.messages import InputError
from geomarkov.data.ranges import site_ranges
from tests.cli.test_check import invoke
from tests.load.loading import (
    BEDS,
    EAST,
    NORTH,
    UTM,
    load,
    load_table,
    save,
    save_raster,
    table,
    two_holes,
)

ENDS = ["top", "bottom"]


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        *((name, 0.3048) for name in ("pieds", "Fuß", "pies", "pés", "voet", "футы", "英尺", "'")),
        *(("Zentimeter", 0.01), ("см", 0.01), ("dm", 0.1), ("pulgadas", 0.0254), ("mètres", 1)),
    ],
)
def test_a_unit_in_a_header_in_any_usual_language(tmp_path, name, metres):
    logs = two_holes()
    logs[ENDS] /= metres
    named = logs.rename(columns={end: f"{end} ({name})" for end in ENDS})
    assert load_table(named, tmp_path).beds == BEDS


@pytest.mark.parametrize("name", ["depth_units", "FORMATION_END_DEPTH_UOM", "Einheit Tiefe"])
def test_a_column_of_units_may_vary_and_be_written_once_a_hole(tmp_path, name):
    logs = two_holes().assign(**{name: ["feet", "", "", "m", ""]})
    logs.loc[logs.hole == "A", ENDS] /= 0.3048
    assert load_table(logs, tmp_path).beds == BEDS
    assert load_table(logs, tmp_path, depth_unit="m").beds == BEDS


def test_a_bare_column_of_units_governs_the_ground_too_and_is_no_category(tmp_path):
    logs = two_holes().rename(columns={"facies": "lithology"}).assign(unit="ft")
    logs[[*ENDS, "ground"]] /= 0.3048
    assert load_table(logs, tmp_path).beds == BEDS


def test_units_of_other_things_are_left_alone(tmp_path):
    logs = two_holes().assign(casing_unit="in", water_depth_unit="ft", unit=list("MSCMS"))
    loaded = load_table(logs, tmp_path)
    assert loaded.beds == BEDS
    assert not loaded.notes.warnings


def test_the_collars_may_state_the_unit_of_the_logs(tmp_path):
    logs = two_holes()
    collars = logs.drop_duplicates("hole").iloc[::-1, :4].assign(depth_uom=["cm", "m"])
    logs.loc[logs.hole == "B", ENDS] *= 100
    keys = {"collars": save(collars, tmp_path / "collars.csv")}
    assert load_table(logs[["hole", *ENDS, "facies"]], tmp_path, **keys).beds == BEDS


@pytest.mark.parametrize(
    "logs",
    [
        two_holes().rename(columns={"bottom": "bottom (Klafter)"}),
        two_holes().assign(depth_unit="Klafter"),
    ],
)
def test_a_unit_that_is_not_understood_is_a_warning_until_it_is_named(tmp_path, logs):
    loaded = load_table(logs, tmp_path)
    assert loaded.warned('"Klafter"', "not understood", "--depth-unit")
    assert loaded.data.depth_unit is None
    assert not load_table(logs, tmp_path, depth_unit="m").notes.warnings


def test_the_usa_is_a_reason_to_doubt_unless_the_metres_were_feet(tmp_path):
    assert load_table(two_holes(), tmp_path, crs="EPSG:32614").warned("USA")
    logs = table([(0, 1.52, "sand"), (1.52, 3.66, "clay")], [(0, 9.14, "clay")])
    assert not load_table(logs, tmp_path, crs="EPSG:32614").notes.warnings


@pytest.mark.parametrize(
    ("logs", "words"),
    [
        (table([(0, 35, "sand"), (35, 120, "clay")], [(0, 85, "clay")]), "feet or centimetres"),
        (two_holes().assign(ground=5200), "--elevation-unit"),
    ],
)
def test_values_are_a_reason_to_doubt(tmp_path, logs, words):
    assert load_table(logs, tmp_path).warned(words)


@pytest.mark.parametrize(("unit", "level"), [("foot", 30.48), ("cm", 1), ("cubit", 100)])
def test_a_dem_s_band_states_its_unit(tmp_path, unit, level):
    dem = save_raster(tmp_path / "dem.tif", np.full((9, 9), 100.0), EAST - 99, NORTH + 300, 50)
    with rasterio.open(dem, "r+") as raster:
        raster.units = [unit]
    loaded = load_table(two_holes().drop(columns="ground"), tmp_path, dem=dem)
    assert loaded.site.logs.collars[:, 2] == pytest.approx(level)
    assert loaded.warned("not understood") == (unit == "cubit")


def test_check_shows_the_ranges_and_the_assumed_unit(tmp_path):
    path = save(two_holes(), tmp_path / "logs.csv")
    ranges = {"ground": "100 to 102 m", "depth": "7.25 to 8 m", "beds": "1.5 to 4.25 m"}
    assert site_ranges(load(path, crs=UTM).site) == ranges | {"site": "100 × 50 m"}
    shown = invoke("check", path, "--crs", UTM).stdout
    assert "holes 7.25 to 8 m deep" in shown
    assert "m assumed" in shown


def test_a_question_shows_values_and_proposes_only_numbers(tmp_path):
    logs = two_holes().rename(columns={"x": "R"}).assign(crew="north")
    with pytest.raises(InputError, match=r'could be "R" \(500000.0, 500100.0\).*other.*"crew"'):
        load_table(logs, tmp_path)


@pytest.mark.parametrize(
    ("title", "metres"),
    [("All depths in feet, levels in m", 0.3048), ("Total depth 30 ft", 1), ("Tiefen in cm", 0.01)],
)
def test_a_title_may_state_the_unit(tmp_path, title, metres):
    logs = two_holes()
    logs[ENDS] /= metres
    (tmp_path / "logs.csv").write_text(f"{title}\n{logs.to_csv(index=False)}")
    assert load(tmp_path / "logs.csv", crs=UTM).beds == BEDS


@pytest.mark.parametrize(("unit", "metres", "crs"), [("ft", 0.3048, UTM), ("km", 1000, "local")])
def test_coordinates_in_another_unit_than_their_crs(tmp_path, unit, metres, crs):
    logs = two_holes()
    logs[["x", "y"]] /= metres
    site = load_table(
        logs.rename(columns={"x": f"x_{unit}", "y": f"y_{unit}"}), tmp_path, crs=crs
    ).site
    assert site.unit == "m"
    assert site.positions[1] == pytest.approx([EAST + 100, NORTH + 50], abs=1e-3)


@pytest.mark.parametrize(("level", "used"), [(1000, 100), (328.1, 328.1)])
def test_a_ground_far_from_the_rest_is_named(tmp_path, level, used):
    logs = table(*[[(0, 2, "sand"), (2, 5, "clay")]] * 6)
    logs.loc[logs.hole == "C", "ground"] = level
    loaded = load_table(logs, tmp_path)
    assert loaded.warned('"C"', f"the ground is {level}")
    assert loaded.site.logs.collars[2, 2] == pytest.approx(used)
