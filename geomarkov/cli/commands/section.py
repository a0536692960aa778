"""`geomarkov section`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.line_options import line_options
from geomarkov.cli.options import FILE, overrides_from, run_options

KEYS = {"line": "line", "line_crs": "crs", "width": "width"}


@click.command(short_help="Simulate a vertical section along a line.")
@click.option("-o", "--output", type=FILE, default="out", metavar="DIR", help="[default: out]")
@line_options
@run_options
@click.option("--overwrite", is_flag=True, help="Replace another run in the output folder.")
@progress_option
def command(output: Path, overwrite: bool, progress_format: str, **options: Any) -> None:
    """Project the holes near a line onto it, and simulate that section.

    INPUT is a data file or a project file. The line comes from --line or the project's [section]
    table. Two sizes in --cell are a cell's length and height.
    """
    from geomarkov.workflow.project.file import open_project
    from geomarkov.workflow.run import run_project

    source, overrides = options["source"], overrides_from(options)
    if options["line"] is None and open_project(source, overrides).section is None:
        raise click.UsageError('Give the section\'s line: --line FILE or --line "E,N E,N ...".')
    table = {key: options[name] for name, key in KEYS.items() if options[name] is not None}
    if options["line"] is not None:  # the project's CRS belongs to its own line
        table = {"crs": None} | table
    project = open_project(source, overrides | {"section": table})
    with reporter(progress_format) as out:
        run_project(
            project,
            output,
            notes=out.notes,
            workers=options["workers"],
            overwrite=overwrite,
            progress=out.progress,
        )
        out.done(output, f"Done. Open {output / 'section.png'} or {output / 'report.html'}.")
