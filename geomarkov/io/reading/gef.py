"""Dutch borehole files, GEF and BRO XML: one hole a file, read by pygef."""

import io
import re
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np

from geomarkov.data.messages import InputError, listing
from geomarkov.io.reading.crs import declared_crs
from geomarkov.io.reading.encoding import decode
from geomarkov.io.reading.sheet import to_columns
from geomarkov.io.reading.table import Layer, Table

SUFFIXES = (".gef", ".xml")
_GEF = re.compile(rb"(\xef\xbb\xbf)?\s*#GEFID")
_COLUMNS = ("hole", "x", "y", "crs", "ground", "top", "bottom", "description")
_NO_SOIL = ("NBE", "GM", "nietGedefinieerd", "niet gedefinieerd")
# pygef puts GEF's two UTM systems in Alaska, so there the user must name the CRS.
_MISPLACED = ("EPSG::32603", "EPSG::32609")


def is_dutch_log(start: bytes) -> bool:
    is_xml = start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")
    return bool(_GEF.match(start)) or (is_xml and b"broservices.nl" in start)


def _intervals(name: str, raw: bytes) -> list[tuple]:
    import pygef

    if _GEF.match(raw):
        raw = re.sub(r"[ \r]+\n", "\n", decode(raw, name)[0].lstrip()).encode()
    bore = pygef.read_bore(io.BytesIO(raw))
    place, layers = bore.delivered_location, bore.data
    crs = None if place.srs_name.endswith(_MISPLACED) else declared_crs(place.srs_name)
    x, y = (place.y, place.x) if crs and crs.is_geographic else (place.x, place.y)
    hole = bore.bro_id or bore.alias or PurePath(name).stem
    head = (hole, x, y, crs.to_string() if crs else "", bore.delivered_vertical_position_offset)
    # GEF's own codes, as pygef has no name for some of them.
    is_coded = "geotechnicalSoilCode" in layers.columns
    soil = "geotechnicalSoilCode" if is_coded else "geotechnicalSoilName"
    rows = []
    for top, bottom, text in layers.select("upperBoundary", "lowerBoundary", soil).rows():
        text = "" if text is None or text in _NO_SOIL else text
        words = text if is_coded else re.sub("(?=[A-Z])", " ", text).lower()
        rows.append((*head, top, bottom, words))
    return rows


def _fault(raw: bytes, error: Exception) -> str:
    if re.search(rb"CPT-Report|/xsd/[di]scpt/", raw[:20_000], re.IGNORECASE):
        return "cone tests have no soil classes"
    if _GEF.match(raw):
        return f"pygef does not read it as a GEF-BORE-Report: {str(error)[:120].rstrip('.')}"
    return "of BRO XML, only geotechnical boreholes (BHR-GT 2) are read"


def dutch_layers(files: Iterable[tuple[str, bytes]], label: str) -> list[Layer]:
    """One table of the holes in these named files, if any of them is GEF or BRO XML."""
    logs = [(name, raw) for name, raw in files if is_dutch_log(raw[:2000])]
    if not logs:
        return []
    try:
        import pygef  # noqa: F401
    except ImportError:
        raise InputError(
            f'{label} holds GEF or BRO XML. To read it: pip install "geomarkov[gef]"'
        ) from None
    rows: list[tuple] = []
    numbers: list[int] = []
    faults: dict[str, list[str]] = {}
    for name, raw in logs:
        try:
            own = _intervals(name, raw)
        except Exception as error:  # pygef lets through those of several parsers
            faults.setdefault(_fault(raw, error), []).append(name)
        else:
            rows += own
            numbers += range(1, len(own) + 1)
    doubts = [f"{listing(names, most=4)} cannot be used: {why}." for why, names in faults.items()]
    if not rows:
        raise InputError(
            f"{' '.join(doubts) or f'{label} has no layers.'} Export the logs as CSV, with the "
            "columns hole, x, y, ground, top, bottom and facies."
        )
    units = dict.fromkeys(("ground", "top", "bottom"), "m")
    table = Table(label, to_columns(_COLUMNS, rows), np.array(numbers), units=units, doubts=doubts)
    return [Layer.holding(PurePath(label).stem, table)]
