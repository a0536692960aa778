"""`geomarkov tprogs`."""

from pathlib import Path

import click

from geomarkov.cli.common_options import (
    PATH,
    output_option,
    overwrite_option,
    workers_option,
)
from geomarkov.cli.console import progress_option, reporter

parameters_argument = click.argument("parameters", metavar="FILE.par", type=PATH)
picture_option = click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="FILE",
    help="A .png, .svg or .pdf to write, instead of the file that the parameters name.",
)


@click.group("tprogs")
def command() -> None:
    """Run T-PROGS parameter files as they are.

    Each program reads and writes the files that its parameters name, and like the original
    replaces earlier output.
    """


@command.command()
@parameters_argument
@progress_option
def gameas(parameters: Path, progress_format: str) -> None:
    """Measure transition probabilities and other statistics."""
    from geomarkov.tasks.tprogs.gameas import run_gameas

    with reporter(progress_format) as out:
        out.done(run_gameas(parameters, out.notes))


@command.command()
@parameters_argument
@progress_option
def mcmod(parameters: Path, progress_format: str) -> None:
    """Build 1-D and 3-D Markov chain models."""
    from geomarkov.tasks.tprogs.mcmod import run_mcmod

    with reporter(progress_format) as out:
        out.done(run_mcmod(parameters, out.notes))


@command.command()
@parameters_argument
@workers_option
@progress_option
def tsim(parameters: Path, workers: int | None, progress_format: str) -> None:
    """Simulate realizations, or quench existing ones."""
    from geomarkov.runner.compiling import saying_when_compiling
    from geomarkov.tasks.tprogs.tsim import run_tsim

    with reporter(progress_format) as out, saying_when_compiling(out.notes):
        paths = run_tsim(parameters, out.notes, workers, out.progress)
        written = f"{paths[0]} to {paths[-1].name}" if len(paths) > 1 else paths[0]
        out.done(paths[0], f"Wrote {written}. For a picture: geomarkov tprogs chunk {parameters}")


@command.command()
@parameters_argument
@picture_option
@progress_option
def grafxx(parameters: Path, output: Path | None, progress_format: str) -> None:
    """Draw a matrix of graphs."""
    from geomarkov.tasks.tprogs.pictures import run_grafxx

    with reporter(progress_format) as out:
        out.done(run_grafxx(parameters, out.notes, output))


@command.command()
@parameters_argument
@picture_option
@progress_option
def chunk(parameters: Path, output: Path | None, progress_format: str) -> None:
    """Draw a realization as blocks, from CHUNK's file or TSIM's."""
    from geomarkov.tasks.tprogs.pictures import run_chunk

    with reporter(progress_format) as out:
        out.done(run_chunk(parameters, out.notes, output))


@command.command()
@click.argument("parameters", metavar="TSIM.par", type=PATH)
@output_option("project")
@click.option(
    "--mcmod",
    "model",
    type=PATH,
    metavar="FILE.par",
    help="MCMOD's parameters, if they are not found.",
)
@click.option(
    "--crs",
    default="local",
    metavar="CRS",
    show_default=True,
    help="CRS of the data's coordinates.",
)
@overwrite_option()
@progress_option
def project(
    parameters: Path,
    output: Path,
    model: Path | None,
    crs: str,
    overwrite: bool,
    progress_format: str,
) -> None:
    """Turn a TSIM file, its model and its data into a project file."""
    from geomarkov.tasks.tprogs.project import write_project

    with reporter(progress_format) as out:
        path = write_project(parameters, out.notes, output, model, crs, overwrite)
        out.done(path, f"Wrote {path}. For GeoTIFFs and a report: geomarkov run {path}")
