"""MCMOD's parameter file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.types import FloatArray
from geomarkov.io.tprogs.lines import Lines, parameter_text
from geomarkov.io.tprogs.tsim import read_proportions

MOST_LAGS = 1_000_000
SYMMETRIC = -1.0

# The options, by number. The last three are ratios to a state of disorder.
FORMS = ("rates", "probabilities", "transitions", "frequencies", "entropy", "proportions", "counts")


@dataclass(frozen=True, eq=False)
class Block:
    """The chain along one axis, as it is given."""

    output: str
    lags: int  # of the 1-D output; 0 for an axis without a model
    spacing: float = 0.0
    form: str = "rates"
    entries: FloatArray | None = None  # NaN where symmetry gives the entry
    measured: tuple[str, int] | None = None  # a GAMEAS output and its row, for "probabilities"


@dataclass(frozen=True, eq=False)
class Mcmod:
    proportions: FloatArray
    background: int | None  # counted from 0
    debug: str
    model: str
    determinants: str
    limits: FloatArray  # the determinant at which the 3-D model ends along each axis
    cell: FloatArray
    blocks: tuple[Block, ...]


def read_mcmod(path: Path) -> Mcmod:
    lines = Lines(path)
    proportions = read_proportions(lines)
    number = lines.integer("the background category", high=len(proportions))
    background = number - 1 if number > 0 else None
    debug = lines.name("the debugging file")
    model, determinants = lines.name("the 3-D model file"), lines.name("the determinant file")
    limits = np.array(lines.numbers(3, "the determinant limits"))
    cell = np.array(lines.positive(3, "the cell sizes"))
    blocks = tuple(_block(lines, axis, len(proportions), background) for axis in "xyz")
    limits = np.where(limits > 0, np.minimum(limits, 1), 0.01)
    return Mcmod(proportions, background, debug, model, determinants, limits, cell, blocks)


def _block(lines: Lines, axis: str, count: int, background: int | None) -> Block:
    output = lines.name(f"the output file along {axis}")
    number, spacing = lines.numbers(2, f"the number of lags along {axis}, and their spacing")
    lags = lines.whole(number, "the number of lags", high=MOST_LAGS)
    if lags <= 0:
        return Block(output, 0)
    lines.require(spacing > 1e-30, "the lag spacing must be above zero.")
    form = FORMS[lines.integer(f"the option along {axis}", 1, len(FORMS)) - 1]
    if form == "probabilities":
        name = lines.name("the file of transition probabilities")
        return Block(
            output, lags, spacing, form, measured=(name, lines.integer("the lag's row", 0))
        )

    entries = np.zeros((count, count))
    for row in range(count):
        entries[row] = lines.numbers(count, f"row {row + 1} of the matrix along {axis}")
        if form != "rates" and (row != background or form in ("frequencies", "entropy", "counts")):
            lines.require(
                entries[row, row] > 1e-30,
                f"entry {row + 1} is the mean length of its category, and must be above zero.",
            )
        if row != background:
            both = (entries[row, :row] == SYMMETRIC) & (entries[:row, row] == SYMMETRIC)
            lines.require(
                not set(np.flatnonzero(both).tolist()) - {background},
                "an entry and its mirror image are both -1 (symmetry). Give one of them a value.",
            )
    entries[(entries == SYMMETRIC) & ~np.eye(count, dtype=bool)] = np.nan
    return Block(output, lags, spacing, form, entries)


def mcmod_text(job: Mcmod) -> str:
    """For blocks that give their entries in full."""
    rows: list[tuple[object, str]] = [
        (len(job.proportions), "number of categories"),
        (job.proportions, "proportions"),
        (0 if job.background is None else job.background + 1, "background category"),
        (job.debug, "debugging file"),
        (job.model, "3-D model"),
        (job.determinants, "determinants"),
        (job.limits, "determinant limits"),
        (job.cell, "cell sizes"),
    ]
    for axis, block in zip("xyz", job.blocks, strict=True):
        rows += [(block.output, f"{axis}: output"), ((block.lags, block.spacing), "lags, spacing")]
        if block.entries is not None:
            rows.append((FORMS.index(block.form) + 1, f"option: {block.form}"))
            rows += [(row, f"row {number}") for number, row in enumerate(block.entries, start=1)]
    return parameter_text(rows)
