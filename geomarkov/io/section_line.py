"""The line of a section run, kept in its folder as the way back to the map."""

from pathlib import Path

from geomarkov.data.section import SectionLine
from geomarkov.io.cells import load_arrays, save_arrays

LINE_FILE = Path("cells", "section.npz")


def save_line(folder: Path, line: SectionLine, crs: str | None) -> Path:
    save_arrays(folder / LINE_FILE, vertices=line.vertices, crs=crs)
    return folder / LINE_FILE


def load_line(folder: Path) -> tuple[SectionLine, str | None] | None:
    """The line and the WKT of its map, or None if the run is not a section."""
    if not (folder / LINE_FILE).exists():
        return None
    arrays = load_arrays(folder / LINE_FILE)
    return SectionLine(arrays["vertices"]), arrays["crs"].item() if "crs" in arrays else None
