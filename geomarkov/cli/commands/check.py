"""`geomarkov check`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from geomarkov.cli.common_options import (
    PATH,
    source_argument,
)
from geomarkov.cli.console import Reporter, progress_option, reporter
from geomarkov.cli.data_options import data_options
from geomarkov.cli.options import project_from

if TYPE_CHECKING:
    from geomarkov.load.cleaning.problems import Problem

PLACES_IN_A_LINE = 4


def _print(problems: "list[Problem]", refusal: str) -> None:
    for (kind, source), group in groupby(problems, lambda one: (one.kind, one.source)):
        found = list(group)
        if len(found) == 1 and refusal == f"{source}: {found[0].detail}.":
            continue  # a fault of the whole file, not of this row; it is said last
        heading = f"{kind.plural} in {source}: {len(found):,} ({kind.action})"
        click.secho(f"\n{kind.severity.capitalize()}: {heading}", bold=True)
        step = 1 if any(one.detail for one in found) else PLACES_IN_A_LINE
        for start in range(0, len(found), step):
            click.echo("  " + "; ".join(map(str, found[start : start + step])))
    click.echo()


def _send(problems: "list[Problem]", out: Reporter) -> None:
    for one in problems:
        text = f"{one.source}, {one}: {one.kind.title}; {one.kind.action}."
        out.tell("note" if one.kind.severity == "note" else "warning", text)


@click.command("check")
@source_argument
@click.option(
    "-o", "--output", type=PATH, metavar="FILE.gpkg", help="Also write the problems as a map layer."
)
@data_options
@progress_option
def command(output: Path | None, progress_format: str, **options: Any) -> None:
    """List every problem in the data, by hole and row.

    INPUT is a data file or a project file. The exit code is 0 if a run would accept the data,
    with or without problems, and 2 if it would refuse them.
    """
    from geomarkov.tasks.check import check_project

    with reporter(progress_format) as out:
        findings = check_project(project_from(options), output, out.notes)
        out.close()
        if progress_format != "auto":
            _send(findings.problems, out)
        elif findings.problems:
            _print(findings.problems, str(findings.refusal))
        if findings.refusal:
            raise findings.refusal
        grave = sum(problem.kind.severity != "note" for problem in findings.problems)
        slight = len(findings.problems) - grave
        summary = f"Problems: {grave:,}. Notes: {slight:,}. A run accepts these data."
        out.done(output or options["source"], f"{summary} Wrote {output}" if output else summary)
