"""Points, polygons and rasters as the samples of a map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from geomarkov.data.messages import InputError
from tests.load.loading import EAST, NORTH, UTM, as_points, load, load_table, save, save_raster


def samples(classes):
    step = np.arange(len(classes))
    return pd.DataFrame({"x": EAST + 10 * step, "y": NORTH + 7 * (step % 5), "facies": classes})


def test_thirty_classes_keep_their_codes_however_rare(tmp_path):
    codes = [*range(3, 93, 3), *[3] * 200]
    site = load(save(as_points(samples(codes)), tmp_path / "samples.gpkg")).site
    assert site.logs is None and len(site.samples) == 230
    assert site.categories.codes == tuple(range(3, 93, 3))
    assert len(set(site.categories.colours)) == 30


def test_the_height_of_surveyed_points_does_not_make_a_map_3d(tmp_path):
    points = samples(["a", "b", "a"]).assign(site="north field", elevation=[3, 5, 4])
    assert load(save(as_points(points, z=points.elevation), tmp_path / "s.gpkg")).site.logs is None


def test_a_field_form_with_times_and_a_thickness_is_still_a_map(tmp_path):
    points = samples(["a", "b", "a"]).assign(
        start="2024-05-01 09:00", end="2024-05-01", thickness=2
    )
    loaded = load_table(points, tmp_path, depth_unit="cm")
    assert loaded.site.logs is None
    assert loaded.warned("read as a map", "--thickness") and loaded.warned("no use", "depth_unit")


def test_samples_at_one_point_are_one_observation(tmp_path):
    points = samples(["a", "b", "a", "b", "b"])
    loaded = load_table(pd.concat([points, points[:1], points[1:2].assign(facies="a")]), tmp_path)
    found = loaded.site.samples
    assert len(np.unique(found.group)) == 5
    assert found.weight[found.points[:, 0] == EAST + 10].tolist() == [0.5, 0.5]
    assert loaded.warned("Repeated rows") and loaded.warned("different categories")


def test_uncertain_points(tmp_path):
    points = samples([""] * 2).drop(columns="facies").assign(prob_a=[0.25, 1], prob_b=[0.75, 0])
    found = load_table(points, tmp_path).site.samples
    assert (found.group.tolist(), found.weight.tolist()) == ([0, 0, 1], [0.25, 0.75, 1])


def test_every_point_of_a_multipoint_is_a_sample(tmp_path):
    shapes = [
        shapely.MultiPoint([(EAST, NORTH), (EAST + 5, NORTH)]),
        shapely.Point(EAST, NORTH + 5),
        None,
    ]
    layer = gpd.GeoDataFrame({"facies": ["a", "b", "b"]}, geometry=shapes, crs=UTM)
    loaded = load(save(layer, tmp_path / "samples.gpkg"))
    assert np.bincount(loaded.site.samples.category).tolist() == [2, 1]
    assert loaded.warned("without a position", "row 3")


def test_polygons_are_read_on_a_lattice_and_the_smaller_one_wins(tmp_path):
    boxes = [(0, 0, 60, 100), (80, 0, 100, 100), (10, 10, 30, 30), (71, 1, 72, 2)]
    shapes = [shapely.box(*(np.array(box) + [EAST, NORTH] * 2)) for box in boxes]
    layer = gpd.GeoDataFrame({"soil": ["loam", "peat", "pond", "well"]}, geometry=shapes, crs=UTM)
    loaded = load(save(layer, tmp_path / "soils.shp"), spacing=10)
    found = loaded.site.samples
    assert np.bincount(found.category).tolist() == [56, 20, 4, 1]
    assert (found.points[found.category < 3, :2] % 10 == 5).all()
    assert loaded.warned("Polygons under", "row 1")
    with pytest.raises(InputError, match="larger spacing"):
        load(tmp_path / "soils.shp", spacing=0.001)


def test_polygons_get_a_round_spacing(tmp_path, monkeypatch):
    monkeypatch.setattr("geomarkov.load.map.LATTICE_POINTS", 900)
    shapes = [shapely.box(15, 45, 15.01, 45.01), shapely.box(15.01, 45, 15.02, 45.01)]
    layer = gpd.GeoDataFrame({"class": [1, 2]}, geometry=shapes, crs=4326)
    loaded = load(save(layer, tmp_path / "map.geojson"))
    assert loaded.data.spacing == 40
    assert len(loaded.site.samples) * 40**2 == pytest.approx(layer.to_crs(UTM).area.sum(), rel=0.05)


def test_a_raster_gives_its_filled_pixels_with_their_codes_names_and_colours(tmp_path):
    values = np.array([[11, 11, 0], [42, 250, 42]], dtype=np.uint8)
    path = save_raster(tmp_path / "cover.tif", values, EAST, NORTH, 30, nodata=0)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {11: (0, 0, 255), 42: (0, 128, 0)})
    entries = '<paletteEntry value="42" color="#008000" label="forest"/>'
    entries += '<paletteEntry value="250" label="Cloud"/>'
    path.with_suffix(".qml").write_text(f"<qgis>{entries}</qgis>")
    site = load(path).site
    assert (site.categories.names, site.categories.codes) == (("11", "forest"), (11, 42))
    assert site.categories.colours == ("#0000ff", "#008000")
    found = np.column_stack([site.samples.points[:, :2] - [EAST, NORTH], site.samples.category])
    assert sorted(found.tolist()) == [[15, -45, 1], [15, -15, 0], [45, -15, 0], [75, -45, 1]]


def test_a_raster_s_gaps_may_be_named(tmp_path):
    path = save_raster(tmp_path / "m.tif", np.array([[0, 1, 2]], dtype=np.int16), EAST, NORTH, 1)
    assert load(path).warned("--unknown 0")
    assert load(path, unknown=[0]).site.categories.names == ("1", "2")


def test_a_dem_is_no_map_of_classes(tmp_path):
    with pytest.raises(InputError, match="--dem"):
        load(save_raster(tmp_path / "dem.tif", np.array([[1.5, 2.5]]), EAST, NORTH, 1))
