"""Drill 100 holes through simulated sites, and see how much of the true model the fit recovers.

    python benchmarks/recovery.py [--seeds 20]

Each site is a realization of the T-PROGS manual's LLNL model at a random azimuth. The holes go
through a file and `geomarkov.fit` with no option, as a user's would.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import geomarkov
from geomarkov.data.categories import Categories
from geomarkov.data.conditioning import condition
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.prepare.model.build import build_model
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.methods import METHODS
from geomarkov.simulate.realize import realize

HOLES, LAYERS, LAYER = 100, 121, 0.3
# Cells along strike and dip, and their size. Bodies are 6 to 63 m long.
SITES = {
    "150 × 150 m": ((75, 50), (2.0, 3.0)),
    "363 × 610 m": ((121, 61), (3.0, 10.0)),
    "10 × 10 km": ((50, 50), (200.0, 200.0)),
}
LATERAL = {"levee": {"debris": 0.027}, "channel": {"debris": 0.041, "levee": 0.839}}
TRUE = geomarkov.Model(
    proportions={"debris": 0.066, "floodplain": 0.565, "levee": 0.190, "channel": 0.179},
    strike={
        "mean_length": {"debris": 8, "levee": 6, "channel": 10},
        "transitions": LATERAL,
        "symmetric": True,
    },
    dip={
        "mean_length": {"debris": 24, "levee": 20, "channel": 50},
        "transitions": LATERAL,
        "symmetric": True,
    },
    vertical={
        "mean_length": {"debris": 1.15, "levee": 0.82, "channel": 1.24},
        "transitions": {
            "debris": {"levee": 0.12, "channel": 0.075},
            "levee": {"debris": 0.025, "channel": 0.10},
            "channel": {"debris": 0.04, "levee": 0.96},
        },
    },
)


def simulated(counts, cell, seeds):
    site = Site(Categories.named(TRUE.categories))
    grid = Grid.box((*counts, LAYERS), (*cell, LAYER))
    model = build_model(TRUE.settings, site.categories, Notes())
    problem = Problem(site, grid, model, condition(site, grid))
    return realize(
        problem,
        METHODS["tsim"].prepare(problem, METHODS["tsim"].options(), Notes()),
        1,
        range(seeds),
    )


def drilled(cells, cell, azimuth, rng):
    """One row a layer of each hole."""
    dip, strike = np.divmod(rng.choice(cells[0].size, HOLES, replace=False), cells.shape[2])
    x, y = Frame(azimuth=azimuth).to_map((np.column_stack([strike, dip]) + 0.5) * cell).T
    hole, layer = np.divmod(np.arange(HOLES * LAYERS), LAYERS)
    facies = np.array(TRUE.categories)[cells[::-1][layer, dip[hole], strike[hole]] - 1]
    depths = {"top": np.round(layer * LAYER, 2), "bottom": np.round((layer + 1) * LAYER, 2)}
    return pd.DataFrame(
        {"hole": hole, "x": x[hole], "y": y[hole], "ground": 0.0, **depths, "facies": facies}
    )


def trial(cells, cell, seed, folder):
    rng = np.random.default_rng(seed)
    azimuth = rng.uniform(0, 180)
    drilled(cells, cell, azimuth, rng).to_csv(folder / "holes.csv", index=False)
    with warnings.catch_warnings(action="ignore"):
        model = geomarkov.fit(folder / "holes.csv", crs="local")
    errors = (model.mean_lengths / TRUE.mean_lengths - 1).abs()
    said = any("too far apart" in text for text in model.warnings)
    return errors, abs((model.azimuth - azimuth + 90) % 180 - 90), said


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    seeds = parser.parse_args().seeds
    for name, (counts, cell) in SITES.items():
        with tempfile.TemporaryDirectory() as folder:
            sites = enumerate(simulated(counts, cell, seeds))
            trials = [trial(cells, cell, seed, Path(folder)) for seed, cells in sites]
        errors, angles, said = zip(*trials, strict=True)
        print(f"\n{name}: median error of the mean lengths")
        print(pd.concat(errors).groupby(level=0).median().to_string(float_format="{:.0%}".format))
        print(f"median error of the azimuth: {np.median(angles):.1f}°")
        print(f"says that the holes are too far apart: {sum(said)} of {seeds}", flush=True)


if __name__ == "__main__":
    main()
