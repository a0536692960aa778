"""Slices through the grid, side by side."""

from collections.abc import Sequence
from dataclasses import replace

from geomarkov.data.grid import Grid
from geomarkov.data.site import Site
from geomarkov.plot.fields import Field
from geomarkov.plot.marks import Dots, Sheet
from geomarkov.plot.plan import Level, slice_panels


def slices_sheet(fields: Sequence[Field], grid: Grid, site: Site, levels: Sequence[Level]) -> Sheet:
    """A row for each level and a column for each field; one field's levels fill the rows."""
    panels = [
        replace(panel, title=_title(panel.title, level.label, len(fields)))
        for level, row in zip(levels, slice_panels(fields, grid, site, levels), strict=True)
        for panel in row
    ]
    columns = len(fields) if len(fields) > 1 and len(levels) > 1 else min(len(panels), 2)
    dotted = any(isinstance(mark, Dots) and len(mark.points) for p in panels for mark in p.marks)
    return Sheet(
        fields[0].title if len(fields) == 1 else "Maps" if grid.is_map else "Slices",
        panels,
        list(dict.fromkeys(field.key for field in fields)),
        columns,
        "North is up." + " Dots are the data." * dotted,
        width=max(7.0, 5.0 * columns),
    )


def _title(field: str, level: str, fields: int) -> str:
    return level if fields == 1 else f"{field}. {level}" if level else field
