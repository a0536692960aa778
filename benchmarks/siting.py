"""Do suggested holes cut the true error more than random holes, or holes in the widest gaps?

    python benchmarks/siting.py [--sites 20] [--first 0]

Each site is a pair of truncated Gaussian fields, so it is not a Markov chain, and nothing about
it is told to geomarkov. Its first holes are simulated, each rule adds as many new ones, and the
run is fitted and simulated again. The error is the Brier score against the truth in every cell.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from geomarkov.data.messages import Notes
from geomarkov.ensemble.probability import entropy, probability
from geomarkov.prepare.steps import prepare, simulator_for
from geomarkov.tasks.arguments import project_of
from geomarkov.tasks.run import run
from geomarkov.tasks.suggest import suggest
from tests.counting import count_realizations

SHAPE, CELL = (12, 24, 24), 10.0
OLD_HOLES, NEW_HOLES, RANDOM_DRAWS, REALIZATIONS = 16, 6, 2, 64
NAMES = np.array(["clay", "gravel", "sand"])
CENTRES = (np.argwhere(np.ones(SHAPE[1:]))[:, ::-1] + 0.5) * CELL
SETTINGS = {
    "crs": "local",
    "seed": 1,
    "realizations": REALIZATIONS,
    "grid": {
        "azimuth": 0,
        "origin": (0, 0, -SHAPE[0]),
        "counts": SHAPE[::-1],
        "cell": (CELL, CELL, 1),
        "vertical": "elevation",
    },
}


def make_site(number):
    """The true categories and the first holes. Odd sites have a trend, and half are clustered."""
    rng = np.random.default_rng(number)
    widths = (0.8, *rng.uniform(2.0, 4.5, 2))

    def field():
        noise = gaussian_filter(rng.normal(size=(SHAPE[0], 64, 64)), widths, mode="wrap")
        return (noise / noise.std())[:, : SHAPE[1], : SHAPE[2]]

    angle = rng.uniform(0, 2 * np.pi)
    along = (CENTRES - CENTRES.mean(axis=0)) @ (np.cos(angle), np.sin(angle))
    trend = (number % 2) * (along / along.std()).reshape(SHAPE[1:])
    truth = np.where(field() + trend > 0.2, 0, np.where(field() > 0.3, 1, 2))
    weights = np.ones(len(CENTRES))
    if number % 4 >= 2:
        weights += 8 * np.exp(-((cdist(rng.choice(CENTRES, 1), CENTRES)[0] / 60) ** 2))
    return truth, rng.choice(len(CENTRES), OLD_HOLES, replace=False, p=weights / weights.sum())


def logs(truth, holes):
    column, top = np.repeat(holes, SHAPE[0]), np.tile(np.arange(SHAPE[0]), len(holes))
    x, y = CENTRES[column].T
    facies = NAMES[truth.reshape(SHAPE[0], -1)[SHAPE[0] - 1 - top, column]]
    table = {"hole": column, "x": x, "y": y, "ground": 0.0, "top": top, "bottom": top + 1}
    return pd.DataFrame(table | {"facies": facies})


def brier(shares, names, truth):
    return float(
        ((shares - (np.array(names)[:, None, None, None] == NAMES[truth])) ** 2).sum(0).mean()
    )


def after_drilling(truth, holes):
    """The Brier score and the mean entropy of a run on these holes."""
    with TemporaryDirectory() as folder:
        prepared = prepare(project_of(logs(truth, holes), SETTINGS, Path(folder)), Notes())
    counts = count_realizations(
        prepared.problem, simulator_for(prepared, Notes()), 1, REALIZATIONS, 1
    )
    score = brier(probability(counts), prepared.site.categories.names, truth)
    return score, float(entropy(counts).mean())


def fill_gaps(holes, worth):
    """Add holes one by one, each where `worth` of the distances to the nearest hole is greatest."""
    holes, apart = list(holes), cdist(CENTRES, CENTRES)
    for _ in range(NEW_HOLES):
        holes.append(int(worth(apart[holes].min(axis=0), apart).argmax()))
    return holes[-NEW_HOLES:]


def widest_gap(nearest, apart):
    """The place furthest from any hole."""
    return nearest


def best_coverage(nearest, apart):
    """The place that most shortens the mean distance to a hole: gaps, without the corners."""
    return -np.minimum(apart, nearest).mean(axis=1)


def try_site(number):
    truth, holes = make_site(number)
    result = run(logs(truth, holes), workers=1, **SETTINGS)
    before = brier(result.probability, result.categories.names, truth)
    sites = suggest(result, count=NEW_HOLES)
    free, rng = np.setdiff1d(np.arange(len(CENTRES)), holes), np.random.default_rng([number, 1])
    rules = {
        "suggested": [result.grid.column_at(sites[["easting", "northing"]].to_numpy())],
        "random": [rng.choice(free, NEW_HOLES, replace=False) for _ in range(RANDOM_DRAWS)],
        "widest gaps": [fill_gaps(holes, widest_gap)],
        "best coverage": [fill_gaps(holes, best_coverage)],
    }
    row = {"before": before, "promised": sites["gain"].sum()}
    for name, draws in rules.items():
        score, left = np.mean([after_drilling(truth, [*holes, *new]) for new in draws], axis=0)
        row[name] = before - score
        row.setdefault("delivered", result.entropy.mean() - left)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first site's seed")
    options = parser.parse_args()
    rows = []
    for number in range(options.first, options.first + options.sites):
        rows.append(try_site(number))
        print(
            number, "  ".join(f"{name} {value:.4f}" for name, value in rows[-1].items()), flush=True
        )
    table = pd.DataFrame(rows)
    print(
        f"\nBrier score before: {table['before'].mean():.4f}. Its fall with {NEW_HOLES} more holes:"
    )
    print(f"  suggested      {table['suggested'].mean():.4f}")
    for name in ("random", "widest gaps", "best coverage"):
        lead = table["suggested"] - table[name]
        print(
            f"  {name:14} {table[name].mean():.4f}   suggested leads by {lead.mean():.4f} ± "
            f"{lead.sem():.4f} (standard error), and on {(lead > 0).sum()} of {len(lead)} sites"
        )
    promised, delivered = table[["promised", "delivered"]].mean()
    print(f"Fall in entropy: {promised:.4f} nats expected, {delivered:.4f} found.")
    print(f"{time.process_time():.0f} CPU seconds.")


if __name__ == "__main__":
    main()
