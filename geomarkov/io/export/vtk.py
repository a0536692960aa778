"""VTK XML files for ParaView, in map coordinates and true elevations."""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterable
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.categories import Categories
from geomarkov.data.grid import Grid
from geomarkov.data.logs import Logs
from geomarkov.data.types import FloatArray
from geomarkov.io.destination import Destination
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection, summary_arrays

HIDDEN_CELL = 32  # vtkDataSetAttributes::HIDDENCELL
BLOCK = 1 << 20
TYPES = {"uint8": "UInt8", "int64": "Int64", "float32": "Float32", "float64": "Float64"}


def write_vtk(selection: Selection, values: PropertyTable, destination: Destination) -> None:
    result = selection.result
    grid, categories = result.grid, result.categories
    layers, rows, columns = grid.shape
    extent = f"0 {columns} 0 {rows} 0 {0 if grid.is_map else layers}"
    points = _data_array("Points", _nodes(grid), components=3)
    hidden = _data_array("vtkGhostType", np.where(grid.active, 0, HIDDEN_CELL).astype(np.uint8))

    def write(name: str, shown: str, arrays: Iterable[tuple[str, NDArray[Any]]]) -> None:
        body = (
            f'<StructuredGrid WholeExtent="{extent}">\n<Piece Extent="{extent}">\n'
            f'<CellData Scalars="{shown}">\n{"".join(_data_array(*each) for each in arrays)}'
            f"{hidden}</CellData>\n<Points>\n{points}</Points>\n</Piece>\n</StructuredGrid>\n"
        )
        destination.write(f"{name}.vts", _document("StructuredGrid", body))

    for name, cells, properties in selection.with_properties(values):
        write(name, "category", [("category", categories.encode(cells)), *properties.items()])
    write("summary", "most_likely", summary_arrays(result))
    if result.site.logs is not None:
        destination.write("holes.vtp", _holes(result.site.logs, categories))
    destination.write("colours.json", _colour_preset(categories))


def _nodes(grid: Grid) -> FloatArray:
    """The cells' corners. Where layers undulate, a corner is the mean of its active columns."""
    _, rows, columns = grid.shape
    strike, dip = np.meshgrid(np.arange(columns + 1), np.arange(rows + 1))
    plan = grid.frame.to_map(np.stack([strike, dip], axis=-1) * grid.cell[:2])
    levels = np.zeros((1, rows, columns)) if grid.is_map else grid.elevation(grid.edges)
    # Inactive columns count only where no active one touches the corner.
    weight = np.where(grid.active.any(axis=0), 1.0, 1e-12) * np.isfinite(levels).all(axis=0)
    total, weights = (
        _around_corners(each) for each in (np.nan_to_num(levels) * weight, weight[None])
    )
    elevation = np.full(total.shape, np.nanmean(levels))
    np.divide(total, weights, out=elevation, where=weights > 0)
    plan = np.broadcast_to(plan, (*elevation.shape, 2))
    return np.concatenate([plan, elevation[..., None].round(6)], axis=-1)


def _around_corners(values: FloatArray) -> FloatArray:
    padded = np.pad(values, ((0, 0), (1, 1), (1, 1)))
    return padded[:, :-1, :-1] + padded[:, :-1, 1:] + padded[:, 1:, :-1] + padded[:, 1:, 1:]


def _holes(logs: Logs, categories: Categories) -> str:
    """One line an interval."""
    count = len(logs)
    ends = np.arange(2 * count, dtype=np.int64)
    codes = np.array(categories.codes, dtype=np.uint8)[logs.category]
    body = (
        f'<PolyData>\n<Piece NumberOfPoints="{2 * count}" NumberOfLines="{count}">\n'
        f'<CellData Scalars="category">\n{_data_array("category", codes)}</CellData>\n<Points>\n'
        f"{_data_array('Points', np.stack([logs.top, logs.bottom], axis=1), components=3)}"
        f"</Points>\n<Lines>\n{_data_array('connectivity', ends)}"
        f"{_data_array('offsets', ends[1::2] + 1)}</Lines>\n</Piece>\n</PolyData>\n"
    )
    return _document("PolyData", body)


def _colour_preset(categories: Categories) -> str:
    labels = zip(categories.codes, categories.names, strict=True)
    preset = {
        "Name": "geomarkov categories",
        "Annotations": [str(part) for label in labels for part in label],
        "IndexedColors": [
            round(part / 255, 4)
            for colour in categories.colours
            for part in bytes.fromhex(colour[1:])
        ],
    }
    return json.dumps([preset]) + "\n"


def _document(kind: str, body: str) -> str:
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="{kind}" version="1.0" '
        'byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">\n'
        f"{body}</VTKFile>\n"
    )


def _data_array(name: str, array: NDArray[Any], components: int = 1) -> str:
    raw = array.astype(array.dtype.newbyteorder("<")).tobytes()
    blocks = [zlib.compress(raw[start : start + BLOCK], 1) for start in range(0, len(raw), BLOCK)]
    sizes = np.array([len(blocks), BLOCK, len(raw) % BLOCK, *map(len, blocks)], dtype="<u8")
    encoded = (b64encode(sizes.tobytes()) + b64encode(b"".join(blocks))).decode()
    return (
        f'<DataArray type="{TYPES[array.dtype.name]}" Name={quoteattr(name)} '
        f'NumberOfComponents="{components}" format="binary">{encoded}</DataArray>\n'
    )
