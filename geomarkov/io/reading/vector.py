"""GeoPackage, shapefile, GeoJSON and whatever else GDAL reads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geomarkov.data.messages import InputError
from geomarkov.io.reading.encoding import decode, named_encoding
from geomarkov.io.reading.numbers import usual_mark
from geomarkov.io.reading.sheet import distinct_names
from geomarkov.io.reading.table import Layer, Table, as_text, check_size

_BOOKKEEPING = {"layer_styles", "qgis_projects"}
_BYTES = "ISO-8859-1"  # one character a byte, so that the text can be decoded again


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # measures dropped, odd versions: nothing that is used
            yield
    except (DataSourceError, DataLayerError, shapely.errors.ShapelyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = str(error).split(";")[0].rstrip(".")
        if ".shx" in cause:
            cause = "its .shx file is missing"
        raise InputError(f"{label} cannot be read: {cause}. Copy or export it again.") from None


def vector_layers(source: str, label: str, encoding: str | None = None) -> list[Layer]:
    """The layers of a file, given by a name that GDAL opens."""
    layers = []
    with _reading(label):
        listed = [one for one in pyogrio.list_layers(source) if one[0] not in _BOOKKEEPING]
        for name, shape in listed:
            try:
                info = pyogrio.read_info(source, layer=name)
            except UnicodeDecodeError:
                info = pyogrio.read_info(source, layer=name, encoding=_BYTES)
            place = f'{label} (layer "{name}")' if len(listed) > 1 else label
            read = partial(_read, source, name, place, info, encoding)
            layers.append(Layer(name, tuple(info["fields"]), shape, read))
    return layers


def _read(source: str, layer: str, label: str, info: dict, encoding: str | None) -> Table:
    check_size(label, info["features"])
    is_shapefile = info["driver"] == "ESRI Shapefile"
    read = partial(pyogrio.raw.read, source, layer=layer, return_fids=True, datetime_as_string=True)
    with _reading(label):
        try:
            meta, ids, shapes, fields = read(encoding=_BYTES if encoding and is_shapefile else None)
        except UnicodeDecodeError:
            meta, ids, shapes, fields = read(encoding=_BYTES)
        geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    is_package = info["driver"] == "GPKG"
    names = distinct_names([as_text(name) for name in meta["fields"]])
    table = Table(
        label,
        dict(zip(names, map(_hashable, fields), strict=True)),
        np.asarray(ids if is_package else np.arange(1, len(ids) + 1), dtype=np.int64),
        geometry,
        meta["crs"],
        undefined_crs=is_package and meta["crs"] is None,
    )
    if is_shapefile and (encoding or info["encoding"] != "UTF-8" or _is_garbled(table)):
        _decode_again(table, encoding and named_encoding(encoding))
    texts = (cells[:: len(cells) // 100 + 1] for cells in fields if cells.dtype == object)
    table.decimal = usual_mark(c for cells in texts for c in cells if isinstance(c, str))
    return table


def _hashable(cells: np.ndarray) -> np.ndarray:
    """Lists and objects, which GeoJSON allows as values, become text."""
    if cells.dtype != object or pd.api.types.infer_dtype(cells) in ("string", "empty"):
        return cells
    return np.array([None if cell is None else str(cell) for cell in cells], dtype=object)


def _accented(table: Table) -> list[str]:
    columns = (pd.unique(cells) for cells in table.columns.values() if cells.dtype == object)
    texts = {text for cells in (*columns, table.columns) for text in cells if isinstance(text, str)}
    return sorted(text for text in texts if not text.isascii())


def _is_garbled(table: Table) -> bool:
    """Whether UTF-8 was read as Latin-1, as happens when the .cpg file is lost."""
    try:
        return bool("\n".join(_accented(table)).encode(_BYTES).decode())
    except UnicodeError:
        return False


def _decode_again(table: Table, encoding: str | None) -> None:
    old = [text for text in _accented(table) if max(text) <= "\xff"]
    raw = b"\n".join(text.replace("\n", " ").encode(_BYTES) for text in old)
    text, table.doubts = decode(raw, table.label, encoding)
    new = dict(zip(old, text.split("\n"), strict=False))
    table.columns = {
        new.get(name, name): (
            np.array([new.get(cell, cell) for cell in cells], dtype=object)
            if new and cells.dtype == object
            else cells
        )
        for name, cells in table.columns.items()
    }
