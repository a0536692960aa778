"""The coupled Markov chains of Elfeki and Dekking (2005)."""

from geomarkov.data.messages import Notes
from geomarkov.simulate.chains.coupled import boundary_states, coupled_model
from geomarkov.simulate.chains.options import CoupledOptions
from geomarkov.simulate.chains.sequential import Plan, build
from geomarkov.simulate.impossible import warn_of_impossible_data
from geomarkov.simulate.interface import Problem, Simulator


def prepare(problem: Problem, options: CoupledOptions, notes: Notes) -> Simulator:
    model = coupled_model(problem, options)
    warn_of_impossible_data(problem, model, notes)
    plan = Plan(
        options.path,
        options.keep_proportions,
        options.keep_lengths,
        coupled=True,
        boundaries=boundary_states(problem, options),
    )
    return build(problem.grid, model, problem.local, problem.conditioning.cells, plan)
