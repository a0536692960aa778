"""`geomarkov sample`."""

from pathlib import Path

import click

from geomarkov.cli.common_options import output_option, overwrite_option
from geomarkov.cli.console import progress_option, reporter


@click.command("sample")
@output_option("sample_data")
@overwrite_option("Replace files that differ from the sample's.")
@progress_option
def command(output: Path, overwrite: bool, progress_format: str) -> None:
    """Write the sample data that the manual's examples use.

    It is a synthetic river valley: borehole logs, soil samples and maps, a DEM and a MODFLOW model.
    """
    from geomarkov.tasks.sample import write_samples

    with reporter(progress_format) as out:
        count, logs = len(write_samples(output, overwrite)), output / "boreholes.gpkg"
        out.done(output, f"Wrote {count} files to {output}. Try: geomarkov run {logs} -o out")
