"""The pairwise likelihood of a symmetric lateral chain, with its gradient.

A pair at lag h shows the categories j and k with probability M + A T(h), where M is the mean of
m(x) m(x+h)ᵀ and A is diag(m) − m mᵀ, for the local proportions m. With constant proportions
that is p_j t_jk(h).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from geomarkov.data.types import FloatArray, IntArray
from geomarkov.model.neighbours import Neighbours

# The places of the parameters. The rest are log factors on each category's contacts, and then
# on each pair's.
LENGTH = 0  # log of the mean length of a body, over all categories and directions
STRETCH, SHEAR = 1, 2  # half the log of the anisotropy ratio, as a vector at twice the angle
SHARE, SCALE = 3, 4  # of the broad scale; the second as a logarithm
OVERALL = 5

# The share of pairs that are taken for misreadings, so that one pair cannot rule the fit.
STRAYS = 0.005


class Classes(NamedTuple):
    """Pairs gathered by lag. Matrices are [class, from, to]."""

    lags: FloatArray  # (classes, 2)
    counts: FloatArray
    unrelated: FloatArray  # M
    variance: FloatArray  # A
    member: IntArray  # the class of each pair


def gather(pairs: Neighbours, lags: FloatArray, label: IntArray, count: int) -> Classes:
    """Classes of the pairs that share a label. Their `lags` must point about the same way."""
    _, member, sizes = np.unique(label, return_inverse=True, return_counts=True)
    tail, head = pairs.category[pairs.ends].T
    counts = np.bincount((member * count + tail) * count + head, minlength=len(sizes) * count**2)
    table = counts.reshape(-1, count, count).astype(np.float64)
    mean = np.column_stack([np.bincount(member, part) / sizes for part in lags.T])
    overall = table.sum(axis=(0, 1)) + table.sum(axis=(0, 2)) + 0.5
    overall /= overall.sum()
    unrelated = np.tile(np.outer(overall, overall), (len(sizes), 1, 1))
    variance = np.diag(overall) - unrelated
    if pairs.expected is not None:
        ends = np.split(pairs.ends[np.argsort(member, kind="stable")], np.cumsum(sizes)[:-1])
        for index, rows in enumerate(ends):
            one, other = (0.99 * pairs.expected[end] + 0.01 * overall for end in rows.T)
            both = np.vstack([one, other])
            unrelated[index] = (one.T @ other + other.T @ one) / len(both)
            variance[index] = np.diag(both.mean(axis=0)) - both.T @ both / len(both)
    return Classes(mean, (table + table.swapaxes(1, 2)) / 2, unrelated, variance, member)


def reduced_distance(lags: FloatArray, parameters: FloatArray) -> FloatArray:
    """Lags in mean lengths. Positive stretch makes bodies long on the second axis."""
    stretch, shear = parameters[STRETCH], parameters[SHEAR]
    size = max(float(np.hypot(stretch, shear)), 1e-12)
    turn = np.array([[stretch, -shear], [-shear, -stretch]]) / size
    metric = np.cosh(size) * np.eye(2) + np.sinh(size) * turn
    return np.hypot(*(lags @ metric).T) * np.exp(-parameters[LENGTH])


@dataclass(frozen=True, eq=False)
class Likelihood:
    classes: Classes
    proportions: FloatArray
    guess: FloatArray  # symmetric contacts

    @property
    def size(self) -> int:
        """The number of parameters."""
        count = len(self.proportions)
        return OVERALL + count * (count + 1) // 2

    def contacts(self, parameters: FloatArray) -> FloatArray:
        """Each contact's share of all contacts."""
        count = len(self.proportions)
        factors = np.zeros((count, count))
        factors[np.triu_indices(count, 1)] = parameters[OVERALL + count :]
        factors += parameters[OVERALL : OVERALL + count]
        contacts = self.guess * np.exp(factors + factors.T)
        return contacts / contacts.sum()

    def _modes(self, contacts: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """T(h) = left @ diag(exp(eigenvalues × h)) @ right.T"""
        root = np.sqrt(self.proportions)[:, None]
        eigenvalues, vectors = np.linalg.eigh(
            (contacts - np.diag(contacts.sum(axis=1))) / root / root.T
        )
        return np.minimum(eigenvalues, 0.0), vectors / root, vectors * root

    def joint(self, parameters: FloatArray) -> FloatArray:
        """The probability of each kind of pair in each class."""
        eigenvalues, left, right = self._modes(self.contacts(parameters))
        exponent = reduced_distance(self.classes.lags, parameters)[:, None] * eigenvalues
        share, scale = parameters[SHARE], np.exp(parameters[SCALE])
        decay = (1 - share) * np.exp(exponent) + share * np.exp(exponent / scale)
        related = (self.classes.variance @ left * decay[:, None, :]) @ right.T
        unrelated = self.classes.unrelated
        return np.maximum(unrelated + (1 - STRAYS) * related, STRAYS * unrelated / 2)

    def gain(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        """The log likelihood over that of unrelated pairs, and its gradient."""
        lags, counts, unrelated, variance, _ = self.classes
        joint = self.joint(parameters)
        contacts = self.contacts(parameters)
        eigenvalues, left, right = self._modes(contacts)
        pull = np.where(joint > STRAYS * unrelated / 2, (1 - STRAYS) * counts / joint, 0.0)
        by_modes = (variance @ left).swapaxes(1, 2) @ pull @ right
        own = np.diagonal(by_modes, axis1=1, axis2=2)

        distance = reduced_distance(lags, parameters)
        share, scale = parameters[SHARE], np.exp(parameters[SCALE])
        gradient = np.zeros(self.size)
        by_log_distance, by_rates = np.zeros(len(lags)), np.zeros_like(contacts)
        for sign, weight, reach in ((-1, 1 - share, distance), (1, share, distance / scale)):
            exponent = reach[:, None] * eigenvalues
            gradient[SHARE] += sign * np.sum(own * np.exp(exponent))
            slope = weight * np.sum(own * exponent * np.exp(exponent), axis=1)
            by_log_distance += slope
            if weight > 0:
                differences = _divided_differences(eigenvalues, reach)
                by_rates += weight * np.einsum("bij,bij->ij", by_modes, differences)
        gradient[SCALE] = -slope.sum()
        for index in (LENGTH, STRETCH, SHEAR):
            moved = parameters + 1e-6 * (np.arange(self.size) == index)
            change = np.log(reduced_distance(lags, moved) / distance) / 1e-6
            gradient[index] = by_log_distance @ change

        by_contacts = left @ by_rates @ left.T
        by_logs = contacts * (by_contacts - np.diag(by_contacts)[:, None])
        by_logs -= contacts * by_logs.sum()
        by_logs = by_logs + by_logs.T
        gradient[OVERALL:] = np.append(by_logs.sum(axis=1), by_logs[np.triu_indices(len(left), 1)])
        return float(np.sum(counts * np.log(joint / unrelated))), gradient

    def scores(self, parameters: FloatArray) -> FloatArray:
        """[class, from, to, parameter]: slopes of a pair's log probability."""
        base = np.log(self.joint(parameters))
        steps = 1e-5 * np.eye(OVERALL, self.size)
        return np.stack([np.log(self.joint(parameters + one)) - base for one in steps], -1) / 1e-5


@dataclass(frozen=True, eq=False)
class Sectors:
    """The likelihood when each category has an anisotropy of its own.

    One more parameter a category is added to its log factor along strike and taken from it along
    dip. In between it counts by the cosine of twice the angle, in a few sectors.
    """

    parts: tuple[tuple[float, Likelihood], ...]

    @classmethod
    def of(cls, whole: Likelihood, parameters: FloatArray) -> Self:
        lags, counts, unrelated, variance, member = whole.classes
        squares = (lags * np.exp(parameters[STRETCH] * np.array([1, -1]))) ** 2
        cosine = (squares[:, 0] - squares[:, 1]) / squares.sum(axis=1)
        sector, parts = np.digitize(cosine, [-0.5, 0.0, 0.5]), []
        for index in np.unique(sector):
            rows = sector == index
            mean = np.average(cosine[rows], weights=counts[rows].sum(axis=(1, 2)))
            classes = Classes(lags[rows], counts[rows], unrelated[rows], variance[rows], member)
            parts.append((float(mean), replace(whole, classes=classes)))
        return cls(tuple(parts))

    def gain(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        total, gradient = 0.0, np.zeros(len(parameters))
        for cosine, part in self.parts:
            shared, own = parameters[: part.size].copy(), parameters[part.size :]
            categories = slice(OVERALL, OVERALL + len(own))
            shared[categories] += cosine * own
            gain, slopes = part.gain(shared)
            total += gain
            gradient += np.append(slopes, cosine * slopes[categories])
        return total, gradient


def _divided_differences(eigenvalues: FloatArray, reach: FloatArray) -> FloatArray:
    """(exp(a h) − exp(b h)) / (a − b) for each reach h and each two eigenvalues."""
    decay = np.exp(reach[:, None] * eigenvalues)
    gaps = eigenvalues[:, None] - eigenvalues
    close = np.abs(gaps) < 1e-7
    quotient = (decay[:, :, None] - decay[:, None, :]) / np.where(close, 1.0, gaps)
    return np.where(close, (reach[:, None] * decay)[:, :, None], quotient)
