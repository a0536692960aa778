"""`geomarkov run`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    output_option,
    overwrite_option,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.options import project_from, run_options


@click.command()
@output_option("out")
@run_options
@click.option("--polygons", is_flag=True, default=None, help="Also write a 2-D map as polygons.")
@click.option(
    "--minimum-mapping-unit",
    type=float,
    metavar="AREA",
    help="Also write a 2-D map and polygons with no smaller patch, in m² or the CRS's unit.",
)
@overwrite_option("Replace another run in the output folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler's workers.")
@progress_option
def command(
    output: Path, overwrite: bool, scheduler: str | None, progress_format: str, **options: Any
) -> None:
    """Simulate from logs or samples, into GeoTIFFs and a report.

    INPUT is a data file or a project file. Options override the project file, and whatever is
    left out is chosen from the data. The same command resumes a run that was stopped.
    """
    project = project_from(options)
    from geomarkov.runner.run import run_project

    with reporter(progress_format, brief=True) as out:
        run_project(
            project,
            output,
            notes=out.notes,
            workers=options["workers"],
            overwrite=overwrite,
            scheduler=scheduler,
            progress=out.progress,
        )
        out.done(
            output, f"Done. {output / 'report.html'} shows the results, and gives the reasons."
        )
