"""What the commands that read a finished run have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from geomarkov.cli.console import progress_option

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)

realizations_option = click.option(
    "--realizations", metavar="LIST", help="Which ones, such as 1,5-8.  [default: all]"
)
rotated_option = click.option(
    "--rotated", is_flag=True, help="Write rotated GeoTIFFs, with one pixel a cell."
)


def result_options(
    output: str = "DIR", about: str = "Folder to write to."
) -> Callable[[Command], Command]:
    """RUN_DIR, --output, --overwrite and --progress."""

    def decorate(command: Command) -> Command:
        for option in (
            progress_option,
            click.option("--overwrite", is_flag=True, help="Replace files that are in the way."),
            click.option("-o", "--output", type=PATH, metavar=output, required=True, help=about),
            click.argument("run", metavar="RUN_DIR", type=PATH),
        ):
            command = option(command)
        return command

    return decorate
