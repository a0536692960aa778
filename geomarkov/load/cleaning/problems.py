"""What is wrong with the rows of a user's data, and what was done about it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geomarkov.data.types import BoolArray, FloatArray, IntArray

EXAMPLES = 3  # of each kind, in a summary
MANY_KINDS = 6  # more get one example each, so that they do not bury the other warnings


class Kind(Enum):
    """Each kind of problem: its severity, its name in a summary, and what a run does."""

    GAP = "note", "Gaps in logs", "simulated"
    UNKNOWN = "note", "Rows with no known category", "simulated"
    STOP_ON_ROCK = "note", "Holes that stop on rock", "given 10 cm of it"
    COLLAR_WITHOUT_LOG = "note", "Collars without logs", "not used"
    SHARED_POSITION = "note", "Holes at the same place as another", "all kept"
    OVERLAP = "warning", "Overlapping intervals", "the thinner one wins"
    CONFLICT = "warning", "Places logged as different categories", "drawn in each realization"
    REPEATED_ROW = "warning", "Repeated rows", "counted once"
    REVERSED_INTERVAL = "warning", "Reversed intervals", "left out"
    EMPTY_INTERVAL = "warning", "Intervals of no thickness", "left out"
    MISSING_DEPTH = "warning", "Intervals without a top or bottom", "left out"
    ABOVE_GROUND = "warning", "Intervals that start above the ground", "kept"
    NOT_A_NUMBER = "warning", "Values that are not numbers", "read as missing"
    PLACEHOLDER = "warning", "Placeholder values", "read as missing"
    MISSING_NAME = "warning", "Rows without a hole name", "left out"
    MISSING_POSITION = "warning", "Holes or samples without a position", "left out"
    MISSING_GROUND = "warning", "Holes without a ground level", "estimated"
    OUTLYING_GROUND = "warning", "Holes whose ground is far from the others'", "kept"
    VARYING_GROUND = "warning", "Holes with several ground levels", "the median is used"
    VARYING_POSITION = "warning", "Holes with several positions", "the commonest is used"
    REPEATED_HOLE = "warning", "Names given to holes in different places", "kept as separate holes"
    REPEATED_COLLAR = "warning", "Collars listed again", "the first is used"
    COPIED_HOLE = "warning", "Holes that repeat another's position and log", "both kept"
    APPROXIMATE_POSITION = "warning", "Holes whose positions look approximate", "all kept"
    LOG_WITHOUT_COLLAR = "warning", "Logs without a collar", "left out"
    SURVEY_WITHOUT_LOG = "warning", "Surveys of holes that have no log", "not used"
    BAD_DIRECTION = "warning", "Directions without a usable dip or depth", "not used"
    BLANK_DIP = "note", "Holes with a dip of 0 and no bearing", "taken as vertical"
    MISSING_AZIMUTH = "warning", "Inclined holes without a bearing", "kept under their collars"
    NOT_DESCENDING = (
        "warning",
        "Intervals that are level or rise",
        'left out; --hole-dip "" makes all holes vertical',
    )
    ZERO_POSITION = "warning", "Points at 0, 0", "left out"
    FAR_POSITION = "warning", "Points very far from the rest", "left out; --keep-far keeps them"
    OUTLYING_POSITION = "warning", "Points far from the rest", "kept"
    SWAPPED_POINT = "warning", "Points with x and y swapped", "swapped back"
    BAD_PROBABILITY = "warning", "Probabilities outside 0 to 1", "left out"
    UNBALANCED_PROBABILITY = "warning", "Probabilities that do not sum to 1", "rescaled"
    OVERLAPPING_POLYGON = "warning", "Polygons under one of another class", "the smaller wins"
    MISSING_CRS = "error", "Coordinates without a CRS", "refused"
    OTHER_GRID = "error", "Positions that seem to be in another grid", "refused"
    SWAPPED_AXES = "error", "Swapped axes", "refused"

    def __init__(self, severity: str, plural: str, action: str) -> None:
        self.severity, self.plural, self.action = severity, plural, action

    @property
    def title(self) -> str:
        return self.name.lower().replace("_", " ").replace("crs", "CRS")


@dataclass(frozen=True, eq=False)
class Rows:
    """Where rows came from, so that a problem can be named and put on the map."""

    source: str
    numbers: IntArray
    holes: NDArray  # names; "" on a map
    points: FloatArray  # (n, 2) as in the file; NaN if unknown
    places: IntArray  # their indices in the table

    def __len__(self) -> int:
        return len(self.numbers)

    def select(self, which: BoolArray | IntArray) -> Self:
        return type(self)(
            self.source,
            self.numbers[which],
            self.holes[which],
            self.points[which],
            self.places[which],
        )


class Problem(NamedTuple):
    kind: Kind
    source: str
    row: int
    hole: str
    detail: str
    easting: float
    northing: float

    def __str__(self) -> str:
        place = f'"{self.hole}", row {self.row}' if self.hole else f"row {self.row}"
        return f"{place} ({self.detail})" if self.detail else place


@dataclass
class Problems:
    found: list[Problem] = field(default_factory=list)

    def add(
        self,
        kind: Kind,
        rows: Rows,
        which: ArrayLike,
        detail: Callable[[int], str] | str = "",
        *,
        once_a_hole: bool = False,
    ) -> None:
        """Note a problem in rows given by mask or index. `detail` may be a function of that."""
        seen, which = set(), np.asarray(which)
        for index in (np.flatnonzero(which) if which.dtype == bool else which).tolist():
            hole, number = rows.holes[index], int(rows.numbers[index])
            key = hole if once_a_hole and hole else index
            if key not in seen:
                seen.add(key)
                text = detail if isinstance(detail, str) else detail(index)
                self.found.append(
                    Problem(kind, rows.source, number, hole, text, *rows.points[index].tolist())
                )

    def minor(self) -> str:
        """A count of each kind that is no reason for a warning."""
        counts = Counter(one.kind for one in self.found if one.kind.severity == "note")
        return ", ".join(f"{kind.plural.lower()} ({count:,})" for kind, count in counts.items())

    def summaries(self) -> Iterator[tuple[Kind, str]]:
        """One sentence for each kind in each file, with its count and the first few places."""
        groups = defaultdict(list)
        for problem in self.found:
            groups[problem.kind, problem.source].append(problem)
        examples = 1 if len(groups) > MANY_KINDS else EXAMPLES
        for (kind, source), group in groups.items():
            shown = group if len(group) <= 2 * examples else group[:examples]
            rest = len(group) - len(shown)
            more = f"; and {rest:,} more, which geomarkov check lists" if rest else ""
            places = "; ".join(map(str, shown))
            yield (
                kind,
                f"{kind.plural} in {source}: {len(group):,} ({kind.action}): {places}{more}.",
            )
