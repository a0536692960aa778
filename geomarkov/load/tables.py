"""Which table holds the intervals or samples, which the collars and which the survey."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.data.text import folded
from geomarkov.io.reading.files import label_of
from geomarkov.io.reading.headers import has_role, unit_column_for
from geomarkov.io.reading.layers import open_layers
from geomarkov.io.reading.table import SHAPEFILE_NAME, Layer, Table
from geomarkov.load.asking import option
from geomarkov.load.reading import Reading

ENDS = ("top", "bottom", "top_depth", "bottom_depth", "top_elevation", "bottom_elevation")
# What AGS calls them. Its many other groups have tops and bases too.
_AGS = {"layer": ("GEOL",), "collar_layer": ("LOCA", "HOLE"), "survey_layer": ("HORN",)}
_PARTS = {"layer": "the data", "collar_layer": "the collars", "survey_layer": "the survey"}
# Words in the name of a layer that settle a tie.
_HINTS = {"layer": ("lith", "geol", "interval"), "collar_layer": ("collar",), "survey_layer": ()}


class Tables(NamedTuple):
    main: Table
    collars: Table | None = None
    survey: Table | None = None


def _has(reading: Reading, layer: Layer, key: str, *roles: str) -> bool:
    if given := getattr(reading.data, key):
        return bool({folded(given), folded(given)[:SHAPEFILE_NAME]} & {*map(folded, layer.columns)})
    return has_role(layer.columns, *(roles or (key,)))


def _has_ends(reading: Reading, layer: Layer) -> bool:
    return any(
        _has(reading, layer, key, *ENDS, "thickness") for key in ("top", "bottom", "thickness")
    )


def _is_placed(reading: Reading, layer: Layer) -> bool:
    return layer.shape is not None or _has(reading, layer, "x", "x", "longitude", "wkt")


def _choose(
    reading: Reading, key: str, path: Path, layers: Sequence[Layer], fit: Callable[[Layer], int]
) -> Layer | None:
    """The layer that the user named, or else the one that fits best, if any does."""
    names = [layer.name for layer in layers]
    given = getattr(reading.data, key)
    if given is not None:
        named = [layer for layer in layers if folded(layer.name) == folded(given)]
        if given and not named:
            raise InputError(f'{label_of(path)} has no layer "{given}". {suggestion(given, names)}')
        return named[0] if named else None
    scores = [9 if one.name in _AGS[key] else 0 if one.is_ags else fit(one) for one in layers]
    if key == "layer" and not any(scores) and all(layer.is_ags for layer in layers):
        raise InputError(
            f"{path.name} has no GEOL group with rows, and so no logs. It has {listing(names)}. "
            "Give the file with the logs; if this one places their holes, add it as --collars."
        )
    best = [layer for layer, score in zip(layers, scores, strict=True) if score == max(scores) > 0]
    best = [one for one in best if any(word in folded(one.name) for word in _HINTS[key])] or best
    if len(best) > 1:
        raise InputError(
            f"{path.name} has several layers or sheets that could hold {_PARTS[key]}: "
            f"{listing(one.name for one in best)}. Choose one with {option(key, best[0].name)}."
        )
    return best[0] if best else None


def open_tables(reading: Reading) -> Tables:
    data = reading.data
    opened: dict[Path, list[Layer]] = {}

    def pick(key: str, path: Path | None, fit: Callable[[Layer], int]) -> Layer | None:
        """A file that was named for the purpose must give a layer; the main file only may."""
        source = path or data.path
        if source not in opened:
            opened[source] = open_layers(source, data.encoding, reading.named_columns)
        layers = opened[source]
        layer = _choose(reading, key, source, layers, lambda one: fit(one) + (path is not None))
        if layer and len(layers) > 1 and getattr(data, key) is None:
            reading.found[key] = layer.name
            reading.notes.say(f'"{layer.name}" in {source.name} is read as {_PARTS[key]}.')
        return layer

    def as_main(layer: Layer) -> int:
        classed = _has(reading, layer, "category")
        is_logged = _has_ends(reading, layer)
        return classed * (1 + _is_placed(reading, layer) * (not is_logged)) + 3 * is_logged

    main = pick("layer", data.path, as_main)
    if main is None:
        raise InputError(f"Name the layer of {data.path.name} with {option('layer', 'NAME')}.")
    is_logs = _has_ends(reading, main) or not _is_placed(reading, main)
    is_complete = _is_placed(reading, main) and (
        _has(reading, main, "ground") or data.dem is not None
    )

    def as_collars(layer: Layer) -> int:
        useful = is_logs and not is_complete and layer is not main and _is_placed(reading, layer)
        adds_nothing = _is_placed(reading, main) and not _has(reading, layer, "ground")
        if adds_nothing or "Polygon" in str(layer.shape):
            useful = False
        is_named = _has(reading, layer, "collar_hole", "hole") or _has(reading, layer, "hole")
        return (useful and is_named) * (2 - _has_ends(reading, layer))

    collars = pick("collar_layer", data.collars, as_collars)

    def as_survey(layer: Layer) -> int:
        needs = ("survey_depth", "hole_dip", "hole_azimuth")
        is_other = layer is not main and layer is not collars
        return is_logs and is_other and all(_has(reading, layer, key) for key in needs)

    survey = pick("survey_layer", data.survey, as_survey)
    tables = Tables(main.read(), *(one.read() if one else None for one in (collars, survey)))
    for layer in opened[data.path]:  # RockWorks, for one, keeps the units on a sheet of their own
        is_spare = layer not in (main, collars, survey) and not layer.is_ags
        if is_spare and any(map(unit_column_for, layer.columns)) and "unit" in folded(layer.name):
            reading.unit_sheets += [sheet for sheet in [layer.read()] if len(sheet) == 1]
    for table in tables[:2]:
        if table is not None and not len(table):
            raise InputError(f"{table.label} has no rows of data.")
    return tables
