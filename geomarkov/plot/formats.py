"""The picture formats, known without importing matplotlib."""

from pathlib import Path

from geomarkov.data.messages import InputError

FORMATS = ("png", "svg", "pdf")
POSTSCRIPT = ("ps", "eps")  # what T-PROGS parameter files ask for


def format_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS + POSTSCRIPT:
        raise InputError(f"{path.name} is not a picture's name. End it in .png, .svg or .pdf.")
    return kind
