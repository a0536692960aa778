"""Units of conductivity and storage, as tables and models spell them."""

import re
import unicodedata

from geomarkov.io.reading.crs import METRES

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0, "y": 365.25 * 86_400}
TIME_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "y": "years"}
_LENGTHS = {
    "m": "m|met(?:er|re)s?",
    "cm": "cm|centimet(?:er|re)s?",
    "mm": "mm|millimet(?:er|re)s?",
    "ft": "ft|feet|foot",
    "in": "in|inch(?:es)?",
}
_TIMES = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "y": "y|a|yrs?|years?",
}
_LENGTH, _TIME = ("|".join(each.values()) for each in (_LENGTHS, _TIMES))
_PER = r"(?: ?/ ?|[ _]?per[ _]?|[ _.·*]?)"
_INVERSE = r"\^?\(?-1\)?"
RATE = rf"({_LENGTH}){_PER}({_TIME})(?:{_INVERSE})?"
PER_LENGTH = rf"(?:1 ?[/_]? ?|/|per[ _]?)({_LENGTH})|({_LENGTH}){_INVERSE}"
_GALLONS = r"(gpd|gal/d(ay)?) ?/ ?(ft\^?2|sq\.? ?ft)"
GALLON = 231 / 12**3  # in cubic feet


def _named(word: str, spellings: dict[str, str]) -> str | None:
    return next((k for k, each in spellings.items() if re.fullmatch(each, word.lower())), None)


def length_named(word: str) -> str | None:
    return _named(word, _LENGTHS)


def time_named(word: str) -> str | None:
    return _named(word, _TIMES)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("−", "-").strip(" ()[]")


def rate_named(text: str) -> tuple[float, str, str] | None:
    """A unit of conductivity as a multiple of a length over a time.

    >>> rate_named("feet per day"), rate_named("m s⁻¹"), rate_named("darcy")
    ((1.0, 'ft', 'd'), (1.0, 'm', 's'), None)
    """
    if re.fullmatch(_GALLONS, text := _plain(text)):
        return GALLON, "ft", "d"
    found = None if text == "md" else re.fullmatch(RATE, text)  # may be millidarcy
    return found and (1.0, str(length_named(found[1])), str(time_named(found[2])))


def per_length_named(text: str) -> str | None:
    found = re.fullmatch(PER_LENGTH, _plain(text))
    return found and length_named(found[1] or found[2])


def length_ratio(unit: str | None, metres: float) -> float:
    """From a unit to one of so many metres. MODFLOW does not tell the two kinds of foot apart."""
    ratio = 1.0 if unit is None else METRES[unit] / metres
    return 1.0 if abs(ratio - 1) < 1e-5 else ratio


def rate_ratio(rate: tuple[float, str, str], length: str, time: str) -> float:
    return rate[0] * length_ratio(rate[1], METRES[length]) * SECONDS[time] / SECONDS[rate[2]]
