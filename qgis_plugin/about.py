"""Where the plugin lies, and which version it is."""

from configparser import ConfigParser
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
ICON = str(FOLDER / "icon.svg")


def _version() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


VERSION = _version()
