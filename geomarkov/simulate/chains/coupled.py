"""The matrices of the coupled chains: given, diagonal, by Walther's law, with sky and ground."""

import numpy as np

from geomarkov.data.frame import AXES
from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.model.spatial import SpatialModel
from geomarkov.simulate.chains.options import CoupledOptions
from geomarkov.simulate.given_chains import Chain, check_axes, read_chains, read_row, with_chains
from geomarkov.simulate.interface import Problem
from geomarkov.stats.proportions import shares

LEAST = 0.001  # what the paper puts for the zeros of a vertical matrix that it uses sideways


def coupled_model(problem: Problem, options: CoupledOptions) -> SpatialModel:
    grid, count = problem.grid, len(problem.site.categories)
    chains = read_chains(options.matrices, options.matrix_lags, problem, "cmc")
    if chains[2] is not None:
        chains[2] = Chain(chains[2].matrix, -chains[2].lag)
    steps = np.diag(grid.cell) * (1, 1, -1)
    one_step = with_chains(problem.model, grid, chains).transition(steps)
    free = [axis for axis in (0, 1) if chains[axis] is None and grid.shape[2 - axis] > 1]
    if not free and (options.diagonal or options.walther):
        raise InputError(
            "cmc.diagonal and cmc.walther make horizontal matrices, but none is left to make. "
            "Remove the key, or the horizontal ones in cmc.matrices."
        )
    if options.walther and grid.shape[0] == 1:
        raise InputError("cmc.walther needs a vertical chain, and a map has none. Remove it.")
    for axis in free:
        if options.diagonal:
            rest = (1 - options.diagonal) / max(count - 1, 1)
            matrix = np.where(np.eye(count, dtype=bool), options.diagonal, rest)
            chains[axis] = Chain(shares(matrix), grid.cell[axis])
        elif options.walther:
            matrix = shares(np.where(one_step[2] <= 0, LEAST, one_step[2]))
            chains[axis] = Chain(matrix, options.walther * grid.cell[2])

    check_axes(options.forbidden, grid, "cmc.forbidden")
    one_step = np.maximum(with_chains(problem.model, grid, chains).transition(steps), 0)
    for name, rules in options.forbidden.items():
        axis = AXES.index(name)
        matrix = _forbid(one_step[axis], rules, problem, f"cmc.forbidden.{name}")
        chains[axis] = Chain(matrix, steps[axis, axis])
    return with_chains(problem.model, grid, chains)


def _forbid(
    matrix: FloatArray, rules: dict[str, list[str]], problem: Problem, key: str
) -> FloatArray:
    """The other contacts of a row make up for those forbidden, so that mean lengths stay."""
    categories = problem.site.categories
    contacts = matrix * (1 - np.eye(len(matrix)))
    leaving = contacts.sum(axis=1)
    for name, followers in rules.items():
        j = categories.index(name, key)
        for follower in followers:
            if categories.index(follower, key) == j:
                raise InputError(f'{key} forbids "{name}" to follow itself. Remove that.')
            contacts[j, categories.index(follower, key)] = 0.0
    contacts *= (leaving / np.maximum(contacts.sum(axis=1), 1e-300))[:, None]
    return contacts + np.diag(np.maximum(1 - contacts.sum(axis=1), 0))


def boundary_states(problem: Problem, options: CoupledOptions) -> FloatArray | None:
    """(2, K): how much likelier each category is under the sky, and on the ground.

    These are the sky's row and the ground's column of the paper's enlarged vertical matrix,
    counted from the two ends of the logs with one more hole of average rock.
    """
    if not (options.sky_and_ground or options.surface):
        return None
    if problem.grid.shape[0] == 1:
        raise InputError("A map has no sky or ground. Remove cmc.sky_and_ground and cmc.surface.")
    p = np.maximum(problem.model.proportions, 1e-9)
    ends = np.array([p, p])
    if options.sky_and_ground:
        data = problem.conditioning
        if not len(data):
            raise InputError("cmc.sky_and_ground needs logs. Without them, give cmc.surface.")
        columns = data.cells % problem.grid.active[0].size
        lowest = np.unique(columns, return_index=True)[1]
        highest = np.unique(columns[::-1], return_index=True)[1]
        ends += [data.shares[::-1][highest].sum(axis=0), data.shares[lowest].sum(axis=0)]
    if options.surface:
        ends[0] = read_row(options.surface, problem.site.categories, "cmc.surface")
    return shares(ends) / p
