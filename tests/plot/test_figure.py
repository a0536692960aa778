from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError, Notes
from geomarkov.data.site import Site
from geomarkov.io import styles
from geomarkov.plot import fields
from geomarkov.plot.figure import save
from geomarkov.plot.plan import layer_levels
from geomarkov.plot.slices import slices_sheet
from tests.finished import SOILS, map_grid

GRID = map_grid(8, 5)
CELLS = np.random.default_rng(0).integers(1, 4, GRID.shape, dtype=np.uint8)


def sheet_of(categories):
    field = fields.cells_field("Map", CELLS, categories)
    return slices_sheet([field], GRID, Site(categories), layer_levels(GRID, "m", 1))


def test_a_rotated_map_has_each_cells_colour_at_its_coordinates(tmp_path):
    figure = save(sheet_of(SOILS), tmp_path / "map.png")
    image = (imread(tmp_path / "map.png")[::-1, :, :3] * 255).round().astype(np.uint8)
    place = figure.axes[0].transData + figure.transFigure.inverted()
    x, y = (place.transform(GRID.centres().reshape(-1, 2)) * image.shape[1::-1]).astype(int).T
    drawn = ["#" + pixel.tobytes().hex() for pixel in image[y, x]]
    assert drawn == [SOILS.colours[cell - 1] for cell in CELLS.ravel()]


@pytest.mark.parametrize(("name", "start"), [("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_same_picture_gives_the_same_bytes(tmp_path, name, start):
    for folder in "12":
        save(sheet_of(SOILS), tmp_path / folder / name)
    assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    assert (tmp_path / "1" / name).read_bytes().startswith(start)


def test_names_stay_text(tmp_path):
    names = ["_fill", r"$\bad{ $5", "<b>&\x07"]
    save(sheet_of(Categories.named(names)), tmp_path / "map.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "map.svg").getroot().itertext()}
    assert {"_fill", r"$\bad{ $5", "<b>&"} <= texts


def test_letters_that_the_font_lacks_are_reported(tmp_path):
    notes = Notes()
    save(sheet_of(Categories.named(["粘土", "砂", "礫"])), tmp_path / "map.png", notes)
    assert "SVG" in notes.warnings[0]


def test_an_unknown_format_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        save(sheet_of(SOILS), tmp_path / "map.jpg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ramp", [styles.ENTROPY, styles.PROBABILITY])
def test_colour_bars_darken_steadily_so_they_need_no_colour_vision(ramp):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]) / 255
    assert (np.diff(rgb**2.2 @ (0.2126, 0.7152, 0.0722)) < 0).all()


def test_probabilities_fall_in_their_tenths_and_inactive_cells_are_empty():
    counts = np.array([[0, 9, 10, 55, 100, 0], [100, 91, 90, 45, 0, 0]], dtype=np.uint16)
    field = fields.probability_field(counts, 100, 0, "clay")
    assert field.read((np.arange(6),)).tolist() == [1, 1, 2, 6, 10, 0]
    assert fields.entropy_field(counts).read((np.arange(6),)).tolist() == [1, 5, 5, 10, 1, 0]
