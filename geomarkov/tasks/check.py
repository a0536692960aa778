"""Every problem in the data at once, as a list and as a layer."""

import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geomarkov.data.messages import InputError, Notes, python_notes
from geomarkov.io.tables import layer_names, write_package
from geomarkov.load.cleaning.problems import Kind, Problem
from geomarkov.load.reading import Reading
from geomarkov.load.site import first_error, read_site
from geomarkov.project.schema import Project
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.notebook import in_notebook

LAYER = "problems"
_SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class Findings:
    problems: list[Problem]  # the gravest kinds first, each by file and row
    crs: str | None  # of their positions, which are as the data have them
    refusal: InputError | None  # why a run would stop

    def layer(self) -> gpd.GeoDataFrame:
        def texts(values: list[str]) -> np.ndarray:
            return np.array(values, dtype=object)

        found = self.problems
        places = np.array([(one.easting, one.northing) for one in found]).reshape(-1, 2)
        columns = {
            "problem": texts([one.kind.title for one in found]),
            "severity": texts([one.kind.severity for one in found]),
            "hole": texts([one.hole for one in found]),
            "file": texts([one.source for one in found]),
            "row": np.array([one.row for one in found], dtype=np.int64),
            "detail": texts([one.detail for one in found]),
            "action": texts([one.kind.action for one in found]),
        }
        points = np.where(np.isfinite(places).all(axis=1), shapely.points(places), None)  # type: ignore[call-overload]
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(points, crs=self.crs))


def _check_output(output: Path) -> None:
    if output.suffix.lower() != ".gpkg":
        raise InputError(f"The problems are written as a GeoPackage. End {output.name} in .gpkg.")
    if output.exists() and layer_names(output) != {LAYER}:
        raise InputError(f"{output} exists and is not a list of problems. Choose another name.")


def check_project(project: Project, output: Path | None, notes: Notes) -> Findings:
    """Read the data as a run would. What was found before a refusal is still listed and written."""
    if project.data is None:
        raise InputError("The project has no [data] table, so there is nothing to check.")
    if output is not None:
        _check_output(output)
    reading, refusal = Reading(project.data, notes), None
    try:
        read_site(reading, project.categories)
    except InputError as error:
        if not reading.problems.found:
            raise
        refusal = error
    rank = {kind: (_SEVERITIES.index(kind.severity), place) for place, kind in enumerate(Kind)}
    problems = sorted(reading.problems.found, key=lambda one: (rank[one.kind], one.source, one.row))
    findings = Findings(problems, reading.source_crs, first_error(reading.problems) or refusal)
    if output is not None:
        write_package(output, {LAYER: findings.layer()}, "Point")
    return findings


def check(
    source: Source, output: str | PathLike[str] | None = None, **settings: Any
) -> gpd.GeoDataFrame:
    """List the problems in the data, one row each: gaps, overlaps, stray points and so on.

    In a notebook it also prints how the data were read.

    Parameters
    ----------
    source : path or (Geo)DataFrame
        Borehole logs or point samples, or a project file.
    output : path, optional
        A GeoPackage to write the rows to.
    **settings
        Keys of the project file, as for `run`.

    Returns
    -------
    geopandas.GeoDataFrame
        Data that a run would refuse give a row whose severity is "error", or else raise
        `InputError`. `row` counts from 1, so in a DataFrame it is `iloc[row - 1]`.

    Examples
    --------
    >>> problems = geomarkov.check(geomarkov.sample("boreholes"))
    >>> "error" in set(problems.severity)
    False
    """
    notes = python_notes()
    with tempfile.TemporaryDirectory() as folder:
        project = project_of(source, settings, Path(folder))
        findings = check_project(project, None if output is None else Path(output), notes)
    if findings.refusal and not any(one.kind.severity == "error" for one in findings.problems):
        raise findings.refusal
    if in_notebook():
        print("".join(f"{label}: {text}\n" for label, text in notes.facts), end="")
    return findings.layer()
