"""The chains that annealing aims at: the model's, or given ones of first or second order."""

from dataclasses import replace

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.types import FloatArray
from geomarkov.simulate.anneal.objective import Target
from geomarkov.simulate.anneal.options import Options
from geomarkov.simulate.given_chains import (
    Chain,
    GivenChains,
    check_axes,
    in_order,
    powers,
    read_chains,
    read_matrix,
)
from geomarkov.simulate.interface import Problem
from geomarkov.simulate.streams import generator


def with_given_chains(
    problem: Problem, options: Options, notes: Notes
) -> tuple[Problem, list[Target]]:
    """The problem with the options' chains and their proportions, and the targets of triples."""
    grid, names = problem.grid, problem.site.categories
    chains = read_chains(options.matrices, options.matrix_lags, problem, "anneal")
    check_axes(options.second_order, grid, "anneal.second_order")
    triples = []
    for name, table in options.second_order.items():
        axis, key = AXES.index(name), f"anneal.second_order.{name}"
        if options.second_order_lag + 2 > grid.shape[2 - axis]:
            raise InputError(f"anneal.second_order_lag reaches past the grid's {name}. Shorten it.")
        order = in_order(table, names, key)
        matrices = np.array([read_matrix(table[i], names, f"{key}.{i}") for i in order])
        triples.append(
            Target(
                axis, options.second_order_lag, triple_shares(matrices, options.second_order_lag)
            )
        )
        pairs = triples[-1].shares.sum(axis=0) + 1e-12 * matrices.mean(axis=0)
        chains[axis] = Chain(pairs / pairs.sum(axis=1, keepdims=True), grid.cell[axis])
    if not any(chains):
        return problem, triples

    settled = np.array([settled_shares(chain.matrix) for chain in chains if chain])
    lost = [name for name, p in zip(names.names, settled.min(axis=0), strict=True) if p < 1e-9]
    if lost:
        raise InputError(
            f"A chain in [anneal] never returns to {listing(lost)}, so it has no histogram to "
            'aim at. Let every category recur, or use method = "cmc", which takes such chains.'
        )
    proportions = settled.mean(axis=0)
    if problem.local is None and np.abs(proportions - problem.model.proportions).max() > 0.02:
        shares = ", ".join(f"{n} {p:.3f}" for n, p in zip(names.names, proportions, strict=True))
        notes.warn(
            f"The matrices in [anneal] imply other proportions than the model's ({shares}). "
            "Realizations follow the matrices. Set model.proportions to agree with them."
        )
    model = GivenChains(problem.model, tuple(chains), grid.cell, proportions)
    return replace(problem, model=model), triples


def settled_shares(matrix: FloatArray) -> FloatArray:
    """The proportions that a chain tends to. Halving its steps settles a periodic one too.

    >>> settled_shares(np.array([[0.0, 1.0], [0.25, 0.75]])).round(6)
    array([0.2, 0.8])
    """
    shares = powers((matrix + np.eye(len(matrix))) / 2, np.array([2.0**24]))[0].mean(axis=0)
    return shares / shares.sum()


def triple_shares(matrices: FloatArray, lag: int) -> FloatArray:
    """The share of each (i, j, k) in the chain with P(k | i `lag` cells back, j) = matrices[i].

    Such a chain's state is its last lag + 1 cells: too many to list, so it is run.
    """
    size, runs, steps = len(matrices), 4000, 500
    random, totals = generator(0, "second order", 0), matrices.cumsum(axis=2)[..., :-1]
    recent = random.integers(size, size=(lag + 1, runs))
    pairs = np.zeros(size * size)
    for step in range(-200 - 20 * lag, steps):
        earlier, tail = recent[step % (lag + 1)], recent[(step - 1) % (lag + 1)]
        if step >= 0:
            pairs += np.bincount(earlier * size + tail, minlength=size * size)
        earlier[:] = (totals[earlier, tail] <= random.random((runs, 1))).sum(axis=1)
    return pairs.reshape(size, size, 1) / pairs.sum() * matrices
