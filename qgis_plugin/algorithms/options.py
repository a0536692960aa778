"""The parameters that several algorithms share: how to read the data, and how to simulate."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from . import parameters as p

METHODS = ["tsim", "mcrf", "cmc", "anneal"]
UNITS = ["m", "cm", "mm", "ft", "us-ft", "in"]


def data(label: str, tip: str) -> Any:
    return p.marked(p.source("INPUT", label, tip, optional=False), positional=True)


def logs() -> Any:
    return data(
        "Borehole logs", "One feature an interval, with its hole, top, bottom and category."
    )


def logs_or_samples() -> Any:
    return data("Borehole logs or samples", "One feature an interval, or one a sample.")


def category() -> list[Any]:
    tip = "Those made with Plugins > geomarkov > Group descriptions, with their colours and units."
    groups = p.switch("SAVED_GROUPS", "Use the groups saved with the layer", tip, True)
    return [
        p.field("CATEGORY", "Category field", "Facies, lithology or class."),
        *p.advanced(p.marked(groups, own=True)),
    ]


def units() -> list[Any]:
    found = "auto: units are used where held-out holes support them. none: one model throughout."
    source = p.choice("STRATIGRAPHY", "Find stratigraphic units", found, ["auto", "none"])
    column = p.field("FORMATION", "Formation field")
    column.setHelp("Each interval's unit, if the logs name it. A category may then be in several.")
    given = "One a line, from the top down, each with its categories."
    label = "Units, such as cover: clay; sand"
    return p.advanced(
        p.marked(source, key="stratigraphy.source"),
        p.marked(column, key="stratigraphy.formation"),
        p.lines("UNITS", label, given, "units.{}.categories", many=True),
    )


def _class_map(name: str, label: str, tip: str) -> list[Any]:
    table, short = name.lower(), name.partition("_")[0]
    column = "If the map is polygons. Left empty, it is guessed."
    classes = "One a line: a class of the map, and the category that it stands for."
    legend = f"Classes of the {short.lower()} map, such as 41: forest"
    field = p.text(f"{short}_CATEGORY", f"Class field of the {short.lower()} map", column)
    return [
        p.class_map(name, label, tip),
        *p.advanced(
            p.marked(field, key=f"{table}.category"),
            p.lines(f"{short}_CLASSES", legend, classes, f"{table}.classes.{{}}"),
        ),
    ]


def prior_map() -> list[Any]:
    tip = "A class raster or polygons. The samples show how far each of its classes holds."
    return _class_map("PRIOR_MAP", "Prior map to update", tip)


def surface_map() -> list[Any]:
    tip = "A geological or soil map, as a class raster or polygons. It sets the top cells."
    return p.advanced(*_class_map("SURFACE_MAP", "Surface map", tip))


def log_fields() -> list[Any]:
    return [
        p.source("COLLARS", "Collars", "Positions of the holes, if the logs have none."),
        p.raster("DEM", "Ground elevation raster", "Shapes the ground between the holes."),
        *_rarer_log_fields(),
    ]


def _rarer_log_fields() -> list[Any]:
    return p.advanced(
        p.field("HOLE", "Hole name field"),
        p.field("TOP", "Top field", "Of each interval."),
        p.field("BOTTOM", "Bottom field", "Of each interval."),
        p.field("GROUND", "Ground elevation field"),
        p.choice("VERTICAL", "Top and bottom hold", "Guessed if not set.", ["depth", "elevation"]),
        p.choice("DEPTH_UNIT", "Unit of depths", "Guessed if not set.", UNITS),
        p.choice("ELEVATION_UNIT", "Unit of elevations", "Guessed if not set.", UNITS),
        p.source("SURVEY", "Survey", "Directions down inclined holes."),
    )


def crs() -> list[Any]:
    chosen = QgsProcessingParameterCrs("CRS", "CRS of the results", optional=True)
    local = p.switch("LOCAL", "Site grid with no CRS", "The coordinates are plain lengths.")
    return p.advanced(
        p.helped(chosen, "Also the CRS of data that name none."),
        p.marked(local, instead_of="CRS", value="local"),
    )


def placing() -> list[Any]:
    return p.advanced(
        p.field("X", "Easting field", "For a table without geometry."),
        p.field("Y", "Northing field", "For a table without geometry."),
        *crs(),
    )


def boundary() -> Any:
    tip = "Polygons. Left empty, the grid covers the data and a margin."
    return p.source("BOUNDARY", "Area to cover", tip, p.POLYGONS)


def within() -> Any:
    tip = "Only the area this near to the data is kept. It suits holes along a road or a valley."
    return p.number("WITHIN", "Greatest distance from the data", tip)


def azimuth() -> Any:
    tip = "Compass bearing of the grid's dip axis. If not set, it is found from the data."
    return p.number("AZIMUTH", "Azimuth in degrees", tip, -360, 360)


def realizations() -> Any:
    tip = "More give smoother probabilities, and take longer."
    return p.integer("REALIZATIONS", "Realizations (100 if not set)", tip)


def cell(example: str) -> Any:
    tip = "Along strike, along dip and, for logs, vertically. Left empty, it suits the data."
    return p.text("CELL", f"Cell size, such as {example}", tip)


def covariates() -> list[Any]:
    kind = QgsProcessing.SourceType.TypeRaster
    rasters = QgsProcessingParameterMultipleLayers("COVARIATES", "Covariates", kind, optional=True)
    tip = "Rasters to learn local proportions from: terrain, geophysics, imagery."
    return p.advanced(p.marked(p.helped(rasters, tip), key="local_proportions.covariates"))


def simulation() -> list[Any]:
    keys = QgsProcessingParameterString("SET", "Other project keys", multiLine=True, optional=True)
    tip = "One a line, such as local_proportions.source=none or grid.margin=50."
    groups = 'A table with the columns "description" and "category", which merges descriptions.'
    methods = (
        "tsim: cokriging and quenching, as in T-PROGS. mcrf: Markov chain random field. "
        "cmc: coupled Markov chains. anneal: simulated annealing."
    )
    return p.advanced(
        p.choice("METHOD", "Method", methods, METHODS),
        p.integer("SEED", "Seed", "The same seed and inputs give the same cells.", least=0),
        p.integer("WORKERS", "Workers", "How many cores to use. It never changes the result."),
        p.marked(p.source("GROUPS", "Groups", groups), key="data.groups", suffix=".csv"),
        p.marked(p.helped(keys, tip), repeat="\n"),
    )


def rotated() -> list[Any]:
    tip = "One pixel a cell, and smaller files. QGIS's identify tool misreads them."
    return p.advanced(p.switch("ROTATED", "Write rotated GeoTIFFs", tip))
