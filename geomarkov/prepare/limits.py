"""What a run will need, judged before anything large is made."""

import math
import shutil
from collections.abc import Sequence
from pathlib import Path

from geomarkov.data.messages import InputError

MOST_CELLS = 2_000_000_000
MOST_COLUMNS = 100_000_000
MOST_LAYERS = 10_000
MOST_PIXELS = 400_000_000  # in one band
# What a fit holds, as measured on sites of 12 to 3,000 holes in 3 to 40 categories.
FIT_BYTES = 2e8  # its libraries, kernels and trees, on any but the smallest site
FULL_FIT_SAMPLES = 3_000
FIT_BYTES_PER_SHARE = 1_000  # for one category at one sample
MOST_FIT_SAMPLES = 200_000  # beyond which it thins them


def size_text(size: float) -> str:
    """
    >>> size_text(2.5e9), size_text(40_000)
    ('2.5 GB', '40 kB')
    """
    if size < 1e6:
        return f"{size / 1e3:.0f} kB"
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{math.ceil(size / 1e6)} MB"


def memory_needed(cells: float, categories: int, at_once: int = 1, trend: bool = True) -> float:
    """Counts and cokriged means for each category, the trend, and the realizations in hand."""
    return 3e8 + cells * (categories * (10 if trend else 6) + 10 + 4 * at_once)


def fit_memory(samples: int, categories: int) -> float:
    """What the fit takes, and the process then keeps. A sample is a hole in one layer."""
    shares = min(samples, MOST_FIT_SAMPLES) * categories
    return FIT_BYTES * min(samples / FULL_FIT_SAMPLES, 1) + FIT_BYTES_PER_SHARE * shares


def check_grid(counts: Sequence[float], cell: Sequence[float], categories: int) -> None:
    """Refuse a grid of these counts along strike, dip and up if it cannot be run."""
    cells = math.prod(counts)
    described = (
        f"Cells of {' × '.join(f'{size:g}' for size in cell)} make a grid of "
        f"{' × '.join(f'{count:,.0f}' if count < 1e12 else f'{count:.2g}' for count in counts)}"
    )
    remedy = "Give larger cells with --cell, or leave it out to have them chosen."
    if cells > MOST_CELLS or counts[0] * counts[1] > MOST_COLUMNS or counts[2] > MOST_LAYERS:
        raise InputError(
            f"{described}, which is too large: the limits are {MOST_CELLS:,} cells, "
            f"{MOST_COLUMNS:,} in plan and {MOST_LAYERS:,} layers. {remedy}"
        )
    needed = memory_needed(cells, categories, trend=False)
    if needed > 1e9 and needed > machine_memory():
        raise InputError(
            f"{described}, which is too large: it needs about {size_text(needed)} of memory, and "
            f"this machine has {size_text(machine_memory())}. {remedy}"
        )


def machine_memory() -> float:
    import psutil

    total = float(psutil.virtual_memory().total)
    try:  # a container or a cluster's job may have less
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def disk_needed(active_cells: int, pixels_per_cell: float, categories: int, count: int) -> float:
    """Typical sizes once compressed: 0.15 bytes a cell and 0.08 a pixel for each realization."""
    summaries = (categories + 3) * (0.7 + 0.8 * pixels_per_cell)
    return 3e6 + active_cells * (count * (0.15 + 0.08 * pixels_per_cell) + summaries)


def check_disk(folder: Path, needed: float) -> None:
    free = shutil.disk_usage(
        next(one for one in (folder, *folder.resolve().parents) if one.exists())
    ).free
    if needed > free:
        raise InputError(
            f"The results need about {size_text(needed)}, and the disk of {folder} has "
            f"{size_text(free)} free. Make room, choose another folder with -o, or ask for fewer "
            "realizations."
        )
