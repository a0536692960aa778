"""`geomarkov fit`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.data_options import data_options
from geomarkov.cli.options import FILE, overrides_from, sizes


@click.command()
@click.argument("source", metavar="INPUT", type=FILE)
@click.option(
    "-o", "--output", type=FILE, default="model", metavar="DIR", help="Folder. [default: model]"
)
@click.option("--azimuth", type=float, metavar="DEG", help="Bearing of the dip axis.")
@click.option("--cell", metavar="DX,DY[,DZ]", callback=sizes, help="Size of a cell in the run.")
@click.option("--stationary", is_flag=True, help="Fit one chain, without local proportions.")
@click.option("--learn-from", type=FILE, metavar="FILE", help="An old or nearby map to learn from.")
@click.option("--overwrite", is_flag=True, help="Replace a model.toml that has been edited.")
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
    from geomarkov.workflow.model.fit import fit_project
    from geomarkov.workflow.project.file import open_project

    overrides = overrides_from(options)
    if stationary:
        overrides["local_proportions"] = {"source": "none"}
    if learn_from is not None:
        overrides["model"] = {"learn_from": learn_from}
    with reporter(progress_format) as out:
        project = open_project(source, overrides)
        model = fit_project(project, output, out.notes, overwrite=overwrite, progress=out.progress)
        out.done(output, f"\n{model}\n\nWrote model.toml, model.txt and the curves to {output}")
