"""A first guess at the material that a description names, from the words in materials.toml."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from geomarkov.io.reading.lengths import without_accents
from geomarkov.load.cleaning.groups import Patterns, is_unknown, mentions_no_sample

LONGEST_NAME = 3  # words; more are a sentence
# Words up to the next comma, bracket or the like name a minor part: "sand (some gravel)".
_MINOR = re.compile(
    r"(?i)(?<!mottled )\b(?:w/|(?:with|traces?|some|little|few|occasional)\b)[^,;:.()]*"
)
_CLASTS = re.compile(r"(?i)\b(\w+) (?=(?:gravel|cobble|boulder|pebble|fragment|piece)s?\b)")


@cache
def _vocabulary() -> dict[str, dict]:
    return tomllib.loads(files(__package__).joinpath("materials.toml").read_text("utf-8"))


def _capitals(text: str) -> str:
    return " ".join(word for word in re.findall(r"[\w-]+", text) if word.isupper())


def is_sentence(text: str) -> bool:
    return len(text.split()) > LONGEST_NAME


def short_name(text: str) -> str | None:
    """A name for a description of no known material: its words in capitals, or its first phrase.

    >>> short_name("Grey sandy ALLUVIUM"), short_name("drift, grey"), short_name("as above but wet")
    ('alluvium', 'drift', None)
    """
    phrase = re.split(r"[,;:(]|\. ", text)[0].strip(". ")
    capitals = _capitals(phrase)
    name = capitals if len(capitals) > 3 and " " in phrase and not phrase.isupper() else phrase
    return name.casefold() if name and not is_sentence(name) else None


def _by_codes(counts: Counter[str]) -> dict[str, str]:
    """The descriptions that are codes of the one system that fits most of these rows."""
    readings = [
        {
            text: group
            for text in counts
            for group, code in system.items()
            if re.fullmatch(code, text)
        }
        for system in _vocabulary()["codes"].values()
    ]
    best = max(readings, key=lambda found: sum(counts[text] for text in found))
    rows = sum(count for text, count in counts.items() if not is_sentence(text))
    return best if sum(counts[text] for text in best) > rows / 2 else {}


def draft_groups(descriptions: Iterable[str], *, fine: bool = False) -> dict[str, str]:
    """Each description's category: "" where there is none, "unknown" where it says so.

    Site investigators write the main material in capitals, and drillers write it first. A `fine`
    draft keeps the words apart, for logs that are all rock or all fill.

    >>> list(draft_groups(["Lenses of sand in firm CLAY", "veen met zand", "drift"]).values())
    ['clay', 'peat', '']
    """
    counts, patterns = Counter(descriptions), Patterns()
    for category, words in _vocabulary()["words"].items():
        # In a fine draft of made ground, what it is made of counts.
        patterns.add(category, words, (category == "fill") * (-1 if fine else 1))

    def unless_rock(word: re.Match[str]) -> str:
        """A limestone gravel is a gravel."""
        return "" if patterns.matches(word[1]) == ["rock"] else word[0]

    draft = {}
    for text in counts:
        plain = re.sub(r"(?i)\b(core|water|flush) loss\b", "", without_accents(text))
        plain = _CLASTS.sub(unless_rock, plain)
        is_fill = patterns.matches(plain)[:1] == ["fill"]  # any rubble in it makes it so
        main = plain if is_fill else _MINOR.sub("", plain)
        found = patterns.found(_capitals(plain)) or patterns.found(main)
        draft[text] = found[0][fine] if found else ""
        if is_unknown(text) or (not found and mentions_no_sample(text)):
            draft[text] = "unknown"
    return draft | _by_codes(Counter({text: counts[text] for text in draft if not draft[text]}))
