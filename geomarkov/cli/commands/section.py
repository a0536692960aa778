"""`geomarkov section`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    output_option,
    overwrite_option,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.line_options import line_options
from geomarkov.cli.options import overrides_from, run_options


@click.command(short_help="Simulate a vertical section along a line.")
@output_option("out")
@line_options
@run_options
@overwrite_option("Replace another run in the output folder.")
@progress_option
def command(output: Path, overwrite: bool, progress_format: str, **options: Any) -> None:
    """Project the holes near a line onto it, and simulate that section.

    INPUT is a data file or a project file. The line comes from --line or the project's [section]
    table. Two sizes in --cell are a cell's length and height. To cut through a finished 3-D run
    instead, use: geomarkov plot RUN_DIR section --line LINE
    """
    from geomarkov.project.file import merged, open_project
    from geomarkov.runner.run import run_project

    source, overrides = options["source"], overrides_from(options)
    if options["line"] is None and open_project(source, overrides).section is None:
        raise click.UsageError('Give the section\'s line: --line FILE or --line "E,N E,N ...".')
    table = {key: options[key] for key in ("line", "line_crs", "width") if options[key] is not None}
    if options["line"] is not None:  # the project's CRS belongs to its own line
        overrides = merged({"section": {"line_crs": None}}, overrides)
    project = open_project(source, merged(overrides, {"section": table}))
    with reporter(progress_format, brief=True) as out:
        run_project(
            project,
            output,
            notes=out.notes,
            workers=options["workers"],
            overwrite=overwrite,
            progress=out.progress,
        )
        out.done(output, f"Done. Open {output / 'section.png'} or {output / 'report.html'}.")


# The line sets a section's grid, so these shared options are not offered.
command.params = [one for one in command.params if one.name not in ("within", "prior_map")]
for option in command.params:
    if isinstance(option, click.Option):
        option.hidden |= option.name in ("azimuth", "boundary", "like")
