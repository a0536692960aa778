"""Kriging of the indicators at one level."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.trend.evidence import Places
from geomarkov.trend.kernels import Blurred
from geomarkov.trend.neighbours import UNKNOWN, Near, Search, kriging_weights
from geomarkov.trend.profiles import Overall, normalised

NEIGHBOURS = 12


@dataclass(frozen=True, eq=False)
class Level:
    """What the nearest logs hold at the elevation or depth of each point."""

    search: Search
    logs: Blurred
    follow: float

    def at(self, places: Places) -> tuple[Near, FloatArray, FloatArray]:
        """Each point's neighbours, their shares, and the noise that marks unlogged ones."""
        data = self.search.evidence
        near = places.get(self.search).first(NEIGHBOURS).select(places.column)
        logged, wanted = data.places.height(self.follow), places.height(self.follow)[:, None]
        # One sorted key finds the level in every column at once.
        span = np.ptp(np.append(logged, wanted)) + 2 * data.step + 1
        keys = data.places.column * span - logged
        row = np.searchsorted(keys, near.column * span - wanted - data.step / 2)
        row = np.minimum(row, data.places.start[near.column + 1] - 1)
        noise = np.where(np.abs(logged[row] - wanted) <= data.step, 0.0, UNKNOWN)
        return near, self.logs.shares[row], noise


@dataclass(frozen=True, eq=False)
class Kriging:
    """With next to no nugget, this is what one stationary Markov chain would predict."""

    level: Level
    overall: Overall
    length: float  # in spacings
    nugget: float = 0.01

    def at(self, places: Places) -> FloatArray:
        near, shares, noise = places.get(self.level)
        # Down a column the system changes only where a neighbour's log starts or ends.
        new = np.diff(places.column, prepend=-1) != 0
        new[1:] |= (noise[1:] != noise[:-1]).any(axis=1)
        systems = near.select(np.flatnonzero(new)), self.length, noise[new] + self.nugget
        weights = kriging_weights(self.level.search, *systems)[0][np.cumsum(new) - 1]
        rest = 1 - weights.sum(axis=1, keepdims=True)
        return normalised(
            np.einsum("pn,pnk->pk", weights, shares) + rest * places.get(self.overall)
        )
