"""`geomarkov connectivity`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    PATH,
)
from geomarkov.cli.console import reporter
from geomarkov.cli.result_options import realizations_option, result_options, rotated_option


@click.command("connectivity")
@result_options()
@click.option(
    "--category",
    multiple=True,
    metavar="NAME",
    help="A permeable category. Give the option once for each.",
)
@click.option(
    "--screens",
    type=PATH,
    metavar="FILE",
    help="Points or a table: well, x, y, and top and bottom as depths below ground.",
)
@click.option(
    "--touch",
    type=click.Choice(["faces", "edges", "corners"]),
    default="faces",
    show_default=True,
    help="What two cells must share to be joined.",
)
@click.option(
    "--rank-by",
    type=click.Choice(["connectivity", "largest", "share", "screens"]),
    default="connectivity",
    show_default=True,
    help="The column of realizations.csv that picks the low, middle and high case.",
)
@realizations_option
@rotated_option
def command(run: Path, output: Path, progress_format: str, **options: Any) -> None:
    """Find connected bodies, and rank the realizations."""
    from geomarkov.tasks.connectivity import find_bodies

    with reporter(progress_format) as out:
        find_bodies(run, output, notes=out.notes, progress=out.progress, **options)
        out.done(output)
