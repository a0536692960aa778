"""What the options of the coupled chains, the single chain and annealing have in common."""

from collections.abc import Mapping
from dataclasses import field
from math import isfinite
from typing import Any

from geomarkov.data.frame import AxisName

NamedMatrix = dict[str, dict[str, float]]  # from, to: probability

KEEP_PROPORTIONS = "Steer each realization to the proportions. false is the paper's form."
KEEP_LENGTHS = "Correct the lags so that bodies get the model's lengths. false is the paper's form."
MATRIX_LAGS = "The lag of each matrix, as a length; by default one cell."


def option(default: Any, description: str) -> Any:
    """A field whose description becomes its comment in the project file."""
    if default == {}:
        return field(default_factory=dict, metadata={"description": description})
    return field(default=default, metadata={"description": description})


def require(holds: bool, message: str) -> None:
    if not holds:
        raise ValueError(message)


def require_positive(key: str, values: Mapping[Any, float] | float | None) -> None:
    if isinstance(values, Mapping):
        for name, value in values.items():
            require_positive(f"{key}.{name}", value)
    elif values is not None:
        require(isfinite(values) and values > 0, f"{key} must be above 0, not {values:g}")


def check_lags(matrices: Mapping[AxisName, NamedMatrix], lags: Mapping[AxisName, float]) -> None:
    require_positive("matrix_lags", lags)
    for axis in lags:
        require(axis in matrices, f"matrix_lags.{axis} needs matrices.{axis} beside it")
