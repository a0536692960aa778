"""From descriptions in free text to categories."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from geomarkov.data.text import folded

_NO_SAMPLE = (
    r"\b(?:(?:no|zero|nil) (?:core |sample )?recover(?:y|ed)|not recovered|core loss|lost core"
    r"|no (?:samples?(?: taken)?|returns?|core|log|record|description)"
    r"|not (?:logged|sampled|recorded))\b"
)
_UNKNOWN = re.compile(
    rf"(?:|{_NO_SAMPLE}|unknown|unkn?|none|null|nan|<?na>?|#?n/a|n\.a|n/?r|no ?data|missing|blank"
    r"|undefined|unclassified|unsurveyed|unmapped|not available|no information|clouds?"
    r"|cloud shadow|-999+(?:\.[0-9]+)?)[-–—?. ]*"
)


def is_unknown(description: str) -> bool:
    """Whether the whole description says that nothing is known.

    >>> is_unknown("No Recovery."), is_unknown("no_samples_taken"), is_unknown("sand")
    (True, True, False)
    """
    return _UNKNOWN.fullmatch(folded(description).replace("_", " ")) is not None


def mentions_no_sample(description: str) -> bool:
    return re.search(_NO_SAMPLE, folded(description)) is not None


def _as_regex(pattern: str) -> str:
    pieces = re.split(r"\*+", folded(pattern))
    return r"\w*".join(re.escape(piece) for piece in pieces)


@dataclass
class Patterns:
    """Words that put a description in a category.

    The highest priority wins, then the word that comes first, then the longest.

    >>> patterns = Patterns()
    >>> patterns.add("fine", ["clay", "silt*"])
    >>> patterns.add("coarse", ["sand", "gravel"])
    >>> patterns.matches("Sandy clay with gravel")
    ['fine', 'coarse']
    """

    rules: list[tuple[str, re.Pattern[str], int]] = field(default_factory=list)

    def add(self, category: str, patterns: Iterable[str], priority: int = 0) -> None:
        if words := sorted(map(_as_regex, filter(folded, patterns)), key=len, reverse=True):
            regex = re.compile(rf"(?<!\w)(?:{'|'.join(words)})(?!\w)")
            self.rules.append((category, regex, priority))

    def matches(self, description: str) -> list[str]:
        """The categories whose words occur, the winner first."""
        return [category for category, _ in self.found(description)]

    def found(self, description: str) -> list[tuple[str, str]]:
        """Those categories, each with its first word."""
        text = folded(description)
        found = [
            (-priority, match.start(), -match.end(), category, match[0])
            for category, regex, priority in self.rules
            if (match := regex.search(text))
        ]
        return [entry[-2:] for entry in sorted(found)]
