"""Output folders with known cells, made without a simulator."""

import json

import numpy as np
from scipy.ndimage import gaussian_filter

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.io import cells as archive
from geomarkov.io.stored import realization_name
from geomarkov.model.chain import MarkovModel
from geomarkov.plot.transiograms import Comparison, save_charts
from geomarkov.report.page import write_report
from geomarkov.tasks.result import Result
from tests.synthetic import drill

SOILS = Categories.named(["clay", "sand", "gravel"])
FRAME = Frame(500_000.0, 4_000_000.0, 30.0)


def even_model(count, lengths=(60.0, 60.0, 3.0)):
    """Equally common categories in no order, with these mean lengths."""
    rates = (1 - count * np.eye(count)) / (count - 1) / np.array(lengths)[:, None, None]
    return MarkovModel(np.full(count, 1 / count), rates, 0)


def blobs(grid, count, seed):
    """Smooth bodies of equally common categories."""
    field = gaussian_filter(np.random.default_rng(seed).normal(size=grid.shape), (1, 2, 3))
    cuts = np.quantile(field, np.arange(1, count) / count)
    return ((np.digitize(field, cuts) + 1) * grid.active).astype(np.uint8)


def store(folder, grid, site, realizations, **summary):
    """The folder that a run with these realizations would leave."""
    categories = site.categories
    stack = np.array(realizations, dtype=np.uint8)
    present = np.array([stack == index + 1 for index in range(len(categories))])
    archive.save_grid(folder / "cells" / "grid.npz", grid)
    archive.save_site(folder / "cells" / "site.npz", site)
    archive.save_arrays(folder / "cells" / "counts.npz", counts=present.sum(1, dtype=np.uint16))
    for number, cells in enumerate(stack, 1):
        archive.save_arrays(folder / "cells" / f"{realization_name(number)}.npz", cells=cells)
    rows = zip(categories.names, categories.codes, categories.colours, strict=True)
    stored = {
        "format": 1,
        "method": "tsim",
        "seed": 1,
        "realizations": len(stack),
        "warnings": [],
        "choices": [],
        "shares": (present.sum(axis=(2, 3, 4)).T / grid.active_cells).tolist(),
        "categories": [
            {"name": name, "code": code, "colour": colour, "probability": f"probability/{code}.tif"}
            for name, code, colour in rows
        ],
    }
    (folder / "run.json").write_text(json.dumps(stored | summary))
    return Result(folder)


def finished(folder, grid=None, categories=SOILS, realizations=4, data=12, **summary):
    """A run whose realizations agree at `data` holes or samples."""
    grid = grid or Grid.box((30, 20, 12), (10.0, 10.0, 1.0), FRAME, bottom=100.0)
    stack = np.array([blobs(grid, len(categories), seed) for seed in range(realizations)])
    whole = np.flatnonzero(grid.active.all(axis=0))
    columns = np.random.default_rng(0).choice(whole, data, replace=False)
    by_column = stack.reshape(realizations, grid.shape[0], -1)
    by_column[:, :, columns] = by_column[0][:, columns]
    site = Site(categories)
    if data and grid.is_map:
        points = grid.centres().reshape(-1, 2)[columns]
        site = Site(categories, samples=Samples.at(points, by_column[0, 0, columns] - 1))
    elif data:
        site = drill(stack[0], grid, columns, categories)
    return store(folder, grid, site, stack, **summary)


def map_grid(columns=40, rows=30, frame=FRAME):
    return Grid(frame, (10.0, 10.0, 1.0), 0.0, np.ones((1, rows, columns), dtype=bool), "none")


def draped_grid(counts=(30, 20, 12), frame=FRAME, vertical="depth"):
    """Layers that follow rolling ground, or that thicken between two surfaces."""
    columns, rows, layers = counts
    ground = 50 + 4 * np.sin(np.arange(columns) / 4) + 0.2 * np.arange(rows)[:, None]
    stretch = np.tile(np.linspace(0.5, 2, columns), (rows, 1)) if vertical == "surfaces" else None
    active = np.ones(counts[::-1], dtype=bool)
    return Grid(frame, (10.0, 10.0, 1.0), -layers, active, vertical, ground, ground, stretch)


def report(path, result, model, text="", local=None):
    """The page of a finished run, and the curves that a run keeps beside it."""
    comparison = Comparison.of(result.site, result.grid, model, local, result)
    save_charts(path.parent, [comparison.chart()])
    write_report(path, result, [comparison], result.site, text)
