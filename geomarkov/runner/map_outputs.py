"""What a map run writes besides its rasters: a legend, the classes' areas, and polygons."""

from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.ensemble.areas import class_areas
from geomarkov.io.atomic import write_text
from geomarkov.io.polygons import map_polygons
from geomarkov.io.stored import StoredRun
from geomarkov.io.tables import csv_text, write_package


def write_map_extras(folder: Path, result: StoredRun, polygons: bool) -> list[Path]:
    """The files written. Areas are in the square of the CRS's unit."""
    grid, categories, likely = result.grid, result.categories, result.most_likely
    areas = class_areas(np.array(result.summary["shares"]), result.site, grid)
    mapped = np.bincount(likely.ravel(), minlength=len(categories) + 1)[1:]
    classes = pd.DataFrame({"code": categories.codes, "category": categories.names})
    tables = {
        folder / "legend.csv": classes.assign(colour=categories.colours),
        folder / "areas.csv": classes.assign(
            share=areas.share,
            area=areas.total * areas.share,
            area_p05=areas.total * areas.low,
            area_p95=areas.total * areas.high,
            most_likely_area=mapped * grid.cell[0] * grid.cell[1],
            unit=f"{result.site.unit}2",
        ),
    }
    for path, table in tables.items():
        write_text(path, csv_text(table))
    if not polygons:
        return list(tables)
    package = folder / "most_likely.gpkg"
    write_package(package, {"most_likely": map_polygons(likely, grid, categories, result.site.crs)})
    return [*tables, package]
