"""`geomarkov plot`."""

from pathlib import Path
from typing import Any

import click

from geomarkov.cli.common_options import (
    PATH,
    numbers,
    output_option,
)
from geomarkov.cli.console import progress_option, reporter
from geomarkov.cli.data_options import DATA_KEYS, data_options
from geomarkov.cli.line_options import line_options
from geomarkov.plot.formats import FORMATS


@click.command("plot", short_help="Draw a finished run, or the data, as PNG, SVG or PDF.")
@click.argument("source", metavar="RUN_DIR|INPUT", type=PATH)
@click.argument("figures", metavar="[FIGURE]...", nargs=-1)
@output_option("figures", "DIR|FILE", "A folder, or for one picture a .png, .svg or .pdf file.")
@click.option(
    "--format",
    "kind",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="Format of the pictures in a folder.  [default: png]",
)
@click.option(
    "--show",
    multiple=True,
    metavar="WHAT",
    help="most-likely, entropy, realization:N or probability:CATEGORY. Repeat it for several.",
)
@click.option(
    "--at",
    multiple=True,
    metavar="LEVEL",
    help="Slice at elevation:Z, depth:D or layer:N (1 is on top). Repeat it for several.",
)
@click.option(
    "--direction",
    type=click.Choice(["strike", "dip", "vertical"], case_sensitive=False),
    help="Direction of the transiograms, or of a section without --line.",
)
@line_options
@click.option(
    "--exaggeration", type=float, metavar="X", help="Vertical exaggeration of sections and blocks."
)
@click.option(
    "--pieces",
    metavar="NX,NY,NZ",
    callback=numbers(int, "three counts, such as 3,2,1"),
    help="Pieces of the exploded block. [default: 3,2,1]",
)
@click.option(
    "--hide", multiple=True, metavar="CATEGORY", help="A category to leave out of the blocks."
)
@data_options
@progress_option
def command(
    source: Path,
    figures: tuple[str, ...],
    output: Path,
    kind: str | None,
    progress_format: str,
    **options: Any,
) -> None:
    """Draw a finished run, or the data of a project or data file.

    \b
    FIGURE is any of these; by default all that there are:
      site, logs, proportions, transiograms     of data or a run
      slices, section, cutaway, exploded        of a run
    """
    from geomarkov.tasks.plot.draw import write_figures

    given = {key: value for key, value in options.items() if value not in (None, ())}
    data = {key: given.pop(key) for key in DATA_KEYS if key in given}
    with reporter(progress_format) as out:
        written = write_figures(source, figures, output, kind, given, data, out.notes, out.progress)
        names = ", ".join(path.name for path in written)
        out.done(output, None if written == [output] else f"Wrote {names} in {output}")
