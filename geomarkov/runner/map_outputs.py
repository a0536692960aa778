"""What a map run writes besides its rasters: a legend, areas, and maps to hand over."""

from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.data.types import CellArray, FloatArray
from geomarkov.ensemble.accuracy import Strata
from geomarkov.ensemble.generalize import generalized
from geomarkov.io import styles
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.attribute_table import write_attribute_table
from geomarkov.io.polygons import map_polygons
from geomarkov.io.stored import StoredRun
from geomarkov.io.tables import csv_text, write_package
from geomarkov.io.true_area import cell_areas, ground_share
from geomarkov.prepare.maps.prior import Assessment
from geomarkov.project.schema import OutputSettings
from geomarkov.report.areas import map_areas, simulated_areas
from geomarkov.runner.rasters import Encoder


def write_map_extras(
    folder: Path,
    result: StoredRun,
    output: OutputSettings,
    encoder: Encoder,
    prior: Assessment | None = None,
) -> None:
    """Areas are true ones, in the square of the CRS's unit."""
    categories, likely = result.categories, result.most_likely
    area = cell_areas(result.grid, result.site.crs)
    classes = pd.DataFrame({"code": categories.codes, "category": categories.names})
    areas = classes.assign(**_area_columns(result, area, prior.strata if prior else None))
    write_text(folder / "legend.csv", csv_text(classes.assign(colour=categories.colours)))
    write_text(folder / "areas.csv", csv_text(areas))
    _write_names(folder / "most_likely.tif", likely, encoder)
    if output.polygons:
        _write_polygons(folder / "most_likely.gpkg", likely, result)
    if least := output.minimum_mapping_unit:
        cells = generalized(likely[0], result.counts, area, least)[None]
        _write_classes(folder / "generalized.tif", cells, encoder)
        _write_polygons(folder / "generalized.gpkg", cells, result)
    if prior is not None:
        _write_accuracy(folder, classes, prior)
        _write_change(folder, result, prior, encoder)


def _area_columns(result: StoredRun, area: FloatArray, strata: Strata | None) -> dict[str, object]:
    count, areas, extra = len(result.categories), map_areas(result, strata), {}
    if strata is not None:
        extra = {
            "area_se": areas.total * strata.shares().error,
            "prior_area": strata.mapped,
            "simulated_area": simulated_areas(result, area),
        }
    return {
        "share": areas.share,
        "area": areas.total * areas.share,
        "area_p05": areas.total * areas.low,
        "area_p95": areas.total * areas.high,
        "most_likely_area": np.bincount(result.most_likely.ravel(), area.ravel(), count + 1)[1:],
        "unit": f"{result.site.unit}2",
        **extra,
    }


def _write_accuracy(folder: Path, classes: pd.DataFrame, prior: Assessment) -> None:
    strata, names = prior.strata, classes["category"].tolist()
    estimates = {"users": strata.users(), "producers": strata.producers()}
    columns: dict[str, FloatArray] = {}
    for name, (value, error) in (estimates | {"overall": strata.overall()}).items():
        columns[f"{name}_accuracy"] = np.broadcast_to(value, len(names))
        columns[f"{name}_se"] = np.broadcast_to(error, len(names))
    write_text(folder / "accuracy.csv", csv_text(classes.assign(**columns)))
    rows = {
        "map_class": prior.names,
        "stands_for": [[*names, ""][index] for index in strata.meaning],
        "map_area": strata.area,
    }
    counts = {f"n_{name}": one for name, one in zip(names, strata.counts.T, strict=True)}
    write_text(folder / "error_matrix.csv", csv_text(pd.DataFrame(rows | counts)))


def _write_change(folder: Path, result: StoredRun, prior: Assessment, encoder: Encoder) -> None:
    claimed, likely = prior.claimed[None], result.most_likely
    kept = np.take_along_axis(result.counts, claimed[None].clip(0), axis=0)[0]
    overruled = (claimed >= 0) & (likely != claimed + 1)
    _write_classes(folder / "change.tif", likely * overruled, encoder)
    chance = np.where(claimed >= 0, 1 - kept / len(result), np.nan)
    path = folder / "change_probability.tif"
    write_bytes(path, encoder.tiffs.encode(chance, "probability that the prior map is wrong"))
    write_text(path.with_suffix(".qml"), styles.ramp_style(styles.PROBABILITY, 0, 1, 1))


def _write_classes(path: Path, cells: CellArray, encoder: Encoder) -> None:
    write_bytes(path, encoder.raster(cells, path.stem))
    write_text(path.with_suffix(".qml"), encoder.style())
    _write_names(path, cells, encoder)


def _write_names(path: Path, cells: CellArray, encoder: Encoder) -> None:
    pixels = encoder.tiffs.layout.plan(cells, 0).ravel()
    counts = np.bincount(pixels, minlength=len(encoder.categories) + 1)[1:]
    write_attribute_table(path, encoder.categories, counts)


def _write_polygons(path: Path, cells: CellArray, result: StoredRun) -> None:
    polygons = map_polygons(cells, result.grid, result.categories, result.site.crs)
    polygons["area"] *= ground_share(
        polygons.centroid.get_coordinates().to_numpy(), result.site.crs
    )
    write_package(path, {path.stem: polygons})
