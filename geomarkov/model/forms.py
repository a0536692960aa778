"""The ways to write one chain: to a rate matrix from each of them, and back.

Matrices run [from, to]. In every form but "rates" the diagonal holds the mean lengths.
"""

from typing import Literal

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import BoolArray, FloatArray
from geomarkov.model.balance import balance
from geomarkov.model.chain import contacts_of, fill_background, mean_lengths

# The states of disorder of Carle and Fogg (1997): their equations 30, 27 and 29.
Reference = Literal["entropy", "proportions", "counts"]

# Rates, embedded probabilities, embedded frequencies, or ratios to a reference state's rates.
Form = Literal["rates", "transitions", "frequencies"] | Reference

# These depend on the background's mean length, which the others leave to follow from the sums.
NEED_EVERY_LENGTH = ("frequencies", "entropy", "counts")


def bed_frequencies(proportions: FloatArray, lengths: FloatArray) -> FloatArray:
    """Each category's share of all beds: the marginal embedded frequencies."""
    beds = proportions / lengths
    return beds / beds.sum()


def reference_rates(
    reference: Reference, proportions: FloatArray, lengths: FloatArray
) -> FloatArray:
    """The rates of a state of disorder that has these proportions and mean lengths."""
    identity = np.eye(len(lengths))
    beds = bed_frequencies(proportions, lengths)
    if reference == "entropy" and len(beds) > 2:
        weights = balance(np.outer(beds, beds), beds, proportions, firmness=1e8)
        if weights is None or 2 * beds.max() > 1 + 1e-6:
            raise InputError(
                "These mean lengths have no state of maximum entropy: one category would have "
                "more beds than all the others together. Make its mean length at least "
                f"{lengths[beds.argmax()] * beds.max() / (1 - beds.max()):.4g}."
            )
    else:
        weights = (proportions if reference == "proportions" else beds) * (1 - identity)
    return (weights / weights.sum(axis=1, keepdims=True) - identity) / lengths[:, None]


def _unit(form: Form, proportions: FloatArray, lengths: FloatArray) -> FloatArray:
    """The rate that an entry of 1 stands for."""
    if form == "rates":
        return np.ones((len(lengths), 1))
    if form == "transitions":
        return 1 / lengths[:, None]
    if form == "frequencies":
        return (proportions / lengths).sum() / proportions[:, None]
    return reference_rates(form, proportions, lengths)


def to_rates(
    form: Form,
    values: FloatArray,
    proportions: FloatArray,
    background: int | None,
    symmetric: BoolArray | None = None,
) -> FloatArray:
    """The rate matrix, unchecked. Entries marked `symmetric` follow from the opposite ones.

    The background's row and column follow from the sums, so its entries are not read, except
    for its mean length in the forms `NEED_EVERY_LENGTH`.

    >>> to_rates("transitions", np.array([[2.0, 0], [0, 0]]), np.array([0.2, 0.8]), 1)
    array([[-0.5  ,  0.5  ],
           [ 0.125, -0.125]])
    """
    rates = np.array(values, dtype=np.float64)
    if form != "rates":
        lengths = np.diag(rates).copy()
        if background is not None and form not in NEED_EVERY_LENGTH:
            lengths[background] = 1.0
        rates *= _unit(form, proportions, lengths)
        np.fill_diagonal(rates, -1 / lengths)
    if symmetric is not None:
        rates = np.where(symmetric, rates.T * proportions / proportions[:, None], rates)
    return rates if background is None else fill_background(rates, proportions, background)


def from_rates(form: Form, rates: FloatArray, proportions: FloatArray) -> FloatArray:
    """A chain read back in another form. A ratio to a rate of zero is NaN."""
    if form == "rates":
        return rates.copy()
    lengths = mean_lengths(rates)
    unit = _unit(form, proportions, lengths)
    values = rates / np.where(unit != 0, unit, np.nan)
    np.fill_diagonal(values, lengths)
    return values


def contact_entropy(rates: FloatArray, proportions: FloatArray) -> float:
    """−Σ f ln f over the embedded frequencies: the disorder of the succession, in nats."""
    contacts = contacts_of(rates, proportions)
    frequencies = contacts[contacts > 0] / contacts.sum()
    return float(-frequencies @ np.log(frequencies))


def stationary(rates: FloatArray) -> FloatArray:
    """The proportions that a whole rate matrix implies."""
    count = len(rates)
    system = np.vstack([rates.T / np.abs(rates).max(), np.ones(count)])
    return np.linalg.lstsq(system, np.append(np.zeros(count), 1.0))[0]


def fill_background_at_lag(
    probabilities: FloatArray, proportions: FloatArray, background: int
) -> FloatArray:
    """The background's row and column as the proportions demand. MCMOD does this before the log."""
    identity = np.eye(len(proportions))
    return identity + fill_background(probabilities - identity, proportions, background)


def rates_at_lag(probabilities: FloatArray, lag: float) -> FloatArray:
    """ln T / lag: the chain through a matrix of transition probabilities. Rates may be negative."""
    from scipy.linalg import logm

    eigenvalues = np.linalg.eigvals(probabilities)
    barred = (np.abs(eigenvalues.imag) < 1e-7) & (eigenvalues.real < 1e-9)
    if barred.any():
        raise InputError(
            f"The transition probabilities at lag {lag:g} have the eigenvalue "
            f"{round(eigenvalues.real[barred].min(), 9):.3g}, so they have no real principal "
            "logarithm and give no continuous-lag chain. Use a shorter lag, at which the "
            "categories are still correlated."
        )
    return np.real(logm(probabilities)) / lag
