"""The table of methods. The project file, the command line and the shared tests all read it."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geomarkov.data.messages import Notes
    from geomarkov.simulate.interface import Problem, Simulator


@dataclass(frozen=True)
class Method:
    """Its parts are named, not imported, so that `--help` loads nothing heavy."""

    name: str  # also that of its table in the project file
    table: str  # a frozen dataclass, whose fields are that table's keys
    module: str  # has `prepare`, and `prepare_finish` if it finishes
    finish: str | None = None  # the value of `finish` by which it finishes others' realizations
    turns: bool = False  # follows local azimuths and dips
    converges: bool = False  # has an objective whose fall is drawn
    matrices: bool = True  # takes transition matrices in place of the model's
    tables: str | None = None  # the function that sizes its tables, if they can be large

    @property
    def options(self) -> Any:
        return resolve_name(f"geomarkov.simulate.{self.table}")

    def table_bytes(self, shape: tuple[int, int, int], categories: int) -> int:
        if self.tables is None:
            return 0
        return resolve_name(f"geomarkov.simulate.{self.tables}")(shape, categories)

    def prepare(self, problem: "Problem", options: Any, notes: "Notes") -> "Simulator":
        return resolve_name(f"geomarkov.simulate.{self.module}:prepare")(problem, options, notes)

    def prepare_finish(self, problem: "Problem", options: Any, notes: "Notes") -> "Simulator":
        prepare = resolve_name(f"geomarkov.simulate.{self.module}:prepare_finish")
        return prepare(problem, options, notes)


# The first is the default.
METHODS = {
    method.name: method
    for method in (
        Method(
            "tsim",
            "tsim.options:Options",
            "tsim.steps",
            "quench",
            turns=True,
            matrices=False,
            tables="tsim.cokrige_data:table_bytes",
        ),
        Method("mcrf", "chains.options:SingleOptions", "chains.mcrf"),
        Method("cmc", "chains.options:CoupledOptions", "chains.cmc"),
        Method("anneal", "anneal.options:Options", "anneal.build", "anneal", converges=True),
    )
}
FINISHES = {method.finish: method for method in METHODS.values() if method.finish}
