"""`geomarkov connectivity`: bodies of chosen categories, and realizations ranked by them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomarkov.data.frame import AXES
from geomarkov.data.messages import (
    InputError,
    Notes,
    Progress,
    listing,
    python_notes,
    suggestion,
)
from geomarkov.data.types import FloatArray, IntArray, ShareArray
from geomarkov.ensemble.connectivity import TOUCHES, Bodies, BodyFinder, Touch, cases, screen_cells
from geomarkov.io.destination import Destination
from geomarkov.io.export.rasters import RasterWriter
from geomarkov.io.export.screens import read_screens
from geomarkov.io.export.selection import Selection
from geomarkov.io.stored import StoredRun
from geomarkov.io.tables import csv_text, write_layer
from geomarkov.tasks.export.inputs import File, Numbers, Run, category_indices, select
from geomarkov.tasks.export.plan import Plan

Ranking = Literal["connectivity", "largest", "share", "screens"]


@dataclass(frozen=True, eq=False, repr=False)
class Connectivity:
    """The tables that `geomarkov connectivity` writes."""

    realizations: pd.DataFrame
    """A row for each, from the least connected to the most."""
    bodies: pd.DataFrame
    """A row for each body of each realization."""
    screens: gpd.GeoDataFrame | None
    """A line for each pair of wells, with the probability that a body joins them."""
    cases: dict[str, int]
    """The realizations to run as "low", "middle" and "high", by number."""
    largest_body: ShareArray
    """(up, dip, strike): the probability of lying in the largest body."""

    def __repr__(self) -> str:
        chosen = ", ".join(f"{name} {number}" for name, number in self.cases.items())
        return f"<Connectivity of {len(self.realizations)} realizations: {chosen}>"


def connectivity(
    run: Run,
    output: File | None = None,
    *,
    category: str | Iterable[str],
    screens: File | pd.DataFrame | None = None,
    touch: Touch = "faces",
    rank_by: Ranking = "connectivity",
    realizations: Numbers | None = None,
    rotated: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Connectivity:
    """Find the bodies that the categories form together, in each realization of a finished run.

    Parameters
    ----------
    run : Result or path
        A finished run, or its folder.
    output : path, optional
        A folder for the tables and GeoTIFFs.
    category : str or list of str
        Those that conduct.
    screens : path or (Geo)DataFrame, optional
        One row a screen: well, a position, and top and bottom as depths below ground.
    touch : {"faces", "edges", "corners"}
        What two cells must share to be joined.
    rank_by : {"connectivity", "largest", "share", "screens"}
        The figure that orders the low, middle and high cases.
    realizations : list of int or str, optional
        Which ones, counted from 1, such as "1,5-8". By default, all.
    rotated : bool
        Write rotated GeoTIFFs, with one pixel a cell.
    overwrite : bool
        Replace files that are in the way.
    progress : callable, optional
        Called with a step's name, its count and its total.

    Returns
    -------
    Connectivity
        The figures of each realization, and the cases picked from them.

    Examples
    --------
    >>> aquifer = geomarkov.connectivity("out", category=["sand", "gravel"])
    """
    return find_bodies(
        run,
        output,
        category=category,
        screens=screens,
        touch=touch,
        rank_by=rank_by,
        realizations=realizations,
        rotated=rotated,
        overwrite=overwrite,
        notes=python_notes(),
        progress=progress,
    )


def find_bodies(
    run: Run,
    output: File | None,
    *,
    category: str | Iterable[str],
    screens: File | pd.DataFrame | None,
    touch: Touch,
    rank_by: Ranking,
    realizations: Numbers | None,
    rotated: bool,
    overwrite: bool,
    notes: Notes,
    progress: Progress | None,
) -> Connectivity:
    for value, known in ((touch, TOUCHES), (rank_by, get_args(Ranking))):
        if value not in known:
            raise InputError(f'"{value}" is not a choice here. {suggestion(str(value), known)}')
    if rank_by == "screens" and screens is None:
        raise InputError("--rank-by screens needs the wells: give them with --screens.")
    selection = select(run, realizations, progress, "Finding bodies")
    result = selection.result
    chosen = category_indices(result, category)
    if not chosen:
        raise InputError(f"Name a --category: the run has {listing(result.categories.names, 30)}.")
    plan = Plan.of(result)
    wells = None if screens is None else _wells(screens, plan, result.site.unit, notes)
    destination = None if output is None else Destination(Path(output), "connectivity", overwrite)

    found = _measure(selection, BodyFinder(result.grid, chosen, touch), wells, rank_by)
    _summarize(found, [result.categories.names[index] for index in chosen], rank_by, notes)
    if destination is not None:
        _write(found, result, destination, rotated)
        destination.finish(notes)
    return found


@dataclass(frozen=True, eq=False)
class Wells:
    names: list[str]
    positions: FloatArray
    cells: list[IntArray]  # that each is open to
    crs: str | None

    def pairs(self, shares: FloatArray) -> gpd.GeoDataFrame:
        """`shares` (wells, wells) of the realizations in which two cut one body."""
        first, second = np.triu_indices(len(self.names), 1)
        lines = shapely.linestrings(np.stack([self.positions[first], self.positions[second]], 1))
        table = {
            "well_a": np.array(self.names)[first],
            "well_b": np.array(self.names)[second],
            "distance": shapely.length(lines).round(3),
            "probability": shares[first, second],
            "probability_a": shares[first, first],
            "probability_b": shares[second, second],
        }
        return gpd.GeoDataFrame(table, geometry=lines, crs=self.crs)


def _wells(source: File | pd.DataFrame, plan: Plan, unit: str, notes: Notes) -> Wells:
    """Rows with one name are the screens of one well."""
    grid = plan.grid
    screens = read_screens(source, plan.crs, None if grid.is_map else unit, notes)
    places = plan.to_grid(screens.positions)
    ground = np.where(
        np.isnan(screens.ground), plan.ground.ravel()[grid.column_at(places)], screens.ground
    )
    cells: dict[str, IntArray] = {}
    missed = []
    for name, place, ends in zip(
        screens.names, places, ground[:, None] - screens.depths, strict=True
    ):
        found = screen_cells(grid, place, *ends)
        if len(found):
            cells[name] = np.union1d(cells.get(name, found), found)
        else:
            missed.append(name)
    advice = "Check the positions, and that top and bottom are depths below ground."
    if len(cells) < 2:
        raise InputError(
            f"{screens.source} needs two wells with screens in the simulated cells, and has "
            f"{len(cells)}. {advice}"
        )
    if missed:
        notes.warn(
            f"Screens of {listing(dict.fromkeys(missed))} lie outside the simulated cells and are "
            f"left out. {advice}"
        )
    if plan.line is not None:
        farthest = plan.line.locate(screens.positions)[1].max()
        notes.say(f"The screens were projected onto the section, from up to {farthest:.4g} away.")
    positions = screens.positions[[screens.names.index(name) for name in cells]]
    return Wells(list(cells), positions, list(cells.values()), plan.crs)


def _measure(
    selection: Selection, finder: BodyFinder, wells: Wells | None, rank_by: Ranking
) -> Connectivity:
    grid = selection.result.grid
    # Every body would span an axis that is one cell long.
    axes = {f"spans_{name}": n for n, name in enumerate(AXES) if grid.shape[2 - n] > 1}
    size = "area" if grid.is_map else "volume"
    rows, tables = [], []
    in_largest = np.zeros(grid.shape, dtype=np.uint16)
    joined = np.zeros((0 if wells is None else len(wells.names),) * 2)
    for (_, cells), number in zip(selection, selection.numbers, strict=True):
        bodies = finder(cells)
        in_largest += bodies.labels == 1
        row = {"realization": number, **_describe(bodies, finder.total_volume)}
        row |= {name: bool(bodies.spans[:, axis].any()) for name, axis in axes.items()}
        if wells is not None:
            pairs = bodies.joined(wells.cells)
            joined += pairs
            row["screens"] = pairs[np.triu_indices(len(pairs), 1)].mean()
        rows.append(row)
        table = {"realization": number, "body": np.arange(1, len(bodies) + 1)}
        table |= {"cells": bodies.cells, size: bodies.volume}
        tables.append(pd.DataFrame(table | {name: bodies.spans[:, n] for name, n in axes.items()}))

    order = list(dict.fromkeys([rank_by, "connectivity", "share", "realization"]))
    ranked = pd.DataFrame(rows).sort_values(order, ignore_index=True)
    places = cases(len(ranked))
    ranked.insert(0, "rank", ranked.index + 1)
    ranked.insert(2, "case", [" ".join(c for c in places if places[c] == n) for n in ranked.index])
    return Connectivity(
        ranked,
        pd.concat(tables, ignore_index=True),
        None if wells is None else wells.pairs(joined / len(selection)),
        {name: int(ranked["realization"][place]) for name, place in places.items()},
        np.where(grid.active, in_largest / len(selection), np.nan).astype(np.float32),
    )


def _describe(bodies: Bodies, total_volume: float) -> dict[str, Any]:
    volume = bodies.volume.sum()
    return {
        "connectivity": bodies.connectivity,
        "largest": bodies.volume[0] / volume if len(bodies) else 0.0,
        "share": volume / total_volume,
        "bodies": len(bodies),
    }


def _summarize(found: Connectivity, names: list[str], rank_by: Ranking, notes: Notes) -> None:
    table = found.realizations
    if not table["bodies"].any():
        notes.warn(f"No realization has any {listing(names)}, so their order means nothing.")
        return
    notes.say(
        f"Bodies of {listing(names)}: typically {table['bodies'].median():,.0f}, of which the "
        f"largest holds {table['largest'].median():.0%}."
    )
    spans = table.filter(like="spans_").mean()
    shares = [f"{share:.0%} ({name.removeprefix('spans_')})" for name, share in spans.items()]
    notes.say(f"Realizations in which a body spans the site: {', '.join(shares)}.")
    score = table.set_index("realization")[rank_by]
    chosen = [f"{name} {number} ({score[number]:.3g})" for name, number in found.cases.items()]
    notes.say(
        f"Cases by {rank_by}: {', '.join(chosen)}. Export them with --realizations "
        f"{','.join(map(str, dict.fromkeys(found.cases.values())))}."
    )


def _write(found: Connectivity, result: StoredRun, destination: Destination, rotated: bool) -> None:
    destination.write("realizations.csv", csv_text(found.realizations))
    destination.write("bodies.csv", csv_text(found.bodies))
    RasterWriter(result, destination, rotated).write("largest_body", found.largest_body)
    if found.screens is not None:
        destination.write("screens.csv", csv_text(found.screens.drop(columns="geometry")))
        with destination.file("screens.gpkg") as path:
            write_layer(found.screens, path, "screens")
