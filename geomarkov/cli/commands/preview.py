"""`geomarkov preview`: the engine behind the QGIS plugin's docks. It is not for people."""

import json
import sys

import click


@click.command(hidden=True)
def command() -> None:
    """Answer each JSON line on standard input with one on standard output."""
    from geomarkov.tasks.preview.server import Preview

    preview = Preview()
    for line in sys.stdin:
        click.echo(json.dumps(preview.answer(line), allow_nan=False))
