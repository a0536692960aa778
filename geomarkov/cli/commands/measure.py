"""`geomarkov measure`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    azimuth_option,
    output_option,
    overwrite_option,
    source_argument,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.data_options import data_options
from geomarkov.cli.options import overrides_from


@click.command("measure")
@source_argument
@output_option("measured")
@azimuth_option
@click.option("--lag", type=float, metavar="LENGTH", help="Distance between lateral lags.")
@click.option(
    "--vertical-lag", type=float, metavar="LENGTH", help="Distance between vertical lags."
)
@click.option("--lags", type=int, metavar="N", help="Number of lateral lags.")
@click.option(
    "--statistics",
    multiple=True,
    metavar="NAME",
    help="Another statistic, such as covariance or variogram. May be repeated.",
)
@click.option(
    "--step",
    type=float,
    metavar="LENGTH",
    help="Spacing down the logs at which the Markov tests sample them.",
)
@click.option(
    "--coarse-to-fine",
    metavar="A,B,...",
    help="Categories by grain size, to test for fining upward.",
)
@overwrite_option()
@progress_option
@data_options
def command(source: Path, output: Path, progress_format: str, **options: Any) -> None:
    """Measure and test what the data show, before any model.

    Writes proportions, bed thicknesses, contacts, transition probabilities and tests as CSV
    files and as measure.html. INPUT is a data file or a project file, whose [measure] table can
    add directions and tolerances.
    """
    from geomarkov.project.file import open_project
    from geomarkov.tasks.measure.results import PAGE, measure_project

    with reporter(progress_format) as out:
        project = open_project(source, overrides_from(options) | {"measure": _table(options)})
        out.progress("Measuring", 0, 0)
        found = measure_project(project, output, out.notes, options["overwrite"])
        out.done(output, f"\n{found}\n\nWrote {output / PAGE} and the tables beside it.")


def _table(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the project file's [measure] table."""

    def given(**values: Any) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value not in (None, (), {})}

    lateral, order = given(lag=options["lag"], lags=options["lags"]), options["coarse_to_fine"]
    return given(
        directions=given(strike=lateral, dip=lateral, vertical=given(lag=options["vertical_lag"])),
        statistics=options["statistics"],
        step=options["step"],
        coarse_to_fine=order and order.split(","),
    )
