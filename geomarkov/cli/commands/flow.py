"""`geomarkov flow`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import PATH, numbers, workers_option
from geomarkov.cli.console import reporter
from geomarkov.cli.model_options import model_options, properties_option
from geomarkov.cli.result_options import realizations_option, result_options


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """By default the signal ends Python at once, and MODFLOW would run on."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@click.command("flow")
@result_options()
@properties_option(required=True)
@model_options(required=True)
@click.option(
    "--program", metavar="PATH", help="The MODFLOW program.  [default: the one on the PATH]"
)
@realizations_option
@click.option(
    "--observed",
    type=PATH,
    metavar="FILE",
    help="Observed heads, to rank the realizations by: x, y, head, and layer or elevation.",
)
@click.option(
    "--period",
    type=int,
    metavar="N",
    help="The stress period at whose end the results are taken.  [default: the last]",
)
@click.option(
    "--percentiles",
    metavar="LIST",
    default="10,50,90",
    show_default=True,
    callback=numbers(float, "numbers with commas between them"),
    help="Percentiles of head to map.",
)
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    default=3600,
    show_default=True,
    help="The time limit of each realization.",
)
@workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
def command(run: Path, output: Path, progress_format: str, **options: Any) -> None:
    """Run your MODFLOW model on each realization, and map heads.

    RUN_DIR is the output folder of `geomarkov run`. Your model (MODFLOW 6, 2005, NWT or USG) is
    copied, never changed. After a stop, the same command resumes.
    """
    from geomarkov.tasks.flow.flow import run_flow

    with _unwinding_on_sigterm(), reporter(progress_format) as out:
        run_flow(run, output, notes=out.notes, progress=out.progress, **options)
        out.done(output, f"Done. Open {output / 'report.html'}, or head_sd.tif beside it in a GIS.")
