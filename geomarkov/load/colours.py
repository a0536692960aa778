"""Customary colours for known materials, kept distinct for colour-blind readers."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from geomarkov.data.categories import MOST_CATEGORIES, default_colour
from geomarkov.data.text import folded
from geomarkov.data.types import FloatArray

# For each of _EYES, in Oklab, where black to white is 1. Okabe and Ito's colours meet it.
DISTINCT = np.array([0.12, 0.075, 0.075, 0.075])

# Linear RGB with normal vision, and without red, green or blue cones (Machado et al., 2009).
_EYES = np.array(
    [
        np.eye(3),
        [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
        [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
        [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
    ]
)
# Oklab (Ottosson, 2020): linear RGB to cones, and their cube roots to lightness and hue.
_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])


@cache
def materials() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files(__package__).joinpath("colours.toml").read_text(encoding="utf-8"))


def materials_in(name: str) -> list[str]:
    """Those that a name mentions, the main one first.

    >>> materials_in("Sandy CLAY"), materials_in("sand_gravel"), materials_in("weathered granite")
    (['clay'], ['sand', 'gravel'], ['weathered', 'granite'])
    """
    text, found = " ".join(re.findall(r"[^\W\d_]+", folded(name))), []
    for key, material in materials().items():
        words = "|".join(map(folded, material["words"]))
        if folded(name) in material.get("codes", ()):
            return [key]
        if match := re.search(rf"\b(?:{words})s?\b", text):
            found.append((not material.get("prevails"), match.start(), -match.end(), key))
    return [one[-1] for one in sorted(found)]


def colours_for(names: Sequence[str], given: Mapping[str, str]) -> tuple[str, ...]:
    """A colour for each name. Those `given` are kept, and the others keep clear of them."""
    mentioned = {name: materials_in(name) for name in names}
    if not any(mentioned.values()):
        return tuple(given.get(name) or default_colour(index) for index, name in enumerate(names))
    order = list(materials())

    def turn(name: str) -> tuple[bool, int, int]:
        """Of one material's names the plainest chooses first; unknown names choose last."""
        found = mentioned[name]
        if not found:
            return True, 0, 0
        kin = (other for other in names if mentioned[other][:1] == found[:1])
        plainest = min(kin, key=lambda other: (len(mentioned[other]), len(other)))
        return False, int(name != plainest), order.index(found[0])

    chosen = {name: given[name] for name in names if given.get(name)}
    spare = [default_colour(index) for index in range(MOST_CATEGORIES)]
    for name in sorted((name for name in names if name not in chosen), key=turn):
        ladders = (_shades(materials()[key]["colour"]) for key in mentioned[name])
        shades = [shade for step in zip(*ladders, strict=True) for shade in step]
        chosen[name] = _first_distinct(shades + spare, list(chosen.values()))
    return tuple(chosen[name] for name in names)


def _shades(colour: str) -> list[str]:
    """The colour, then mixed with more and more white or black."""
    rgb = np.array(list(bytes.fromhex(colour[1:])))
    mixed = (rgb + part * (end - rgb) for part in np.arange(0, 0.75, 0.04) for end in (255, 0))
    return ["#" + bytes(one.round().astype(np.uint8)).hex() for one in mixed]


def _first_distinct(candidates: list[str], taken: list[str]) -> str:
    """Or, if none is, the one that is furthest from all those taken."""
    if not taken:
        return candidates[0]
    apart = np.linalg.norm(_seen(candidates)[:, :, None] - _seen(taken)[:, None], axis=-1)
    return candidates[int((apart.min(axis=2).T / DISTINCT).min(axis=1).clip(max=1).argmax())]


def _seen(colours: Sequence[str]) -> FloatArray:
    """(eyes, colours, 3), in Oklab."""
    rgb = np.array([list(bytes.fromhex(colour[1:7])) for colour in colours]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.cbrt((linear @ _EYES.transpose(0, 2, 1)).clip(0, 1) @ _CONES.T) @ _OKLAB.T
