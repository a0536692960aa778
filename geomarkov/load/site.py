"""From the `[data]` table to a site."""

import shapely

from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.ranges import ranges_line
from geomarkov.data.site import Site
from geomarkov.io.reading.files import existing, is_raster, label_of
from geomarkov.io.tprogs.kinds import redirecting
from geomarkov.load.categories import HOW_TO_GROUP
from geomarkov.load.cleaning.problems import Problems
from geomarkov.load.form import log_columns
from geomarkov.load.legend import Given, site_without_data
from geomarkov.load.levels import find_ends
from geomarkov.load.logs import read_logs
from geomarkov.load.map import read_polygons, read_raster, read_samples
from geomarkov.load.places import geometry_of
from geomarkov.load.reading import COLUMNS, Reading
from geomarkov.load.tables import Tables, open_tables
from geomarkov.project.data import CategorySettings, DataSettings

MANY_IN_LOGS = 15  # categories; more are most likely descriptions
FILL = "255"  # of rasters whose nodata value was lost
_FOR_LOGS = ("top", "bottom", "z", "ground", "vertical", "depth_unit", "collars", "survey")
_PLAINEST = {"category": "facies"}


def load_site(
    data: DataSettings | None, categories: dict[str, CategorySettings], notes: Notes
) -> tuple[Site, DataSettings | None]:
    """The site, and the settings with every guess written out.

    What is mended or left out is counted in `notes`.
    """
    if data is None:
        return site_without_data(categories, notes), None
    # Notes wait until the data are accepted, so that a refusal is one message.
    reading = Reading(data, Notes())
    try:
        site = read_site(reading, categories)
    except InputError as error:
        raise first_error(reading.problems) or error from None
    if refusal := first_error(reading.problems):
        raise refusal
    notes.take(reading.notes)
    if minor := reading.problems.minor():
        notes.fact("Noted", minor)
    for kind, summary in reading.problems.summaries():
        (notes.say if kind.severity == "note" else notes.warn)(summary)
    return site, reading.resolved


def first_error(problems: Problems) -> InputError | None:
    errors = (one for one in problems.found if one.kind.severity == "error" and one.detail)
    return next((InputError(f"{one.source}: {one.detail}.") for one in errors), None)


def read_site(reading: Reading, given: Given) -> Site:
    """The site. Its problems are left in `reading`, even those that are errors."""
    path = existing(reading.data.path)
    if is_raster(path):
        site = read_raster(reading, given)
        if FILL in site.categories.names:
            reading.notes.warn(
                f"{path.name} has a class {FILL}. If {FILL} means no data, add --unknown {FILL}."
            )
    else:
        with redirecting(path):
            tables = open_tables(reading)
            try:
                site = _read_tables(reading, tables, given)
            except InputError as error:
                causes = [table.misread for table in tables if table is not None and table.misread]
                raise InputError(" ".join([str(error), *causes])) from None
        for doubt in (doubt for table in tables if table is not None for doubt in table.doubts):
            reading.notes.warn(doubt)
    if reading.data.spacing and "spacing" not in reading.found:
        raise InputError(f"data.spacing is for polygons, and {label_of(path)} has none. Remove it.")
    names = site.categories.names
    if len(names) < 2:
        raise InputError(
            f'{label_of(path)} has a single category, "{names[0]}", and at least two are needed. '
            "If they are in another column, name it with --category."
        )
    _describe(reading, site)
    if unused := [key for key in _FOR_LOGS if site.logs is None and getattr(reading.data, key)]:
        reading.notes.warn(
            f"{label_of(path)} is read as a map, which has no use for {listing(unused)}."
        )
    return site


def _read_tables(reading: Reading, tables: Tables, given: Given) -> Site:
    table = tables.main
    shapes = geometry_of(reading, table) if tables.collars is None else None
    dimension = 0 if shapes is None else shapely.get_dimensions(shapes).max()
    if shapes is not None and dimension == 2:
        return read_polygons(reading, table, shapes, given)
    ends = find_ends(reading, table) if dimension == 1 else log_columns(reading, tables)
    if dimension == 1 and not (any(ends or ()) or shapely.has_z(shapes).any()):
        raise InputError(
            f"{table.label} holds lines without elevations. Give points, polygons or 3-D lines."
        )
    if ends is None:
        return read_samples(reading, table, given)
    return read_logs(reading, tables, ends, given)


def _describe(reading: Reading, site: Site) -> None:
    notes, count = reading.notes, len(site.categories)
    guessed = {key: reading.found[key] for key in COLUMNS if key in reading.found}
    if site.logs is not None:
        amount = f"{len(site.logs.names):,} holes with {len(site.logs):,} intervals"
    else:
        amount = f"a map with {len(site.positions):,} samples"
    notes.fact("Data", f"{amount}, from {label_of(reading.data.path)}")
    if unusual := [f'{k} "{v}"' for k, v in guessed.items() if v != _PLAINEST.get(k, k)]:
        notes.fact("Columns", ", ".join(unusual))
    notes.fact("Categories", listing(site.categories.names, most=12))
    notes.fact("Ranges", ranges_line(site))
    if guessed.get("category") == "GEOL_LEG" and all(map(str.isdigit, site.categories.names)):
        notes.warn(
            f'The categories are the {count} legend codes in "GEOL_LEG". For clay, sand and so on, '
            "start with geomarkov init, which groups the logs by their main material."
        )
    elif site.logs is not None and count > MANY_IN_LOGS:
        notes.warn(
            f"{count} categories are many for logs: each needs enough beds to be measured. "
            f"{HOW_TO_GROUP}."
        )
