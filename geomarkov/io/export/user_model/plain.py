"""Input that MODFLOW takes, put in the narrower form that FloPy can read."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from geomarkov.io.export.user_model.files import ModelFiles, number, words

_FREE_ARRAY = re.compile(r"\s*INTERNAL\b(?!.*\((?!FREE))", re.IGNORECASE)
_ROW = re.compile(r"\s*[-+.\d][^(]*$")
# SS and TR end the stress periods' lines, which follow the last array of DIS.
_REMARK = re.compile(r"[\s,]+(?!(SS|TR)\b)[^-+.\d\s,].*", re.IGNORECASE)
_FIXED = re.compile(r"\((\d*)[IFEGD](\d+)(?:\.(\d+))?\)", re.IGNORECASE)
_FREE_FILE = re.compile(r"\s*OPEN/CLOSE\b(?!.*\((?!FREE))", re.IGNORECASE)


def plain(lines: list[str], rows: bool = False) -> str:
    """Without remarks, repeat counts and Fortran's D. `rows` says that it starts in an array.

    >>> plain(["2,3 ! sizes", "INTERNAL 1 (FREE)", "2*1.5D-3 row 1", "1 1 1 SS"]).splitlines()
    ['2 3', 'INTERNAL 1 (FREE)', '1.5E-3 1.5E-3', '1 1 1 SS']
    """
    kept = []
    for line in [line.replace(",", " ") for line in lines[:1]] + lines[1:]:
        if "#" in line or "!" in line:
            line = re.sub(r"(?<=\S)[ \t]+[#!].*", "", line)
        if rows and _ROW.match(line):
            line = _REMARK.sub("", line)
        elif line.strip():
            rows = bool(_FREE_ARRAY.match(line))
        kept.append(line)
    text = "\n".join(kept) + "\n"
    if "*" in text:
        text = re.sub(r"(?<![^\s,])(\d+)\*([^\s,]+)", lambda m: " ".join([m[2]] * int(m[1])), text)
    if re.search(r"[dD][-+\d]", text):
        text = re.sub(r"(?<![^\s,])([-+]?[\d.]+)[dD](?=[-+]?\d+[\s,])", r"\1E", text)
    return text.encode("ascii", "replace").decode()


def plain_files(files: ModelFiles, packages: dict[str, list[str]]) -> ModelFiles:
    """With these packages' lines, and the free-format arrays that they open, made plain."""
    texts = {name: plain(lines) for name, lines in packages.items()}
    for line in filter(_FREE_FILE.match, "\n".join(texts.values()).split("\n")):
        name = words(line)[1]
        texts[name] = plain(files.text(files.take(name)).split("\n"), rows=True)
    return files.changed(texts)


@contextmanager
def fortran_fields(flopy: Any) -> Iterator[None]:
    """While it lasts, FloPy reads arrays of a fixed format as MODFLOW does.

    Its own reader skips blank fields, and reads "  7" under F3.1 as 7 and not 0.7.
    """
    arrays = flopy.utils.Util2d
    original = arrays.load_txt

    def load(shape: tuple[int, ...], file_in: Any, dtype: Any, fmtin: str) -> Any:
        found = _FIXED.fullmatch(fmtin.strip("'\" "))
        if found is None:
            return original(shape, file_in, dtype, fmtin)
        count, width, decimals = int(found[1] or 1), int(found[2]), int(found[3] or 0)
        with nullcontext(file_in) if hasattr(file_in, "read") else Path(file_in).open() as file:
            fields = []
            for _ in range(math.prod(shape[:-1])):  # each row starts a line
                for first in range(0, shape[-1], count):
                    if not (line := file.readline()):
                        raise ValueError("an array ends too soon")
                    starts = range(0, width * min(count, shape[-1] - first), width)
                    fields += [line[start : start + width].strip() or "0" for start in starts]
        values = [number(each) / (1 if "." in each else 10**decimals) for each in fields]
        return np.array(values).astype(dtype).reshape(shape)

    arrays.load_txt = staticmethod(load)
    try:
        yield
    finally:
        arrays.load_txt = staticmethod(original)
