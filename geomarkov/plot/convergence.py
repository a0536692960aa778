"""How annealing converges: the objective against the number of perturbations."""

from collections.abc import Sequence

import numpy as np

from geomarkov.plot.marks import GREY, Axis, Key, Line, Mark, Panel, Sheet, Symbol
from geomarkov.plot.text import number
from geomarkov.simulate.anneal.schedule import Trajectory

WARM, COLD = "#d55e00", "#0072b2"
SHORT = " The rest stalled, as is usual where data and model differ, or ran out of anneal.effort."
LOWEST = 1e-12  # an exact match has no logarithm


def convergence_sheet(trajectories: Sequence[Trajectory]) -> Sheet:
    """One line for each realization, coloured by whether it could still climb."""
    marks: list[Mark] = []
    entries: dict[str, tuple[str, str, Symbol]] = {}
    for one in trajectories:
        points = np.column_stack([one.perturbations, np.log10(np.maximum(one.objective, LOWEST))])
        last_warm = np.flatnonzero(one.temperature).max(initial=0)
        for part, label, colour in [
            (points[: last_warm + 1], "true annealing", WARM),
            (points[last_warm:], "iterative improvement", COLD),
        ]:
            if len(part) > 1:
                marks.append(Line(part, colour))
                entries[label] = label, colour, "line"

    longest = max(max(one.perturbations[-1] for one in trajectories), 1)
    goal = min(max(np.median([one.goal for one in trajectories]), LOWEST), 1.0)
    values = np.log10(np.maximum([v for one in trajectories for v in one.objective], LOWEST))
    low, high = int(np.ceil(min(values.min(), np.log10(goal)))) - 1, int(np.ceil(values.max()))
    marks.append(Line(np.array([[0, np.log10(goal)], [longest, np.log10(goal)]]), GREY, 1.0, True))
    ticks = tuple((power, f"1e{power}".replace("-", "−")) for power in range(low, high + 1))
    panel = Panel(
        marks,
        Axis.over("perturbations", 0, longest * 1.02, most=5),
        Axis("objective, as a share of its first value", low, high, ticks),
        shape=0.55,
    )
    reached = sum(one.converged for one in trajectories)
    last = number(float(np.median([one.objective[-1] for one in trajectories])), 2)
    return Sheet(
        "Convergence of annealing",
        [panel],
        [Key.of([*entries.values(), ("goal", GREY, "dashes")])],
        caption=f"The median objective at the end is {last}. {reached} of the {len(trajectories)} "
        f"realizations shown reached the goal.{'' if reached == len(trajectories) else SHORT}",
        width=7.0,
    )
