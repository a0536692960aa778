"""The 3-D continuous-lag Markov chain of Carle and Fogg (1997)."""

from dataclasses import dataclass

import numpy as np

from geomarkov.data.types import FloatArray

ENTRIES_AT_ONCE = 1 << 18  # a transition matrix takes a dozen temporary ones of its size


def blocks(rows: np.ndarray, categories: int) -> list[np.ndarray]:
    """The rows in parts whose matrices, one a row, are small enough to work on at once."""
    return np.array_split(rows, 1 + len(rows) * categories**2 // ENTRIES_AT_ONCE)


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


def mean_lengths(rates: FloatArray) -> FloatArray:
    """Mean length of each category along the chain (their equation 24).

    >>> mean_lengths(np.array([[-0.5, 0.5], [0.25, -0.25]]))
    array([2., 4.])
    """
    return -1.0 / np.diagonal(rates, axis1=-2, axis2=-1)


def contacts_of(rates: FloatArray, proportions: FloatArray) -> FloatArray:
    """Contacts per unit length as [from, to]. In a chain each row sums to its column's sum."""
    return proportions[:, None] * rates * (1 - np.eye(len(proportions)))


def rates_of(contacts: FloatArray, proportions: FloatArray) -> FloatArray:
    """The inverse of `contacts_of`."""
    beds = contacts.sum(axis=-1, keepdims=True) * np.eye(len(proportions))
    return (contacts - beds) / proportions[:, None]


def without_negative_rates(rates: FloatArray, proportions: FloatArray) -> FloatArray:
    """Negative rates raised to zero. The opposite contact rises too, which keeps proportions."""
    contacts = contacts_of(rates, proportions)
    lacking = np.maximum(0.0, np.maximum(-contacts, -np.swapaxes(contacts, -1, -2)))
    return rates_of(contacts + lacking, proportions)


@dataclass(frozen=True, eq=False)
class MarkovModel:
    """One chain along each of strike, dip and up, with one set of proportions."""

    proportions: FloatArray
    rates: FloatArray  # (3, K, K) per unit length; a map's vertical rates are unused
    background: int
    repair_oblique: bool = False  # interpolation can make the background's rates negative

    @property
    def mean_lengths(self) -> FloatArray:
        """(3, K): of each category along strike, dip and up."""
        return mean_lengths(self.rates)

    def exponent(self, lags: FloatArray) -> FloatArray:
        """R × |lag| for lags [..., 3], by ellipsoidal interpolation (their equation 40).

        The equation gives magnitudes only. Keeping each rate's sign makes a lag along an axis
        give that axis's chain even where the user's model has a negative rate.
        """
        steps = np.asarray(lags, dtype=np.float64)[..., None, None]
        terms = np.where(steps >= 0, self.rates, reverse(self.rates, self.proportions))
        squares = (terms * np.abs(terms) * steps**2).sum(axis=-3)
        interpolated = np.sign(squares) * np.sqrt(np.abs(squares))
        rates = fill_background(interpolated, self.proportions, self.background)
        return without_negative_rates(rates, self.proportions) if self.repair_oblique else rates

    def transition(self, lags: FloatArray) -> FloatArray:
        size, rows = len(self.proportions), np.reshape(lags, (-1, 3))
        parts = [exponential(self.exponent(part)) for part in blocks(rows, size)]
        return np.concatenate(parts).reshape(*np.shape(lags)[:-1], size, size)
