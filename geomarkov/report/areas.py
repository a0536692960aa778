"""A map's areas, as both its report and `areas.csv` give them."""

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.ensemble.accuracy import Strata
from geomarkov.ensemble.areas import Z90, Areas, class_areas
from geomarkov.io.stored import StoredRun
from geomarkov.io.true_area import cell_areas


def simulated_areas(result: StoredRun, cells: FloatArray) -> FloatArray:
    """The mean over the realizations, given each cell's area."""
    return np.array([(one[0] * cells).sum() for one in result.counts]) / len(result)


def map_areas(result: StoredRun, strata: Strata | None) -> Areas:
    """On the ground. With a prior map, they are estimated within its classes."""
    cells = cell_areas(result.grid, result.site.crs)
    total = float(cells[result.grid.active[0]].sum())
    if strata is None:
        spread = class_areas(np.array(result.summary["shares"]), result.site, result.grid)
        share = simulated_areas(result, cells) / total
        low, high = share + (spread.low - spread.share), share + (spread.high - spread.share)
    else:
        share, error = strata.shares().value, strata.cautious_error()
        low, high = share - Z90 * error, share + Z90 * error
    return Areas(total, share, low.clip(0, 1), high.clip(0, 1))
