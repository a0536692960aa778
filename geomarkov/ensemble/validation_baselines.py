"""Simple predictors that a model has to beat."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.data.types import FloatArray
from geomarkov.ensemble.validation_folds import observations

NEIGHBOURS = 8
# Counts given to the wider estimate, which takes over where the narrower has few data.
OVERALL_COUNTS, LEVEL_COUNTS = 10, 2
WINDOW = 2  # steps above and below
# A leaf spans several beds of a log, whose points are far from independent.
TREES, POINTS_IN_A_LEAF, MOST_IN_A_TREE = 100, 20, 10_000

Covariates = Callable[[FloatArray], list[FloatArray]]  # their values at (easting, northing)


def baselines(
    training: Site, wanted: Samples, step: float, covariates: Covariates | None = None
) -> dict[str, FloatArray]:
    """Each baseline's (points, categories) probabilities, by name."""
    known = observations(training, step)
    amounts = np.eye(len(training.categories))[known.category] * known.weight[:, None]
    overall = amounts.sum(axis=0) / amounts.sum()
    result = {"proportions": np.tile(overall, (len(wanted), 1))}
    wider = result["proportions"]
    if training.logs is not None:
        ground = training.logs.collars[:, 2]
        for name, follow in (("elevation", 0), ("depth", 1)):
            heights = (one.points[:, 2] - follow * ground[one.group] for one in (known, wanted))
            counts = _counts_near(amounts, WINDOW * step, *heights) + OVERALL_COUNTS * overall
            result[f"proportions by {name}"] = counts / counts.sum(axis=1, keepdims=True)
        wider = result["proportions by elevation"]
    nearest, weighted = _at_level(known, amounts, wanted, step, training.spacing or 1.0)
    nearest = np.where(nearest.any(axis=1, keepdims=True), nearest, wider)
    weighted += LEVEL_COUNTS * wider
    for name, counts in (
        ("nearest sample" if training.logs is None else "nearest hole", nearest),
        ("inverse distance", weighted),
    ):
        result[name] = counts / counts.sum(axis=1, keepdims=True)
    result["random forest"] = _forest(training, known, wanted, covariates)
    return result


def _forest(
    site: Site, known: Samples, wanted: Samples, covariates: Covariates | None
) -> FloatArray:
    """On position, elevation, depth and the covariates, as a user would try it."""
    from sklearn.ensemble import RandomForestClassifier

    def features(samples: Samples) -> FloatArray:
        points = samples.points
        columns = list((points[:, :2] - known.points[0, :2]).T)  # trees hold only seven digits
        if site.logs is not None:
            columns += [points[:, 2], site.logs.collars[samples.group, 2] - points[:, 2]]
        return np.column_stack(columns + (covariates(points[:, :2]) if covariates else []))

    forest = RandomForestClassifier(
        TREES,
        min_samples_leaf=1 if site.logs is None else POINTS_IN_A_LEAF,
        max_samples=MOST_IN_A_TREE if len(known) > MOST_IN_A_TREE else None,
        random_state=0,
    ).fit(features(known), known.category, known.weight)
    shares = np.zeros((len(wanted), len(site.categories)))
    shares[:, forest.classes_] = forest.predict_proba(features(wanted))
    return shares


def _counts_near(
    amounts: FloatArray, reach: float, known: FloatArray, wanted: FloatArray
) -> FloatArray:
    order = np.argsort(known)
    running = np.vstack([np.zeros(amounts.shape[1]), amounts[order].cumsum(axis=0)])
    low, high = (np.searchsorted(known[order], wanted + s * reach * (1 + 1e-6)) for s in (-1, 1))
    return running[high] - running[low]


def _at_level(
    known: Samples, amounts: FloatArray, wanted: Samples, step: float, spacing: float
) -> tuple[FloatArray, FloatArray]:
    """Counts from the nearest datum at each point's level, and by inverse distance squared."""
    nearest, weighted = np.zeros((2, len(wanted), amounts.shape[1]))
    level, asked = (np.floor(one.points[:, 2] / step + 1e-6) for one in (known, wanted))
    for value in np.intersect1d(level, asked):
        rows, here = np.flatnonzero(level == value), np.flatnonzero(asked == value)
        ranks = np.arange(1, min(NEIGHBOURS, len(rows)) + 1)
        distance, index = KDTree(known.points[rows, :2]).query(wanted.points[here, :2], k=ranks)
        found = amounts[rows[index]]
        nearest[here] = np.einsum("pn,pnk->pk", distance == distance[:, :1], found)
        counts = np.einsum("pn,pnk->pk", 1 / (distance**2 + (spacing / 10) ** 2), found)
        weighted[here] = NEIGHBOURS * counts / counts.sum(axis=1, keepdims=True)
    return nearest, weighted
