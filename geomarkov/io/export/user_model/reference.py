"""Where a model older than MODFLOW 6 lies: only comments and side files tell."""

import re
from itertools import takewhile

from geomarkov.io.export.user_model.files import ModelFiles, decoded, number
from geomarkov.io.export.user_model.model import Place

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_FLOPY = re.compile(
    rf"(?:^#|[;,])\s*(?:(xll|yll|xul|yul|rotation|lenuni)\s*:\s*({_NUMBER})"
    r"|(crs|proj4_str)\s*:\s*([^;\n]*))",
    re.IGNORECASE | re.MULTILINE,
)
_MODELMUSE_CORNER = re.compile(rf"Lower left corner: \(({_NUMBER}), *({_NUMBER})\)")
_MODELMUSE_ANGLE = re.compile(rf"Grid angle \(in degrees counterclockwise\): *({_NUMBER})")


def stated(files: ModelFiles, *texts: str) -> list[dict[str, str]]:
    """What usgs.model.reference says, and then the heading of each text."""
    found = [_heading(text) for text in texts]
    if path := files.find("usgs.model.reference"):
        rows = (line.split("#")[0].split(None, 1) for line in decoded(path).split("\n"))
        found.insert(0, {row[0].lower(): row[1].strip(" \t'\"") for row in rows if len(row) == 2})
    return found


def _heading(text: str) -> dict[str, str]:
    """
    >>> _heading("# Its rotation is unknown\\n#xul:5; yul:7.5; crs:EPSG:26911\\nLIST 2 m.lst")
    {'xul': '5', 'yul': '7.5', 'crs': 'EPSG:26911'}
    """
    comments = "\n".join(takewhile(lambda line: line[:1] in "#", text.split("\n", 200)[:200]))
    found = {(a or c).lower(): (b or d).strip() for a, b, c, d in _FLOPY.findall(comments)}
    if (corner := _MODELMUSE_CORNER.search(comments)) and (
        angle := _MODELMUSE_ANGLE.search(comments)
    ):
        found |= {"xll": corner[1], "yll": corner[2], "rotation": angle[1]}
    return found


def first_of(sources: list[dict[str, str]], *keys: str) -> str | None:
    values = (source.get(key, "") for source in sources for key in keys)
    return next((value for value in values if value.lower() not in ("", "none")), None)


def place_of(sources: list[dict[str, str]]) -> Place:
    """The corner and its rotation come from one source, the first that has a corner."""
    crs = first_of(sources, "epsg", "crs", "proj4", "proj4_str")
    if crs is not None:
        crs = re.sub(r"^(\+init=epsg:)?(?=\d+$)", "EPSG:", crs, flags=re.IGNORECASE)
    for source in sources:
        for corner in ("ul", "ll"):
            x, y = (source.get(axis + corner, "") for axis in "xy")
            if re.fullmatch(_NUMBER, x) and re.fullmatch(_NUMBER, y):
                rotation = number(first_of([source], "rotation") or "0")
                return Place((number(x), number(y)), rotation, crs, from_top=corner == "ul")
    return Place(crs=crs)
