import numpy as np
import pytest

from geomarkov.data.messages import InputError
from geomarkov.io.surfaces import sample_raster
from tests.load.loading import save_raster


def test_a_plane_is_read_exactly_between_pixels_and_across_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr("geomarkov.io.surfaces.TILE", 4)
    east, north = np.meshgrid(np.arange(10) + 0.5, np.arange(10)[::-1] + 0.5)
    path = save_raster(tmp_path / "plane.tif", 2 * east - 3 * north, 0, 10, 1)
    points = np.random.default_rng(1).uniform(0.5, 9.5, (6, 7, 2))
    np.testing.assert_allclose(sample_raster(path, points, None), points @ [2, -3])


def test_gaps_do_not_grow_and_the_outside_is_empty(tmp_path):
    path = save_raster(tmp_path / "gap.tif", np.array([[5.0, -9999.0]]), 0, 1, 1)
    points = np.array([[0.99, 0.5], [1.01, 0.5], [0, 0], [-0.1, 0.5]])
    np.testing.assert_equal(sample_raster(path, points, None), [5, np.nan, 5, np.nan])


def test_a_file_that_is_no_raster_is_refused(tmp_path):
    (tmp_path / "dem.tif").write_text("none")
    with pytest.raises(InputError, match="cannot be read as a raster"):
        sample_raster(tmp_path / "dem.tif", np.zeros((1, 2)), None)
