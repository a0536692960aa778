"""Whether simulated holes look like real ones, in plain words."""

import math
from dataclasses import dataclass
from typing import Self

from geomarkov.ensemble.validation import Estimate
from geomarkov.ensemble.validation_drilling import TAIL, Drilling, Measure
from geomarkov.ensemble.validation_verdict import Finding

ALIKE = 1.25  # a smaller ratio of two figures would not be seen on a section
FEW_INVERSIONS = 0.02  # share of the length: a stray cell or two in a hole
COVERAGE = 1 - 2 * TAIL
COVERAGE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Realism:
    upside_down: Measure | None  # None if the logs have no order
    beds: Measure
    beds_by_category: list[Measure]
    disagreement: Measure
    coverage: Estimate

    @classmethod
    def of(cls, holes: Drilling) -> Self:
        return cls(
            holes.upside_down() if holes.order.any() else None,
            holes.bed_thickness(),
            [holes.bed_thickness(category) for category in range(len(holes.order))],
            holes.disagreement(),
            holes.coverage(),
        )

    def figures(self) -> dict[str, tuple[float, float]]:
        """Of the logs, or the ideal, and of the realizations."""
        measures = {
            "upside_down": self.upside_down,
            "bed_thickness": self.beds,
            "disagreement": self.disagreement,
        }
        pairs = {
            k: (one.logged, one.mean) if one else (math.nan,) * 2 for k, one in measures.items()
        }
        return pairs | {"coverage": (COVERAGE, self.coverage.value)}

    def findings(self, unit: str, margin: float) -> list[Finding]:
        """`margin` is the number of standard errors that makes a difference clear."""
        return [self._order(), self._beds(unit), *self._continuity(), *self._coverage(margin)]

    def _order(self) -> Finding:
        if (found := self.upside_down) is None:
            return Finding("Order: the logs have no category that always lies above another.")
        broken = _excess(found) > 0 and found.mean > found.logged + FEW_INVERSIONS
        return Finding(
            f"Order: {'not kept' if broken else 'kept'}. {found.mean:.1%} of a simulated hole is "
            f"out of stratigraphic order, and {found.logged:.1%} of a real one.",
            broken,
        )

    def _beds(self, unit: str) -> Finding:
        excess = _excess(self.beds)
        verdict = ("too thin", "about right", "too thick")[excess + 1]
        return Finding(
            f"Bed thickness: {verdict}. Simulated beds average {self.beds.mean:.3g} {unit}, and "
            f"logged ones {self.beds.logged:.3g} {unit}."
            + " Thinner layers (--cell) may help."
            * (excess > 0),
            excess != 0,
        )

    def _continuity(self) -> list[Finding]:
        if math.isnan((found := self.disagreement).logged):
            return []
        excess = _excess(found)
        verdict = ("bodies are too long", "about right", "bodies are too short")[excess + 1]
        text = (
            f"Lateral continuity: {verdict}. A simulated hole differs from the nearest log over "
            f"{found.mean:.0%} of its length, and a real one over {found.logged:.0%}."
        )
        return [Finding(text, excess != 0)]

    def _coverage(self, margin: float) -> list[Finding]:
        share, error = self.coverage
        if math.isnan(share):
            return []
        miss, verdict = share - COVERAGE, "about right"
        if abs(miss) > COVERAGE_TOLERANCE:
            verdict = "too narrow" if miss < 0 else "wider than they need be"
        is_clear = abs(miss) > max(COVERAGE_TOLERANCE, margin * error)
        if abs(miss) > COVERAGE_TOLERANCE and not is_clear:
            verdict = f"perhaps {verdict}"
        text = (
            f"Thickness intervals: {verdict}. The realizations' {COVERAGE:.0%} interval holds a "
            f"category's real thickness in a hole {share:.0%} of the time."
        )
        return [Finding(text, is_clear and miss < 0)]


def _excess(found: Measure) -> int:
    """1 or −1 if the realizations' figure is clearly higher or lower than the logs', else 0."""
    if found.is_matched:
        return 0
    return int(found.mean > ALIKE * found.logged) - int(ALIKE * found.mean < found.logged)
