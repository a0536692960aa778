"""Arguments and options that mean the same in every command that has them."""

from collections.abc import Callable, Container
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Option = Callable[[Command], Command]

PATH = click.Path(path_type=Path)


def stacked(*options: Option) -> Option:
    """Several options as one decorator, in the order of --help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def numbers(kind: type, wanted: str, counts: Container[int] | None = None) -> Callable[..., Any]:
    """A callback that reads numbers with commas between them. `wanted` says how they should be."""

    def read(context: click.Context, option: click.Parameter, text: str | None) -> list[Any] | None:
        if text is None:
            return None
        parts = text.split(",")
        with suppress(ValueError):
            if counts is None or len(parts) in counts:
                return [kind(part) for part in parts]
        raise click.BadParameter(f'"{text}" should be {wanted}.')

    return read


def output_option(
    default: str | None, metavar: str = "DIR", about: str = "Folder to write to."
) -> Option:
    """With no default, it is required."""
    details: dict[str, Any] = (
        {"default": default, "show_default": True} if default else {"required": True}
    )
    return click.option("-o", "--output", type=PATH, metavar=metavar, help=about, **details)


def overwrite_option(about: str = "Replace files that are in the way.") -> Option:
    return click.option("--overwrite", is_flag=True, help=about)


source_argument = click.argument("source", metavar="INPUT", type=PATH)
azimuth_option = click.option(
    "--azimuth", type=float, metavar="DEG", help="Compass bearing along which bodies are longest."
)
cell_option = click.option(
    "--cell",
    metavar="DX,DY[,DZ]",
    callback=numbers(float, "two or three sizes, such as 10,10,0.5", counts=(2, 3)),
    help="Cell size along strike, dip and up, in the CRS's unit. [default: from the data]",
)
workers_option = click.option(
    "--workers", type=click.IntRange(1, 1024), metavar="N", help="Cores to use. [default: all]"
)
