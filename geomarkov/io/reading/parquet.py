"""Parquet and GeoParquet."""

from pathlib import Path

import numpy as np
import pandas as pd

from geomarkov.data.messages import InputError
from geomarkov.io.reading.sheet import distinct_names
from geomarkov.io.reading.table import Layer, Table, as_text, check_size


def _cells(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "iuf" and not (column.hasnans and column.dtype.kind != "f"):
        return column.to_numpy(na_value=np.nan) if column.hasnans else column.to_numpy()
    cells = column.astype(object).where(column.notna(), None)
    return np.array([None if cell is None else str(cell) for cell in cells], dtype=object)


def parquet_layer(path: Path) -> Layer:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{path.name} is a Parquet file. To read it: pip install "geomarkov[parquet]"'
        ) from None
    geometry, crs = None, None
    try:
        about = pyarrow.parquet.read_metadata(path)
        check_size(path.name, about.num_rows)
        if b"geo" in (about.metadata or {}):
            import geopandas

            frame = geopandas.read_parquet(path)
            geometry, crs = frame.geometry.to_numpy(), frame.crs and frame.crs.to_wkt()
            frame = frame.drop(columns=frame.geometry.name)
        else:
            frame = pd.read_parquet(path)
        frame = frame.reset_index(drop=not any(frame.index.names))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Export it again.") from None
    names = distinct_names([as_text(name) for name in frame.columns])
    columns = {name: _cells(frame.iloc[:, place]) for place, name in enumerate(names)}
    table = Table(path.name, columns, np.arange(1, len(frame) + 1), geometry, crs)
    return Layer(path.stem, tuple(names), None if geometry is None else "Unknown", lambda: table)
