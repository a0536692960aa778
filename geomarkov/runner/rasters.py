"""The GeoTIFFs of a run, and their styles."""

import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.types import CellArray
from geomarkov.io import cells as archive
from geomarkov.io import styles
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.stored import StoredRun
from geomarkov.runner.folder import realization_files


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns a realization into the content of its files, on the worker that made it."""

    tiffs: GeoTiffs
    categories: Categories
    keep_cells: bool  # which saves unpacking them again, unless they must cross a network

    def __call__(self, number: int, cells: CellArray) -> tuple[CellArray | None, dict[str, bytes]]:
        packed = io.BytesIO()
        archive.pack_arrays(packed, cells=cells)
        contents = (self.style().encode(), self.raster(cells, "category"), packed.getvalue())
        files = dict(zip(realization_files(number + 1), contents, strict=True))
        return cells if self.keep_cells else None, files

    def raster(self, cells: CellArray, name: str) -> bytes:
        found = self.categories
        legend = json.dumps(dict(zip(found.codes, found.names, strict=True)))
        colours = dict(zip(found.codes, found.colours, strict=True))
        return self.tiffs.encode(
            found.encode(cells), name, tags={"CATEGORIES": legend}, colours=colours
        )

    def style(self) -> str:
        return styles.category_style(self.categories, self.tiffs.layout.first_full_band)


def probability_file(code: int, name: str) -> str:
    """
    >>> probability_file(3, "../Löss & sand")
    'probability/3_Loss_sand.tif'
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return f"probability/{'_'.join([str(code), *re.findall('[A-Za-z0-9]+', plain)])[:48]}.tif"


def summary_rasters(
    stage: Path, result: StoredRun, encoder: Encoder
) -> Iterator[Callable[[], None]]:
    counts, found = result.counts, result.categories
    band = encoder.tiffs.layout.first_full_band

    def write(file: str, style: str, content: Callable[[], bytes]) -> None:
        write_bytes(stage / file, content())
        write_text((stage / file).with_suffix(".qml"), style)

    def share(count: np.ndarray, name: str) -> bytes:
        values = count.astype(np.float32)
        values /= np.float32(len(result))
        values[~result.grid.active] = np.nan
        return encoder.tiffs.encode(values, name)

    chance = styles.ramp_style(styles.PROBABILITY, 0, 1, band)
    entropy = styles.ramp_style(styles.ENTROPY, 0, math.log(len(found)), band)
    yield lambda: write(
        "entropy.tif", entropy, lambda: encoder.tiffs.encode(result.entropy, "entropy")
    )
    yield lambda: write(
        "most_likely.tif",
        encoder.style(),
        lambda: encoder.raster(result.most_likely, "most likely"),
    )
    yield lambda: write(
        "max_probability.tif", chance, lambda: share(counts.max(axis=0), "highest probability")
    )
    for code, name, count in zip(found.codes, found.names, counts, strict=True):
        content = partial(share, count, f"probability of {name}")
        yield partial(write, probability_file(code, name), chance, content)
