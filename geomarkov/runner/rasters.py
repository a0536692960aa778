"""The GeoTIFFs of a run, and their styles."""

import io
import json
import math
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError
from geomarkov.data.types import CellArray
from geomarkov.io import cells as archive
from geomarkov.io import styles
from geomarkov.io.atomic import write_bytes, write_text
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.stored import StoredRun
from geomarkov.runner.folder import realization_files

PLAN_ENTROPY = "plan/entropy.tif"


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns a realization into the content of its files, on the worker that made it."""

    tiffs: GeoTiffs
    categories: Categories
    keep_cells: bool  # which saves unpacking them again, unless they must cross a network

    def __call__(self, number: int, cells: CellArray) -> tuple[CellArray | None, dict[str, bytes]]:
        packed, raster = io.BytesIO(), self.raster(cells, "category")
        archive.pack_arrays(packed, cells=cells, raster_checksum=zlib.crc32(raster))
        contents = (self.style().encode(), raster, packed.getvalue())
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


def stored_cells(folder: Path, number: int) -> CellArray | None:
    """A realization of an earlier start of this run, unless a file of it is lost or damaged."""
    style, raster, cells = (folder / name for name in realization_files(number))
    try:
        arrays = archive.load_arrays(cells)
        whole = arrays["raster_checksum"] == zlib.crc32(raster.read_bytes())
        # The user may have saved another style there.
        return arrays["cells"] if whole and b"</qgis>" in style.read_bytes() else None
    except (InputError, FileNotFoundError, KeyError):
        return None


def probability_file(code: int, name: str) -> str:
    return f"probability/{file_stem(code, name)}.tif"


def thickness_file(code: int, name: str) -> str:
    return f"plan/thickness_{file_stem(code, name)}.tif"


def file_stem(number: int, name: str) -> str:
    """Latin letters lose their accents, and the letters of other scripts stay as they are.

    >>> file_stem(3, "../Löss & sand"), file_stem(4, "серый песок")
    ('3_Loss_sand', '4_серый_песок')
    """
    kept = ""
    for letter in unicodedata.normalize("NFC", name):
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        kind = unicodedata.category(letter)[0]
        if plain:
            kept += "".join(one if one.isalnum() else " " for one in plain)
        elif kind in "LN" or (kind == "M" and not kept[-1:].isascii()):
            kept += letter
    return "_".join([str(number), *kept.split()])[:48]


def summary_files(found: Categories) -> list[str]:
    """What `summary_rasters` writes."""
    rasters = ["entropy.tif", "most_likely.tif", "max_probability.tif"]
    rasters += map(probability_file, found.codes, found.names)
    return rasters + [name.removesuffix(".tif") + ".qml" for name in rasters]


def write_plans(stage: Path, result: StoredRun, tiffs: GeoTiffs) -> None:
    from geomarkov.plot.plan_maps import column_maps

    files = [PLAN_ENTROPY, *(row["thickness"] for row in result.summary["categories"])]
    for file, one in zip(files, column_maps(result), strict=True):
        one.write(stage / file, tiffs)


def summary_rasters(
    stage: Path, result: StoredRun, encoder: Encoder
) -> Iterator[Callable[[], None]]:
    counts, found = result.counts, result.categories
    uncertainty = result.entropy
    band = encoder.tiffs.layout.richest_band(uncertainty)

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
        "entropy.tif", entropy, lambda: encoder.tiffs.encode(uncertainty, "entropy")
    )
    yield lambda: write(
        "most_likely.tif",
        styles.category_style(found, band),
        lambda: encoder.raster(result.most_likely, "most likely"),
    )
    yield lambda: write(
        "max_probability.tif", chance, lambda: share(counts.max(axis=0), "highest probability")
    )
    for code, name, count in zip(found.codes, found.names, counts, strict=True):
        content = partial(share, count, f"probability of {name}")
        yield partial(write, probability_file(code, name), chance, content)
