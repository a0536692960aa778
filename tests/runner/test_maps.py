import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio

from geomarkov.data.categories import Categories
from geomarkov.io.attribute_table import class_names
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.project.schema import OutputSettings
from geomarkov.runner.map_outputs import write_map_extras
from geomarkov.runner.rasters import Encoder
from tests.finished import finished, map_grid

LAND = Categories(("water", "=forêt", "town"), (11, 42, 23), ("#0000ff", "#00aa00", "#ff0000"))


def written(folder, **output):
    result = finished(folder, map_grid(), LAND, data=60)
    encoder = Encoder(GeoTiffs.of(result.grid, result.site, False), LAND, True)
    write_map_extras(folder, result, OutputSettings(**output), encoder)
    return result


def test_own_codes_and_colours_reach_the_legend_and_polygons(tmp_path):
    written(tmp_path, polygons=True)
    legend = (tmp_path / "legend.csv").read_text(encoding="utf-8")
    assert legend.splitlines()[1:3] == ["11,water,#0000ff", "42,'=forêt,#00aa00"]
    polygons = gpd.read_file(tmp_path / "most_likely.gpkg").dissolve("code").loc[list(LAND.codes)]
    assert tuple(polygons["colour"]) == LAND.colours
    areas = pd.read_csv(tmp_path / "areas.csv")
    np.testing.assert_allclose(polygons.area, areas["most_likely_area"])


def test_areas_are_the_means_of_the_realizations_inside_their_intervals(tmp_path):
    result = written(tmp_path)
    assert not list(tmp_path.glob("*.gpkg"))
    areas = pd.read_csv(tmp_path / "areas.csv")
    counted = np.mean([np.bincount(cells.ravel())[1:] for cells in result], axis=0)
    np.testing.assert_allclose(areas["area"], 100 * counted)
    assert ((areas["area_p05"] < areas["area"]) & (areas["area"] < areas["area_p95"])).all()


def test_the_generalized_polygons_cover_the_map_with_none_below_the_unit(tmp_path):
    written(tmp_path, polygons=True, minimum_mapping_unit=1500)
    plain, general = (gpd.read_file(tmp_path / f"{n}.gpkg") for n in ("most_likely", "generalized"))
    assert plain["area"].min() < 1500 <= general["area"].min()
    assert general["area"].sum() == 400 * 300


def test_both_attribute_tables_name_and_count_the_pixels(tmp_path):
    written(tmp_path, minimum_mapping_unit=1500)
    path, names = tmp_path / "generalized.tif", dict(zip(LAND.codes, LAND.names, strict=True))
    table = pyogrio.read_dataframe(f"{path}.vat.dbf").set_index("Value")
    with rasterio.open(path) as raster:
        pixels = np.bincount(raster.read(1).ravel())
    assert table["Class_Name"].to_dict() == names
    assert table["Count"].tolist() == pixels[table.index].tolist()
    assert table.loc[42, ["Red", "Green", "Blue"]].tolist() == [0, 170, 0]
    for gone in (None, "generalized.tif.aux.xml"):
        if gone:
            (tmp_path / gone).unlink()
        assert class_names(path) == {str(code): name for code, name in names.items()}
