"""Skill of default runs on held-out real data, scored from the GeoTIFFs that they write.

    python benchmarks/skill.py ../shared/data [SET ...] [--method mcrf] [--keep DIR]

Logs are scored in five folds of whole holes. Each fold is a run on the other holes with no
option but a boundary, which is the default area of all the holes. A held-out point above or
below that run's cells takes the nearest one in its column. Maps are scored on their validation
samples, or on every unsampled pixel of the true map, or else in five folds. The baselines are
those of `geomarkov validate`, and get the same covariates and classified map as the run.
"""

import argparse
import json
import time
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import rowcol

from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.ensemble.validation import Forecast
from geomarkov.ensemble.validation_baselines import baselines
from geomarkov.project.file import open_project
from geomarkov.tasks.run import run
from geomarkov.tasks.validate.design import design_of, plan_values
from geomarkov.tasks.validate.drilling import Drill
from geomarkov.tasks.validate.validate import cells_at

# The step at which each set's logs are read.
LOGS = {
    **dict.fromkeys(["kaitak", "bungendore", "scott", "laterite"], 0.5),
    **{"acm": 1.0, "llobregat": 1.0, "sighthill": 0.25},
}
MAPS = ("jura", "augusta", "herten_section", "ebergotzen", "zamora")
FOLDS = 5
WELL_FILLED = 500  # points in a bin


def written_probability(result, names, points, depth):
    """(points, names), read from the run's probability rasters; NaN outside them."""
    shares = np.zeros((len(points), len(names)))
    for category in result.summary["categories"]:
        with rasterio.open(result.folder / category["probability"]) as raster:
            values = raster.read(masked=True).filled(np.nan)
            pixels = np.array(rowcol(raster.transform, *points[:, :2].T))
            pixels = pixels.clip(-1, np.array(raster.shape)[:, None]) + 1
            values = np.pad(values, [(0, 0), (1, 1), (1, 1)], constant_values=np.nan)[:, *pixels]
            distance = np.zeros(values.shape)
            if depth is not None:
                tags = [raster.tags(band) for band in raster.indexes]
                middle = np.array([float(t["Z_TOP"]) + float(t["Z_BOTTOM"]) for t in tags]) / 2
                level = depth if raster.tags()["Z_AXIS"] == "depth" else points[:, 2]
                distance = np.abs(middle[:, None] - level)
        band = np.where(np.isnan(values), np.inf, distance).argmin(axis=0)
        shares[:, names.index(category["name"])] = values[band, np.arange(len(points))]
    return shares


def area_of(site, scratch):
    margin = np.hypot(*np.ptp(site.positions, axis=0)) / 10
    area = shapely.multipoints(site.positions).convex_hull.buffer(margin)
    gpd.GeoSeries([area], crs=site.crs).to_file(scratch / "area.gpkg")
    return scratch / "area.gpkg"


def log_fold(path, design, number, scratch, settings):
    site, folds, table = design.site, design.folds, gpd.read_file(path)
    training = table[table["hole"].isin(np.array(site.logs.names)[folds.fold != number])]
    result = run(training, scratch / "out", boundary=area_of(site, scratch), **settings)

    held = design.points.select(folds.fold[design.points.group] == number)
    names, depth = list(site.categories.names), site.logs.collars[held.group, 2] - held.points[:, 2]
    cells = cells_at(result.grid, held.points)
    index = np.array([-1, *map(names.index, result.categories.names)], dtype=np.int8)
    drawn = np.array([index[one.ravel()[cells]] for one in result])
    return {
        "run": written_probability(result, names, held.points, depth),
        "category": held.category,
        "unit": held.group,
        "drawn": np.where(cells >= 0, drawn, -1).T,
        "by_depth": [result.grid.vertical == "depth"],
        **named(baselines(folds.training(site, number), held, design.step)),
    }


def realism(design, arrays):
    """The folds' simulated holes beside the real ones."""
    drill, fold = Drill(design), design.folds.fold[design.points.group]
    for number, by_depth in zip(np.unique(fold), arrays["by_depth"], strict=True):
        training = design.folds.training(design.site, number).logs
        drill.pair(np.flatnonzero(fold == number), training, by_depth)
    drawn = arrays["drawn"][np.argsort(np.argsort(fold, kind="stable"))].T
    drill.drawn = drawn.astype(np.uint8)
    figures = drill.realism(drawn[0] >= 0).figures()
    return ", ".join(f"{key} {made:.3g} for {real:.3g}" for key, (real, made) in figures.items())


def true_classes(folder, samples, names):
    if (folder / "validation.gpkg").exists():
        held = gpd.read_file(folder / "validation.gpkg")
        return Samples.at(held.get_coordinates().to_numpy(), held["facies"].map(names.index))
    with rasterio.open(folder / "truth.tif") as raster:
        codes, legend = raster.read(1), json.loads(raster.tags()["classes"])
        codes[rowcol(raster.transform, samples.geometry.x, samples.geometry.y)] = 0
        points = np.column_stack(raster.xy(*np.nonzero(codes)))
    return Samples.at(points, [names.index(legend[str(code)]) for code in codes[codes > 0]])


def map_fold(folder, number, scratch, settings):
    samples = gpd.read_file(folder / "samples.gpkg")[["facies", "geometry"]]
    rasters, classified = sorted(folder.glob("covariates/*.tif")), folder / "classified.tif"
    given = {"local_proportions": {"covariates": rasters}, "crs": None if samples.crs else "local"}
    if classified.exists():
        is_held = np.arange(len(samples)) % FOLDS == number
        samples, others = samples[~is_held], samples[is_held]
        given, rasters = {"prior_map": {"path": classified}}, [classified]
    result = run(samples, scratch / "out", **given, **settings)
    site, names = result.site, list(result.categories.names)
    if classified.exists():
        held = Samples.at(others.get_coordinates().to_numpy(), others["facies"].map(names.index))
    else:
        held = true_classes(folder, samples, names)
    simple = baselines(site, held, 1.0, lambda places: plan_values(rasters, places, site))
    if classified.exists():
        (known,), (asked,) = (
            plan_values(rasters, one.points[:, :2], site) for one in (site.samples, held)
        )
        counts = (asked[:, None] == known) @ np.eye(len(names))[site.samples.category]
        counts += simple["proportions"]
        simple["the map's confusion matrix"] = counts / counts.sum(axis=1, keepdims=True)
    model = np.array([one["proportion"] for one in result.summary["categories"]])
    return {
        "run": written_probability(result, names, held.points, None),
        "category": held.category,
        "unit": held.group * FOLDS + number,
        "ratios": np.array(result.summary["shares"]) / model,
        **named(simple),
    }


def named(simple):
    return {f"baseline {name}": shares for name, shares in simple.items()}


def scored(name, numbers, make, keep):
    """The arrays of all folds. Those found in `keep` are not run again."""
    folds = []
    for number in numbers:
        path = keep / f"{name}_{number}.npz"
        if not path.exists():
            start = time.process_time()
            with TemporaryDirectory() as scratch:
                arrays = make(number, Path(scratch))
            np.savez(path, seconds=[time.process_time() - start], **arrays)
        folds.append(dict(np.load(path)))
    return {key: np.concatenate([fold[key] for fold in folds]) for key in folds[0]}


def score_logs(folder, keep, settings):
    path, step = folder / "boreholes.gpkg", LOGS[folder.name]
    design = design_of(open_project(path), FOLDS, "holes", None, Notes())
    design = replace(design, step=step, points=design.folds.points(design.site, step))
    numbers = np.unique(design.folds.fold[design.points.group])
    arrays = scored(
        folder.name, numbers, lambda *fold: log_fold(path, design, *fold, settings), keep
    )
    return arrays, f"simulated for real holes: {realism(design, arrays)}"


def score_map(folder, keep, settings):
    numbers = range(FOLDS if (folder / "classified.tif").exists() else 1)
    arrays = scored(folder.name, numbers, lambda *fold: map_fold(folder, *fold, settings), keep)
    low, high = (extreme(arrays["ratios"], 0).round(2) for extreme in (np.min, np.max))
    return arrays, f"share over the model's, in any realization: from {low} to {high}"


def forecast_of(arrays, key="run"):
    """At the points that the runs cover."""
    rows = np.isfinite(arrays["run"]).all(axis=1)
    observed = Samples.at(np.zeros((rows.sum(), 2)), arrays["category"][rows])
    return Forecast(observed, arrays["unit"][rows], arrays[key][rows])


def calibration(forecast):
    bins = forecast.reliability()
    rows = zip(bins.points, bins.predicted, bins.observed, bins.error, strict=True)
    return ", ".join(f"{p:.0%}: {o:.0%} ± {e:.0%}" for n, p, o, e in rows if n >= WELL_FILLED)


def compared(name, arrays, remark):
    """Print a set's figures, and return its Brier score over the best baseline's."""
    forecast = forecast_of(arrays)
    best, rival = min(
        (forecast_of(arrays, key).score("brier").value, key.removeprefix("baseline "))
        for key in arrays
        if key.startswith("baseline ")
    )
    brier = forecast.score("brier").value
    print(
        f"{name}: {len(forecast.unit):,} of {len(arrays['unit']):,} points, Brier {brier:.3f} = "
        f"{brier / best:.3f} × {best:.3f} ({rival}), {arrays['seconds'].mean():.0f} CPU s a fold"
    )
    print(f"  said: true ± standard error | {calibration(forecast)}\n  {remark}")
    return brier / best


def pooled(sets):
    """The calibration of the sets as one."""
    bins = np.array([forecast_of(arrays).reliability() for arrays in sets])
    points, said, true, _ = np.nan_to_num(bins).swapaxes(0, 1)
    rows = zip(points.sum(0), (points * said).sum(0), (points * true).sum(0), strict=True)
    return ", ".join(f"{p / n:.0%}: {o / n:.0%}" for n, p, o in rows if n >= WELL_FILLED)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", default=[*LOGS, *MAPS])
    parser.add_argument("--method")
    parser.add_argument("--realizations", type=int)
    parser.add_argument("--keep", type=Path, help="folder for each fold's arrays, to resume from")
    options = parser.parse_args()
    if unknown := set(options.sets) - {*LOGS, *MAPS}:
        parser.error(f"no such set: {', '.join(sorted(unknown))}")
    warnings.filterwarnings("ignore", module="geomarkov")
    settings = {"method": options.method, "realizations": options.realizations, "workers": 1}

    with TemporaryDirectory() as scratch:
        keep = options.keep or Path(scratch)
        keep.mkdir(parents=True, exist_ok=True)
        for kind, names, score in (("Logs", LOGS, score_logs), ("Maps", MAPS, score_map)):
            ratios, sets = [], []
            for name in (name for name in options.sets if name in names):
                arrays, remark = score(options.data / name, keep, settings)
                ratios.append(compared(name, arrays, remark))
                sets.append(arrays)
            if ratios:
                print(f"{kind}: mean {np.mean(ratios):.3f}, worst {max(ratios):.3f}")
                print(f"  said: true | {pooled(sets)}\n")


if __name__ == "__main__":
    main()
