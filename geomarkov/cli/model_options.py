"""The options of the commands that fill a groundwater model."""

import click

from geomarkov.cli.common_options import PATH, Option, numbers, stacked

average_option = click.option(
    "--average",
    type=click.Choice(["layered", "arithmetic", "harmonic", "geometric", "majority"]),
    help="How to upscale. The default, layered, is arithmetic for kh and harmonic for kv.",
)


def properties_option(required: bool = False) -> Option:
    about = "A row for each category: category, kh, kv, and any of porosity, ss, sy."
    return click.option("--properties", type=PATH, metavar="TABLE", required=required, help=about)


def model_options(required: bool) -> Option:
    files = "mfsim.nam or a name file" if required else "mfsim.nam, a name file or a .grb file"
    return stacked(
        click.option("--model", type=PATH, required=required, help=f"Your model: {files}."),
        click.option("--model-name", metavar="NAME", help="The flow model, if there are several."),
        click.option(
            "--model-origin",
            metavar="E,N",
            callback=numbers(float, "numbers with commas between them"),
            help="The model's lower-left corner, if its files do not say.",
        ),
        click.option(
            "--model-rotation",
            type=float,
            metavar="DEG",
            help="The model's rotation: anticlockwise, like ANGROT.",
        ),
        click.option("--model-crs", metavar="CRS", help="The model's CRS, if it is not the run's."),
        click.option(
            "--model-unit",
            type=click.Choice(["m", "cm", "ft", "us-ft"]),
            help="The model's unit of length, if its files do not say.",
        ),
        click.option(
            "--model-time-unit",
            type=click.Choice(["s", "min", "h", "d", "y"]),
            help="The model's unit of time, if its files do not say.",
        ),
        click.option(
            "--model-grid", type=PATH, metavar="FILE", help="The .gsf file of MODFLOW-USG."
        ),
        click.option(
            "--layers", metavar="LIST", help="Model layers to fill, such as 1-3.  [default: all]"
        ),
        average_option,
        click.option(
            "--fill",
            metavar="CATEGORY",
            help="Category to assume outside the realizations.  [default: the model's own values]",
        ),
    )
