from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio

from geomarkov.data.messages import InputError, Notes
from geomarkov.tasks.export.formats import export, export_run
from tests.small_runs import (
    ORIGIN,
    PROPERTIES,
    box,
    finished_run,
    flat,
    noise,
    undulating,
    values_of,
)

KH = values_of("kh")


def at_centres(path, grid):
    """(bands, dip, strike), band 1 first."""
    with rasterio.open(path) as raster:
        values = np.array(list(raster.sample(grid.centres().reshape(-1, 2))))
    return values.T.reshape(-1, *grid.shape[1:])


@pytest.mark.parametrize("rotated", [False, True])
def test_statistics_are_those_of_the_chosen_realizations(tmp_path, rotated):
    grid = box(azimuth=30)
    cells = noise(grid, 9)
    options = {"category": "sand,gravel", "top": 107.5, "bottom": "101", "percentiles": [2.5, 90]}
    options |= {"realizations": "1-7", "each": True, "rotated": rotated}
    export(
        "geotiff", finished_run(tmp_path, grid, cells), tmp_path, properties=PROPERTIES, **options
    )
    cells, heights = cells[:7, ::-1], np.array([1.5, 2, 2, 1])[:, None, None]
    expected = {
        "kh": KH[cells],
        "transmissivity": (KH[cells] * heights).sum(axis=1, keepdims=True),
        "thickness": ((cells > 1) * heights).sum(axis=1, keepdims=True),
    }
    for name, stack in expected.items():
        for file, array in {
            f"{name}_mean": stack.mean(axis=0),
            f"{name}_p2.5": np.percentile(stack, 2.5, axis=0),
            f"{name}_p90": np.percentile(stack, 90, axis=0),
            f"realization_0004/{name}": stack[3],
        }.items():
            np.testing.assert_allclose(at_centres(tmp_path / f"{file}.tif", grid), array, rtol=1e-5)
    geomean = KH[cells].prod(axis=0) ** (1 / 7)
    np.testing.assert_allclose(at_centres(tmp_path / "kh_geomean.tif", grid), geomean, rtol=1e-5)


def test_all_the_categories_fill_a_grid_between_surfaces(tmp_path):
    grid, notes = undulating(), Notes()
    result = finished_run(tmp_path, grid)
    export_run("geotiff", result, tmp_path / "all", category=list(PROPERTIES), notes=notes)
    whole = np.where(grid.active[0], grid.ground - grid.datum, np.nan)
    np.testing.assert_allclose(at_centres(tmp_path / "all/thickness_p10.tif", grid)[0], whole, 1e-6)
    assert not notes.warnings

    export_run(
        "geotiff",
        result,
        tmp_path / "cut",
        category=list(PROPERTIES),
        top=1,
        bottom=9,
        depths=True,
        notes=notes,
    )
    found = at_centres(tmp_path / "cut/thickness_mean.tif", grid)[0]
    np.testing.assert_allclose(found, np.minimum(whole, 9) - 1, 1e-6)
    assert "reach beyond the simulated cells" in notes.warnings[0]


def test_a_raster_gives_a_map_its_thickness(tmp_path):
    grid, notes = flat(), Notes()
    base = np.tile(np.float32([10, 12, 14, 16, 25, -9999]), (5, 1))
    place = {
        "transform": rasterio.Affine(10, 0, ORIGIN[0], 0, -20, ORIGIN[1] + 100),
        "crs": "EPSG:32633",
    }
    with rasterio.open(
        tmp_path / "base.tif",
        "w",
        width=6,
        height=5,
        count=1,
        dtype="float32",
        nodata=-9999,
        **place,
    ) as raster:
        raster.write(base, 1)
    result = finished_run(tmp_path, grid, np.full((2, *grid.shape), 2))
    export_run(
        "geotiff",
        result,
        tmp_path,
        properties=PROPERTIES,
        top=20,
        bottom=tmp_path / "base.tif",
        notes=notes,
    )
    found = at_centres(tmp_path / "transmissivity_p50.tif", grid)[0, 2]
    np.testing.assert_allclose(found, [50, 40, 30, 20, 0, np.nan])
    assert "no value in 5 columns" in notes.warnings[0]
    assert "below the bottom in 5 columns" in notes.warnings[1]


def test_a_map_with_no_surfaces_gives_conductivity_alone(tmp_path):
    export("geotiff", finished_run(tmp_path, flat()), tmp_path, properties=PROPERTIES)
    assert (tmp_path / "kv_p90.tif").exists()
    assert not list(tmp_path.glob("transmissivity*"))


def test_conductivity_is_styled_on_a_logarithmic_scale(tmp_path):
    export("geotiff", finished_run(tmp_path, box()), tmp_path, properties=PROPERTIES)
    items = ElementTree.parse(tmp_path / "kh_p50.qml").iter("item")
    steps = [float(item.get("value")) for item in items]
    assert steps == pytest.approx(np.geomspace(0.01, 80, 5), rel=1e-5)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        (box(), {}, "Give --properties"),
        (box(), {"category": "snad"}, 'Did you mean "sand"'),
        (box(), {"category": "sand", "top": 0, "bottom": 5}, "lie from 100 up to 108"),
        (box(), {"category": "sand", "percentiles": [150]}, "between 0 and 100"),
        (box(), {"category": "sand", "top": "absent.tif"}, "does not exist"),
        (flat(), {"category": "sand"}, "no thickness of its own"),
    ],
)
def test_a_faulty_call_writes_nothing(tmp_path, grid, options, message):
    with pytest.raises(InputError, match=message):
        export("geotiff", finished_run(tmp_path, grid), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
