"""Raster attribute tables, by which a GIS shows the names of a raster's classes."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, parse, tostring

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geomarkov.data.categories import Categories
from geomarkov.data.types import IntArray
from geomarkov.io.atomic import write_text

# Each field's type and usage, in GDAL's numbering.
TEXT, NAME, VALUE = "2", "2", "5"
FIELDS = {
    "Value": ("0", VALUE),
    "Count": ("0", "1"),
    "Class_Name": (TEXT, NAME),
    "Red": ("0", "6"),
    "Green": ("0", "7"),
    "Blue": ("0", "8"),
}


def write_attribute_table(raster: Path, categories: Categories, pixels: IntArray) -> list[Path]:
    """Beside the raster, as GDAL and as ArcGIS keep it. `pixels` counts each category's."""
    rows = [
        (code, int(count), re.sub(r"[\x00-\x1f]", " ", name), *bytes.fromhex(colour[1:7]))
        for code, count, name, colour in zip(
            categories.codes, pixels, categories.names, categories.colours, strict=True
        )
    ]
    root = Element("PAMDataset")
    band = SubElement(root, "PAMRasterBand", band="1")
    table = SubElement(band, "GDALRasterAttributeTable", tableType="thematic")
    for index, (name, (kind, usage)) in enumerate(FIELDS.items()):
        field = SubElement(table, "FieldDefn", index=str(index))
        for tag, text in (("Name", name), ("Type", kind), ("Usage", usage)):
            SubElement(field, tag).text = text
    for index, row in enumerate(rows):
        entry = SubElement(table, "Row", index=str(index))
        for value in row:
            SubElement(entry, "F").text = str(value)
    indent(root)
    xml, dbf = (Path(f"{raster}{ending}") for ending in (".aux.xml", ".vat.dbf"))
    write_text(xml, tostring(root, encoding="unicode") + "\n")
    frame = pd.DataFrame(rows, columns=list(FIELDS))
    frame = frame.astype({name: "int32" for name in FIELDS if name != "Class_Name"})
    # A fixed date, so that the same run gives the same bytes.
    date = {"DBF_DATE_LAST_UPDATE": "2000-01-01"}
    pyogrio.write_dataframe(frame, dbf, driver="ESRI Shapefile", layer_options=date)
    return [xml, dbf, dbf.with_suffix(".cpg")]


def class_names(raster: Path) -> dict[str, str]:
    """By code, from either kind of table. Empty if the raster has none that can be read."""
    return _from_dbf(Path(f"{raster}.vat.dbf")) | _from_xml(Path(f"{raster}.aux.xml"))


def _from_xml(path: Path) -> dict[str, str]:
    with suppress(OSError, ParseError, ValueError):
        for table in parse(path).iter("GDALRasterAttributeTable"):
            fields = list(table.iter("FieldDefn"))
            rows = [[one.text or "" for one in row] for row in table.iter("Row")]
            frame = pd.DataFrame(rows, columns=[one.findtext("Name", "") for one in fields])
            used = {one.findtext("Usage"): one.findtext("Name", "") for one in fields}
            texts = [one.findtext("Name", "") for one in fields if one.findtext("Type") == TEXT]
            return _names(frame, used.get(VALUE), [used[NAME]] if NAME in used else texts)
    return {}


def _from_dbf(path: Path) -> dict[str, str]:
    with suppress(DataSourceError, DataLayerError, ValueError):
        if path.is_file():
            frame = pyogrio.read_dataframe(path, read_geometry=False)
            texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
            return _names(frame, None, texts)
    return {}


def _names(frame: pd.DataFrame, value: str | None, texts: list[str]) -> dict[str, str]:
    if not texts:
        return {}
    value = value or next((name for name in frame if name.lower() == "value"), None)
    codes = frame.index if value is None else frame[value]  # ERDAS has a row for every code
    pairs = zip(codes, frame[texts[0]].fillna(""), strict=True)
    return {str(int(float(code))): name.strip() for code, name in pairs if name.strip()}
