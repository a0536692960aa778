"""Finding the user's file."""

import re
from difflib import get_close_matches
from pathlib import Path

from geomarkov.data.messages import InputError

RASTER_SUFFIXES = {".tif", ".tiff", ".img", ".asc", ".vrt", ".bil", ".rst", ".sdat", ".jp2"}
# A table from Python is saved under the key that it was given for, and a digest of its content.
SAVED_TABLE = re.compile(r"([a-z_]+)_frame_[0-9a-f]{8}\.gpkg")


def label_of(path: Path) -> str:
    """The file as its user knows it.

    >>> [label_of(Path(name)) for name in ("data_frame_0a25bfaf.gpkg", "data_20240131.gpkg")]
    ['the DataFrame', 'data_20240131.gpkg']
    """
    if not (saved := SAVED_TABLE.fullmatch(path.name)):
        return path.name
    return "the DataFrame" if saved[1] == "data" else f"the {saved[1]} DataFrame"


def existing(path: Path) -> Path:
    if path.exists():
        return path
    beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    near = get_close_matches(path.name, beside, n=1, cutoff=0.8)
    hint = f'Did you mean "{near[0]}"?' if near else "Check its name and folder."
    raise InputError(f"The file {path} does not exist. {hint}")


def is_raster(path: Path) -> bool:
    if path.suffix.lower() == ".asc" and path.is_file():  # also a name for delimited text
        with path.open("rb") as file:
            return file.read(64).lstrip().lower().startswith(b"ncols")
    return path.suffix.lower() in RASTER_SUFFIXES
