"""Options that say how to read the data. Each is a key of the project file's `[data]` table."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    Command,
)

_FILE = {"type": click.Path(path_type=Path, resolve_path=True), "metavar": "FILE"}
_COLUMN = {"metavar": "COLUMN"}
_UNIT = {"type": click.Choice(["m", "cm", "mm", "ft", "us-ft", "in"], case_sensitive=False)}

_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "crs": (
        'Coordinate system, such as EPSG:27700, or "local" for a site grid. It is that of the '
        "results, and of data that name none.",
        {"metavar": "CRS"},
    ),
    "layer": ("Layer, sheet or AGS group that holds the data.", {"metavar": "NAME"}),
    "collars": ("Positions of the holes, if they are in another file.", _FILE),
    "survey": ("Survey of inclined holes, if it is in another file.", _FILE),
    "dem": ("Raster of the ground's elevation.", _FILE),
    "category": ("Column of the lithology, facies or class.", _COLUMN),
    "hole": ("Column of the hole's name.", _COLUMN),
    "x": ("Column of the easting or longitude.", _COLUMN),
    "y": ("Column of the northing or latitude.", _COLUMN),
    "ground": ("Column of the ground's elevation.", _COLUMN),
    "top": ("Column of the interval's top.", _COLUMN),
    "bottom": ("Column of the interval's bottom.", _COLUMN),
    "vertical": (
        "Whether top and bottom are depths or elevations.",
        {"type": click.Choice(["depth", "elevation"], case_sensitive=False)},
    ),
    "depth_unit": ("Unit of depths and thicknesses.", _UNIT),
    "elevation_unit": ("Unit of the ground and of elevations.", _UNIT),
}

# These are left out of --help: the message that calls for one names it.
_RARER: dict[str, dict[str, Any]] = {
    **{
        key: {}
        for key in ("input_crs", "encoding", "thickness", "z", "collar_layer", "collar_hole")
    },
    **{
        key: {}
        for key in ("survey_layer", "survey_hole", "survey_depth", "hole_azimuth", "hole_dip")
    },
    "decimal": {"type": click.Choice([".", ","])},
    "dip_from": {"type": click.Choice(["horizontal", "vertical"], case_sensitive=False)},
    "ungrouped": {"type": click.Choice(["keep", "unknown"], case_sensitive=False)},
    "unknown": {"multiple": True, "callback": lambda context, option, values: list(values) or None},
    "groups": _FILE,
    "map_unit": _UNIT,
    "dem_unit": _UNIT,
}
_SWITCHES = ("swap_axes", "keep_far")

DATA_KEYS = (*_OPTIONS, *_RARER, *_SWITCHES)


def data_options(command: Command) -> Command:
    for key, (text, details) in reversed(_OPTIONS.items()):
        command = click.option(f"--{key.replace('_', '-')}", key, help=text, **details)(command)
    for key, details in _RARER.items():
        command = click.option(f"--{key.replace('_', '-')}", key, hidden=True, **details)(command)
    for key in _SWITCHES:
        name = key.replace("_", "-")
        command = click.option(f"--{name}/--no-{name}", key, default=None, hidden=True)(command)
    return command
