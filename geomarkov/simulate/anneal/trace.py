"""Running the first realizations again, to see how their annealing converges."""

from dataclasses import dataclass, field

from geomarkov.data.types import CellArray
from geomarkov.simulate.anneal.annealer import Annealer
from geomarkov.simulate.anneal.schedule import Trajectory
from geomarkov.simulate.anneal.time import InTime
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.realize import realize

MOST_SHOWN = 5
MOST_CELLS = 2_000_000  # in all of them, if there is more than one


@dataclass(frozen=True, eq=False)
class _Recorder:
    annealer: Annealer | InTime
    before: Simulator | None
    found: list[Trajectory] = field(default_factory=list)

    @property
    def group(self) -> int:
        return (self.before or self.annealer).group

    def fill(self, cells: CellArray, seed: int, first: int, threads: int = 1) -> None:
        if self.before:
            self.before.fill(cells, seed, first, threads)
        self.found.extend(self.annealer.trace(cells, seed, first))


def trajectories(
    problem: Problem, annealer: Simulator, seed: int, count: int, before: Simulator | None = None
) -> list[Trajectory]:
    """Those of the first few of `count` realizations; none if the simulator does not anneal.

    If the annealer finishes images, `before` is the simulator that makes them.
    """
    if not isinstance(annealer, Annealer | InTime):
        return []
    recorder = _Recorder(annealer, before)
    shown = min(count, MOST_SHOWN, max(MOST_CELLS // problem.grid.active.size, 1))
    realize(problem, recorder, seed, range(shown))
    return recorder.found
