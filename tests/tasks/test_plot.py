import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from pyproj import CRS

from geomarkov.cli.main import cli
from geomarkov.data.messages import InputError
from geomarkov.io.cells import save_site
from geomarkov.tasks.plot.draw import draw
from tests import finished as stored
from tests.finished import FRAME, draped_grid, even_model, finished, map_grid

LINE = FRAME.to_map(np.array([[20.0, 20], [140, 180], [260, 20]]))  # 400 m


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    result = finished(tmp_path_factory.mktemp("run"))
    result.site = replace(result.site, crs=CRS(32633).to_wkt())
    save_site(result.folder / "cells" / "site.npz", result.site)
    stored.report(result.folder / "report.html", result, even_model(3), "")
    return result


def plot(*words):
    return CliRunner().invoke(cli, ["plot", *map(str, words)])


def colours_of(figure, panel=0):
    """The first raster's pixels as "#rrggbb"."""
    pixels = np.asarray(figure.axes[panel].images[0].get_array(), dtype=np.uint8)[..., :3]
    return np.array([["#" + pixel.tobytes().hex() for pixel in row] for row in pixels])


def test_with_no_figure_named_all_are_drawn(run, tmp_path, draft):
    assert plot(run.folder, "-o", tmp_path, "--format", "svg").exit_code == 0
    assert {path.name.removesuffix(".svg") for path in tmp_path.iterdir()} == {
        *("site", "logs", "proportions", "slices", "section_A", "section_B", "cutaway", "exploded"),
        *(f"transiograms_{axis}" for axis in ("strike", "dip", "vertical")),
    }


def test_a_program_gets_a_section_along_its_own_line(run, tmp_path):
    points = " ".join(f"{east},{north}" for east, north in LINE)
    picture = tmp_path / "cut.png"
    done = plot(run.folder, "section", f"--line={points}", "-o", picture, "--progress", "json")
    assert json.loads(done.stdout.splitlines()[-1]) == {"event": "done", "output": str(picture)}
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_line_in_degrees_gives_the_same_section(run):
    degrees = gpd.GeoSeries([shapely.LineString(LINE)], crs=32633).to_crs(4326)
    first, second = (draw(run, "section", line=one, show="entropy") for one in (LINE, degrees))
    assert second.axes[0].get_xlim() == pytest.approx(first.axes[0].get_xlim())
    assert np.mean(first.axes[0].get_xlim()) == pytest.approx(200)


@pytest.mark.parametrize("level", ["layer:3", "elevation:109.5", "depth:2", "Depth: 2.99"])
def test_a_slice_shows_the_layer_asked_for(run, level):
    figure = draw(run.folder, "slices", at=level, show="realization:2")
    assert (colours_of(figure) == np.array(run.categories.colours)[run.realization(2)[9] - 1]).all()


def test_a_level_slice_cuts_across_layers_that_follow_the_ground(tmp_path):
    result = finished(tmp_path, grid := draped_grid(), data=0)
    cell = grid.cell_at(np.dstack([grid.centres(), np.full(grid.shape[1:], 45.0123)]))
    shown = colours_of(draw(result, "slices", at="elevation:45.0123", show="most-likely"))
    expected = np.array(result.categories.colours)[result.most_likely.ravel()[cell] - 1]
    assert (shown == np.where(cell >= 0, expected, "#000000")).all()


def test_a_table_of_logs_is_drawn_without_a_run():
    rows = {"hole": ["A", "A", "B"], "x": [0, 0, 50], "y": 0, "ground": 10, "top": [0, 2, 0]}
    table = pd.DataFrame(rows | {"bottom": [2, 5, 4], "soil": ["clay", "sand", "sand"]})
    figure = draw(table, "logs", category="soil", crs="local")
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["A", "B"]
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="needs the output folder"):
        draw(table, "slices", category="soil", crs="local")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sectoin", 'Did you mean "section"'),
        ("slices --show probability:snad", 'Did you mean "sand"'),
        ("slices --show realization:9", "realizations 1 to 4"),
        ("slices --show entropy:2", "Write most-likely"),
        ("slices --at layer:13", "layers 1 (on top) to 12"),
        ("slices --at elevation:nan", "no cell at"),
        ("slices --at depth:50", "between elevations 100 and 112"),
        ("logs --hide clay", "It is for cutaway, exploded"),
        ("cutaway --hide clay --show entropy", "--hide needs categories"),
        ("exploded --pieces 0,1,1", "pieces"),
        ("section --exaggeration -2", "exaggeration"),
        ("section --exaggeration 1e6", "exaggeration"),
        ("section --line 15,36;15.1,36", "misses the model"),
        ("section --line 1,2,3", "two or more points"),
        ("section --line lost.gpkg", "does not exist"),
        ("section --direction vertical", "no section in the direction"),
        ("logs --crs EPSG:4326", "does not apply to a finished run"),
        ("logs site -o one.png", "can hold one figure"),
        ("logs -o one.jpg", ".png, .svg or .pdf"),
        ("logs -o one.png --format pdf", "not a pdf file"),
    ],
)
def test_a_fault_gets_one_message_and_no_file(run, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    done = plot(run.folder, *words.split())
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


def test_a_map_has_no_block(tmp_path):
    with pytest.raises(InputError, match="not a map"):
        draw(finished(tmp_path, map_grid()), "cutaway")
