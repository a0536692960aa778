"""What the steps after a run take: the run, and some of its realizations and categories."""

import re
from collections.abc import Iterable
from functools import partial
from numbers import Integral
from os import PathLike

from geomarkov.data.messages import InputError, Progress
from geomarkov.io.export.selection import Selection
from geomarkov.io.stored import StoredRun

File = str | PathLike[str]
Run = StoredRun | File
Numbers = int | str | Iterable[int]


def open_run(run: Run) -> StoredRun:
    return run if isinstance(run, StoredRun) else StoredRun(run)


def select(run: Run, numbers: Numbers | None, progress: Progress | None, step: str) -> Selection:
    result = open_run(run)
    chosen = realization_numbers(numbers, len(result))
    return Selection(result, chosen, partial(progress, step) if progress else None)


def realization_numbers(numbers: Numbers | None, count: int) -> tuple[int, ...]:
    """
    >>> realization_numbers("7, 1-3, 2", 10)
    (1, 2, 3, 7)
    """
    return listed_numbers(numbers, count, "realizations", "The run")


def listed_numbers(numbers: Numbers | None, count: int, what: str, holder: str) -> tuple[int, ...]:
    if numbers is None:
        return tuple(range(1, count + 1))
    if isinstance(numbers, Iterable) and not isinstance(numbers, str):
        numbers = ",".join(map(str, numbers))
    chosen: set[int] = set()
    for part in str(numbers).split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        if first > last:
            raise InputError(f'"{numbers}" is not a list of {what}. Write it like 1,5-8.')
        if first < 1 or last > count:
            raise InputError(f"{holder} holds {what} 1 to {count}, not {part.strip()}.")
        chosen.update(range(first, last + 1))
    return tuple(sorted(chosen))


def category_indices(result: StoredRun, names: str | Iterable[str]) -> list[int]:
    """Of names given one by one, or joined by commas."""
    known = result.categories
    whole = {name.casefold() for name in known.names}
    found = set()
    for name in map(str, [names] if isinstance(names, str | Integral) else names):
        for part in [name] if name.strip().casefold() in whole else name.split(","):
            found.add(known.index(part, "--category"))
    return sorted(found)
