"""The options that every command taking a project or a data file shares."""

import json
from contextlib import suppress
from functools import reduce
from typing import TYPE_CHECKING, Any

import click

from geomarkov.cli.common_options import (
    PATH,
    azimuth_option,
    cell_option,
    source_argument,
    stacked,
    workers_option,
)
from geomarkov.cli.data_options import DATA_KEYS, data_options
from geomarkov.simulate.methods import METHODS

if TYPE_CHECKING:
    from geomarkov.project.schema import Project


def _keys(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> list[Any]:
    import tomllib

    tables = []
    for pair in pairs:
        key, _, value = pair.partition("=")
        # A shell takes the quotes off, so what is no TOML value is text.
        for written in (value, json.dumps(value, ensure_ascii=False)):
            with suppress(tomllib.TOMLDecodeError):
                tables.append(tomllib.loads(f"{key} = {written if value else ''}"))
                break
        else:
            raise click.BadParameter(f'"{pair}" should be a key and its value: grid.margin=50.')
    return tables


def _map_option(name: str, text: str) -> Any:
    """Gives the `path` of a table, so that its other keys are kept."""
    return click.option(
        name, type=PATH, metavar="FILE", help=text, callback=lambda _, __, p: p and {"path": p}
    )


# INPUT as `source`, `workers`, and the options that `project_from` reads.
run_options = stacked(
    source_argument,
    click.option(
        "--method",
        type=click.Choice(list(METHODS), case_sensitive=False),
        help="Simulation method; tsim is that of T-PROGS. [default: tsim]",
    ),
    click.option(
        "--realizations", type=int, metavar="N", help="Number of realizations. [default: 100]"
    ),
    click.option(
        "--seed", type=int, metavar="S", help="The same seed gives the same realizations."
    ),
    cell_option,
    azimuth_option,
    click.option("--boundary", type=PATH, metavar="FILE", help="Polygons of the area to cover."),
    click.option(
        "--within",
        type=float,
        metavar="DISTANCE",
        help="Simulate only within this distance of the data.",
    ),
    click.option(
        "--like", type=PATH, metavar="FILE", help="Make the cells match the pixels of this raster."
    ),
    _map_option("--prior-map", "With samples: a class raster or polygons to update."),
    _map_option("--surface-map", "With logs: a geological or soil map of the ground."),
    workers_option,
    click.option(
        "--rotated",
        is_flag=True,
        default=None,
        help="Write rotated GeoTIFFs, with a pixel for each cell.",
    ),
    click.option(
        "--set",
        "keys",
        metavar="KEY=VALUE",
        multiple=True,
        callback=_keys,
        help="Any key of the project file, such as local_proportions.source=none. Repeatable.",
    ),
    data_options,
)

# The table of the project file that holds each option's key; "" is the top.
_TABLES = {
    **dict.fromkeys(["method", "realizations", "seed"], ""),
    **dict.fromkeys(["prior_map", "surface_map"], ""),
    **dict.fromkeys(["cell", "azimuth", "boundary", "within", "like"], "grid"),
    **dict.fromkeys(["rotated", "polygons", "minimum_mapping_unit"], "output"),
    **dict.fromkeys(DATA_KEYS, "data"),
}


def overrides_from(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, arranged like a project file."""
    from geomarkov.project.file import merged

    overrides: dict[str, Any] = {}
    for key, table in _TABLES.items():
        if options.get(key) is not None:
            (overrides.setdefault(table, {}) if table else overrides)[key] = options[key]
    return reduce(merged, options.get("keys", ()), overrides)


def project_from(options: dict[str, Any]) -> "Project":
    from geomarkov.project.file import open_project

    return open_project(options["source"], overrides_from(options))
