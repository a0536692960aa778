"""Units and uncertain conductivity reach every export alike."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geomarkov
from geomarkov.data.messages import InputError
from tests.small_runs import ORIGIN, PROPERTIES, UTM, box, finished_run, values_of
from tests.tasks.export.modflow import load, own_mf6

SPREAD = {"sd_between": 0.3, "sd_within": 0.5, "length": 25.0, "length_vertical": 3.0}
VARYING = {name: row | SPREAD for name, row in PROPERTIES.items()}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("run"), box())  # 60 × 100 × 8 m


@pytest.fixture(scope="module")
def cube(run):
    return geomarkov.to_xarray(run, properties=VARYING).load()


def export(format, run, folder, **options):
    return geomarkov.export(format, run, folder / format, **{"properties": VARYING} | options)


def test_kh_and_kv_vary_together_and_porosity_does_not(run, cube):
    cells = np.array(list(run))
    factors = cube.kh.to_numpy() / values_of("kh")[cells]
    assert np.log10(factors).std() > 0.3
    np.testing.assert_allclose(cube.kv, values_of("kv")[cells] * factors, 1e-6)
    np.testing.assert_allclose(cube.porosity, values_of("porosity")[cells], 1e-6)


def test_a_realization_has_the_same_conductivity_in_every_format(run, cube, tmp_path):
    kh = cube.kh.sel(realization=2).to_numpy()
    simulation = export("modflow", run, tmp_path, realizations=2) / "realization_0002"
    np.testing.assert_allclose(load(simulation).npf.k.array[::-1, ::-1], kh, 1e-6)
    table = np.loadtxt(export("gslib", run, tmp_path) / "realization_0002.gslib", skiprows=8)
    np.testing.assert_allclose(table[:, 1], kh.ravel(), 1e-6)
    with pytest.importorskip("xarray").open_dataset(
        export("netcdf", run, tmp_path) / "realizations.nc"
    ) as file:
        np.testing.assert_array_equal(file.kh, cube.kh)
    folder = export("geotiff", run, tmp_path)
    for name, expected in [
        ("kh_p90", np.percentile(cube.kh, 90, axis=0)),
        ("kv_geomean", np.exp(np.log(cube.kv).mean(axis=0))),
        ("transmissivity_mean", 2 * cube.kh.to_numpy().sum(axis=1, keepdims=True).mean(axis=0)),
    ]:
        with rasterio.open(folder / f"{name}.tif") as raster:
            np.testing.assert_allclose(raster.read()[::-1, ::-1], expected, 1e-5)


@pytest.mark.parametrize(
    ("average", "kh_power", "kv_power"), [("layered", 1, -1), ("geometric", 0, 0)]
)
def test_a_model_and_polygons_get_the_means_of_the_varying_cells(
    run, cube, tmp_path, average, kh_power, kv_power
):
    from scipy.stats import pmean

    one = {"nrow": 1, "ncol": 1, "delr": 60.0, "delc": 100.0, "top": 108.0, "botm": 100.0}
    model = own_mf6(tmp_path / "model", **one, xorigin=ORIGIN[0], yorigin=ORIGIN[1])
    copy = export("modflow", run, tmp_path, model=model, copies=True, average=average)
    npf = load(copy / "realization_0003").npf
    whole = shapely.box(*ORIGIN, ORIGIN[0] + 60, ORIGIN[1] + 100)
    gpd.GeoDataFrame({"Top": [108.0]}, geometry=[whole], crs=UTM).to_file(tmp_path / "mesh.gpkg")
    folder = export("mesh", run, tmp_path, mesh=tmp_path / "mesh.gpkg", bottom=92, average=average)
    table = pd.read_csv(folder / "realization_0003.csv")
    expected = [
        pmean(cube[key][2].to_numpy().ravel(), p) for key, p in (("kh", kh_power), ("kv", kv_power))
    ]
    assert [npf.k.array.item(), npf.k33.array.item()] == pytest.approx(expected, 1e-5)
    assert table.loc[0, ["kh", "kv", "coverage"]].tolist() == pytest.approx([*expected, 0.5], 1e-5)
    means = [pmean(each.ravel(), kh_power) for each in cube.kh.to_numpy()]
    assert gpd.read_file(folder / "mesh.gpkg")["kh_mean"][0] == pytest.approx(np.mean(means), 1e-5)
    with pytest.raises(InputError, match='no column "bottom": it has "Top"'):
        export("mesh", run, tmp_path, mesh=tmp_path / "mesh.gpkg")


def test_a_new_simulation_takes_the_tables_time_and_the_runs_length(run, tmp_path):
    table = {name: {"kh (ft/d)": 10.0, "kv": 1.0, "ss (1/ft)": 0.3048} for name in PROPERTIES}
    model = load(export("modflow", run, tmp_path, properties=table) / "realization_0001")
    assert model.simulation.tdis.time_units.get_data() == "days"
    found = [each.array.max() for each in (model.npf.k, model.npf.k33, model.sto.ss)]
    assert found == pytest.approx([3.048, 0.3048, 1.0])
