"""Bytes to text."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

from geomarkov.data.messages import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel's "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)" write in western Europe and America.
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_OTHER_SCRIPTS = ("cp1251", "gbk", "cp932", "cp949", "cp1253", "cp1256")
_COMMON = re.compile("[äöüßéèêàâçñáíóúãõåøæôïëìòùû°²³µ–’\xa0]|(?<![a-z])[ÄÖÜÉÅØ“]|”(?![a-z])")


def named_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise InputError(
            f'"{name}" is not a known encoding. Usual ones are utf-8, cp1252 and cp1250.'
        ) from None
    return name


def _unicode_form(raw: bytes) -> str | None:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode(raw: bytes, label: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a warning if its code page had to be guessed.

    >>> decode("Löss".encode("utf-16"), "a.csv")
    ('Löss', [])
    """
    if known := _unicode_form(raw) or (encoding and named_encoding(encoding)):
        try:
            return raw.decode(known).lstrip("\ufeff"), []
        except UnicodeError:
            raise InputError(
                f"{label} is not {known} text throughout. Save it again as UTF-8, or name its "
                "encoding with --encoding."
            ) from None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    if _is_utf8(raw):
        return raw.decode().lstrip("\ufeff"), []

    # Line by line, because files that were pasted together mix UTF-8 with a code page.
    lines = [(line, _is_utf8(line)) for line in raw.splitlines(keepends=True)]
    legacy = b"".join([line for line, modern in lines if not modern][:1000])
    page = max(_CODE_PAGES, key=lambda name: len(_COMMON.findall(legacy.decode(name, "replace"))))
    text = "".join(line.decode("utf-8" if modern else page, "replace") for line, modern in lines)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", legacy.decode(page, "replace"))
    return text, [
        f'{label} does not name its encoding and was read as {page}. If "{word and word[0]}" '
        "is misspelt, give the right one with --encoding, such as cp1250, cp1251 or gbk."
    ]


def other_encodings(names: Sequence[str], raw: bytes, label: str) -> str:
    """Advice for column names that a guessed code page has garbled; "" if they look sound."""
    if not any(re.search(r"[^\x00-\x7f]{3}", name) for name in names):
        return ""
    word = re.search(rb"[\x80-\xff][\x40-\x7b\x80-\xff]+", raw)
    trials = []
    for encoding in _OTHER_SCRIPTS:
        with suppress(UnicodeError):
            raw.decode(encoding)
            trials.append(f'{encoding} ("{word[0].decode(encoding)[:20]}")' if word else encoding)
    return (
        f"The likely cause is the encoding of {label}. Name it with --encoding, such as "
        f"{' or '.join(trials[:4]) or 'cp1251'}, or save the file as UTF-8."
    )
