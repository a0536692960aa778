"""The Markov chain random field: the single chain of Li and Zhang (2008)."""

# ruff: noqa: RUF009 (`option` makes a dataclass field)

from dataclasses import dataclass
from typing import Literal

from geomarkov.data.frame import AxisName
from geomarkov.data.messages import Notes
from geomarkov.simulate.given_chains import read_chains, with_chains
from geomarkov.simulate.given_options import (
    KEEP_LENGTHS,
    KEEP_PROPORTIONS,
    MATRIX_LAGS,
    NamedMatrix,
    check_lags,
    option,
)
from geomarkov.simulate.impossible import warn_of_impossible_data
from geomarkov.simulate.interface import Problem, Simulator


@dataclass(frozen=True)
class Options:
    """The Markov chain random field."""

    path: Literal["random", "alternate", "middle", "forward"] = option(
        "random",
        'The order of the cells: "random", or row by row with "alternate" advancing, "middle" '
        'insertion or one way "forward".',
    )
    keep_proportions: bool = option(True, KEEP_PROPORTIONS)
    keep_lengths: bool = option(True, KEEP_LENGTHS)
    matrices: dict[AxisName, NamedMatrix] = option(
        {}, "Transition matrices for strike, dip or vertical (upward), in place of the model's."
    )
    matrix_lags: dict[AxisName, float] = option({}, MATRIX_LAGS)

    def __post_init__(self) -> None:
        check_lags(self.matrices, self.matrix_lags)


def prepare(problem: Problem, options: Options, notes: Notes) -> Simulator:
    from geomarkov.simulate.sequential import Plan, build

    chains = read_chains(options.matrices, options.matrix_lags, problem, "mcrf")
    model = with_chains(problem.model, problem.grid, chains)
    warn_of_impossible_data(problem, model, notes)
    plan = Plan(options.path, options.keep_proportions, options.keep_lengths)
    return build(problem.grid, model, problem.local, problem.conditioning.cells, plan)
