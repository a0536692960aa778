"""Coordinates, their CRS, and the positions that cannot be right."""

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS, Transformer

from geomarkov.data.messages import InputError
from tests.load.loading import (
    BEDS,
    EAST,
    NORTH,
    UTM,
    as_points,
    load,
    load_table,
    save,
    table,
    two_holes,
)

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
LOG = [(0, 2, "sand"), (2, 5, "clay")]


def in_degrees(logs):
    x, y = Transformer.from_crs(UTM, 4326, always_xy=True).transform(logs.x, logs.y)
    return logs.assign(x=x, y=y)


def assert_at_the_usual_place(site):
    assert CRS(site.crs).to_epsg() == 32633
    np.testing.assert_allclose(
        site.positions, [[EAST, NORTH], [EAST + 100, NORTH + 50]], rtol=0, atol=0.05
    )


def test_longitude_and_latitude_are_moved_to_their_utm_zone(tmp_path):
    logs = in_degrees(two_holes())
    assert_at_the_usual_place(load(save(as_points(logs, 4326), tmp_path / "logs.gpkg")).site)
    assert_at_the_usual_place(load_table(logs, tmp_path, crs="EPSG:4326").site)
    named = logs.rename(columns={"x": "Longitude", "y": "Lat"})
    assert_at_the_usual_place(load_table(named, tmp_path, crs=None).site)
    assert_at_the_usual_place(load_table(named, tmp_path, crs=UTM).site)


def test_degrees_are_not_taken_for_metres(tmp_path):
    with pytest.raises(InputError, match="--input-crs EPSG:4326"):
        load_table(in_degrees(two_holes()), tmp_path)
    assert_at_the_usual_place(load_table(in_degrees(two_holes()), tmp_path, input_crs=4326).site)


def test_degrees_minutes_and_seconds(tmp_path):
    logs = two_holes().drop(columns=["x", "y"]).assign(lon="15°30'00\"W", lat="45:15:36")
    site = load_table(logs, tmp_path, crs=None).site
    back = Transformer.from_crs(site.crs, 4326, always_xy=True).transform(*site.positions[0])
    assert back == pytest.approx((-15.5, 45.26))


def test_a_file_s_own_crs_is_moved_to_the_one_asked_for(tmp_path):
    path = save(as_points(two_holes()).to_crs(32632), tmp_path / "logs.gpkg")
    assert_at_the_usual_place(load(path, crs=UTM).site)


def test_geojson_in_metres_does_not_pass_for_degrees(tmp_path):
    path = save(as_points(two_holes(), None), tmp_path / "logs.geojson")
    with pytest.raises(InputError, match="--crs"):
        load(path)
    assert_at_the_usual_place(load(path, crs=UTM).site)


def test_a_table_may_hold_its_points_as_text_and_name_its_crs(tmp_path):
    logs = as_points(two_holes()).to_wkt().assign(epsg=32633)
    assert_at_the_usual_place(load_table(logs, tmp_path, crs=None).site)


def test_web_mercator_is_warned_of(tmp_path):
    path = save(as_points(two_holes()).to_crs(3857), tmp_path / "logs.gpkg")
    assert load(path).warned("1.42 times")


@pytest.mark.parametrize("name", ["logs.gpkg", "logs.shp", "logs.csv"])
@pytest.mark.parametrize("origin", [(0, 0), (EAST, NORTH)])
def test_logs_without_a_crs_are_refused_until_it_is_given(tmp_path, name, origin):
    logs = two_holes().assign(x=lambda rows: rows.x - origin[0], y=lambda rows: rows.y - origin[1])
    path = save(logs if name.endswith("csv") else as_points(logs, None), tmp_path / name)
    with pytest.raises(InputError, match="no CRS .* --crs local"):
        load(path)
    loaded = load(path, crs="local")
    assert (loaded.site.crs, loaded.beds) == (None, BEDS)


def test_a_map_without_a_crs_runs_only_if_it_starts_at_its_own_origin(tmp_path):
    samples = pd.DataFrame({"x": [5, 40, 90.0], "y": [70, 3, 20.0], "facies": ["a", "b", "a"]})
    loaded = load(save(as_points(samples, None), tmp_path / "near.gpkg"))
    assert (loaded.site.crs, loaded.data.crs) == (None, "local")
    assert loaded.warned("site grid")
    with pytest.raises(InputError, match="--crs"):
        load(save(as_points(samples.assign(x=samples.x + EAST), None), tmp_path / "far.gpkg"))
    with pytest.raises(InputError, match="--crs"):
        load(save(samples, tmp_path / "near.csv"))


def test_swapped_axes_stop_the_reading_until_they_are_settled(tmp_path):
    logs = two_holes().rename(columns={"x": "y", "y": "x"})
    with pytest.raises(InputError, match="--swap-axes"):
        load_table(logs, tmp_path)
    assert_at_the_usual_place(load_table(logs, tmp_path, swap_axes=True).site)
    assert load_table(logs, tmp_path, swap_axes=False).warned("outside the area")


@pytest.mark.parametrize(
    ("place", "words", "kept"),
    [
        ((0, 0), "Points at 0, 0", False),
        ((-9999, -9999), "without a position", False),
        ((None, NORTH), "without a position", False),
        ((EAST, NORTH + 900_000), "very far from the rest", False),
        ((EAST + 5_000, NORTH), "far from the rest", True),
        ((NORTH + 20, EAST + 30), "swapped", True),
    ],
)
def test_a_stray_hole_is_named(tmp_path, place, words, kept):
    logs = table(*[LOG] * 6)
    logs.loc[logs.hole == "C", ["x", "y"]] = place
    loaded = load_table(logs, tmp_path)
    assert loaded.warned(words, '"C"')
    assert ("C" in loaded.beds) == kept
    assert np.ptp(loaded.site.positions) < NORTH - EAST + 1_000


def test_far_holes_can_be_kept_and_the_origin_of_a_site_grid_is_a_place(tmp_path):
    logs = table(*[LOG] * 6)
    local = logs.assign(x=logs.x - EAST, y=logs.y - NORTH)
    assert not load_table(local, tmp_path, crs="local").notes.warnings
    logs.loc[logs.hole == "C", "y"] += 90_000
    assert "C" in load_table(logs, tmp_path, keep_far=True).beds


def test_one_name_for_two_holes_gives_two_holes(tmp_path):
    loaded = load_table(two_holes().assign(hole="A"), tmp_path)
    assert loaded.beds == {"A": BEDS["A"], "A (2)": BEDS["B"]}
    assert loaded.warned("different places")


def test_a_slip_in_one_row_does_not_move_or_split_its_hole(tmp_path):
    logs = two_holes()
    logs.loc[1, ["x", "ground"]] = EAST + 300, 10
    loaded = load_table(logs, tmp_path)
    assert loaded.beds == BEDS
    assert loaded.site.logs.top[1, 0] == EAST
    assert loaded.warned("several positions", "row 3") and loaded.warned("several ground levels")


def test_a_collar_listed_twice_and_one_without_a_log_are_counted(tmp_path):
    rows = [("A", EAST, NORTH), ("B", EAST + 9, NORTH), ("A", EAST + 5, NORTH), ("C", 0, 0)]
    collars = save(pd.DataFrame(rows, columns=["hole", "x", "y"]), tmp_path / "collars.csv")
    loaded = load_table(two_holes().drop(columns=["x", "y"]), tmp_path, collars=collars)
    assert loaded.beds == BEDS
    assert loaded.warned("listed again", "another position than row 2")
    assert loaded.said("Collars without logs", '"C"')


def test_without_hole_names_each_position_is_a_hole(tmp_path):
    loaded = load_table(two_holes().drop(columns="hole").assign(id=range(5)), tmp_path)
    assert list(loaded.beds.values()) == list(BEDS.values())


def test_a_missing_crs_is_suggested_from_a_shapefile_nearby_that_could_hold_the_data(tmp_path):
    save(as_points(two_holes(), "EPSG:4326"), tmp_path / "abroad.shp")
    save(as_points(two_holes(), "EPSG:25832"), tmp_path / "roads.shp")
    with pytest.raises(InputError, match=r"--crs EPSG:25832 as in roads\.prj"):
        load(save(two_holes(), tmp_path / "logs.csv"))


def test_collars_given_as_the_logs_point_to_the_option(tmp_path):
    collars = two_holes().drop_duplicates("hole")[["hole", "x", "y", "ground"]]
    with pytest.raises(InputError, match=r"--collars bores\.csv"):
        load(save(collars.rename(columns={"hole": "BoreID"}), tmp_path / "bores.csv"), crs=UTM)


def test_a_ground_column_of_zeros_is_no_rival(tmp_path):
    logs = two_holes().rename(columns={"ground": "RefElev"})
    assert load_table(logs.assign(LandElev=0), tmp_path).beds == BEDS
    with pytest.raises(InputError, match="two columns"):
        load_table(logs.assign(LandElev=99), tmp_path)
