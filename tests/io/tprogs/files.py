"""A small T-PROGS set of three categories."""

import numpy as np

MCMOD = """\
3 /categories
0.2 0.5 0.3 /proportions
2 /background
mcmod.dbg
model.bgr
det.bgr
0.05 0.05 0.05
10. 10. 0.5
x.eas
10 10.
3
30. 0. -1.
0. 0. 0.
0.2 0. 40.
y.eas
10 10.
3
90. 0. -1.
0. 0. 0.
0.2 0. 120.
z.eas
10 0.5
3
1.5 0. 0.6
0. 0. 0.
0.1 0. 2.0
"""

TSIM = """\
3 /categories
0.2 0.5 0.3
sim.bgr /output
1 /binary
1 /debugging level
tsim.dbg
77 /seed
1 /realizations
1000. 30 10. /x
2000. 24 10. /y
0. 20 0.5 /z
1 4 /neighbours
1 /basis
0.001
model.bgr
det.bgr
data.eas /data
0. 0. /azimuths
0. 0. /dips
azimuth.bgr
dip.bgr
4 0.00001 -1 /quenching
0.4
"""

GAMEAS = """\
START OF PARAMETERS
data.eas /data
1 2 3
3 4 5 6
-1. 2.
up.eas
2 /lags
0.5
0.25
1
0. 90. 1. 90. 22.5 1. /direction
2 /statistics
1 1 11
1 3 12
"""

HEADER = "Two holes\n6\nx\ny\nz\n1 = gravel\n2 = clay\n3 = sand\n"

DATA = (
    HEADER
    + """\
1055 2055 0.25 1 0 0
1055 2055 0.75 1 0 0
1055 2055 1.25 0 0 1
1055 2055 1.75 0 1 0
1205 2105 0.25 0 1 0
1205 2105 0.75 0 0 1
"""
)

GRAFXX = """\
0 /lower triangle
0.2 0.2
0 /zero line
1
z.eas
10 1. 0 0. /marker
curves.ps
3
0. 5. 0. 1.
0 1
5. 1.
1.
0.
1. 0.5
5 5
Lag (m) /X title
Chance
0 /a title for each graph
to gravel
from gravel
to clay
from clay
to sand
from sand
Upward /title
 /title
1 /legend
6.5
The chain
"""

CHUNK = """\
0
0. 0.
0. 0.
2 1 /bits, colour
1. 1. 1. 0. 0. 0. 0. 0. 0.
sim.bgr
2 2 2 /chunks
0. 20. 0.
1
8 /left out
blocks.ps
3 /colours
1. 4 1 1
2. 1 4 1
3. 1 1 4
0 -1 -1
0. 0. 0.
10. 10. 0.5
0 0 0 0 0 0 /cropping
100. 100. 10.
100. 100. 5.
0 0 0
5 5 5
East (m)
North (m)
Up (m)
1.
Site A /title
 /title
0.9 -0.2 0.8 0.3
1 /legend
2 2 1
1. 1.
1
gravel
3
sand
"""

SET = {
    "mcmod.par": MCMOD,
    "tsim.par": TSIM,
    "gameas.par": GAMEAS,
    "grafxx.par": GRAFXX,
    "chunk.par": CHUNK,
    "data.eas": DATA,
}


def edit(path, *changes):
    """Replace text in a file: old, new, old, new, ..."""
    text = path.read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text)
    return path


def fortran_grid(path, values, order="<", marker="i4"):
    """A grid file written by SciPy, for an array with the axes reversed."""
    from scipy.io import FortranFile

    with FortranFile(path, "w", order + marker.replace("i", "u")) as file:
        file.write_record(np.array([values.ndim], order + "i4"))
        file.write_record(np.array(values.shape[::-1], order + "i4"))
        file.write_record(values.astype(values.dtype.newbyteorder(order)))
    return path
