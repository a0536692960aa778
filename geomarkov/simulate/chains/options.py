"""The options of the coupled chains and of the single chain."""

# ruff: noqa: RUF009 (`option` makes a dataclass field)

from dataclasses import dataclass
from typing import Literal

from geomarkov.data.frame import AxisName
from geomarkov.simulate.given_options import (
    KEEP_LENGTHS,
    KEEP_PROPORTIONS,
    MATRIX_LAGS,
    NamedMatrix,
    check_lags,
    option,
    require,
    require_positive,
)


@dataclass(frozen=True)
class _ChainOptions:
    keep_proportions: bool = option(True, KEEP_PROPORTIONS)
    keep_lengths: bool = option(True, KEEP_LENGTHS)
    matrices: dict[AxisName, NamedMatrix] = option(
        {},
        "Transition matrices for strike, dip or vertical (downward in cmc, upward in mcrf), in "
        "place of the model's.",
    )
    matrix_lags: dict[AxisName, float] = option({}, MATRIX_LAGS)

    def __post_init__(self) -> None:
        check_lags(self.matrices, self.matrix_lags)


@dataclass(frozen=True)
class CoupledOptions(_ChainOptions):
    """Coupled Markov chains."""

    path: Literal["alternate", "forward", "backward", "forward-backward"] = option(
        "alternate",
        'How rows are filled: "forward", "backward", "forward-backward" (from both ends), or '
        '"alternate" (forward and backward, row by row).',
    )
    diagonal: float | None = option(
        None, "Horizontal matrices have this on the diagonal, and share the rest equally."
    )
    walther: float | None = option(
        None, "Horizontal chains are the vertical one, drawn out this many times (Walther's law)."
    )
    forbidden: dict[AxisName, dict[str, list[str]]] = option(
        {}, "For strike, dip or vertical (downward): what may not follow each category."
    )
    sky_and_ground: bool = option(
        False, "Chains start in a state of sky and end in one of ground, as the logs do."
    )
    surface: dict[str, float] = option(
        {}, "The probability of each category directly under the sky, in place of the logs'."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("walther", self.walther)
        require(self.diagonal is None or 0 < self.diagonal < 1, "diagonal must lie between 0 and 1")
        require(None in (self.diagonal, self.walther), "give either diagonal or walther, not both")


@dataclass(frozen=True)
class SingleOptions(_ChainOptions):
    """The Markov chain random field."""

    path: Literal["random", "alternate", "middle", "forward"] = option(
        "random",
        'The order of the cells: "random", or row by row with "alternate" advancing, "middle" '
        'insertion or one way "forward".',
    )
