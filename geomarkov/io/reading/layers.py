"""The tables in a file, told by its content rather than its extension."""

import re
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path, PurePosixPath

from geomarkov.data.messages import InputError
from geomarkov.data.text import folded
from geomarkov.io.reading import gef
from geomarkov.io.reading.ags import ags_layers, is_ags
from geomarkov.io.reading.delimited import read_delimited
from geomarkov.io.reading.encoding import decode, other_encodings
from geomarkov.io.reading.files import existing, label_of
from geomarkov.io.reading.parquet import parquet_layer
from geomarkov.io.reading.table import Layer, Table
from geomarkov.io.reading.unread import refuse_unread
from geomarkov.io.reading.workbook import workbook_layers

MOST_BYTES = 2_000_000_000  # of text, which is held in memory whole
_VECTOR = {".gpkg", ".shp", ".dbf", ".geojson", ".json", ".fgb", ".gml", ".kml", ".kmz", ".mif"}
_SHAPEFILE_PARTS = {".shx", ".dbf", ".prj", ".cpg"}
_VECTOR_START = re.compile(rb"SQLite format 3|(\xef\xbb\xbf)?\s*\{\s*\"|!table")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_layers(
    path: Path, encoding: str | None = None, wanted: Collection[str] = ()
) -> list[Layer]:
    """The file's layers, sheets or groups. `wanted` are column names that mark a header."""
    suffix = existing(path).suffix.lower()
    if suffix in _SHAPEFILE_PARTS and path.with_suffix(".shp").exists():
        path, suffix = path.with_suffix(".shp"), ".shp"
    if path.is_dir():
        if suffix != ".gdb":
            return _folder(path)
        start = b""
    else:
        with path.open("rb") as file:
            start = file.read(2000)
        if not start:
            raise InputError(f"{path.name} is empty.")
    if path.is_dir() or suffix in _VECTOR or _VECTOR_START.match(start):
        layers = _vector(str(path), label_of(path), encoding)
    elif start.startswith(b"PK\x03\x04"):
        layers = _zipped(path, encoding, wanted)
    elif start.startswith(b"PAR1"):
        layers = [parquet_layer(path)]
    elif gef.is_dutch_log(start):
        layers = gef.dutch_layers([(path.name, path.read_bytes())], path.name)
    elif start.startswith(_OLD_EXCEL):
        layers = workbook_layers(path.read_bytes(), path.name, wanted)
    else:
        refuse_unread(start, path.name)
        _check_bytes(path.name, path.stat().st_size)
        layers = _text(path.read_bytes(), path.name, encoding, wanted)
        if path.with_suffix(".prj").is_file() and len(layers) == 1:
            table = layers[0].read()
            table.crs = path.with_suffix(".prj").read_text(errors="replace")
    if not layers:
        raise InputError(f"{path.name} holds no table or layer.")
    return layers


def read_table(path: Path, wanted: Collection[str]) -> Table:
    """The file's one table, or the one that has most of the `wanted` columns."""
    names = {folded(name) for name in wanted}
    layers = open_layers(path, wanted=wanted)
    return max(layers, key=lambda layer: len(names & set(map(folded, layer.columns)))).read()


def _folder(path: Path) -> list[Layer]:
    files = (one for one in sorted(path.rglob("*")) if one.suffix.lower() in gef.SUFFIXES)
    named = ((one.name, one.read_bytes()) for one in files if one.is_file())
    if layers := gef.dutch_layers(named, path.name):
        return layers
    raise InputError(f"{path} is a folder without GEF or BRO XML files. Name the data file in it.")


def _check_bytes(label: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{label} holds {size / 1e9:.1f} GB of text, and the limit is {MOST_BYTES / 1e9:g} GB. "
            "Save the rows and columns that you need as a file of their own."
        )


def _vector(source: str, label: str, encoding: str | None) -> list[Layer]:
    from geomarkov.io.reading.vector import vector_layers

    return vector_layers(source, label, encoding)


def _text(raw: bytes, label: str, encoding: str | None, wanted: Collection[str]) -> list[Layer]:
    text, doubts = decode(raw, label, encoding)
    controls = re.findall(r"\x00+|[\x01-\x08\x0e-\x19]", text[:4000])
    if len(controls) > 1 + len(text[:4000]) / 50 or re.match(r"\s*<(\?xml|!doc|html)", text, re.I):
        raise InputError(
            f"{label} is not a table. Give a GeoPackage, shapefile, GeoJSON, CSV, Excel, Parquet, "
            "AGS, GEF or BRO XML file, or a GeoTIFF."
        )
    if is_ags(text):
        return ags_layers(text, label, doubts)
    table = read_delimited(text, label, wanted)
    table.doubts += doubts
    if doubts:
        table.misread = table.misread or other_encodings(list(table.columns), raw, label)
    return [Layer.holding(PurePosixPath(label).stem, table)]


def _zipped(path: Path, encoding: str | None, wanted: Collection[str]) -> list[Layer]:
    layers = []
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if any(name.startswith("xl/") for name in names):
                return workbook_layers(path.read_bytes(), path.name, wanted)
            if "content.xml" in names:
                return workbook_layers(path.read_bytes(), path.name, wanted, is_open_document=True)
            members = [PurePosixPath(name) for name in names if "__MACOSX" not in name]
            shapes = {one.with_suffix("") for one in members if one.suffix.lower() == ".shp"}
            for member in members:
                suffix, label = member.suffix.lower(), f"{member.name} in {path.name}"
                if suffix == ".dbf" and member.with_suffix("") in shapes:
                    continue
                if suffix in _VECTOR:
                    layers += _vector(f"/vsizip/{{{path}}}/{member}", label, encoding)
                elif suffix in (".csv", ".tsv", ".ags") or (suffix == ".txt" and not shapes):
                    _check_bytes(label, archive.getinfo(str(member)).file_size)
                    found = _text(archive.read(str(member)), label, encoding, wanted)
                    layers += [replace(found[0], name=member.stem)] if len(found) == 1 else found
            dutch = (one for one in members if one.suffix.lower() in gef.SUFFIXES)
            layers += gef.dutch_layers(((m.name, archive.read(str(m))) for m in dutch), path.name)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, KeyError) as error:
        raise InputError(f"{path.name} cannot be unpacked ({error}). Copy it again.") from None
    return layers
