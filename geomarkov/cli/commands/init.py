"""`geomarkov init`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    output_option,
    overwrite_option,
    source_argument,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.data_options import data_options
from geomarkov.cli.options import project_from


@click.command("init")
@source_argument
@output_option("project.toml", "FILE.toml", "The project file to write.")
@overwrite_option("Replace the project file and its table of groups.")
@data_options
@progress_option
def command(output: Path, overwrite: bool, progress_format: str, **options: Any) -> None:
    """Write a commented project file for the data.

    It spells out how the data are read. If they have many descriptions, a table that groups them
    into categories is drafted beside it, for you to correct.
    """
    from geomarkov.tasks.init import init_project

    with reporter(progress_format) as out:
        init_project(project_from(options), output, out.notes, overwrite=overwrite)
        out.done(output, f"Wrote {output}. Edit it, then: geomarkov run {output}")
