"""A geological or soil map as data for the cells at the ground."""

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import Conditioning
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.class_map import open_class_map
from geomarkov.io.reading.files import label_of
from geomarkov.prepare.grid.terrain import Terrain, extent_text, sources_text
from geomarkov.prepare.maps.classes import Classes
from geomarkov.project.maps import SurfaceMapSettings
from geomarkov.stats.confusion import Confusion, cross_table

Content = str | dict[str, float]
SUM_TOLERANCE = 0.021  # shares rounded to two decimals
SHALLOW = 2  # layers: a log that starts deeper says nothing of the surface


def with_surface_map(
    settings: SurfaceMapSettings,
    site: Site,
    grid: Grid,
    terrain: Terrain,
    data: Conditioning,
    notes: Notes,
) -> tuple[SurfaceMapSettings, Conditioning]:
    """The settings with each class's content, and the data with the top cells. Logs win."""
    source = open_class_map(settings.path, terrain.crs, settings.category, "surface_map")
    file, categories, cells = label_of(settings.path), site.categories, _ground_cells(grid)
    places = terrain.places(grid).reshape(-1, 2)[cells % grid.active[0].size]
    if not len(cells):
        raise InputError(f"The grid lies below the ground, so {file} cannot be used. Remove it.")
    values = source.at(places)
    if np.isnan(values).all():
        raise InputError(
            f"{file} has no class anywhere on the grid, which covers {extent_text(places)}. "
            "Check its extent and CRS."
        )
    holes, found = _tops(site, grid)
    assert site.logs is not None
    collars = site.logs.collars[holes, :2]
    at_holes = source.at(terrain.line.point_at(collars[:, 0]) if terrain.line else collars)
    classes = Classes.of(source, np.append(values, at_holes))
    index, logged = classes.index(values), classes.index(at_holes)
    used = np.unique(index[index >= 0]).tolist()
    contents = _contents(classes, used, logged, found, settings, categories, notes)
    table = np.zeros((len(classes) + 1, len(categories)))  # the last row is for no value
    for row, content in contents.items():
        table[row] = _shares(content, classes.names[row], categories)
    if not table[used].any():
        raise InputError(
            f"No class of {file} is named as a category or has a hole in it: "
            f"{listing(classes.names[row] for row in used)}. Say what each holds under "
            f'[surface_map], as in classes = {{ "{classes.names[used[0]]}" = '
            f'"{categories.names[0]}" }}.'
        )
    denied = table[logged].any(axis=1) & ~(table[logged] * found).any(axis=1)
    if denied.any():
        notes.warn(
            f"{file} differs from the top of {sources_text(site, holes[denied])}. Their own cells "
            "follow the logs. To trust the map less, give shares in surface_map.classes."
        )
    new = table[index].any(axis=1) & ~np.isin(cells, data.cells)
    notes.fact("Surface map", f"{file} conditions {new.sum():,} of {len(cells):,} top cells")
    notes.say(f"{file} conditions {new.sum():,} of the {len(cells):,} cells at the ground.")
    named = {classes.names[row]: content for row, content in sorted(contents.items())}
    return (
        settings.model_copy(update={"category": source.column, "classes": named}),
        data.joined(cells[new], table[index[new]]),
    )


def _ground_cells(grid: Grid) -> IntArray:
    """The top cell of each column that reaches the ground."""
    layer = grid.shape[0] - 1 - grid.active[::-1].argmax(axis=0).ravel()
    column, reaches = np.arange(len(layer)), grid.active.any(axis=0).ravel()
    if grid.ground is not None:
        reaches &= grid.up_at(column, grid.ground.ravel()) <= grid.edges[layer + 1] + grid.cell[2]
    return (layer * len(layer) + column)[reaches]


def _tops(site: Site, grid: Grid) -> tuple[IntArray, FloatArray]:
    """The holes that are logged from the ground, and what each finds in one layer's thickness."""
    assert site.logs is not None
    logs, height = site.logs, grid.cell[2]
    if grid.stretch is not None:
        height *= float(np.nanmedian(grid.stretch))
    start = np.full(len(logs.names), -np.inf)
    np.maximum.at(start, logs.hole, logs.top[:, 2])
    within = logs.top[:, 2] - np.maximum(logs.bottom[:, 2], start[logs.hole] - height)
    amounts = np.zeros((len(start), len(site.categories)))
    np.add.at(amounts, (logs.hole, logs.category), within.clip(0) * logs.weight)
    holes = np.flatnonzero(logs.collars[:, 2] - start <= SHALLOW * height)
    return holes, amounts[holes] / amounts[holes].sum(axis=1, keepdims=True)


def _contents(
    classes: Classes,
    used: list[int],
    logged: IntArray,
    found: FloatArray,
    settings: SurfaceMapSettings,
    categories: Categories,
    notes: Notes,
) -> dict[int, Content]:
    """As given, or else the category of the same name, or else what the holes find in it."""
    counts = cross_table(logged, found, len(classes))
    meaning, file = classes.namesakes(categories, counts), label_of(settings.path)
    confusion = Confusion.counted(logged, found, np.full(len(classes), -1))
    contents: dict[int, Content] = classes.given(settings.classes, "surface_map")
    learnt, unknown = [], []
    for row in (row for row in used if row not in contents):
        if meaning[row] >= 0:
            contents[row] = categories.names[meaning[row]]
        elif counts[row].any():
            shares = confusion.shares(np.array(row)).round(3).tolist()
            contents[row] = {k: p for k, p in zip(categories.names, shares, strict=True) if p}
            learnt.append(classes.names[row])
        else:
            contents[row] = ""
            unknown.append(classes.names[row])
    if learnt:
        notes.say(
            f"The classes {listing(learnt)} of {file} are not named as categories, so each gets "
            "the shares at the top of its holes. They are written to surface_map.classes."
        )
    if unknown and len(unknown) < len(used):
        notes.warn(
            f"The classes {listing(unknown)} of {file} are not named as categories and have no "
            "hole, so they are left out. Say what they hold in surface_map.classes."
        )
    return contents


def _shares(content: Content, name: str, categories: Categories) -> FloatArray:
    if not content:
        return np.zeros(len(categories))
    given = {content: 1.0} if isinstance(content, str) else content
    shares = np.nan_to_num(categories.vector(given, "surface_map.classes"))
    if abs(shares.sum() - 1) > SUM_TOLERANCE:
        raise InputError(
            f'The shares of "{name}" in surface_map.classes add up to {shares.sum():g}. '
            "Make them add up to 1."
        )
    return shares / shares.sum()
