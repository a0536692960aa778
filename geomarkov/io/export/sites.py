"""Suggested sites as a point layer, with a map of the gain beside it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd

from geomarkov.data.messages import InputError, listing
from geomarkov.data.types import FloatArray
from geomarkov.io.atomic import write_bytes
from geomarkov.io.destination import refuse_to_replace
from geomarkov.io.geotiff import GeoTiffs
from geomarkov.io.stored import StoredRun
from geomarkov.io.tables import layer_names, write_layer

LAYER = "sites"
SUFFIXES = (".gpkg", ".shp", ".geojson", ".csv")
SHAPEFILE_NAMES = {"gain_percent": "gain_pct", "total_percent": "total_pct"}  # of ten letters


def sites_path(output: Path) -> Path:
    """A folder gets the file sites.gpkg."""
    return output / f"{LAYER}.gpkg" if output.is_dir() or not output.suffix else output


def _gain_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_gain.tif")


def check_sites_path(path: Path, crs: str | None, overwrite: bool) -> None:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path.name} should end in one of {listing(SUFFIXES)}.")
    if suffix == ".geojson" and crs is None:
        raise InputError("GeoJSON with no CRS is read as degrees. Write a .gpkg file instead.")
    if suffix == ".gpkg" and (others := layer_names(path) - {LAYER}):
        raise InputError(f"{path} holds {listing(sorted(others))}. Write the sites to a new file.")
    for file in (path, _gain_path(path)):
        refuse_to_replace(file, overwrite)


def write_sites(sites: gpd.GeoDataFrame, gain: FloatArray, result: StoredRun, path: Path) -> None:
    if path.suffix.lower() == ".shp":
        sites = sites.rename(columns=SHAPEFILE_NAMES)
    with TemporaryDirectory() as scratch:  # a shapefile is several files
        write_layer(sites, Path(scratch, path.name), LAYER)
        for file in Path(scratch).iterdir():
            write_bytes(path.with_name(file.name), file.read_bytes())
    write_bytes(_gain_path(path), GeoTiffs.of(result.grid, result.site, False).encode(gain, "gain"))
