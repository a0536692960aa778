"""`geomarkov export modflow`: a new simulation for each realization."""

import numpy as np

from geomarkov.data.messages import InputError, Notes
from geomarkov.data.types import FloatArray
from geomarkov.io.destination import Destination
from geomarkov.io.export.modflow import write_simulations
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection
from geomarkov.prepare.limits import check_disk, size_text
from geomarkov.tasks.export.plan import Plan, Surface


def new_simulations(
    selection: Selection,
    values: PropertyTable,
    destination: Destination,
    notes: Notes,
    *,
    top: Surface | None = None,
    bottom: Surface | None = None,
) -> None:
    result = selection.result
    plan, grid = Plan.of(result), result.grid
    if grid.is_map:
        edges = _map_layer(plan, top, bottom, result.site.unit, notes)
    elif top is not None or bottom is not None:
        raise InputError(
            "--top and --bottom give a map its thickness, and this run has layers of its own. "
            "Leave them out, or fill your own layers with --model."
        )
    else:
        edges = grid.elevation(grid.edges)
    # About five characters a cell in each array of text.
    size = len(selection) * grid.active.size * 5 * (len(values) + 1)
    check_disk(destination.folder, size)
    if size > 2e8:
        notes.say(
            f"{len(selection)} simulations take about {size_text(size)}. --realizations 1-10 "
            "writes fewer."
        )
    values = values.converted(result.site.unit, None, notes)
    stated = f"in {values.unit}" if values.unit else "as the table has them"
    write_simulations(selection, values, edges, destination)
    notes.say(
        "The simulations are confined and steady, with no boundary conditions: add your own "
        f"before you run them. Lengths are in {result.site.unit}, and kh and kv {stated}."
    )
    if plan.line is not None:
        notes.say(f"x is the distance along the section, and the one row is {grid.cell[1]:g} wide.")


def _map_layer(
    plan: Plan, top: Surface | None, bottom: Surface | None, unit: str, notes: Notes
) -> FloatArray:
    if top is None and bottom is None:
        notes.say(f"The map is one layer, 1 {unit} thick. Change that with --top and --bottom.")
        top, bottom = 1.0, 0.0
    if top is None or bottom is None:
        raise InputError("A map needs both --top and --bottom, or neither.")
    edges = np.stack([plan.surface(bottom), plan.surface(top)])
    thick = (edges[1] > edges[0])[plan.grid.active[0]]
    if not thick.any():
        raise InputError("--top is nowhere above --bottom. Both are elevations.")
    if not thick.all():
        notes.warn(
            f"{np.count_nonzero(~thick):,} cells are inactive, because --top is not above "
            "--bottom there or one of them has no value."
        )
    return edges
