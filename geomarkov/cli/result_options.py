"""What the commands that read a finished run have in common."""

import click

from geomarkov.cli.common_options import (
    PATH,
    Option,
    output_option,
    overwrite_option,
    stacked,
)
from geomarkov.cli.console import progress_option

realizations_option = click.option(
    "--realizations", metavar="LIST", help="Realizations to use, such as 1,5-8.  [default: all]"
)
rotated_option = click.option(
    "--rotated", is_flag=True, help="Write rotated GeoTIFFs, with a pixel for each cell."
)


def result_options(metavar: str = "DIR", about: str = "Folder to write to.") -> Option:
    """RUN_DIR, --output, --overwrite and --progress."""
    run = click.argument("run", metavar="RUN_DIR", type=PATH)
    return stacked(run, output_option(None, metavar, about), overwrite_option(), progress_option)
