import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy import ndimage

from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError
from geomarkov.data.section import SectionLine
from geomarkov.data.site import Site
from geomarkov.io.section_line import save_line
from geomarkov.tasks.suggest import suggest
from tests.small_runs import SOILS, UTM, box, finished_run, flat
from tests.synthetic import drill

GRID = box((24, 12, 4), (10.0, 10.0, 2.0), azimuth=30)
CENTRES = GRID.centres()


def blobs(grid):
    fields = np.random.default_rng(0).normal(size=(20, *grid.shape))
    return (ndimage.gaussian_filter(fields, (0, 0, 2, 2)) > 0).astype(np.uint8) + 1


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Uncertain in the top layer of the west, and in the three lower layers of the east."""
    cells = blobs(GRID)
    cells[:, :3, :, :12] = cells[:, 3, :, 12:] = 1
    logs = drill(cells[0], GRID, np.array([0]), SOILS).logs
    return finished_run(tmp_path_factory.mktemp("run"), GRID, cells, Site(SOILS, logs, crs=UTM))


def strike_of(sites):
    return GRID.column_at(shapely.get_coordinates(sites.geometry)) % 24


def test_a_shallow_hole_goes_where_the_shallow_layers_are_uncertain(run):
    deep, shallow = suggest(run, count=1), suggest(run, count=1, depth=2)
    assert strike_of(shallow) < 12 <= strike_of(deep)
    assert (shallow["depth"][0], deep["depth"][0]) == (2, 8)


@pytest.mark.parametrize("name", ["next.gpkg", "next.shp", "next.geojson"])
def test_sites_come_as_points_with_their_gain(tmp_path, run, name):
    sites = suggest(run.folder, tmp_path / name, count=3)
    stored = gpd.read_file(tmp_path / name)
    assert stored.crs.to_epsg() == 32633
    assert stored["gain"].tolist() == pytest.approx(sites["gain"].tolist())
    total = 100 * sites["gain"].sum() / run.entropy.mean()
    assert sites["total_percent"][2] == pytest.approx(total, abs=1e-3)
    with rasterio.open(tmp_path / "next_gain.tif") as raster:
        first = next(raster.sample(shapely.get_coordinates(stored.geometry)))
        assert first == pytest.approx(np.nanmax(raster.read())) == sites["gain"][0]


@pytest.mark.parametrize(
    "area",
    [
        shapely.Point(CENTRES[6, 5]).buffer(35),
        shapely.MultiPoint(CENTRES[3, [4, 14, 20]] + 2).buffer(0.5),
        shapely.MultiPoint(CENTRES[3, [4, 14, 20]] + 2),
        shapely.LineString([CENTRES[2, 2] + 3, CENTRES[9, 20]]),
    ],
    ids=["field", "small plots", "points", "road"],
)
def test_sites_stay_in_the_allowed_area(tmp_path, run, area):
    gpd.GeoSeries([area], crs=UTM).to_crs(4326).to_file(tmp_path / "area.gpkg")
    sites = suggest(run, count=3, area=tmp_path / "area.gpkg")
    assert len(sites) == 3
    assert sites.distance(area).max() < 1e-3


def test_a_closed_line_is_the_outline_of_an_area(run):
    field = shapely.Point(CENTRES[6, 17]).buffer(45)
    assert suggest(run, area=field.exterior).equals(suggest(run, area=field))


def test_too_few_allowed_places_are_reported(run):
    with pytest.warns(UserWarning, match="Only 1 of the 5"):
        sites = suggest(run, area=shapely.MultiPoint(CENTRES[[0, 6], [0, 18]]))
    assert strike_of(sites).tolist() == [18]


def test_sites_of_a_section_lie_on_its_line_on_the_map(tmp_path):
    grid = Grid.box((30, 1, 4), (10.0, 10.0, 1.0), Frame(0, -5))
    result = finished_run(tmp_path, grid, blobs(grid), Site(SOILS))
    corners = [[500_000, 5_800_000], [500_100, 5_800_000], [500_100, 5_800_200]]
    save_line(tmp_path, SectionLine.through(corners), UTM)
    sites = suggest(result, tmp_path / "next", count=3)
    assert sites.crs.to_epsg() == 32633
    assert sites.distance(shapely.LineString(corners)).max() < 1e-6
    assert (tmp_path / "next" / "sites.gpkg").exists()


def test_a_map_gets_samples_with_no_depth(tmp_path):
    grid = flat((20, 10))
    result = finished_run(tmp_path, grid, blobs(grid))
    assert "depth" not in suggest(result)
    with pytest.raises(InputError, match="no --depth"):
        suggest(result, depth=5)


def test_other_layers_of_a_geopackage_are_never_overwritten(tmp_path, run):
    gpd.GeoSeries([shapely.Point(0, 0)], crs=UTM).to_file(tmp_path / "holes.gpkg")
    with pytest.raises(InputError, match='holds "holes"'):
        suggest(run, tmp_path / "holes.gpkg", overwrite=True)
    suggest(run, tmp_path / "next.csv", count=1)
    with pytest.raises(InputError, match="already exists"):
        suggest(run, tmp_path / "next.csv")


@pytest.mark.filterwarnings("ignore:The entropy of 2")
def test_realizations_that_agree_leave_nothing_to_suggest(tmp_path):
    with pytest.raises(InputError, match="realizations agree"):
        suggest(finished_run(tmp_path, GRID, [blobs(GRID)[0]] * 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "--count"),
        ({"depth": -3}, "above 0"),
        ({"depth": 0.1}, "greater --depth"),
        ({"spacing": np.nan}, "--spacing"),
        ({"area": shapely.box(0, 0, 9, 9)}, "outside the run"),
        ({"output": "sites.docx"}, "should end in"),
    ],
)
def test_a_faulty_call_is_explained(run, options, message):
    with pytest.raises(InputError, match=message):
        suggest(run, **options)
