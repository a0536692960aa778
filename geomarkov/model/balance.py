"""The valid chain nearest to a guess, under whatever is known for certain.

A chain is a table of contacts per unit length, none negative, in which each category is entered
as often as it is left. A mean length, a rate, an embedded probability and a symmetry are all
linear conditions on that table. So the table of least relative entropy from the guess is the
solution of one convex problem, of which iterative proportional fitting is the simplest case.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from geomarkov.data.types import FloatArray

# How much more firmly the guessed mean lengths are held than the guessed contacts.
FIRMNESS = 300.0
TOLERANCE = 1e-12
MOST_STEPS = 120

Kind = Literal["length", "rates", "transitions", "frequencies", "symmetric"]


class Fact(NamedTuple):
    """Something known of the contact from `tail` to `head`, or of the length of `tail`."""

    kind: Kind
    tail: int
    head: int
    value: float


def _ratio(fact: Fact, proportions: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The fact's value as a ratio of two sums over (contacts, beds, the constant 1)."""
    count = len(proportions)
    above, below = np.zeros((2, count**2 + count + 1))
    beds = count**2 + fact.tail
    if fact.kind == "length":
        above[-1], below[beds] = proportions[fact.tail], 1.0
        return above, below
    above[fact.tail * count + fact.head] = 1.0
    if fact.kind == "rates":
        below[-1] = proportions[fact.tail]
    elif fact.kind == "transitions":
        below[beds] = 1.0
    elif fact.kind == "frequencies":
        below[count**2 : -1] = 1.0
    else:
        below[fact.head * count + fact.tail] = 1.0
    return above, below


def _conditions(facts: Sequence[Fact], proportions: FloatArray) -> FloatArray:
    """Rows that give zero on (contacts, beds, 1)."""
    count = len(proportions)
    identity, ones = np.eye(count), np.ones(count)
    rows = [
        np.column_stack([sums * (1 - identity).ravel(), -identity, np.zeros(count)])
        for sums in (np.kron(identity, ones), np.kron(ones, identity))
    ]
    for fact in facts:
        above, below = _ratio(fact, proportions)
        rows.append(above - fact.value * below)
    return np.vstack(rows)


def balance(
    guess: FloatArray,
    beds: FloatArray,
    proportions: FloatArray,
    facts: Sequence[Fact] = (),
    firmness: float = FIRMNESS,
) -> FloatArray | None:
    """Contacts like `guess` with about `beds` in each row and column; None if facts conflict.

    Zeros of the guess stay zero.
    """
    count = len(beds)
    guess = guess * (1 - np.eye(count))
    values = np.append(guess.ravel() * beds.sum() / guess.sum(), beds)
    for fact in facts:
        if fact.value == 0:
            values[fact.tail * count + fact.head] = 0.0
    conditions = _conditions([fact for fact in facts if fact.value != 0], proportions)
    free = values > 0
    weights = np.append(np.ones(count**2), np.full(count, firmness))
    solution = _nearest(values[free], weights[free], conditions[:, :-1][:, free], conditions[:, -1])
    if solution is None:
        return None
    values[free] = solution
    contacts = values[: count**2].reshape(count, count)
    if (contacts.sum(axis=1) < 1e-7 * beds).any():  # the facts leave a category no contact
        return None
    return np.where(contacts > 100 * TOLERANCE * np.minimum.outer(beds, beds), contacts, 0.0)


def _nearest(
    values: FloatArray, weights: FloatArray, matrix: FloatArray, constant: FloatArray
) -> FloatArray | None:
    """Least weighted relative entropy with matrix @ values + constant = 0: Newton on the dual."""
    size = np.abs(matrix) @ values + np.abs(constant) + 1e-300
    error = np.inf
    for _ in range(MOST_STEPS):
        residual = matrix @ values + constant
        error = np.abs(residual / np.maximum(size, np.abs(matrix) @ values)).max()
        if error < TOLERANCE:
            break
        curvature = (matrix * (values / weights)) @ matrix.T
        scale = 1 / np.sqrt(np.maximum(np.diag(curvature), 1e-30 * size) + 1e-300)
        scaled = curvature * scale * scale[:, None] + 1e-13 * np.eye(len(scale))
        step = -scale * np.linalg.solve(scaled, scale * residual)
        change = step @ matrix / weights
        alive = values > 1e-100
        length = min(1.0, 20 / max(change[alive].max(initial=0.0), 1e-300))
        for _ in range(40):
            moved = np.where(alive, length * change, 0.0)
            excess = (weights * values) @ (np.expm1(moved) - moved)
            if excess <= -0.9 * length * (step @ residual):
                break
            length /= 2
        values = values * np.exp(moved)
    return values if error < 1e-8 else None


def within_reach(beds: FloatArray, guess: FloatArray) -> FloatArray:
    """No category can have more beds than all the others together, which part them."""
    most = int(beds.argmax())
    if len(beds) == 2:
        return np.full(2, np.sqrt(beds.prod()))
    own = (guess[most].sum() + guess[:, most].sum()) / 2
    limit = max(0.95, own / (guess.sum() - own)) * (beds.sum() - beds[most])
    return np.minimum(beds, np.where(np.arange(len(beds)) == most, limit, np.inf))


def with_lengths(
    guess: FloatArray, lengths: FloatArray, proportions: FloatArray, firmness: float = FIRMNESS
) -> FloatArray:
    """Balanced contacts like `guess`, with mean lengths as near to `lengths` as a chain allows."""
    off = 1 - np.eye(len(lengths))
    beds = within_reach(proportions / lengths, guess * off)
    contacts = balance(guess, beds, proportions, firmness=firmness)
    if contacts is None:
        # Only zeros in the guess can stand in the way, and symmetry always balances.
        contacts = (guess + guess.T) * off
        contacts *= beds.sum() / contacts.sum()
    return contacts


def workable_range(
    fact: Fact, others: Sequence[Fact], proportions: FloatArray
) -> tuple[float, float] | None:
    """The values of one fact that the others allow; None if they conflict among themselves."""
    from scipy.optimize import linprog

    above, below = _ratio(fact, proportions)
    matrix = np.vstack([_conditions(others, proportions), below])
    wanted = np.append(np.zeros(len(matrix) - 1), 1.0)
    bounds = np.tile([0.0, np.inf], (len(above), 1))
    bounds[np.flatnonzero(np.eye(len(proportions)))] = 0.0
    low, high = (linprog(sign * above, None, None, matrix, wanted, bounds) for sign in (1, -1))
    if low.status != 0 or (high.status == 0 and high.x[-1] == low.x[-1] == 0 == high.fun):
        return None
    return float(low.fun), (float(-high.fun) if high.status == 0 else np.inf)
