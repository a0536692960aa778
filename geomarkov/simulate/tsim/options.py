"""Sequential simulation by cokriging, then quenching (Carle, 1999)."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Options:
    """Cokriging and quenching, as in T-PROGS's TSIM."""

    neighbours: int = field(
        default=8, metadata={"description": "Data, and simulated cells, in each cokriging."}
    )
    sweeps: int = field(
        default=4, metadata={"description": "Most sweeps of quenching; 0 turns it off."}
    )
    tolerance: float = field(
        default=0.003,
        metadata={"description": "RMS error in transition probability at which quenching ends."},
    )
    proportion_tolerance: float = field(
        default=0.003,
        metadata={"description": "How far a realization's proportions may stray by chance."},
    )
    fewest_neighbours: int | None = field(
        default=None,
        metadata={"description": "With fewer simulated cells in range, a cell ignores them."},
    )
    determinant_limit: float | None = field(
        default=None,
        metadata={"description": "Quench at every lag whose determinant reaches this limit."},
    )
    weighting: Literal["determinant", "adjacent"] | None = field(
        default=None,
        metadata={"description": 'Weight the lags by their "determinant", or keep the "adjacent".'},
    )

    def __post_init__(self) -> None:
        for name, low, high in [
            ("neighbours", 1, 32),
            ("sweeps", 0, 1000),
            ("tolerance", 0, 1),
            ("proportion_tolerance", 0, 1),
            ("fewest_neighbours", 0, self.neighbours),
            ("determinant_limit", 0, 1),
        ]:
            if getattr(self, name) is not None and not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low} to {high}")
