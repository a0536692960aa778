"""The exact cells, grid and data that an output folder keeps in `cells/`, as NumPy archives."""

import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.frame import Frame
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.messages import InputError
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.io.atomic import whole_file


def save_arrays(path: Path, **arrays: Any) -> None:
    with whole_file(path) as partial:
        pack_arrays(partial, **arrays)


def pack_arrays(target: Path | BinaryIO, **arrays: Any) -> None:
    """`numpy.savez_compressed` at the fastest level. Values of None are left out."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            if array is not None:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def load_arrays(path: Path | BinaryIO) -> dict[str, Any]:
    import zlib

    try:
        with np.load(path) as archive:
            return dict(archive)
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{path} is missing or damaged. Repeat the command that made the run, to repair it."
        ) from None


def save_grid(path: Path, grid: Grid) -> None:
    frame = (grid.frame.easting, grid.frame.northing, grid.frame.azimuth)
    save_arrays(path, **(_by_field(grid) | {"frame": frame}))


def load_grid(path: Path) -> Grid:
    arrays = load_arrays(path)
    arrays["frame"] = Frame(*arrays["frame"].tolist())
    arrays["cell"] = tuple(arrays["cell"].tolist())
    arrays["bottom"], arrays["vertical"] = arrays["bottom"].item(), arrays["vertical"].item()
    return Grid(**arrays)


def save_site(path: Path, site: Site) -> None:
    data = site.logs if site.logs is not None else site.samples
    save_arrays(path, crs=site.crs, unit=site.unit, **({} if data is None else _by_field(data)))


def load_site(path: Path, categories: Categories) -> Site:
    arrays = load_arrays(path)
    crs = arrays.pop("crs").item() if "crs" in arrays else None
    unit = arrays.pop("unit").item()
    if "names" in arrays:
        arrays["names"] = tuple(arrays["names"].tolist())
        return Site(categories, logs=Logs(**arrays), crs=crs, unit=unit)
    return Site(categories, samples=Samples(**arrays) if arrays else None, crs=crs, unit=unit)


def _by_field(record: Grid | Logs | Samples) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
