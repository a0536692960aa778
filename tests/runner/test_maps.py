import geopandas as gpd
import numpy as np
import pandas as pd

from geomarkov.data.categories import Categories
from geomarkov.runner.map_outputs import write_map_extras
from tests.finished import finished, map_grid

LAND = Categories(("water", "=forest", "town"), (11, 42, 23), ("#0000ff", "#00aa00", "#ff0000"))


def test_own_codes_and_colours_reach_the_legend_and_polygons(tmp_path):
    result = finished(tmp_path, map_grid(), LAND, data=60)
    written = write_map_extras(tmp_path, result, polygons=True)
    assert [path.name for path in written] == ["legend.csv", "areas.csv", "most_likely.gpkg"]
    assert written[0].read_text().splitlines()[1:3] == ["11,water,#0000ff", "42,'=forest,#00aa00"]
    polygons = gpd.read_file(written[2]).dissolve("code").loc[list(LAND.codes)]
    assert tuple(polygons["colour"]) == LAND.colours
    np.testing.assert_allclose(polygons.area, pd.read_csv(written[1])["most_likely_area"])


def test_areas_are_the_means_of_the_realizations_inside_their_intervals(tmp_path):
    result = finished(tmp_path, map_grid(), LAND, data=60)
    assert len(write_map_extras(tmp_path, result, polygons=False)) == 2
    areas = pd.read_csv(tmp_path / "areas.csv")
    counted = np.mean([np.bincount(cells.ravel())[1:] for cells in result], axis=0)
    np.testing.assert_allclose(areas["area"], 100 * counted)
    assert ((areas["area_p05"] < areas["area"]) & (areas["area"] < areas["area_p95"])).all()
