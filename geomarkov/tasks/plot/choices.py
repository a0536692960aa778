"""What the user asks a figure to show."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from geomarkov.data.frame import AxisName
from geomarkov.data.grid import Grid
from geomarkov.data.messages import InputError, suggestion
from geomarkov.io.stored import StoredRun
from geomarkov.plot import fields
from geomarkov.plot.plan import Level, has_cells, layer_level
from geomarkov.plot.text import number
from geomarkov.project.table import Positive, ProjectTable

SHOWN = ("most-likely", "entropy", "realization", "probability")
ON_SECTIONS = ("most-likely", "realization", "entropy")
LEVELS = ("elevation", "depth", "layer")

Words = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: [str(one) for one in np.ravel(np.array(value, dtype=object))]),
    Field(max_length=30),
]
Count = Annotated[int, Field(ge=1, le=20)]


class Choices(ProjectTable):
    """The options of `geomarkov plot`, and the keywords of `draw`."""

    show: Words = ()
    at: Words = ()
    direction: AxisName | None = None
    line: Any = None
    line_crs: str | None = None
    width: Positive | None = None
    exaggeration: Positive | None = None
    pieces: tuple[Count, Count, Count] = (3, 2, 1)
    hide: Words = ()


def _split(text: str, kinds: Sequence[str], option: str, example: str = "") -> tuple[str, str]:
    """
    >>> _split("Most_likely", SHOWN, "--show"), _split("depth: 5", LEVELS, "--at")
    (('most-likely', ''), ('depth', '5'))
    """
    kind, _, value = text.partition(":")
    kind = kind.strip().lower().replace("_", "-").replace("realisation", "realization")
    if kind not in kinds:
        raise InputError(f'{option} cannot be "{text}". {suggestion(kind, kinds)}{example}')
    return kind, value.strip()


def shown_fields(result: StoredRun, wanted: Sequence[str]) -> list[fields.Field]:
    """`probability` with no category stands for all of them."""
    categories, shown = result.categories, []
    for text in wanted:
        example = f" For a category, write probability:{text}." * (text in categories.names)
        match _split(text, SHOWN, "--show", example):
            case "most-likely", "":
                shown.append(fields.most_likely_field(result.counts, categories))
            case "entropy", "":
                shown.append(fields.entropy_field(result.counts))
            case "realization", which if (which or "1").isdecimal():
                cells = result.realization(index := int(which or 1))
                shown.append(fields.cells_field(f"Realization {index}", cells, categories))
            case "probability", name:
                for k in [categories.index(name, "--show")] if name else range(len(categories)):
                    label = categories.names[k]
                    shown.append(fields.probability_field(result.counts, len(result), k, label))
            case _:
                raise InputError(
                    f'--show cannot be "{text}". Write most-likely, entropy, realization:3 or '
                    f"probability:{categories.names[0]}."
                )
    return shown


def level_at(text: str, grid: Grid, unit: str) -> Level:
    if grid.is_map:
        raise InputError("A map has no levels to choose from. Leave out --at.")
    kind, digits = _split(text, LEVELS, "--at", " Write it like depth:5.")
    try:
        value = float(digits.replace("−", "-"))
    except ValueError:
        raise InputError(f'--at cannot be "{text}". Write it like {kind}:5.') from None
    layers = grid.shape[0]
    if kind == "layer":
        if value not in range(1, layers + 1):
            raise InputError(f"The grid has layers 1 (on top) to {layers}, not {digits}.")
        return layer_level(grid, layers - int(value), unit)
    base, top = grid.elevation(grid.edges[[0, -1]])
    ground = top if grid.ground is None else grid.ground
    # Just below the level, so that depth 0 is in the ground and a contact shows the lower cell.
    elevation = np.full(top.shape, value) if kind == "elevation" else ground - value
    level = Level(f"{kind.capitalize()} {number(value, 6)} {unit}", elevation - 1e-4 * grid.cell[2])
    if not has_cells(grid, level):
        raise InputError(
            f"The model has no cell at {kind} {digits}. It lies between elevations "
            f"{number(np.nanmin(base))} and {number(np.nanmax(ground))} {unit}, and depths count "
            "down from the ground."
        )
    return level
