"""Skill of default runs on held-out real data, scored from the GeoTIFFs that they write.

    python benchmarks/skill.py ../shared/data [SET ...] [--method mcrf] [--keep DIR]

Logs are scored in five folds of whole holes. Each fold is a run on the other holes with no
option but a boundary, which is the default area of all the holes. A held-out point above or
below that run's cells takes the nearest one in its column. Maps are scored on their validation
samples, or on every unsampled pixel of the true map.
"""

import argparse
import json
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import rowcol

from geomarkov.data.logs import Logs, expand
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.ensemble.validation import Forecast
from geomarkov.prepare.model.build import build_model
from geomarkov.project.file import open_project
from geomarkov.stats.beds import mean_thicknesses
from geomarkov.tasks.run import run
from geomarkov.tasks.validate.design import design_of

# The step down the logs, and the Brier score of the best baseline, from the data's README.
SETS = {
    "kaitak": (0.5, 0.341),
    "bungendore": (0.5, 0.531),
    "scott": (0.5, 0.759),
    "acm": (1.0, 0.667),
    "jura": (None, 0.496),
    "augusta": (None, 0.617),
    "herten_section": (None, 0.353),
}
WELL_FILLED = 500  # points in a bin


def written_probability(result, names, points, depth):
    """(points, names), read from the run's probability rasters."""
    shares = np.zeros((len(points), len(names)))
    for category in result.summary["categories"]:
        with rasterio.open(result.folder / category["probability"]) as raster:
            values = raster.read(masked=True).filled(np.nan)
            values = values[:, *rowcol(raster.transform, *points[:, :2].T)]
            distance = np.zeros(values.shape)
            if depth is not None:
                tags = [raster.tags(band) for band in raster.indexes]
                middle = np.array([float(t["Z_TOP"]) + float(t["Z_BOTTOM"]) for t in tags]) / 2
                level = depth if raster.tags()["Z_AXIS"] == "depth" else points[:, 2]
                distance = np.abs(middle[:, None] - level)
        band = np.where(np.isnan(values), np.inf, distance).argmin(axis=0)
        shares[:, names.index(category["name"])] = values[band, np.arange(len(points))]
    assert np.allclose(shares.sum(axis=1), 1, atol=1e-4), "a point lies outside the run"
    return shares


def thickness_ratios(result, names):
    """Mean bed thickness over the model's at that cell size, in holes as deep as the real ones."""
    grid, logs, count = result.grid, result.site.logs, len(result.categories)
    model = build_model(
        open_project(result.folder / "project.toml").model, result.categories, Notes()
    )
    wanted = 1 / (1 - np.diag(model.transition(np.array([[0, 0, grid.cell[2]]]))[0]))
    active, random = grid.active.reshape(len(grid.active), -1), np.random.default_rng(0)
    lengths = np.ceil(np.bincount(logs.hole, logs.thickness) / grid.cell[2]).astype(int)
    found = []
    for number in range(1, min(len(result), 10) + 1):
        columns = random.choice(np.flatnonzero(active.any(axis=0)), 1000)
        hole, down = expand(np.minimum(random.choice(lengths, 1000), active.sum(axis=0)[columns]))
        top = len(active) - 1 - active[::-1].argmax(axis=0)[columns]
        cells = result.realization(number).reshape(active.shape)[top[hole] - down, columns[hole]]
        depths = np.column_stack([down, down + 1.0])
        drilled = Logs.vertical(
            ("",) * 1000, np.zeros((1000, 3)), hole, depths, cells - np.int64(1)
        )
        found.append(mean_thicknesses(drilled, count))
    ratios = np.full(len(names), np.nan)
    ratios[[names.index(name) for name in result.categories.names]] = np.nanmean(found, 0) / wanted
    return ratios


def log_fold(folder, step, number, scratch, settings):
    path = folder / "boreholes.gpkg"
    design = design_of(open_project(path), 5, "holes", None, Notes())
    site, folds, table = design.site, design.folds, gpd.read_file(path)
    margin = np.hypot(*np.ptp(site.positions, axis=0)) / 10
    area = shapely.multipoints(site.positions).convex_hull.buffer(margin)
    gpd.GeoSeries([area], crs=table.crs).to_file(scratch / "area.gpkg")
    training = table[table["hole"].isin(np.array(site.logs.names)[folds.fold != number])]
    result = run(training, scratch / "out", boundary=scratch / "area.gpkg", **settings)

    held = site.keep(folds.scored & (folds.fold == number)).logs.sample(step)
    names, depth = list(site.categories.names), site.logs.collars[held.group, 2] - held.points[:, 2]
    return {
        "probability": written_probability(result, names, held.points, depth),
        "category": held.category,
        "unit": held.group,
        "ratios": thickness_ratios(result, names)[None],
    }


def map_fold(folder, scratch, settings):
    samples = gpd.read_file(folder / "samples.gpkg")
    crs = {} if samples.crs else {"crs": "local"}
    result = run(folder / "samples.gpkg", scratch / "out", **crs, **settings)
    names = list(result.categories.names)
    if (folder / "validation.gpkg").exists():
        held = gpd.read_file(folder / "validation.gpkg")
        points, category = held.get_coordinates().to_numpy(), held["facies"].map(names.index)
    else:
        with rasterio.open(folder / "truth.tif") as raster:
            codes, legend = raster.read(1), json.loads(raster.tags()["classes"])
            codes[rowcol(raster.transform, samples.geometry.x, samples.geometry.y)] = 0
            points = np.column_stack(raster.xy(*np.nonzero(codes)))
        category = [names.index(legend[str(code)]) for code in codes[codes > 0]]
    model = np.array([one["proportion"] for one in result.summary["categories"]])
    shares = [np.bincount(one.ravel(), minlength=len(names) + 1)[1:] for one in result]
    return {
        "probability": written_probability(result, names, points, None),
        "category": np.array(category),
        "unit": np.arange(len(points)),
        "ratios": np.array(shares) / result.grid.active_cells / model,
    }


def scored(folder, step, keep, settings):
    """The arrays of all folds. Those found in `keep` are not run again."""
    folds = []
    for number in range(5 if step else 1):
        path = keep / f"{folder.name}_{number}.npz"
        if not path.exists():
            start = time.process_time()
            with TemporaryDirectory() as scratch:
                if step:
                    arrays = log_fold(folder, step, number, Path(scratch), settings)
                else:
                    arrays = map_fold(folder, Path(scratch), settings)
            np.savez(path, seconds=[time.process_time() - start], **arrays)
        folds.append(dict(np.load(path)))
    return {key: np.concatenate([fold[key] for fold in folds]) for key in folds[0]}


def forecast_of(arrays):
    observed = Samples.at(np.zeros((len(arrays["unit"]), 2)), arrays["category"])
    return Forecast(observed, arrays["unit"], arrays["probability"])


def calibration(forecast):
    bins = forecast.reliability()
    rows = zip(bins.points, bins.predicted, bins.observed, bins.error, strict=True)
    return ", ".join(f"{p:.0%}: {o:.0%} ± {e:.0%}" for n, p, o, e in rows if n >= WELL_FILLED)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    parser.add_argument("--method")
    parser.add_argument("--realizations", type=int)
    parser.add_argument("--keep", type=Path, help="folder for each fold's arrays, to resume from")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="geomarkov")
    settings = {"method": options.method, "realizations": options.realizations, "workers": 1}

    ratios, logs = [], []
    with TemporaryDirectory() as scratch:
        keep = options.keep or Path(scratch)
        keep.mkdir(parents=True, exist_ok=True)
        for name in options.sets:
            step, best = SETS[name]
            arrays = scored(options.data / name, step, keep, settings)
            forecast = forecast_of(arrays)
            brier = forecast.score("brier").value
            ratios.append(brier / best)
            print(
                f"{name}: {len(arrays['unit']):,} points, Brier {brier:.3f} = {brier / best:.3f} "
                f"of the best baseline, {arrays['seconds'].mean():.0f} CPU s a run"
            )
            print("  said: true ± standard error |", calibration(forecast))
            if step:
                logs.append({**arrays, "unit": arrays["unit"] + 10_000 * len(logs)})
                print("  thickness over the model's:", np.nanmean(arrays["ratios"], 0).round(2))
            else:
                low, high = (extreme(arrays["ratios"], 0).round(2) for extreme in (np.min, np.max))
                print("  share over the model's, in any realization: from", low, "to", high)
    print(f"Mean {np.mean(ratios):.3f}, worst {max(ratios):.3f}")
    if logs:
        pooled = {
            key: np.concatenate([one[key] for one in logs])
            for key in ("probability", "category", "unit")
        }
        print("All logs:", calibration(forecast_of(pooled)))


if __name__ == "__main__":
    main()
