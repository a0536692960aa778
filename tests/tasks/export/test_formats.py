import zlib
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS

from geomarkov.data.messages import InputError
from geomarkov.data.site import Site
from geomarkov.tasks.export.formats import export, to_xarray
from tests.small_runs import (
    PROPERTIES,
    SOILS,
    box,
    finished_run,
    flat,
    noise,
    undulating,
    values_of,
)
from tests.synthetic import drill

CODES = np.array([0, 1, 2, 7])
GRIDS = {
    "box": box(azimuth=115),
    "surfaces": undulating(),
    "map": flat(),
    "section": box((6, 1, 4)),
}


@pytest.fixture(scope="module", params=GRIDS)
def result(request, tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("run"), GRIDS[request.param])


def vtk_arrays(path):
    """Decoded as the VTK file formats guide describes compressed binary data."""
    arrays = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        blocks = int(np.frombuffer(b64decode(element.text[:12])[:8], "<u8")[0])
        split = -(-8 * (3 + blocks) // 3) * 4
        ends = np.frombuffer(b64decode(element.text[:split]), "<u8")[3:].cumsum()
        data = b64decode(element.text[split:])
        raw = b"".join(zlib.decompress(data[a:b]) for a, b in zip([0, *ends], ends, strict=False))
        arrays[element.get("Name")] = np.frombuffer(raw, element.get("type").lower())
    return arrays


def test_vtk_cells_lie_where_the_runs_cells_do(tmp_path, result):
    export("vtk", result, tmp_path, properties=PROPERTIES, realizations="2")
    arrays, cells = vtk_arrays(tmp_path / "realization_0002.vts"), result.realization(2).ravel()
    assert (arrays["category"] == CODES[cells]).all()
    assert ((arrays["vtkGhostType"] != 0) == (cells == 0)).all()
    np.testing.assert_allclose(arrays["kh"], values_of("kh")[cells], rtol=1e-6)
    _, rows, columns = result.grid.shape
    nodes = arrays["Points"].reshape(-1, rows + 1, columns + 1, 3)
    centres = (nodes[0, 1:, 1:, :2] + nodes[0, :-1, :-1, :2]) / 2
    np.testing.assert_allclose(centres, result.grid.centres(), rtol=0, atol=1e-6)
    if not result.grid.is_map:
        corner = result.grid.elevation(result.grid.edges)[:, -1, -1]
        np.testing.assert_allclose(nodes[:, -1, -1, 2], corner)
    summary = vtk_arrays(tmp_path / "summary.vts")
    np.testing.assert_array_equal(summary["probability sand"], result.probability[1].ravel())


def test_vtk_shows_the_holes(tmp_path):
    grid = box()
    site = drill(noise(grid)[0], grid, np.array([3, 20]), SOILS)
    export("vtk", finished_run(tmp_path / "run", grid, site=site), tmp_path / "vtk")
    holes = vtk_arrays(tmp_path / "vtk" / "holes.vtp")
    assert (holes["Points"].reshape(-1, 2, 3)[:, 1] == site.logs.bottom).all()
    assert (holes["category"] == CODES[site.logs.category + 1]).all()


def test_netcdf_holds_what_the_xarray_view_shows(tmp_path, result):
    export("netcdf", result, tmp_path, properties=PROPERTIES, realizations=[1, 3])
    view = to_xarray(result.folder, properties=PROPERTIES, realizations=[1, 3])
    with xr.open_dataset(tmp_path / "realizations.nc", decode_coords="all") as stored:
        xr.testing.assert_equal(stored, view)
        assert CRS.from_cf(stored["crs"].attrs).to_epsg() == 32633

    third = view.sel(realization=3)
    place = [third.easting, third.northing, third.get("elevation", xr.DataArray(0.0))]
    points = [each.broadcast_like(third.code).transpose(*third.code.dims) for each in place]
    cells = result.realization(3).ravel()[result.grid.cell_at(np.stack(points, axis=-1))]
    assert (third.code == CODES[cells]).all()
    np.testing.assert_allclose(third.kv, values_of("kv")[cells], rtol=1e-6)


def test_gdal_places_a_north_up_netcdf(tmp_path):
    result = finished_run(tmp_path / "run", flat())
    export("netcdf", result, tmp_path)
    with rasterio.open(f'netcdf:"{tmp_path}/realizations.nc":code') as raster:
        found = np.array(list(raster.sample(result.grid.centres().reshape(-1, 2))))
        assert raster.crs.to_epsg() == 32633
    assert (CODES[np.array(list(result)).reshape(3, -1)] == found.T).all()


def test_gslib_runs_along_strike_then_dip_then_up(tmp_path, result):
    export("gslib", result, tmp_path, properties=PROPERTIES)
    table = np.loadtxt(tmp_path / "realization_0003.gslib", skiprows=8)
    summary = np.loadtxt(tmp_path / "summary.gslib", skiprows=9 if result.grid.is_map else 10)
    cell = result.grid.cell_at(summary[:, :3])
    assert (cell == np.arange(len(table))).all()
    cells = result.realization(3).ravel()
    assert (table[:, 0] == CODES[cells]).all()
    assert (table[:, 1] == np.nan_to_num(values_of("kh"), nan=-999)[cells]).all()
    assert np.loadtxt(tmp_path / "grid.txt", usecols=0, max_rows=3).tolist()[::-1] == [
        *result.grid.shape
    ]


def test_a_run_with_no_crs_is_exported_without_one(tmp_path):
    assert "crs" not in to_xarray(finished_run(tmp_path, flat(), site=Site(SOILS))).coords


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("vtk", {"realizations": "2-4"}, "1 to 3, not 2-4"),
        ("vtk", {"realizations": 0}, "1 to 3, not 0"),
        ("vtk", {"realizations": "3-1"}, "like 1,5-8"),
        ("vtk", {"realizations": []}, "like 1,5-8"),
        ("netcfd", {}, 'Did you mean "netcdf"'),
        ("modflow", {}, "needs --properties"),
        ("tprogs", {"realizations": 1}, "no properties or realizations"),
    ],
)
def test_a_faulty_call_is_explained(tmp_path, format, options, message):
    with pytest.raises(InputError, match=message):
        export(format, finished_run(tmp_path / "run", flat()), tmp_path / "out", **options)
