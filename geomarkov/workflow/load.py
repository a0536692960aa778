"""From the `[data]` table to a site."""

import numpy as np
import pandas as pd
import shapely

from geomarkov.data.cleaning_problems import Problems
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.types import IntArray
from geomarkov.io.reading.files import existing, is_raster
from geomarkov.io.reading.headers import has_role, names_a_hole
from geomarkov.io.reading.numbers import read_numbers
from geomarkov.workflow.data_settings import CategorySettings, DataSettings
from geomarkov.workflow.load_categories import HOW_TO_GROUP
from geomarkov.workflow.load_legend import Given, Legend, settle_categories
from geomarkov.workflow.load_levels import Ends, find_ends, is_regular, per_hole
from geomarkov.workflow.load_logs import read_logs
from geomarkov.workflow.load_map import read_polygons, read_raster, read_samples
from geomarkov.workflow.load_places import geometry_of, read_points
from geomarkov.workflow.load_reading import COLUMNS, Reading, option, rows_of
from geomarkov.workflow.load_tables import Tables, open_tables

MANY_IN_LOGS = 15  # categories; more are most likely descriptions
_PLAINEST = {"category": "facies"}


def load_site(
    data: DataSettings | None, categories: dict[str, CategorySettings], notes: Notes
) -> tuple[Site, DataSettings | None]:
    """The site, and the settings with every guess written out.

    What is mended or left out is counted in `notes`.
    """
    if data is None:
        return Site(settle_categories(Legend([]), [], categories, notes)), None
    # Notes wait until the data are accepted, so that a refusal is one message.
    said: list[tuple[str, str]] = []
    reading = Reading(data, Notes(listener=lambda kind, text: said.append((kind, text))))
    try:
        site = read_site(reading, categories)
    except InputError as error:
        raise first_error(reading.problems) or error from None
    if refusal := first_error(reading.problems):
        raise refusal
    said += [(kind.severity, summary) for kind, summary in reading.problems.summaries()]
    for severity, text in said:
        (notes.say if severity == "note" else notes.warn)(text)
    return site, reading.resolved


def first_error(problems: Problems) -> InputError | None:
    errors = (one for one in problems.found if one.kind.severity == "error")
    return next((InputError(f"{one.source}: {one.detail}.") for one in errors), None)


def read_site(reading: Reading, given: Given) -> Site:
    """The site. Its problems are left in `reading`, even those that are errors."""
    path = existing(reading.data.path)
    if is_raster(path):
        site = read_raster(reading, given)
    else:
        tables = open_tables(reading)
        site = _read_tables(reading, tables, given)
        for doubt in (doubt for table in tables if table is not None for doubt in table.doubts):
            reading.notes.warn(doubt)
    names = site.categories.names
    if len(names) < 2:
        raise InputError(
            f'{path.name} has a single category, "{names[0]}", and at least two are needed. '
            "If they are in another column, name it with --category."
        )
    _describe(reading, site)
    return site


def _read_tables(reading: Reading, tables: Tables, given: Given) -> Site:
    table = tables.main
    shapes = geometry_of(reading, table) if tables.collars is None else None
    dimension = 0 if shapes is None else shapely.get_dimensions(shapes).max()
    if shapes is not None and dimension == 2:
        return read_polygons(reading, table, shapes, given)
    ends: Ends | None = find_ends(reading, table)
    if ends is not None and not any(ends):
        if dimension == 1 and not shapely.has_z(shapes).any():
            raise InputError(
                f"{table.label} holds lines without elevations. Give points, polygons or 3-D lines."
            )
        ends = ends if dimension == 1 else _points_down_holes(reading, tables)
    if ends is None:
        return read_samples(reading, table, given)
    return read_logs(reading, tables, ends, given)


def _stacks(reading: Reading, tables: Tables) -> tuple[IntArray, bool, bool]:
    """The rows grouped by hole name or position, whether by name, and whether their z varies."""
    table, trial = tables.main, Reading(reading.data, Notes())
    column = table.find(reading.data.hole or "") or next(filter(names_a_hole, table.columns), None)
    if tables.collars is not None:
        return table.coded(column)[0] if column else np.zeros(len(table), int), True, False
    points = read_points(trial, table, rows_of(table))
    group = (
        table.coded(column)[0]
        if column
        else pd.factorize(points[:, :2] @ [1, 1j], use_na_sentinel=False)[0]
    )
    return group, column is not None, bool((per_hole(points[:, 2], group, "std") > 0).any())


def _points_down_holes(reading: Reading, tables: Tables) -> Ends | None:
    """Where the levels are of a table without tops or bottoms; None if it is a map."""
    table = tables.main
    if reading.data.z == "":
        return None
    group, by_name, has_z = _stacks(reading, tables)
    sizes = np.bincount(group)
    if np.mean(sizes[group] > 1) < 0.5 and tables.collars is None:
        if has_role(table.columns, "point_depth"):
            reading.notes.warn(
                f"{table.label} has one row a place, so it is read as a map and its depths are not "
                "used. To read them as points in 3-D, name their column with --z."
            )
        return None
    if has_z:
        return Ends()
    for role in ("point_depth", "point_elevation"):
        for column in next(iter(reading.candidates(table, role)), []):
            levels = read_numbers(table, column, reading.data.decimal).values
            if not (per_hole(levels, group, "std") > 0).any():
                continue
            if role == "point_depth" and not is_regular(levels, group):
                raise InputError(
                    f'The column "{column}" of {table.label} could hold the bottom of each '
                    f"interval, its top, or the depth of a point. Say which with "
                    f"{option('bottom', column)}, {option('top', column)} or {option('z', column)}."
                )
            reading.found["z"] = column
            return Ends(z=column)
    if by_name or sizes.mean() > 2:
        raise InputError(
            f"{table.label} has several rows a hole, but no columns were recognized as their top "
            'and bottom. Name them with --top and --bottom, or add --z "" to read it as a map. '
            f"The columns are {listing(table.columns, most=30)}."
        )
    return None


def _describe(reading: Reading, site: Site) -> None:
    notes, count = reading.notes, len(site.categories)
    guessed = {key: reading.found[key] for key in COLUMNS if key in reading.found}
    if unusual := [f'{k} "{v}"' for k, v in guessed.items() if v != _PLAINEST.get(k, k)]:
        notes.say(f"Columns recognized: {', '.join(unusual)}.")
    if site.logs is not None:
        amount = f"{len(site.logs.names):,} holes with {len(site.logs):,} intervals"
    else:
        amount = f"a map with {len(site.positions):,} samples"
    names = listing(site.categories.names, most=12)
    notes.say(f"Read {amount} in {count} categories: {names}.")
    if site.logs is not None and count > MANY_IN_LOGS:
        notes.warn(
            f"{count} categories are many for logs: each needs enough beds to be measured. "
            f"{HOW_TO_GROUP}."
        )
