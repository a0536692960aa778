"""Options that say how to read the data. Each is a key of the project file's `[data]` table."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_FILE = {"type": click.Path(path_type=Path, resolve_path=True), "metavar": "FILE"}
_COLUMN = {"metavar": "COLUMN"}
_UNIT = {"type": click.Choice(["m", "cm", "ft", "us-ft"], case_sensitive=False)}

_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "crs": (
        'CRS of the results, and of data that name none, or "local" for a site grid.',
        {"metavar": "CRS"},
    ),
    "layer": ("Layer, sheet or AGS group that holds the data.", {"metavar": "NAME"}),
    "collars": ("Positions of the holes, if they are in another file.", _FILE),
    "survey": ("Directions down the holes, if they are in another file.", _FILE),
    "dem": ("Raster of the ground's elevation.", _FILE),
    "category": ("Column of the category.", _COLUMN),
    "hole": ("Column of the hole's name.", _COLUMN),
    "x": ("Column of the easting or longitude.", _COLUMN),
    "y": ("Column of the northing or latitude.", _COLUMN),
    "ground": ("Column of the ground's elevation.", _COLUMN),
    "top": ("Column of the interval's top.", _COLUMN),
    "bottom": ("Column of the interval's bottom.", _COLUMN),
    "vertical": (
        "What top and bottom hold.",
        {"type": click.Choice(["depth", "elevation"], case_sensitive=False)},
    ),
    "depth_unit": ("Unit of depths and thicknesses.", _UNIT),
    "elevation_unit": ("Unit of the ground and of elevations.", _UNIT),
}

DATA_KEYS = tuple(_OPTIONS)


def data_options(command: Command) -> Command:
    for key, (text, details) in reversed(_OPTIONS.items()):
        command = click.option(f"--{key.replace('_', '-')}", key, help=text, **details)(command)
    return command
