"""Customary colours, judged in another colour space than the one that chose them."""

import colorsys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.categories import PALETTE
from geomarkov.data.messages import Notes
from geomarkov.load.colours import colours_for, materials, materials_in
from geomarkov.load.legend import site_without_data
from geomarkov.project.data import CategorySettings

USUAL = ["fill", "soil", "peat", "clay", "silt", "sand", "gravel", "till", "saprolite", "bedrock"]
WORDS = sorted({material["words"][0] for material in materials().values()})
WORDS += ["fine sand", "coarse sand", "sand and gravel", "silty clay", "unit A", "unit B"]


def rgb(colour):
    return np.array(list(bytes.fromhex(colour[1:]))) / 255


def least_difference(colours):
    """In CAM02-UCS, for normal vision and the three kinds of colour blindness."""
    convert = pytest.importorskip("colorspacious").cspace_convert
    seen = [np.array([rgb(colour) for colour in colours])]
    for kind in ("protanomaly", "deuteranomaly", "tritanomaly"):
        space = {"name": "sRGB1+CVD", "cvd_type": kind, "severity": 100}
        seen.append(convert(seen[0], space, "sRGB1").clip(0, 1))
    places = convert(np.array(seen), "sRGB1", "CAM02-UCS")
    apart = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1).min(axis=0)
    return apart[np.triu_indices(len(colours), 1)].min()


@pytest.mark.parametrize(
    ("name", "material"),
    [
        ("Silty CLAY", "clay"),
        ("clay_silt", "clay"),
        ("Boulder clay", "till"),
        ("sandstone", "sandstone"),
        ("gravel fill", "fill"),
        ("Granite, completely decomposed", "weathered"),
        ("Kies", "gravel"),
        ("LÖSS", "silt"),
        ("SP", "sand"),
        ("pebbles", "gravel"),
        ("Herbaceous", "grass"),
        ("Shrub/Scrub", "shrub"),
        ("Barren land", "bare"),
        ("Sandringham", None),
        ("sp 3", None),
    ],
)
def test_a_name_belongs_to_its_main_material(name, material):
    assert next(iter(materials_in(name)), None) == material


def test_sands_are_yellow_and_fill_is_grey():
    names = ["fill", "coarse sand", "sand", "fine sand", "clay"]
    fill, *sands, _ = (colorsys.rgb_to_hsv(*rgb(one)) for one in colours_for(names, {}))
    assert fill[1] == 0
    assert all(45 < 360 * hue < 60 for hue, _, _ in sands)


@given(st.lists(st.sampled_from(USUAL), min_size=2, unique=True))
def test_a_usual_material_has_the_same_colour_on_every_site(names):
    colours = colours_for([*names, "unit A"], {})[:-1]
    assert colours == tuple(colours_for([name], {})[0] for name in names)


@given(st.lists(st.sampled_from(WORDS), min_size=2, max_size=8, unique=True) | st.just(USUAL))
def test_colour_blind_readers_tell_them_apart_nearly_as_well_as_okabe_and_itos(names):
    assert least_difference(colours_for(names, {})) > 0.75 * least_difference(PALETTE[:7])


def test_the_users_colour_wins_and_the_others_keep_clear_of_it():
    yellow = colours_for(["sand"], {})[0]
    own = {"clay": {"colour": yellow}, "sand": {}}
    own = {name: CategorySettings.model_validate(keys) for name, keys in own.items()}
    clay, sand = site_without_data(own, Notes()).categories.colours
    assert clay == yellow and least_difference([clay, sand]) > 8


def test_the_most_categories_all_differ():
    names = [f"sand {number}" for number in range(64)]
    assert len(set(colours_for(names, {}))) == 64
