import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geomarkov.data.categories import Categories
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.ensemble.training_areas import training_areas
from geomarkov.ensemble.validation_folds import Folds
from tests.prepare.maps import land

CORNERS = 1000.0 * np.argwhere(np.ones((4, 3)))
SQUARE = 20.0 * np.argwhere(np.ones((5, 5)))
PIXELS = (CORNERS[:, None] + SQUARE).reshape(-1, 2)
AREA = np.repeat(np.arange(12), 25)


def site_of(points, category):
    return Site(Categories.named("abc"), samples=Samples.at(points, category))


def test_training_polygons_get_a_warning_and_the_interval_of_so_many_samples():
    low = CORNERS + np.array([500_000, 5_800_000])
    boxes = shapely.box(*low.T, *(low + 100).T)
    table = gpd.GeoDataFrame({"facies": np.tile(land.NAMES, 4)}, geometry=boxes, crs=land.CRS)
    result = land.run(table, data={"spacing": 20}, cell=(50, 50), realizations=1)
    assert any("12 small areas of one class" in text for text in result.warnings)
    areas = pd.read_csv(result.folder / "areas.csv")
    # Wilson's interval for 4 in 12 runs from 0.16 to 0.57.
    widths = (areas["area_p95"] - areas["area_p05"]) / areas["area"].sum()
    assert widths.mean() == pytest.approx(0.41, abs=0.06)


def test_an_area_is_held_out_whole():
    folds = Folds.by_hole(site_of(PIXELS, AREA % 3), 4)
    assert (np.ptp(folds.fold.reshape(12, 25), axis=1) == 0).all()
    assert np.bincount(folds.fold).tolist() == [75] * 4


@pytest.mark.parametrize(
    ("points", "category"),
    [
        (PIXELS, np.arange(300) % 3),
        ((CORNERS[:, None] / 7 + SQUARE).reshape(-1, 2), AREA % 3),
        (np.random.default_rng(0).normal(size=(300, 2)) ** 3, np.zeros(300, dtype=int)),
    ],
    ids=["plots of several classes", "a map with gaps", "clustered samples"],
)
def test_other_samples_are_not_training_areas(points, category):
    assert training_areas(site_of(points, category)) is None
