"""The holes near a section line, projected onto it."""

from dataclasses import replace

import numpy as np

from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.rounding import round_step, round_up
from geomarkov.data.section import SectionLine, project_logs
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.load.section_line import read_line
from geomarkov.plot.text import number
from geomarkov.project.section import SectionSettings

FEWEST_HOLES = 3  # that a corridor of no given width is widened to hold


def section_site(
    settings: SectionSettings, site: Site, notes: Notes
) -> tuple[SectionSettings, Site, float]:
    """The settings resolved, the site with its holes at (distance, 0), and the line's length."""
    if site.samples is not None:
        raise InputError("A section needs borehole logs, and these data are a map's samples.")
    line = read_line(settings, site.crs)
    vertices = [(east, north) for east, north in line.vertices.tolist()]
    resolved = settings.model_copy(update={"line": vertices, "line_crs": None})
    if site.logs is None:
        return resolved, replace(site, crs=None), line.length

    offsets = _offsets(site.logs, line)
    width = settings.width or _default_width(offsets, site, line)
    logs = project_logs(site.logs, line, width)
    if not len(logs):
        nearest = int(offsets.argmin())
        raise InputError(
            f"No hole lies within {number(width / 2)} {site.unit} of the section line. The "
            f'nearest, "{site.logs.names[nearest]}", is {number(offsets[nearest])} {site.unit} '
            "away. Give a larger --width, or --line-crs if the line is not in the run's CRS."
        )
    present = np.unique(logs.category)
    if len(present) < 2:
        raise InputError(
            f'The holes near the section line log only "{site.categories.names[present[0]]}", so '
            "there is nothing to simulate. Give a larger --width."
        )
    notes.say(
        f"The section is {number(line.length)} {site.unit} long. Its corridor, {number(width)} "
        f"{site.unit} wide, holds {len(logs.names)} of the {np.isfinite(offsets).sum()} holes: "
        f"{listing(logs.names)}."
    )
    _warn_of_gaps(logs, line, site.unit, notes)
    resolved = resolved.model_copy(update={"width": width})
    return resolved, replace(site, logs=logs, crs=None), line.length


def _offsets(logs: Logs, line: SectionLine) -> FloatArray:
    """How near each hole comes to the line; infinite if it has no log."""
    offsets = np.full(len(logs.names), np.inf)
    np.minimum.at(offsets, logs.hole, line.locate((logs.top + logs.bottom) / 2)[1])
    return offsets


def _default_width(offsets: FloatArray, site: Site, line: SectionLine) -> float:
    """Twice the hole spacing, or what a few holes need, but no more than the line's length."""
    few = np.sort(offsets[np.isfinite(offsets)])[:FEWEST_HOLES][-1]
    width = min(max(2 * (site.spacing or 0.0), 2.001 * few, line.length / 100), line.length)
    return round_up(width, round_step(width, 20))


def _warn_of_gaps(logs: Logs, line: SectionLine, unit: str, notes: Notes) -> None:
    places = np.sort([0.0, *logs.collars[:, 0], line.length])
    start = int(np.diff(places).argmax())
    low, high = places[start : start + 2]
    if high - low > 0.6 * line.length:
        notes.warn(
            f"No hole is projected onto the section between {number(low)} and {number(high)} "
            f"{unit}, so that stretch rests mostly on the model. A larger --width may help."
        )
