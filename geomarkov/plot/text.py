"""Numbers and names as people read them, in pictures, pages and messages."""

import math
import re
from collections.abc import Sequence

from geomarkov.data.rounding import leading_power


def number(value: float, digits: int = 3) -> str:
    """A figure for people: a few digits, and never an exponent.

    >>> number(12345.6), number(-0.012345), number(2.0), number(float("nan"))
    ('12,346', '−0.0123', '2', '–')
    """
    if not math.isfinite(value):
        return "–"
    decimals = max(0, digits - 1 - leading_power(abs(value) or 1.0))
    text = f"{value + 0.0:,.{min(decimals, 8)}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if "." in text else text


def printable(text: str) -> str:
    """One line without control characters, which XML cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shorten(text: str, most: int) -> str:
    """The end is kept too, because that is where names often differ.

    >>> shorten("soil series 17", 9)
    'soil … 17'
    """
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def shorten_all(names: Sequence[str], most: int) -> list[str]:
    """Names that are too long first lose an ending that all have, then such a start.

    >>> shorten_all(["GW416082.1.1", "GW416189.1.1"], 9)
    ['GW416082', 'GW416189']
    >>> shorten_all(["North-BH7/2021", "North-TP12/2021"], 9)
    ['BH7', 'TP12']
    """
    for affix in (r"[\W_][^\W_]*$", r"^[^\W_]*[\W_]"):
        while len(names) > 1 and max(map(len, names)) > most:
            found = {match[0] if (match := re.search(affix, name)) else "" for name in names}
            rest = [re.sub(affix, "", name) for name in names]
            if len(found) > 1 or "" in found or "" in rest:
                break
            names = rest
    return [shorten(name, most) for name in names]
