"""The 3-D continuous-lag Markov chain of Carle and Fogg (1997)."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import FloatArray


def exponential(matrices: FloatArray) -> FloatArray:
    """exp of a stack of rate matrices at once, by scaling and squaring.

    Unlike a spectral sum it is right for defective matrices, and it is a hundred times faster
    than one call of `scipy.linalg.expm` a matrix.
    """
    norm = np.abs(matrices).sum(axis=-1).max(initial=0.0)
    squarings = max(0, int(np.ceil(np.log2(max(norm, 1e-12) / 0.25))))
    scaled = matrices / 2.0**squarings
    identity = np.eye(matrices.shape[-1])
    result = identity + scaled / 10
    for order in range(9, 0, -1):
        result = identity + scaled @ result / order
    for _ in range(squarings):
        result = result @ result
    return result


def reverse(rates: FloatArray, proportions: FloatArray) -> FloatArray:
    """The same chain walked the other way (their equation 17)."""
    return np.swapaxes(rates, -1, -2) * proportions / proportions[:, None]


def fill_background(rates: FloatArray, proportions: FloatArray, background: int) -> FloatArray:
    """Rates whose background row and column follow from the sums (their equations 18, 19)."""
    result = np.array(rates, dtype=np.float64)
    result[..., background, :] = 0.0
    result[..., :, background] = 0.0
    result[..., :, background] = -result.sum(axis=-1)
    result[..., background, :] = -(proportions @ result) / proportions[background]
    return result


@dataclass(frozen=True, eq=False)
class MarkovModel:
    """One chain along each of strike, dip and up, with one set of proportions."""

    proportions: FloatArray
    rates: FloatArray  # (3, K, K) per unit length; a map's vertical rates are unused
    background: int

    @property
    def mean_lengths(self) -> FloatArray:
        """(3, K): of each category along strike, dip and up."""
        return -1.0 / np.diagonal(self.rates, axis1=1, axis2=2)

    def exponent(self, lags: FloatArray) -> FloatArray:
        """R × |lag| for lags [..., 3], by ellipsoidal interpolation (their equation 40).

        The equation gives magnitudes only. Keeping each rate's sign makes a lag along an axis
        give that axis's chain even where the user's model has a negative rate.
        """
        steps = np.asarray(lags, dtype=np.float64)[..., None, None]
        terms = np.where(steps >= 0, self.rates, reverse(self.rates, self.proportions))
        squares = (terms * np.abs(terms) * steps**2).sum(axis=-3)
        interpolated = np.sign(squares) * np.sqrt(np.abs(squares))
        return fill_background(interpolated, self.proportions, self.background)

    def transition(self, lags: FloatArray) -> FloatArray:
        return exponential(self.exponent(lags))
