"""`geomarkov fit`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    PATH,
    azimuth_option,
    cell_option,
    output_option,
    overwrite_option,
    source_argument,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.data_options import data_options
from geomarkov.cli.options import overrides_from


@click.command()
@source_argument
@output_option("model")
@azimuth_option
@cell_option
@click.option(
    "--stationary", is_flag=True, help="Fit one Markov chain, with the same proportions everywhere."
)
@click.option(
    "--learn-from",
    type=PATH,
    metavar="FILE",
    help="An old or nearby map to take lengths and contacts from.",
)
@overwrite_option("Replace a model.toml that has been edited.")
@data_options
@progress_option
def command(
    source: Path,
    output: Path,
    stationary: bool,
    learn_from: Path | None,
    overwrite: bool,
    progress_format: str,
    **options: Any,
) -> None:
    """Fit a model, and draw it against the data.

    INPUT is a project file or a data file. What the project's [model] table gives is kept, and
    the rest is fitted. The folder gets model.toml, the model in every form as model.txt, and a
    picture for each direction.
    """
    from geomarkov.project.file import open_project
    from geomarkov.tasks.fit.fit import fit_project

    overrides = overrides_from(options)
    if stationary:
        overrides["local_proportions"] = {"source": "none"}
    if learn_from is not None:
        overrides["model"] = {"learn_from": learn_from}
    with reporter(progress_format) as out:
        project = open_project(source, overrides)
        model = fit_project(project, output, out.notes, overwrite=overwrite, progress=out.progress)
        out.done(output, f"\n{model}\n\nWrote model.toml, model.txt and the curves to {output}")
