"""Arrays and tables as text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.types import CellArray


def number_lines(array: NDArray[Any], digits: int = 8) -> bytes:
    """One line for each row along the last axis.

    >>> number_lines(np.array([[1.5, 2], [1e-9, 4]]))
    b'1.5 2\\n1e-09 4\\n'
    """
    line = " ".join([f"%.{digits}g"] * array.shape[-1]) + "\n"
    return ((line * (array.size // array.shape[-1])) % tuple(array.ravel().tolist())).encode()


def word_lines(cells: CellArray, words: Sequence[str]) -> bytes:
    """Like `number_lines`, with `words[cell]` for each cell, and fifty times faster.

    >>> word_lines(np.array([[0, 1], [1, 1]], dtype=np.uint8), ["7", "0.5"])
    b'7 0.5\\n0.5 0.5\\n'
    """
    table = np.array([f"{word}{end}".encode() for end in " \n" for word in words])
    index = cells.astype(np.uint16)
    index[..., -1] += len(words)
    return table[index].tobytes().replace(b"\0", b"")
