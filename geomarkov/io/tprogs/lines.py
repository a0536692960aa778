"""Positional text files, read as Fortran's list input reads them."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from geomarkov.data.messages import InputError
from geomarkov.io.reading.encoding import decode

NAME_WIDTH = 40  # the columns that the Fortran takes as a name
LARGEST = 3.4e38  # in single precision
MOST_REPEATS = 100_000
LARGEST_PARAMETER_FILE = 1_000_000

_NUMBER = re.compile(
    r"(?:(\d{1,9})\*)?([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?", re.I | re.A
)
_COMMENT = re.compile(r"(?:^|\s)/|\t|\s[!#]")


def read_text(path: Path) -> str:
    """A file's text, in whichever encoding an editor saved it."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the name, and the folder that you are in.")
    try:
        text, _ = decode(path.read_bytes(), path.name)
    except InputError:  # its remedy is --encoding, which these programs do not have
        raise InputError(f"{path} is damaged, or is not text. Save it again as UTF-8.") from None
    text = text.rstrip("\x1a\0\r\n")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path} is a binary file, but text is expected here.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("−", "-").replace("\xa0", " ")


def numbers_in(line: str) -> list[float]:
    """The numbers that a line begins with. An empty field between commas is NaN.

    >>> numbers_in("2*1.d0, -.5 1+2  /comment 7")
    [1.0, 1.0, -0.5, 100.0]
    """
    found: list[float] = []
    for word in re.split(r"\s*[,;]\s*|\s+", re.split("[/!#]", line)[0].strip().rstrip(",; \t")):
        match = _NUMBER.fullmatch(word)
        if match:
            repeats, digits, power, bare_power = match.groups()
            value = float(f"{digits}e{power or bare_power or 0}")
            found += [value] * min(int(repeats or 1), MOST_REPEATS)
        elif word or not found:
            break
        else:
            found.append(math.nan)
    return found


class Lines:
    """A cursor in a file. Each method takes what it reads, as words for a message."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = read_text(path).split("\n")
        self.position = 0  # lines read, and so the number of the last one

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.path}, line {self.position}: {text}")

    def require(self, holds: bool, text: str) -> None:
        if not holds:
            raise self.fault(text)

    @property
    def finished(self) -> bool:
        return not any(self.lines[at].strip() for at in range(self.position, len(self.lines)))

    def peek(self) -> list[float]:
        """The numbers on the next line that is not blank."""
        rest = (self.lines[at] for at in range(self.position, len(self.lines)))
        return numbers_in(next((line for line in rest if line.strip()), ""))

    def line(self, what: str, *, blank: bool = True) -> str:
        """The next line. A blank one is passed over unless it may be `blank`."""
        while self.position < len(self.lines):
            self.position += 1
            if blank or self.lines[self.position - 1].strip():
                return self.lines[self.position - 1]
        raise InputError(f"{self.path} ends at line {self.position}, before {what}.")

    def numbers(self, count: int, what: str, *, more: bool = False) -> list[float]:
        """The next `count` numbers, which may run over several lines. The rest is a comment.

        Unless `more` numbers may follow them, a surplus after a comma is taken for decimals.
        """
        values: list[float] = []
        while len(values) < count:
            line, start = self.line(what, blank=False), len(values)
            found = numbers_in(line)
            values += found
            wanted = f"{what} ({count} number{'s' * (count > 1)})"
            self.require(bool(found), f'expected {wanted}, but found "{line.strip()[:60]}".')
            self.require(len(values) >= count or "/" not in line, f"too few numbers for {wanted}.")
            if len(values) > count and not more:
                self.require(
                    not start, f"the line before this one has too few numbers for {wanted}."
                )
                self.require(
                    "." in line.split("/")[0] or not re.search(r"\d,\d", line.split("/")[0]),
                    f"too many numbers for {wanted}. Commas separate numbers: write 1.5, not 1,5.",
                )
        usable = all(abs(value) <= LARGEST for value in values[:count])
        self.require(usable, f"a value of {what} is empty or too large.")
        return values[:count]

    def number(self, what: str, *, more: bool = False) -> float:
        return self.numbers(1, what, more=more)[0]

    def whole(self, value: float, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        """A number that was just read, as an integer within limits."""
        self.require(float(value).is_integer(), f"{what} must be a whole number, not {value:g}.")
        self.require(value >= low, f"{what} must be at least {low:,}, not {value:g}.")
        self.require(value <= high, f"{what} must be at most {high:,}, not {value:g}.")
        return int(value)

    def integer(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        return self.whole(self.number(what, more=True), what, low, high)

    def positive(self, count: int, what: str) -> list[float]:
        values = self.numbers(count, what)
        self.require(min(values) > 1 / LARGEST, f"{what} must be above zero, not {min(values):g}.")
        return values

    def name(self, what: str, *, optional: bool = False) -> str:
        """A file's name: up to a comment, or to column 40 where a name ends there."""
        line = self.line(what, blank=optional)
        line = "" if re.match(r"\s{4,}/", line) else line.strip()  # a comment alone
        if quoted := re.match(r"""(["'])(.*?)\1""", line):
            return quoted[2]
        if re.fullmatch(r".*\.\w{3}[/ ]", line[: NAME_WIDTH + 1]) and len(line) > NAME_WIDTH:
            line = line[:NAME_WIDTH]
        # A first slash begins an absolute path. Two blanks begin a comment.
        name = (line[:1] + re.split(r"\s/|\t|\s[!#]|\s\s", line[1:])[0]).strip()
        self.require(optional or bool(name), f"expected {what}.")
        return name

    def text(self, what: str) -> str:
        """A title or label, which may be blank, also by being left off the file's end."""
        if self.position >= len(self.lines):
            return ""
        return _COMMENT.split(self.line(what))[0].strip()


def parameter_text(rows: Iterable[tuple[object, str]]) -> str:
    """A parameter file from each line's value, or values, and comment."""

    def spelt(value: object) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Iterable):
            return " ".join(spelt(one) for one in value)
        return f"{value:.12g}"

    return "".join(f"{spelt(value):<{NAME_WIDTH}} /{comment}\n" for value, comment in rows)
