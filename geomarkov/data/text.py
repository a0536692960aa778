"""Names and colours as people type them."""

import re
import unicodedata

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u00ad\x00\x1a"))

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type


def tidy(text: str) -> str:
    """The text without stray spaces or invisible marks.

    >>> tidy(" fine   sand ")
    'fine sand'
    """
    return " ".join(unicodedata.normalize("NFC", text).translate(INVISIBLE).split())


def folded(text: str) -> str:
    """What is left of a name when letter case, stray spaces and a full stop do not count."""
    return tidy(text).translate(FULL_WIDTH).casefold().removesuffix(".")


def hex_colour(text: str) -> str | None:
    """A colour as #rrggbb, from hexadecimal digits, "red,green,blue" or a CSS name.

    >>> hex_colour("#F80"), hex_colour("255, 136, 0"), hex_colour("#f8")
    ('#ff8800', '#ff8800', None)
    """
    text = folded(text)
    if digits := re.fullmatch(r"#?([0-9a-f]{6})(?:[0-9a-f]{2})?", text):
        return "#" + digits[1]
    if re.fullmatch(r"#[0-9a-f]{3}", text):
        return "#" + "".join(digit * 2 for digit in text[1:])
    if parts := re.fullmatch(r"([0-9]{1,3})[, ]+([0-9]{1,3})[, ]+([0-9]{1,3})(?:,.*)?", text):
        values = [int(part) for part in parts.groups()]
        return "#" + bytes(values).hex() if max(values) < 256 else None
    if not text.isalpha():
        return None
    from matplotlib.colors import CSS4_COLORS

    return str(CSS4_COLORS[text]).lower() if text in CSS4_COLORS else None
