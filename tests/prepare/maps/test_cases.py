"""Map units with shares, a raster in degrees, and areas in Web Mercator."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer

from tests.prepare.maps import land
from tests.sample import STATIONARY

CASES = Path(__file__).parent / "cases"
EARTH = Geod(ellps="WGS84")


def dry_cells(result):
    return np.array([cells[0] == 1 for cells in result])


@pytest.mark.parametrize("method", ["tsim", "mcrf", "cmc", "anneal"])
def test_map_units_get_the_models_bodies_and_keep_their_shares(method):
    # The units replace whatever trend is learnt. The next two tests leave that step in.
    settings = {"method": method, "local_proportions": STATIONARY}
    dry = dry_cells(land.run(CASES / "run.toml", realizations=8, **settings))
    assert (dry[..., 1:] == dry[..., :-1]).mean() == pytest.approx(0.94, abs=0.025)
    assert [dry[..., :50].mean(), dry[..., 50:].mean()] == pytest.approx([0.7, 0.2], abs=0.06)


def test_map_units_alone_get_assumed_bodies_on_cells_finer_than_their_lattice():
    units = CASES / "units.gpkg"
    result = land.run(units, spacing=100, cell=(25, 25), boundary=units, realizations=8)
    dry = dry_cells(result)
    assert (dry[..., 1:] == dry[..., :-1]).mean() > 0.8
    assert [dry[..., :40].mean(), dry[..., 40:].mean()] == pytest.approx([0.7, 0.2], abs=0.04)
    assert any("assumed" in text for text in result.warnings)


def test_a_pure_unit_among_mixed_ones_stays_pure_and_leaves_them_their_bodies():
    mixed = gpd.read_file(CASES / "units.gpkg")
    strip = shapely.box(502_000, 5_000_000, 502_400, 5_002_000)
    pure = gpd.GeoDataFrame({"facies": ["rock"]}, geometry=[strip], crs=mixed.crs)
    result = land.run(pd.concat([mixed, pure]), spacing=50, realizations=2)
    cells = np.array(list(result))[:, 0]
    rock = cells == result.categories.names.index("rock") + 1
    assert rock[..., 40:].all()
    assert not rock[..., :36].any()
    assert (np.diff(cells[..., :40]) == 0).mean() > 0.8


def test_a_raster_in_degrees_keeps_its_pixels_and_its_footprint(tmp_path):
    result = land.run(CASES / "r_ll.tif", tmp_path / "a", realizations=2)
    with (
        rasterio.open(CASES / "r_ll.tif") as old,
        rasterio.open(tmp_path / "a/most_likely.tif") as new,
    ):
        codes, (west, south, east, north) = old.read(1), old.bounds
        known = np.nonzero(codes)
        points = Transformer.from_crs(old.crs, new.crs, always_xy=True).transform(*old.xy(*known))
        kept = [value[0] for value in new.sample(np.transpose(points))]
    np.testing.assert_array_equal(kept, codes[known])
    true = EARTH.polygon_area_perimeter([west, east, east, west], [south, south, north, north])[0]
    assert pd.read_csv(tmp_path / "a/areas.csv")["area"].sum() == pytest.approx(true, rel=0.02)
    assert result.grid.active_cells < 2.5 * codes.size
    again = land.run(tmp_path / "a/project.toml", tmp_path / "b")
    np.testing.assert_array_equal(again.counts, result.counts)


def test_areas_in_web_mercator_are_true_ones():
    area = {"boundary": CASES / "km2.gpkg", "cell": (40, 40)}
    result = land.run(CASES / "mercmap.gpkg", realizations=2, polygons=True, **area)
    areas = pd.read_csv(result.folder / "areas.csv")
    np.testing.assert_allclose(areas[["area", "most_likely_area"]].sum(), 1e6, rtol=0.01)
    polygons = gpd.read_file(result.folder / "most_likely.gpkg").to_crs(4326)
    true = [abs(EARTH.geometry_area_perimeter(shape)[0]) for shape in polygons.geometry]
    np.testing.assert_allclose(polygons["area"], true, rtol=0.002)
