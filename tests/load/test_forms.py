"""The same two holes, kept in every form."""

import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

from geomarkov.data.messages import InputError
from tests.load.loading import (
    BEDS,
    COLUMNS,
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

COLLAR = ["hole", "x", "y", "ground"]
INTERVAL = ["hole", "top", "bottom", "facies"]


def collars():
    return two_holes()[COLLAR].drop_duplicates()


@pytest.mark.parametrize("name", ["logs.gpkg", "logs.shp", "logs.geojson", "logs.fgb"])
def test_one_layer_of_intervals(tmp_path, name):
    loaded = load(save(as_points(two_holes()), tmp_path / name))
    assert loaded.beds == BEDS
    assert loaded.site.logs.collars.tolist() == [[EAST, NORTH, 100], [EAST + 100, NORTH + 50, 102]]
    assert "UTM zone 33N" in loaded.site.crs
    assert not loaded.notes.warnings


@pytest.mark.parametrize(
    "names",
    [
        "BHID,EAST,NORTH,RL,FROM,TO,LITH",
        "Borehole No.,Easting (m),Northing (m),Ground Level (mAOD),Depth Top,Depth Base,Geology",
        "well_name,UTM_X,UTM_Y,surface_elev_m,top_depth_m,bot_depth_m,Lithology",
        "LocationID,x_coord,y_coord,GroundElevation,DepthFrom,DepthTo,Material",
        "Bohrung,Rechtswert,Hochwert,GOK,Tiefe von,Tiefe bis,Bodenart",
        "Well ID,X,Y,Elevation,Depth to top (m b.g.l.),Depth to bottom (m b.g.l.),Soil Type",
    ],
)
def test_columns_are_recognized_by_their_usual_names(tmp_path, names):
    loaded = load_table(two_holes().set_axis(names.split(","), axis=1), tmp_path)
    assert loaded.beds == BEDS
    assert "Columns" in dict(loaded.notes.facts)


def test_two_possible_columns_stop_the_reading_and_name_the_option(tmp_path):
    logs = two_holes().rename(columns={"facies": "LITH"}).assign(UNIT=list("aabbb"))
    with pytest.raises(InputError, match=r'"UNIT" \(a, b\). Choose one with --category LITH'):
        load_table(logs, tmp_path)
    assert load_table(logs, tmp_path, category="lith").beds == BEDS


def test_a_column_that_occurs_twice_with_different_values_is_refused(tmp_path):
    logs = two_holes().assign(other=list("aabbb")).rename(columns={"other": "facies"})
    with pytest.raises(InputError, match="two columns"):
        load_table(logs, tmp_path)


def test_logs_with_unrecognized_ends_are_not_taken_for_a_map(tmp_path):
    logs = two_holes().rename(columns={"top": "a", "bottom": "b"})
    with pytest.raises(InputError, match="--top and --bottom"):
        load_table(logs, tmp_path)
    assert load_table(logs, tmp_path, top="a", bottom="b").beds == BEDS


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_zipped_shapefile_with_cut_names_and_no_cpg_or_prj(tmp_path):
    long = ["borehole_id", "ground_elevation", "top_depth_m", "bottom_depth", "lithology_code"]
    logs = as_points(two_holes().replace("sand", "Löss")).set_axis([*long, "geometry"], axis=1)
    save(logs, tmp_path / "logs.shp", encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.write(tmp_path / f"logs.{suffix}", f"my site/logs.{suffix}")
        archive.writestr("__MACOSX/my site/._logs.shp", "")
    with pytest.raises(InputError, match="--crs"):
        load(tmp_path / "logs.zip")
    loaded = load(tmp_path / "logs.zip", crs=UTM)
    assert loaded.beds["B"] == [(102, 99, "clay"), (99, 94.75, "Löss")]
    assert load(tmp_path / "logs.zip", crs=UTM, bottom="bottom_depth").beds == loaded.beds


@pytest.mark.parametrize(
    ("word", "encoding", "given"), [("Löss", "cp1252", None), ("ił", "cp1250", "cp1250")]
)
def test_a_shapefile_in_a_code_page_without_its_cpg(tmp_path, word, encoding, given):
    save(as_points(two_holes().replace("sand", word)), tmp_path / "logs.shp", encoding=encoding)
    (tmp_path / "logs.cpg").unlink()
    assert word in load(tmp_path / "logs.shp", encoding=given).site.categories.names


def test_a_collar_layer_with_a_table_of_intervals_in_one_geopackage(tmp_path):
    path = save(as_points(collars()), tmp_path / "site.gpkg", layer="holes")
    pyogrio.write_dataframe(two_holes()[INTERVAL], path, layer="strata")
    outline = gpd.GeoDataFrame({"name": ["site"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=UTM)
    save(outline, path, layer="outline")
    loaded = load(path)
    assert loaded.beds == BEDS
    assert (loaded.data.layer, loaded.data.collar_layer) == ("strata", "holes")


def test_two_layers_of_logs_need_a_choice(tmp_path):
    path = save(as_points(two_holes()), tmp_path / "site.gpkg", layer="new")
    save(as_points(two_holes()[:3]), path, layer="old")
    with pytest.raises(InputError, match="--layer new"):
        load(path)
    with pytest.raises(InputError, match='Did you mean "old"'):
        load(path, layer="olde")
    assert list(load(path, layer="OLD").beds) == ["A"]


def test_collars_in_another_file_with_the_ground_as_their_z(tmp_path):
    points = as_points(collars()[["hole", "x", "y"]], z=collars().ground)
    source = save(points.rename(columns={"hole": "Name"}), tmp_path / "collars.shp")
    intervals = save(two_holes()[INTERVAL], tmp_path / "intervals.txt", sep="\t")
    assert load(intervals, collars=source).beds == BEDS
    with pytest.raises(InputError, match="--collars"):
        load(intervals)


def test_a_workbook_with_titles_merged_names_and_a_sheet_of_collars(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Logged in May"])
    places = book.create_sheet("Holes")
    for row in [COLLAR, ["007", EAST, NORTH, 100], ["B", str(EAST + 100), NORTH + 50, 102]]:
        places.append(row)
    logs = book.create_sheet("Logs")
    for row in [
        ["Site logs"],
        [],
        INTERVAL,
        [None, "m", "m"],
        *two_holes()[INTERVAL].values.tolist(),
    ]:
        logs.append(row)
    logs["A5"], logs["A5"].number_format = 7, "000"
    logs.merge_cells("A5:A7")
    book.save(tmp_path / "logs.xlsx")
    loaded = load(tmp_path / "logs.xlsx", crs=UTM)
    assert loaded.beds == {"007": BEDS["A"], "B": BEDS["B"]}


def test_an_excel_97_workbook(tmp_path):
    pytest.importorskip("xlrd")
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("Logs")
    for (row, column), value in np.ndenumerate(np.vstack([COLUMNS, two_holes()])):
        sheet.write(row + 2, column + 1, value)
    book.save(tmp_path / "logs.xls")
    assert load(tmp_path / "logs.xls", crs=UTM).beds == BEDS


def test_an_open_document_spreadsheet(tmp_path):
    pyogrio.write_dataframe(two_holes(), tmp_path / "logs.ods", driver="ODS")
    assert load(tmp_path / "logs.ods", crs=UTM).beds == BEDS


AGS_3 = """"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN","*HOLE_GL"
"<UNITS>","m",
"m","m"
"A","500000","5000000","100"
"B","500100","5000050","102"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC","*GEOL_LEG"
"<UNITS>","m","m","",""
"A","0","1.5","Loose, with ",""
"<CONT>","","","shells","sand"
"A","1.5","5","Firm","cl"
"<CONT>","","","","ay"
"A","5","8","Dense","sand"
"B","0","3","Soft","clay"
"B","3","7.25","Dense","sand"
"""
AGS_4 = """"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GREF","LOCA_GL"
"UNIT","","m","m","","m"
"TYPE","ID","2DP","2DP","PA","2DP"
"DATA","A","523100.00","178400.00","OSGB","100.00"
"DATA","B","523200.00","178450.00","OSGB","102.00"

"GROUP","CORE"
"HEADING","LOCA_ID","CORE_TOP","CORE_BASE"
"DATA","A","0","1"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC","GEOL_LEG","GEOL_GEOL"
"UNIT","","m","m","","",""
"TYPE","ID","2DP","2DP","X","PA","PA"
"DATA","A","0.00","1.50","With 2"" stones","","sand"
"DATA","A","1.50","5.00","","","clay"
"DATA","A","5.00","8.00","","","sand"
"DATA","B","0.00","3.00","","","clay"
"DATA","B","3.00","7.25","","","sand"
"""


def test_ags_3_with_wrapped_headings_and_continued_rows(tmp_path):
    (tmp_path / "site.ags").write_text(AGS_3, newline="\r\n")
    assert load(tmp_path / "site.ags", crs=UTM).beds == BEDS


def test_ags_4_names_its_own_grid(tmp_path):
    (tmp_path / "site.txt").write_text(AGS_4)
    loaded = load(tmp_path / "site.txt")
    assert loaded.beds == BEDS
    assert "British National Grid" in loaded.site.crs


def test_ags_4_directions(tmp_path):
    horn = '"GROUP","HORN"\n"HEADING","LOCA_ID","HORN_TOP","HORN_BASE","HORN_ORNT","HORN_INCL"\n'
    (tmp_path / "site.ags").write_text(f'{AGS_4}\n{horn}"DATA","A","0","8","90","30"\n')
    assert load(tmp_path / "site.ags").beds["A"][-1] == (97.5, 96, "sand")


@pytest.mark.parametrize(
    "kept", [["bottom"], ["thickness"], ["top", "thickness"], ["bottom", "thickness"]]
)
def test_any_ends_that_fix_the_intervals(tmp_path, kept):
    logs = two_holes().assign(thickness=lambda rows: rows.bottom - rows.top)
    assert load_table(logs[[*COLLAR, *kept, "facies"]], tmp_path).beds == BEDS


def test_only_bottoms_as_elevations_in_any_order(tmp_path):
    logs = two_holes().assign(bottom=lambda rows: rows.ground - rows.bottom).drop(columns="top")
    assert load_table(logs[::-1], tmp_path).beds == BEDS


def test_below_a_missing_thickness_nothing_is_placed(tmp_path):
    logs = two_holes()[[*COLLAR, "facies"]].assign(thickness=[1.5, None, 3, 3, 4.25])
    loaded = load_table(logs, tmp_path)
    assert loaded.beds == {"A": BEDS["A"][:1], "B": BEDS["B"]}
    assert loaded.warned("without a top or bottom", ": 2 ")


def test_a_lone_depth_column_needs_a_choice(tmp_path):
    logs = two_holes().drop(columns="top").rename(columns={"bottom": "depth"})
    with pytest.raises(InputError, match="--bottom depth, --top depth or --z depth"):
        load_table(logs, tmp_path)
    assert load_table(logs, tmp_path, bottom="depth").beds == BEDS


def test_a_hole_s_total_depth_is_not_an_interval_s_bottom(tmp_path):
    logs = two_holes().assign(thickness=lambda rows: rows.bottom - rows.top, depth=[8, 8, 8, 7, 7])
    assert load_table(logs.drop(columns="bottom"), tmp_path).beds == BEDS
    assert load_table(logs.drop(columns=["top", "bottom"]), tmp_path).beds == BEDS


def test_depths_counted_as_negative(tmp_path):
    logs = two_holes().assign(top=lambda rows: -rows.top, bottom=lambda rows: -rows.bottom)
    assert load_table(logs, tmp_path).beds == BEDS


def test_elevations_below_the_sea_stay_elevations(tmp_path):
    logs = table([(-20, -25, "sand"), (-25, -31, "clay")]).assign(ground=-20)
    assert load_table(logs, tmp_path).beds["A"] == [(-20, -25, "sand"), (-25, -31, "clay")]


def test_swapped_top_and_bottom_are_not_read_as_elevations(tmp_path):
    logs = two_holes().rename(columns={"top": "bottom", "bottom": "top"})
    with pytest.raises(InputError, match="--vertical"):
        load_table(logs, tmp_path)
    with pytest.raises(InputError, match="--top bottom --bottom top"):
        load_table(logs, tmp_path, vertical="depth")


def test_elevations_beside_depths_give_the_ground(tmp_path):
    logs = two_holes().assign(top_elev=lambda rows: rows.ground - rows.top).drop(columns="ground")
    assert load_table(logs, tmp_path).beds == BEDS


def test_elevations_without_a_ground_start_at_the_top_of_each_log(tmp_path):
    logs = two_holes()
    logs[["top", "bottom"]] = logs[["top", "bottom"]].rsub(logs.ground, axis=0)
    loaded = load_table(logs.drop(columns="ground"), tmp_path)
    assert loaded.beds == BEDS
    assert loaded.site.logs.collars[:, 2].tolist() == [100, 102]


def test_depths_without_any_ground_hang_from_zero_with_a_warning(tmp_path):
    loaded = load_table(two_holes().drop(columns="ground"), tmp_path)
    assert loaded.beds["B"] == [(0, -3, "clay"), (-3, -7.25, "sand")]
    assert loaded.warned("No ground level")


@pytest.mark.parametrize("marked", ["option", "name", "values"])
def test_feet_for_depth_with_metres_for_the_map(tmp_path, marked):
    logs = table([(0, 10, "sand"), (10, 25, "clay")])
    if marked == "name":
        logs = logs.rename(columns={"top": "From (ft)", "bottom": "To"})
    if marked == "values":
        logs[["top", "bottom"]] = logs[["top", "bottom"]].astype(str) + " ft"
    loaded = load_table(logs, tmp_path, depth_unit="ft" if marked == "option" else None)
    assert loaded.beds["A"] == [(100, 96.952, "sand"), (96.952, 92.38, "clay")]
    assert loaded.warned('"ground"', "--elevation-unit")


def test_a_crs_in_feet_makes_every_length_feet(tmp_path):
    logs = table([(0, 3, "sand"), (3, 6, "clay")]).assign(x=6_100_000.0, y=2_000_000.0)
    loaded = load_table(logs, tmp_path, crs="EPSG:2227")
    assert (loaded.site.unit, loaded.beds["A"][0]) == ("us-ft", (100, 97, "sand"))
    assert loaded.warned("No unit is given", "us-ft")
    metric = load_table(logs, tmp_path, crs="EPSG:2227", depth_unit="m")
    assert metric.beds["A"][0][1] == pytest.approx(100 - 3 * 3937 / 1200)


def test_points_down_holes_reach_halfway_to_their_neighbours(tmp_path):
    depth = np.array([0.5, 1.5, 2.5, 3.5, 4.5, 10.5, 11.5])
    points = table([(0, 0, name) for name in ["sand"] * 2 + ["clay"] * 5])[[*COLLAR, "facies"]]
    beds = {"A": [(100, 98, "sand"), (98, 95, "clay"), (90, 88, "clay")]}
    assert load_table(points.assign(depth=depth), tmp_path).beds == beds
    assert load_table(points.assign(z=100 - depth).drop(columns="ground"), tmp_path).beds == beds
    layer = as_points(points[["x", "y", "facies"]], z=100 - depth)
    assert list(load(save(layer, tmp_path / "points.gpkg")).beds.values()) == [beds["A"]]


def test_the_z_of_interval_points_may_be_each_interval_s_top(tmp_path):
    logs = two_holes()
    layer = as_points(logs.drop(columns="ground"), z=logs.ground - logs.top)
    assert load(save(layer, tmp_path / "logs.gpkg")).beds == BEDS


def test_lines_in_3d_keep_their_ends_whichever_way_they_are_drawn(tmp_path):
    ends = np.array([[0, 0, 100], [3, 0, 96], [6, 0, 92.0]]) + np.array([EAST, NORTH, 0])
    lines = [shapely.LineString(ends[:2]), shapely.LineString(ends[:0:-1])]
    layer = gpd.GeoDataFrame({"hole": "A", "facies": ["sand", "clay"]}, geometry=lines, crs=UTM)
    logs = load(save(layer, tmp_path / "lines.gpkg")).site.logs
    np.testing.assert_allclose([logs.top, logs.bottom], [ends[:2], ends[1:]], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("column", "angle", "keys"),
    [("dip", -60, {}), ("dip", 60, {}), ("inclination", 30, {"dip_from": "vertical"})],
)
def test_a_hole_with_azimuth_and_dip(tmp_path, column, angle, keys):
    logs = two_holes()
    logs.loc[logs.hole == "A", ["azimuth", column]] = 90, angle
    site = load_table(logs, tmp_path, **keys).site
    end = [EAST + 4, NORTH, 100 - 8 * np.sin(np.radians(60))]
    np.testing.assert_allclose(site.logs.bottom[2], end, rtol=0, atol=1e-6)
    assert site.logs.bottom[-1].tolist() == [EAST + 100, NORTH + 50, 94.75]


def test_an_inclination_that_could_be_from_either_axis_is_refused(tmp_path):
    with pytest.raises(InputError, match="--dip-from"):
        load_table(two_holes().assign(azimuth=0, inclination=30), tmp_path)


def test_a_survey_table_bends_a_hole_along_a_circle(tmp_path):
    radius = 100.0
    sixth = radius * np.pi / 3
    logs = table([(0, sixth / 2, "sand"), (sixth / 2, sixth, "clay")], [(0, 5, "sand")])
    survey = pd.DataFrame({"hole": "a", "depth": [sixth, 0], "azimuth": 0, "dip": [-30, -90]})
    site = load_table(logs, tmp_path, survey=save(survey, tmp_path / "survey.csv")).site
    turned = np.radians([30, 60])
    expected = np.column_stack([0 * turned, 1 - np.cos(turned), -np.sin(turned)]) * radius
    np.testing.assert_allclose(site.logs.bottom[:2] - [EAST, NORTH, 100], expected, atol=0.02)
    assert site.logs.bottom[2, 2] == 95
