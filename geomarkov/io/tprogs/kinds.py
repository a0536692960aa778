"""Telling T-PROGS's files apart, so that one given to the wrong command points to the right one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geomarkov.data.messages import InputError
from geomarkov.io.tprogs.gameas import read_gameas
from geomarkov.io.tprogs.lines import LARGEST_PARAMETER_FILE, numbers_in
from geomarkov.io.tprogs.mcmod import read_mcmod
from geomarkov.io.tprogs.pictures import read_chunk, read_grafxx
from geomarkov.io.tprogs.tsim import read_tsim

_READERS = {
    "tsim": read_tsim,
    "mcmod": read_mcmod,
    "gameas": read_gameas,
    "grafxx": read_grafxx,
    "chunk": read_chunk,
}
# Three dimensions: as a Fortran record in either byte order, or as text above the three sizes.
_GRID = re.compile(rb"\x04\0{3,7}\x03\0{3}\x04|\0{3,7}\x04\0{3}\x03|\s*3\s*\n( *\d+){3} *\r?\n")


def program_of(path: Path) -> str | None:
    """The program whose parameters the file holds."""
    if path.is_file() and path.stat().st_size < LARGEST_PARAMETER_FILE:
        for program, read in _READERS.items():
            with suppress(InputError, OSError):
                read(path)
                return program
    return None


def _is_geoeas(start: bytes) -> bool:
    lines = [numbers_in(line) for line in start.decode("latin-1").splitlines()[1:]]
    if not lines or len(lines[0]) != 1 or lines[0][0] not in range(2, len(lines) - 1):
        return False
    count = int(lines[0][0])
    return len(lines[count + 1]) == count and all(len(name) < 2 for name in lines[1 : count + 1])


def _advice(path: Path) -> str | None:
    if program := program_of(path):
        advice = f"{program.upper()}'s parameter file. Run it with geomarkov tprogs {program}"
        return advice + ", or convert it with geomarkov tprogs project" * (program == "tsim")
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(65_536)
    if _is_geoeas(start):
        return (
            "a GEOEAS table, which is read through a T-PROGS parameter file that names it. Give "
            "that to geomarkov tprogs, or save the table as CSV with a row of column names"
        )
    if _GRID.match(start):
        return "a T-PROGS grid. To draw a realization, give TSIM's file to geomarkov tprogs chunk"
    return None


@contextmanager
def redirecting(path: Path) -> Iterator[None]:
    """Where reading `path` fails because it is another of T-PROGS's files, say that instead."""
    try:
        yield
    except InputError:
        if advice := _advice(path):
            raise InputError(f"{path} is {advice}.") from None
        raise
