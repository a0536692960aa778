import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from click.testing import CliRunner

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError
from geomarkov.load.section_line import read_line
from geomarkov.project.section import SectionSettings
from geomarkov.tasks.result import Result
from geomarkov.tasks.section import section

ORIGIN = np.array([500_000.0, 5_000_000.0])
LINE = ORIGIN + np.array([[0, 0], [200, 0], [200, 100]])
POINTS = " ".join(f"{east},{north}" for east, north in LINE)
# Easting, northing, ground, depths of the contacts, and the distance along the line.
HOLES = {
    "A": (12, 8, 20, (3, 7), 12),
    "B": (95, -15, 22, (6, 9), 95),
    "C": (165, 4, 21, (2, 8), 165),
    "D": (210, 75, 19, (4, 6), 275),
    "far": (60, 90, 20, (1, 2), None),
}
SMALL = {"cell": (10, 1), "realizations": 3, "workers": 1, "local_proportions": {"source": "none"}}


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    rows = [
        (name, ground, top, bottom, facies, shapely.Point(ORIGIN + np.array([x, y])))
        for name, (x, y, ground, (upper, lower), _) in HOLES.items()
        for top, bottom, facies in [(0, upper, "clay"), (upper, lower, "sand"), (lower, 12, "clay")]
    ]
    path = tmp_path_factory.mktemp("data") / "logs.gpkg"
    columns = ["hole", "ground", "top", "bottom", "facies", "geometry"]
    gpd.GeoDataFrame(rows, columns=columns, crs=32633).to_file(path)
    return path


@pytest.fixture(scope="module", params=["elevation", "depth"])
def result(request, logs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    with pytest.warns(UserWarning, match="lengths are assumed"):
        return section(logs, LINE, folder, width=40, grid={"vertical": request.param}, **SMALL)


def logged():
    """(distance, elevation) in the middle of each metre of the projected logs, and its code."""
    rows = [
        (distance, ground - depth, 2 if upper < depth < lower else 1)
        for _, _, ground, (upper, lower), distance in HOLES.values()
        for depth in np.arange(0.5, 12)
        if distance
    ]
    return np.array(rows)[:, :2], np.array(rows)[:, 2]


def test_rasters_show_the_logs_at_their_distance_and_elevation(result):
    assert result.site.logs.names == ("A", "B", "C", "D")
    points, codes = logged()
    for name in ("most_likely", "realizations/realization_0003"):
        with rasterio.open(result.folder / "section" / f"{name}.tif") as raster:
            assert (raster.count, raster.crs) == (1, None)
            assert [value for (value,) in raster.sample(points)] == codes.tolist()
    with rasterio.open(result.folder / "section" / "entropy.tif") as raster:
        assert not np.any(list(raster.sample(points)))
        assert np.isnan(raster.read(1)[0, -1])  # air over the low end


def test_polygons_stand_on_the_line_in_the_maps_crs(result):
    package = result.folder / "section.gpkg"
    standing = gpd.read_file(package, layer="most_likely")
    assert standing.crs.to_epsg() == 32633
    corners = standing.get_coordinates(include_z=True).to_numpy()
    assert shapely.distance(shapely.points(corners[:, :2]), shapely.LineString(LINE)).max() < 1e-6
    assert corners[:, 2].max() == pytest.approx(22, abs=0.5)
    profile = gpd.read_file(package, layer="most_likely_profile").dissolve("code").geometry
    assert all(
        profile[code].intersects(shapely.Point(at)) for at, code in zip(*logged(), strict=True)
    )


def test_the_written_project_repeats_the_section(result, tmp_path):
    words = ["section", str(result.folder / "project.toml"), "-o", str(tmp_path), "--workers", "1"]
    assert CliRunner().invoke(cli, words).exit_code == 0
    assert (Result(tmp_path).realization(3) == result.realization(3)).all()
    assert (tmp_path / "section.png").read_bytes().startswith(b"\x89PNG")
    assert "Section line" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Give the section's line"),
        (["--line", POINTS, "--width", "2"], 'The nearest, "C", is 4 m away'),
        (["--line", "15.0,45.1 15.1,45.1"], "--line-crs"),
        (["--line", POINTS, "--width", "0"], "width"),
        (["--line", "5,5 5,5"], "no length"),
        (["--line", "LINESTRING (1 2)"], "two or more points"),
    ],
)
def test_a_fault_gets_one_message_and_no_folder(logs, tmp_path, words, message):
    done = CliRunner().invoke(cli, ["section", str(logs), "-o", str(tmp_path / "out"), *words])
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


def test_a_line_is_found_in_its_layer_joined_and_reprojected(logs, tmp_path):
    path = tmp_path / "survey.gpkg"
    gpd.read_file(logs).to_file(path, layer="holes")
    legs = gpd.GeoSeries([shapely.LineString(LINE[1:]), shapely.LineString(LINE[:2])], crs=32633)
    legs.to_crs(4326).to_file(path, layer="trace")
    line = read_line(SectionSettings(line=path), "EPSG:32633")
    np.testing.assert_allclose(line.vertices, LINE, rtol=0, atol=1e-4)

    legs.scale(0.5, 0.5).to_file(path, layer="apart")
    with pytest.raises(InputError, match="several layers"):
        read_line(SectionSettings(line=path), None)
    with pytest.raises(InputError, match="2 separate lines"):
        read_line(SectionSettings(line=f"{path}|layername=apart"), None)
    with pytest.raises(InputError, match="holds no line"):
        read_line(SectionSettings(line=logs), None)
