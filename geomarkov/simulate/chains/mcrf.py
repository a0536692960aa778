"""The Markov chain random field: the single chain of Li and Zhang (2008)."""

from geomarkov.data.messages import Notes
from geomarkov.simulate.chains.options import SingleOptions
from geomarkov.simulate.chains.sequential import Plan, build
from geomarkov.simulate.given_chains import read_chains, with_chains
from geomarkov.simulate.impossible import warn_of_impossible_data
from geomarkov.simulate.interface import Problem, Simulator


def prepare(problem: Problem, options: SingleOptions, notes: Notes) -> Simulator:
    chains = read_chains(options.matrices, options.matrix_lags, problem, "mcrf")
    model = with_chains(problem.model, problem.grid, chains)
    warn_of_impossible_data(problem, model, notes)
    plan = Plan(options.path, options.keep_proportions, options.keep_lengths)
    return build(problem.grid, model, problem.local, problem.conditioning.cells, plan)
