import geopandas as gpd
import pytest
import shapely

from geomarkov.data.messages import InputError
from geomarkov.io.shapes import read_area, read_shapes
from geomarkov.io.tables import save_table
from tests.load.loading import BEDS, EAST, NORTH, UTM, as_points, load, save, two_holes

BOX = shapely.box(EAST, NORTH, EAST + 100, NORTH + 50)


def layer(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=UTM)


def test_an_area_is_found_among_other_layers_and_moved_to_the_site_s_crs(tmp_path):
    path = save(as_points(two_holes()), tmp_path / "site.gpkg", layer="logs")
    save(layer(BOX, None).to_crs(4326), path, layer="outline")
    assert read_area(path, UTM).symmetric_difference(BOX).area < 1e-3
    with pytest.raises(InputError, match=r"site.gpkg\|layername=logs"):
        read_shapes(path, UTM)
    assert len(read_shapes(tmp_path / "site.gpkg|layername=logs", UTM)) == 5


def test_a_closed_line_outlines_an_area_and_points_do_not(tmp_path):
    ring = shapely.LineString(BOX.exterior)
    assert read_area(save(layer(ring), tmp_path / "line.shp"), UTM).area == 5000
    with pytest.raises(InputError, match="no polygons"):
        read_area(save(layer(BOX.centroid), tmp_path / "point.shp"), UTM)


def test_a_frame_with_an_index_and_odd_columns_is_stored_for_reading(tmp_path):
    frame = as_points(two_holes()).astype({"facies": "category", "top": "Float64"})
    frame = frame.assign(fid=1, notes=[[1], "x", None, 2.5, {}]).set_index("hole")
    save_table(frame.rename_geometry("place"), tmp_path / "frame.gpkg")
    assert load(tmp_path / "frame.gpkg").beds == BEDS
    save_table(two_holes(), tmp_path / "plain.gpkg")
    assert load(tmp_path / "plain.gpkg", crs=UTM).beds == BEDS
