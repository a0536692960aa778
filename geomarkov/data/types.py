"""Array types, declared once."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

# Probabilities for every cell of a grid: single precision halves the largest array of a run.
ShareArray = NDArray[np.float32]

# Simulated cells: the category's index plus one, so that 0 can mean "no cell here".
CellArray = NDArray[np.uint8]
