"""`geomarkov export`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    PATH,
    numbers,
)
from geomarkov.cli.console import reporter
from geomarkov.cli.model_options import average_option, model_options, properties_option
from geomarkov.cli.result_options import realizations_option, result_options, rotated_option

_numbers = numbers(float, "numbers with commas between them")


def _export(format: Any, run: Path, output: Path, progress_format: str, **options: Any) -> None:
    from geomarkov.tasks.export.formats import export_run

    with reporter(progress_format) as out:
        out.done(export_run(format, run, output, notes=out.notes, progress=out.progress, **options))


@click.group("export")
def command() -> None:
    """Write a run for MODFLOW, ParaView and other programs.

    RUN_DIR, in each command below, is the output folder of `geomarkov run`.
    """


@command.command()
@result_options()
@properties_option(required=True)
@realizations_option
@click.option(
    "--top", metavar="SURFACE", help="Top of a map's one layer: an elevation or a raster."
)
@click.option("--bottom", metavar="SURFACE", help="Bottom of a map's one layer.")
@model_options(required=False)
@click.option(
    "--copies", is_flag=True, default=None, help="Write whole copies of your model, ready to run."
)
def modflow(**options: Any) -> None:
    """New MODFLOW 6 simulations, or K arrays for your own model.

    With no --model, each realization becomes a simulation on the run's grid. With one, it is
    upscaled by volume onto that model's grid (MODFLOW 6, 2005, NWT or USG), which is only read.
    """
    _export("modflow", **options)


@command.command()
@result_options()
@properties_option()
@click.option(
    "--category",
    multiple=True,
    metavar="NAME",
    help="A category to count in the thickness. Give the option once for each.",
)
@click.option("--top", metavar="SURFACE", help="An elevation or a raster.  [default: the ground]")
@click.option(
    "--bottom", metavar="SURFACE", help="An elevation or a raster.  [default: the base of the grid]"
)
@click.option("--depths", is_flag=True, help="--top and --bottom are depths below ground.")
@click.option(
    "--percentiles",
    metavar="LIST",
    default="10,50,90",
    show_default=True,
    callback=_numbers,
    help="Percentiles to map.",
)
@click.option("--each", is_flag=True, help="Also write the rasters of each realization.")
@realizations_option
@rotated_option
def geotiff(**options: Any) -> None:
    """GeoTIFFs of conductivity, transmissivity and thickness.

    Each comes as the mean and percentiles over the realizations.
    """
    _export("geotiff", **options)


@command.command()
@result_options()
@properties_option()
@realizations_option
def vtk(**options: Any) -> None:
    """Grids and holes for ParaView."""
    _export("vtk", **options)


@command.command()
@result_options()
@properties_option()
@realizations_option
def netcdf(**options: Any) -> None:
    """One CF NetCDF file."""
    _export("netcdf", **options)


@command.command()
@result_options()
@properties_option()
@realizations_option
def gslib(**options: Any) -> None:
    """GSLIB grids."""
    _export("gslib", **options)


@command.command()
@result_options()
def tprogs(**options: Any) -> None:
    """Data and parameter files for T-PROGS."""
    _export("tprogs", **options)


@command.command()
@result_options()
@properties_option(required=True)
@click.option("--mesh", type=PATH, metavar="FILE", required=True, help="A polygon for each cell.")
@click.option(
    "--top", metavar="SURFACE", help="A column, an elevation or a raster.  [default: top]"
)
@click.option(
    "--bottom", metavar="SURFACE", help="A column, an elevation or a raster.  [default: bottom]"
)
@average_option
@realizations_option
def mesh(**options: Any) -> None:
    """Properties upscaled onto any polygons, for other simulators."""
    _export("mesh", **options)
