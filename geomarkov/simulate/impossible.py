"""Finding data that a model does not allow."""

import numpy as np

from geomarkov.data.messages import Notes, listing
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.interface import Problem

ZERO = 1e-12
LONGEST = 256  # cells; what a chain cannot reach in this many steps, it never reaches
WAYS = ("along strike", "along dip", "upward")


def warn_of_impossible_data(problem: Problem, model: SpatialModel, notes: Notes) -> None:
    """Name the holes whose data follow each other along an axis with a probability of 0."""
    data, grid, site = problem.conditioning, problem.grid, problem.site
    if len(data) < 2:
        return
    stride = 1
    for axis, count in enumerate(grid.shape[::-1]):
        lags = np.arange(1, min(count, LONGEST + 1))[:, None] * np.eye(3)[axis] * grid.cell
        step, stride = stride, stride * count
        if count == 1 or not (barred := model.transition(lags) <= ZERO).any():
            continue
        place = data.cells // step % count
        line = data.cells - place * step
        order = np.lexsort((place, line))
        in_line = np.flatnonzero(np.diff(line[order]) == 0)
        tail, head = order[in_line], order[in_line + 1]
        lag = np.minimum(place[head] - place[tail], len(lags)) - 1
        commonest = data.shares.argmax(axis=1)
        bad = np.flatnonzero(barred[lag, commonest[tail], commonest[head]])
        if not len(bad):
            continue
        sources = np.unique(data.source[np.concatenate([tail[bad], head[bad]])])
        if site.logs is None:
            where = f"the samples numbered {listing(sources + 1)}"
        else:
            where = f"the holes {listing(site.logs.names[hole] for hole in sources if hole >= 0)}"
            where = where if sources[0] >= 0 else "the surface map"
        first, second = (site.categories.names[commonest[end[bad[0]]]] for end in (tail, head))
        notes.warn(
            f"The model makes the data of {where} impossible. For example, {WAYS[axis]} it never "
            f'leads from "{first}" to "{second}" at a lag of {lag[bad[0]] + 1}. The data are kept, '
            "and the rule is broken there. Allow that transition, or check those data."
        )
