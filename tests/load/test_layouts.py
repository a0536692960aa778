import zipfile

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from geomarkov.data.messages import InputError
from tests.load.loading import BEDS, UTM, as_points, load, load_table, save, table, two_holes

LOG = [(0, 2, "sand"), (2, 5, "clay")]


def contacts(classes=("sand", "clay", "sand", "sand")):
    rows = [(level, 0, name) for level, name in zip((100, 98.5, 95, 92), classes, strict=True)]
    return table(rows, rows).drop(columns=["ground", "bottom"]).rename(columns={"top": "z"})


@pytest.mark.parametrize("last", ["sand", "", "EOH"])
def test_contacts_in_a_column_or_as_3d_points(tmp_path, last):
    logs = contacts(("sand", "clay", "sand", last))
    points = save(as_points(logs.drop(columns="z"), z=logs.z), tmp_path / "logs.gpkg")
    assert load_table(logs, tmp_path).beds["B"] == load(points).beds["B"] == BEDS["A"]


def test_uneven_levels_that_may_be_samples_are_asked_about(tmp_path):
    logs = contacts(("sand", "sand", "clay", "peat"))
    with pytest.raises(InputError, match=r"\(100.0, 98.5, 95.0\).*--top z or --z z"):
        load_table(logs, tmp_path)
    assert load_table(logs, tmp_path, top="z").warned("without a top or bottom")  # the peat


@pytest.mark.parametrize("end", ["top", "bottom"])
def test_the_other_end_is_found_by_its_values(tmp_path, end):
    loaded = load_table(two_holes().rename(columns={end: "Q7"}), tmp_path)
    assert (loaded.beds, getattr(loaded.data, end)) == (BEDS, "Q7")


def test_a_column_that_may_be_the_top_is_named_and_a_midpoint_is_not(tmp_path):
    logs = two_holes().assign(middle=lambda t: (t.top + t.bottom) / 2)
    assert not load_table(logs.drop(columns="top"), tmp_path).notes.warnings
    logs = logs.assign(Q7=logs.bottom - 0.5).drop(columns="top")
    assert load_table(logs, tmp_path).warned("--top Q7")
    assert not load_table(logs, tmp_path, top="").notes.warnings


def test_only_the_first_blank_top_is_the_ground(tmp_path):
    logs = two_holes()
    logs[["top", "bottom"]] = logs.ground.to_numpy()[:, None] - logs[["top", "bottom"]]
    logs.loc[[0, 4], "top"] = np.nan
    loaded = load_table(logs, tmp_path)
    assert loaded.beds == {"A": BEDS["A"], "B": BEDS["B"][:1]}
    assert loaded.warned("without a top", "row 6")


@pytest.mark.parametrize("dropped", [[], ["hole"], ["top"], ["hole", "top"]])
def test_values_on_a_hole_s_first_row_carry_down(tmp_path, dropped):
    logs = two_holes()
    logs.loc[logs.hole.duplicated(), ["hole", "x", "y", "ground"]] = None
    beds = load_table(logs.drop(columns=dropped), tmp_path).beds
    assert list(beds.values()) == list(BEDS.values())


@pytest.mark.parametrize(
    "header",
    [
        "Hole,Coordinates,,Ground,Depth (cm),,Lithology\n,X,Y,level,From,To,",
        ",,,,Depth (cm),,\nHole,X,Y,Ground,From,To,Lithology",
        "Hole,X,Y,Ground,Top,Bottom,Soil\nID,,,(m),depth (cm),depth (cm),type",
    ],
)
def test_a_header_of_two_rows(tmp_path, header):
    logs = two_holes()
    logs[["top", "bottom"]] *= 100
    (tmp_path / "logs.csv").write_text(header + "\n" + logs.to_csv(index=False, header=False))
    assert load(tmp_path / "logs.csv", crs=UTM).beds == BEDS


def test_merged_cells_in_old_excel_and_open_document(tmp_path):
    logs = table([(0, 1, "sand"), (1, 2, ""), (2, 5, "clay")], LOG)
    rows = [list(logs), *logs.to_numpy().tolist()]
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("Logs", cell_overwrite_ok=True)
    for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
        sheet.write(row, column, value)
    sheet.write_merge(1, 2, 6, 6, "sand")
    book.save(tmp_path / "logs.xls")

    cells = ("".join(f"<t:table-cell><x:p>{v}</x:p></t:table-cell>" for v in row) for row in rows)
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in cells)
    body = body.replace(
        "<t:table-cell><x:p>sand", '<t:table-cell t:number-rows-spanned="2"><x:p>sand', 1
    )
    space = "urn:oasis:names:tc:opendocument:xmlns"
    with zipfile.ZipFile(tmp_path / "logs.ods", "w") as archive:
        names = f'xmlns:t="{space}:table:1.0" xmlns:x="{space}:text:1.0"'
        archive.writestr("content.xml", f'<d {names}><t:table t:name="Logs">{body}</t:table></d>')
    for name in ("logs.xls", "logs.ods"):
        assert load(tmp_path / name, crs=UTM).beds["A"] == [(100, 98, "sand"), (98, 95, "clay")]


def projected(codes, longitudes, latitude=47.0):
    """Holes at these longitudes, each in its own CRS, and where they lie in the first one's."""
    logs = table(*[LOG] * len(codes))

    def points(targets):
        movers = (Transformer.from_crs(4326, code, always_xy=True) for code in targets)
        return np.array([m.transform(x, latitude) for m, x in zip(movers, longitudes, strict=True)])

    logs[["x", "y"]] = np.repeat(points(codes), len(LOG), axis=0)
    return logs, points(codes[:1] * len(codes))


@pytest.mark.parametrize(
    ("column", "values"),
    [("UTM zone", ["32T", "33T"]), ("zone", [32, 33]), ("EPSG", [32632, 32633])],
)
def test_holes_in_two_zones_are_placed_if_a_column_tells_them_apart(tmp_path, column, values):
    logs, true = projected([32632, 32632, 32633, 32633], [11.98, 11.99, 12.01, 12.02])
    with pytest.raises(InputError, match='"C", "D" lie 4.. km from the rest|"A", "B" lie 4.. km'):
        load_table(logs, tmp_path, crs="EPSG:32632")
    logs[column] = np.repeat(values, 4)
    placed = load_table(logs, tmp_path, crs="EPSG:32632").site.logs.collars[:, :2]
    np.testing.assert_allclose(placed, true, atol=0.01, rtol=0)


def test_a_stale_zone_or_the_zone_of_a_site_moves_nothing(tmp_path):
    logs, true = projected([32632] * 4, [11.98, 11.99, 12.01, 12.02])
    for zones in ([32, 33], [1, 2]):
        loaded = load_table(logs.assign(zone=np.repeat(zones, 4)), tmp_path, crs="EPSG:32632")
        np.testing.assert_allclose(loaded.site.logs.collars[:, :2], true, atol=0.01, rtol=0)


@pytest.mark.parametrize("longitudes", [[179.99, -179.99] * 2, [179.98, 179.99, 179.97, -179.99]])
def test_holes_on_both_sides_of_the_date_line(tmp_path, longitudes):
    logs = table(*[LOG] * 4).rename(columns={"x": "longitude", "y": "latitude"})
    logs["longitude"], logs["latitude"] = np.repeat([longitudes, [-17, -17, -17.01, -17.01]], 2, 1)
    loaded = load(save(logs, tmp_path / "logs.csv"))
    width = np.ptp(np.mod(longitudes, 360)) * 111_320 * np.cos(np.radians(17))
    assert np.ptp(loaded.site.positions[:, 0]) == pytest.approx(width, rel=0.02)
    assert not loaded.notes.warnings


@pytest.mark.parametrize(("header", "rows"), [("^", "^"), (",", ";"), ("~", "~")])
def test_a_wrong_separator_is_named(tmp_path, header, rows):
    logs = two_holes()
    text = header.join(logs) + "\n" + pd.DataFrame(logs).to_csv(sep=rows, index=False, header=False)
    (tmp_path / "logs.csv").write_text(text)
    with pytest.raises(InputError, match="likely cause is the separator"):
        load(tmp_path / "logs.csv", crs=UTM)
