"""TSIM's parameter file."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geomarkov.data.categories import MOST_CATEGORIES
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid, cell_number
from geomarkov.data.types import FloatArray, IntArray
from geomarkov.io.tprogs.grids import LONGEST_RECORD
from geomarkov.io.tprogs.lines import Lines, parameter_text

MOST_REALIZATIONS = 1_000_000
SUM_TOLERANCE = 0.02  # proportions are often rounded to two digits


@dataclass(frozen=True)
class Box:
    """A grid that is turned, and then tilted about its x axis, around its centre."""

    centre: tuple[float, float, float]
    counts: tuple[int, int, int]
    cell: tuple[float, float, float]
    azimuth: float = 0.0
    dip: float = 0.0

    @property
    def size(self) -> FloatArray:
        return np.multiply(self.counts, self.cell)

    def grid(self) -> Grid:
        """The grid on the map, without its tilt."""
        east, north = Frame(*self.centre[:2], self.azimuth).to_map(-self.size[:2] / 2).tolist()
        bottom = float(self.centre[2] - self.size[2] / 2)
        return Grid.box(self.counts, self.cell, Frame(east, north, self.azimuth), bottom)

    def cell_at(self, points: FloatArray) -> IntArray:
        """Flat (z, y, x) index of each point's cell; -1 outside."""
        x, y, z = Frame(azimuth=self.azimuth).to_frame(points - self.centre).T
        cos, sin = math.cos(math.radians(self.dip)), math.sin(math.radians(self.dip))
        along = np.column_stack([x, y * cos + z * sin, z * cos - y * sin]) + self.size / 2
        index = cell_number(np.clip(along / self.cell, -1, self.counts))
        inside = ((index >= 0) & (index < self.counts)).all(axis=1)
        return np.where(inside, np.ravel_multi_index(index.T[::-1], self.counts[::-1], "clip"), -1)


@dataclass(frozen=True, eq=False)
class Tsim:
    proportions: FloatArray
    output: str
    debug: str
    seed: int
    realizations: int
    box: Box
    model: str
    determinants: str
    data: str
    bedding: tuple[float, float]  # the stratigraphic azimuth and dip
    binary: bool = True
    debug_level: int = 1
    neighbours: tuple[int, int] = (1, 4)  # fewest and most
    basis: int = 1
    singular_ratio: float = 0.001
    azimuths: str = "noazimuth.bgr"
    dips: str = "nodip.bgr"
    sweeps: int = 4  # negative to quench the existing output
    tolerance: float = 1e-5
    weighting: int = -1
    determinant_limit: float = 0.4

    def output_name(self, number: int) -> str:
        """Counted from 1."""
        return self.output if self.realizations == 1 else f"{self.output}{number}"


def read_proportions(lines: Lines) -> FloatArray:
    """The first two lines of MCMOD's and TSIM's files."""
    count = lines.integer("the number of categories", 2, MOST_CATEGORIES)
    values = np.array(lines.positive(count, "the proportions"))
    total = values.sum()
    lines.require(abs(total - 1) <= SUM_TOLERANCE, f"the proportions sum to {total:g}, not to 1.")
    return values


def read_tsim(path: Path) -> Tsim:
    lines = Lines(path)
    proportions = read_proportions(lines)
    output = lines.name("the output file")
    binary = lines.integer("the output format (1 binary, 2 ASCII)") == 1
    level = lines.integer("the debugging level")
    debug = lines.name("the debugging file")
    seed = abs(lines.integer("the seed"))
    realizations = lines.integer("the number of realizations", 1, MOST_REALIZATIONS)
    centre, counts, cell = _extent(lines)
    fewest, most = (
        lines.whole(one, "a number of neighbours", 0)
        for one in lines.numbers(2, "the fewest and most neighbours")
    )
    lines.require(most >= max(fewest, 1), "the most neighbours must be at least 1, and the fewest.")
    basis = lines.integer("the basis (0 covariance, 1 transition probability)")
    ratio = lines.number("the singular-value ratio")
    model, determinants = lines.name("the 3-D model file"), lines.name("the determinant file")
    data = lines.name("the data file", optional=True)
    azimuths = lines.numbers(2, "the azimuths of the grid and of the strata")
    dips = lines.numbers(2, "the dips of the grid and of the strata")
    grids = [lines.name(f"the {angle} file", optional=True) for angle in ("azimuth", "dip")]
    sweeps, tolerance, weighting = lines.numbers(3, "the sweeps, tolerance and weighting")
    return Tsim(
        proportions,
        output,
        debug,
        seed,
        realizations,
        Box(centre, counts, cell, azimuths[0], dips[0]),
        model,
        determinants,
        data,
        bedding=(azimuths[1], dips[1]),
        binary=binary,
        debug_level=level,
        neighbours=(fewest, most),
        basis=basis,
        singular_ratio=ratio,
        azimuths=grids[0],
        dips=grids[1],
        sweeps=lines.whole(sweeps, "the number of sweeps"),
        tolerance=tolerance,
        weighting=lines.whole(weighting, "the weighting"),
        determinant_limit=lines.number("the quenching determinant limit") if sweeps else 1.0,
    )


def _extent(
    lines: Lines,
) -> tuple[tuple[float, float, float], tuple[int, int, int], tuple[float, float, float]]:
    rows = []
    for axis in "xyz":
        rows.append(lines.numbers(3, f"the origin, number of cells and cell size along {axis}"))
        lines.whole(rows[-1][1], "the number of cells", -LONGEST_RECORD, LONGEST_RECORD)
        lines.require(rows[-1][2] > 1e-30, "the cell size must be above zero.")
    origin, counts, cell = np.array(rows).T
    if (counts <= 0).all():
        counts = 1 - 2 * counts
    else:
        lines.require(
            bool((counts > 0).all()),
            "give three positive numbers of cells, or for a centred grid three that are not.",
        )
        origin = origin + counts * cell / 2
    lines.require(
        counts.prod() <= LONGEST_RECORD,
        f"the grid has {counts.prod():,.0f} cells, but a grid file holds {LONGEST_RECORD:,}.",
    )
    x, y, z = (int(count) for count in counts)
    return tuple(origin.tolist()), (x, y, z), tuple(cell.tolist())


def tsim_text(job: Tsim) -> str:
    box = job.box
    corner = box.centre - box.size / 2
    return parameter_text(
        [
            (len(job.proportions), "number of categories"),
            (job.proportions, "proportions"),
            (job.output, "output"),
            (1 if job.binary else 2, "1 binary, 2 ASCII"),
            (job.debug_level, "debugging level"),
            (job.debug, "debugging file"),
            (job.seed, "seed"),
            (job.realizations, "number of realizations"),
            *(
                (row, f"{axis}: edge before turning, number of cells, cell size")
                for axis, *row in zip("xyz", corner, box.counts, box.cell, strict=True)
            ),
            (job.neighbours, "fewest and most neighbours"),
            (job.basis, "basis: 0 covariance, 1 transition probability"),
            (job.singular_ratio, "singular-value ratio"),
            (job.model, "3-D model"),
            (job.determinants, "determinants"),
            (job.data, "data"),
            ((box.azimuth, job.bedding[0]), "azimuth of the grid, of the strata"),
            ((box.dip, job.bedding[1]), "dip of the grid, of the strata"),
            (job.azimuths, "local azimuths, if this file exists"),
            (job.dips, "local dips, if this file exists"),
            ((job.sweeps, job.tolerance, job.weighting), "quenching sweeps, tolerance, weighting"),
            (job.determinant_limit, "quenching determinant limit"),
        ]
    )
