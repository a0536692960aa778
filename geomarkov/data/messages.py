"""What every layer says to the user: one error type, and notes gathered on the way."""

import linecache
import traceback
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

from geomarkov.data.keywords import as_keywords

Progress = Callable[[str, int, int], None]  # a step, its count, and its total or 0 if unknown


def no_progress(step: str, done: int, total: int) -> None:
    """For callers who do not watch."""


class InputError(ValueError):
    """A fault in the user's data or call. The message gives the place, cause and remedy."""

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the user's own line and the message, without our frames."""
        frames = traceback.walk_tb(self.__traceback__)
        lines = [
            f"Line {number}: {linecache.getline(frame.f_code.co_filename, number).strip()}"
            for frame, number in frames
            if frame.f_globals.get("__name__") == "__main__"
        ]
        return [*lines, f"InputError: {as_keywords(str(self))}"]


@dataclass
class Notes:
    """What was read and chosen, the reasons, and warnings. Each is said once."""

    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    listener: Callable[[str, str], None] | None = None
    facts: list[tuple[str, str]] = field(default_factory=list)

    def fact(self, label: str, text: str) -> None:
        """A row of the table that a run prints: a word or two, and a phrase of one line."""
        if (label, text) not in self.facts:
            self.facts.append((label, text))
            if self.listener:
                self.listener("fact", f"{label}: {text}")

    def say(self, text: str) -> None:
        """A choice and its reason, as a sentence. A run keeps it for the report."""
        self._add("note", self.choices, text)

    def warn(self, text: str) -> None:
        """A doubt that the user can act on, and how."""
        self._add("warning", self.warnings, text)

    def aside(self, text: str) -> None:
        """Tell the user something that is no part of the result, and is not kept."""
        if self.listener:
            self.listener("aside", text)

    def take(self, held: "Notes") -> None:
        """Say what was held back in other notes."""
        for label, text in held.facts:
            self.fact(label, text)
        for text in held.choices:
            self.say(text)
        for text in held.warnings:
            self.warn(text)

    def _add(self, kind: str, said: list[str], text: str) -> None:
        if text not in said:
            said.append(text)
            if self.listener:
                self.listener(kind, text)


def python_notes() -> Notes:
    """Notes whose warnings become Python's, for the functions that a notebook calls."""

    def listener(kind: str, text: str) -> None:
        if kind == "warning":
            warnings.warn_explicit(as_keywords(text), UserWarning, "geomarkov", 0)

    return Notes(listener=listener)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quoted names for a message.

    >>> listing(["a", "b", "c"], most=2)
    '"a", "b" and 1 more'
    """
    quoted = [f'"{item}"' for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known spelling, or else the choices.

    >>> suggestion("snad", ["sand", "clay"])
    'Did you mean "sand"?'
    """
    by_case = {name.casefold(): name for name in known}
    near = get_close_matches(wrong.casefold(), by_case, n=1)
    if near:
        return f'Did you mean "{by_case[near[0]]}"?'
    return f"The choices are {listing(by_case.values(), most=30)}."
