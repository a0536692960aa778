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
    help="Hold out whole holes or samples, or square blocks. auto takes blocks on dense maps.",
)
@click.option("--block-size", type=float, metavar="LENGTH", help="Side of the held-out blocks.")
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
    """Test how well held-out holes or samples are predicted.

    INPUT is a data file or a project file. The data are split into parts, or folds. Each is left
    out in turn, and predicted by a run on the rest, so each takes about as long as a run.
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
        key = "The first row is your project. For brier and log_loss, lower is better."
        page = output / "validation.html"
        out.done(output, f"\n{score_text(result.scores)}\n{key}\n\nDone. Open {page}.")
