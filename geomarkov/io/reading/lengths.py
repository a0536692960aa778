"""Units of length, as files name them."""

import re
import unicodedata

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254}
# A file may state these too, though no setting does.
STATED_METRES = METRES | {"dm": 0.1, "km": 1000.0, "yd": 0.9144}

_METRE = "(?:met(?:er[sn]?|res?|ros?|r[iyu]?)|метр(?:ы|ов|ах)?)"
_NAMES = {
    "m": f"m|{_METRE}|mtrs?|mts?|м|米",
    "ft": "ft|feet|foot|pi|pieds?|pies?|pes|piedi|fuss|voet|фут(?:ы|ов|ах)?|英尺",
    "us-ft": "usft|ftus|sft",
    "cm": f"cm|(?:[csz]enti|санти){_METRE}|см|厘米",
    "mm": f"mm|(?:mill?i|милли){_METRE}|мм|毫米",
    "in": "inch|inches|pouces?|pulgadas?|polegadas?|pollici|zoll",
    "dm": f"dm|de[cz]i{_METRE}",
    "km": f"km|kilo{_METRE}",
    "yd": "yds?|yards?",
}
_PATTERNS = {unit: re.compile(names) for unit, names in _NAMES.items()}


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def unit_named(word: str) -> str | None:
    """The unit that a word in lower case names.

    >>> unit_named("pieds"), unit_named("zentimeter"), unit_named("sand")
    ('ft', 'cm', None)
    """
    return next((unit for unit, names in _PATTERNS.items() if names.fullmatch(word)), None)


def unit_of_size(metres: float, tolerance: float = 1e-4) -> str | None:
    """The unit of about this length. The feet of old surveys all pass for "ft"."""
    unit = min(STATED_METRES, key=lambda name: abs(metres / STATED_METRES[name] - 1))
    return unit if abs(metres / STATED_METRES[unit] - 1) <= tolerance else None
