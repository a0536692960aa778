"""`geomarkov measure`: what the data say before any model is fitted."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd

from geomarkov.data.messages import InputError, Notes, python_notes, suggestion
from geomarkov.io.destination import Destination
from geomarkov.io.tables import csv_text
from geomarkov.load.site import load_site
from geomarkov.prepare.choices import grid_choices
from geomarkov.prepare.trend.resolve import TrendStudy
from geomarkov.project.measure import MeasureSettings
from geomarkov.project.schema import Project
from geomarkov.report import measure_page
from geomarkov.report.measure_tables import tables
from geomarkov.stats.measured import Measured
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.measure.site import measure_site

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE = "measure.html"


@dataclass(frozen=True, eq=False, repr=False)
class Measurements:
    """The tables that `geomarkov measure` writes. A map has only proportions and transiograms."""

    _found: Measured
    warnings: list[str]
    """What is doubtful in the data or the measurements."""
    proportions: pd.DataFrame
    """Share of each category, as found and declustered, with its limits."""
    transiograms: pd.DataFrame
    """Transition probabilities by direction and lag, with their limits."""
    levels: pd.DataFrame | None = None
    """Proportions by depth and by elevation."""
    contacts: pd.DataFrame | None = None
    """How often each category lies on each other."""
    beds: pd.DataFrame | None = None
    """Number and mean thickness of the beds of each category."""
    thicknesses: pd.DataFrame | None = None
    """The distribution of bed thickness in each category."""
    tests: pd.DataFrame | None = None
    """Tests of the succession."""
    eigenvalues: pd.DataFrame | None = None
    """Of the upward transition matrix; complex ones mean cycles."""

    def __repr__(self) -> str:
        return "\n".join(measure_page.findings(self._found))

    def plot(self, direction: str) -> "Figure":
        """The matrix of transition probabilities in one direction, with its bands.

        Parameters
        ----------
        direction : str
            One of those in `transiograms`.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each pair of categories.

        Examples
        --------
        >>> figure = geomarkov.measure(geomarkov.sample()).plot("vertical")  # doctest: +SKIP
        """
        from geomarkov.plot.figure import draw

        if direction not in self._found.transiograms:
            advice = suggestion(direction, self._found.transiograms)
            raise InputError(f'Nothing was measured in a direction "{direction}". {advice}')
        return draw(measure_page.transiogram_sheet(self._found, direction))


def measure(
    source: Source,
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    **settings: Any,
) -> Measurements:
    """Measure proportions, beds and transition probabilities, and test the succession.

    Parameters
    ----------
    source : path or (Geo)DataFrame
        Borehole logs or point samples, or a project file.
    output : path, optional
        A folder for the tables and a report.
    overwrite : bool
        Replace files that are in the way.
    **settings
        Keys of the project file, as for `run`. Those of [measure] need no table.

    Returns
    -------
    Measurements
        The tables.

    Examples
    --------
    >>> measured = geomarkov.measure(geomarkov.sample("boreholes"))
    """
    own = {key: settings.pop(key) for key in MeasureSettings.model_fields if key in settings}
    if own:
        settings["measure"] = {**settings.get("measure", {}), **own}
    with TemporaryDirectory() as scratch:
        project = project_of(source, settings, Path(scratch))
        return measure_project(
            project, None if output is None else Path(output), python_notes(), overwrite
        )


def measure_project(
    project: Project, folder: Path | None, notes: Notes, overwrite: bool = False
) -> Measurements:
    if project.data is None:
        raise InputError("There is nothing to measure: the project has no [data].")
    destination = folder and Destination(folder, "measure", overwrite)
    site, _ = load_site(project.data, project.categories, notes)
    if project.section is not None:
        notes.say("All the holes are measured where they are, not as the section shows them.")
    study = TrendStudy(site, project.local_proportions)
    chosen, azimuth = grid_choices(project.changed(section=None), study, notes)
    found = measure_site(
        site, project.measure, azimuth or 0.0, notes, chosen.grid.vertical == "depth"
    )
    made = tables(found)
    if destination:
        for name, table in made.items():
            destination.write(f"{name}.csv", csv_text(table))
        with destination.file(PAGE) as path:
            measure_page.write_measure_page(path, found, notes)
        destination.finish(notes)
    return Measurements(found, notes.warnings, **made)
