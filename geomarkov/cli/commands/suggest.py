"""`geomarkov suggest`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    PATH,
)
from geomarkov.cli.console import reporter
from geomarkov.cli.result_options import result_options


@click.command("suggest")
@result_options("FILE", "Point layer to write: .gpkg, .shp, .geojson or .csv.")
@click.option("-n", "--count", type=int, default=5, show_default=True, help="How many sites.")
@click.option(
    "--area",
    type=PATH,
    metavar="FILE",
    help="Polygons, lines or points where drilling is allowed.  [default: the whole grid]",
)
@click.option(
    "--depth", type=float, help="Depth of the new holes.  [default: the base of the grid]"
)
@click.option("--spacing", type=float, default=0.0, help="Least distance between the new sites.")
def command(run: Path, output: Path, progress_format: str, **options: Any) -> None:
    """Propose where to drill next, to lower the uncertainty most."""
    from geomarkov.io.export.sites import sites_path
    from geomarkov.tasks.suggest import suggest_sites

    with reporter(progress_format) as out:
        suggest_sites(run, output, notes=out.notes, progress=out.progress, **options)
        out.done(sites_path(output))
