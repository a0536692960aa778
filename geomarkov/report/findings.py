"""What the report works out for itself: the tables' figures, and what they call for."""

import math
from dataclasses import dataclass

import numpy as np

from geomarkov.data.conditioning import condition
from geomarkov.data.messages import listing
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble import probability as summaries
from geomarkov.ensemble.sampling import Z95, SamplingError
from geomarkov.io.stored import StoredRun
from geomarkov.plot.fields import Index
from geomarkov.plot.text import number
from geomarkov.plot.transiograms import TITLES, Comparison
from geomarkov.report.html import percent

CELLS_SAMPLED = 100_000
SURE, LIKELY = 0.8, 0.5
FEWEST_RUNS = 200


@dataclass(frozen=True)
class DataCells:
    """The active cells that hold data."""

    certain: int
    honoured: int  # of the certain ones, in every realization
    disputed: int


def data_cells(result: StoredRun, site: Site) -> DataCells:
    data = condition(site, result.grid)
    data = data.select(result.grid.active.ravel()[data.cells])
    certain = data.select(~data.disputed)
    where = np.unravel_index(certain.cells, result.grid.shape)
    kept = result.counts[certain.shares.argmax(axis=1), *where] == len(result)
    return DataCells(len(certain), int(kept.sum()), len(data) - len(certain))


def sampled_counts(result: StoredRun) -> summaries.Counts:
    """(categories, cells) for the active cells, or for a random sample of a large grid."""
    grid = result.grid
    if grid.active_cells <= CELLS_SAMPLED:
        return result.counts[:, grid.active]
    draws = min(round(CELLS_SAMPLED * grid.active.size / grid.active_cells), 20 * CELLS_SAMPLED)
    cells = np.sort(np.random.default_rng(0).integers(grid.active.size, size=draws))
    where: Index = np.unravel_index(cells[grid.active.ravel()[cells]], grid.shape)
    return result.counts[:, *where]


@dataclass(frozen=True)
class Confidence:
    """Shares of the cells by the probability of their most likely category."""

    sure: float
    likely: float
    open: float
    entropy: float
    most_entropy: float


def confidence(counts: summaries.Counts, realizations: int) -> Confidence:
    top = counts.max(axis=0) / realizations
    sure, unsure = float(np.mean(top >= SURE)), float(np.mean(top < LIKELY))
    entropy = float(summaries.entropy(counts).mean())
    return Confidence(sure, max(0, 1 - sure - unsure), unsure, entropy, math.log(len(counts)))


def sampling_warning(error: SamplingError) -> list[str]:
    if error.enough:
        return []
    remedy = f"More realizations are needed: run with --realizations {error.needed()}."
    if error.realizations == 1:
        return [f"One realization shows one possible picture, but no uncertainty. {remedy}"]
    margin = f"{Z95 * 0.5 / math.sqrt(error.realizations):.2f}"
    return [
        f"With {error.realizations} realizations, chance alone can move a probability by "
        f"{margin}, and the entropy comes out too low. {remedy}"
    ]


def data_warning(cells: DataCells) -> list[str]:
    if cells.honoured == cells.certain:
        return []
    return [
        f"{cells.certain - cells.honoured:,} of the {cells.certain:,} cells that hold data have "
        "another category in some realization."
    ]


def departures(part: Comparison) -> list[str]:
    """Where realizations miss their own models. Exceptions are too few to be judged so."""
    if part.aimed is None or part.simulated is None or part.exceptions:
        return []
    found = proportion_warning(part.site.categories.names, part.aimed, part.simulated)
    return [f"{part.heading}: " * bool(part.heading) + one for one in found + shape_warnings(part)]


def proportion_warning(names: tuple[str, ...], aimed: FloatArray, shares: FloatArray) -> list[str]:
    """For categories off by more than a fifth, beyond what the realizations vary by."""
    scatter = (shares - aimed).std(axis=0) / math.sqrt(len(shares))
    mean, aimed = shares.mean(axis=0), aimed.mean(axis=0)
    allowed = np.maximum(aimed / 5, 0.002) + 2 * scatter
    off = np.flatnonzero(np.abs(mean - aimed) > allowed)
    if not len(off):
        return []
    worst = off[np.argmax(np.abs(mean - aimed)[off])]
    return [
        f"The realizations do not keep the proportion of {listing(names[i] for i in off)}: "
        f'"{names[worst]}" takes {percent(mean[worst])} of the cells where '
        f"{percent(aimed[worst])} is expected. Treat volumes and areas with care."
    ]


def shape_warnings(comparison: Comparison) -> list[str]:
    """For the bodies furthest from the length that the model gives them, if clearly so."""
    # A trend moves the lengths too, and the model does not say exactly how far.
    factor = 2.0 if comparison.local is not None else 1.5
    warnings = []
    for axis, found in comparison.reproduced.items():
        expected, simulated = found.run_lengths
        ends = found.counts[0].sum(axis=1) - np.diag(found.counts[0])
        off = np.nan_to_num(np.abs(np.log(simulated / expected))) * (ends >= FEWEST_RUNS)
        if off.max() > math.log(factor):
            worst, site = int(off.argmax()), comparison.site
            text = (
                f'Bodies of "{site.categories.names[worst]}" run for {number(simulated[worst])} '
                f"{site.unit} {TITLES[axis]} in the realizations, but for "
                f"{number(expected[worst])} {site.unit} in the model. Results that depend on how "
                "bodies connect, such as flow paths, are affected most."
            )
            warnings.append((off.max(), text))
    return [max(warnings)[1]] if warnings else []
