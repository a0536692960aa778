"""`geomarkov validate`."""

from pathlib import Path
from typing import Any, Literal

import click

from geomarkov.cli.common_options import (
    output_option,
    overwrite_option,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.options import project_from, run_options


@click.command()
@output_option("validation")
@click.option(
    "--folds",
    type=int,
    default=5,
    metavar="N",
    help="Number of parts to hold out in turn. [default: 5]",
)
@click.option(
    "--hold-out",
    type=click.Choice(["auto", "holes", "blocks"]),
    default="auto",
    help="Whole holes or samples, or square blocks of the map.",
)
@click.option("--block-size", type=float, metavar="LENGTH", help="Side of the blocks.")
@click.option(
    "--compare",
    multiple=True,
    metavar="NAME",
    help='Also score a method, "stationary", or the settings in a .toml file. May be repeated.',
)
@run_options
@overwrite_option()
@progress_option
def command(
    output: Path,
    folds: int,
    hold_out: Literal["auto", "holes", "blocks"],
    block_size: float | None,
    compare: tuple[str, ...],
    overwrite: bool,
    progress_format: str,
    **options: Any,
) -> None:
    """Score predictions on held-out data against baselines.

    Each fold of the data is left out in turn, and everything is fitted and simulated again
    without it. That takes about as long as one run for each fold and each model.
    """
    project = project_from(options)
    from geomarkov.tasks.validate.result import score_text
    from geomarkov.tasks.validate.validate import validate_project

    with reporter(progress_format) as out:
        result = validate_project(
            project,
            output,
            folds=folds,
            hold_out=hold_out,
            block_size=block_size,
            compare=compare,
            notes=out.notes,
            workers=options["workers"],
            overwrite=overwrite,
            progress=out.progress,
        )
        out.done(
            output, f"\n{score_text(result.scores)}\n\nDone. Open {output / 'validation.html'}."
        )
