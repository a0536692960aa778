"""What a raster of elevations says of their unit."""

from pathlib import Path

from geomarkov.io.reading.crs import declared_crs, height_unit, length_unit
from geomarkov.io.reading.headers import unit_in
from geomarkov.io.reading.lengths import METRES, unit_of_size
from geomarkov.io.surfaces import open_raster


def raster_units(path: Path) -> tuple[str | None, str | None, str | None]:
    """The unit of its values; or else a name for it that is not understood; and that of its CRS."""
    with open_raster(path) as raster:
        band, wkt = raster.units[0], raster.crs.to_wkt() if raster.crs else None
    crs = declared_crs(wkt)
    lateral = unit_of_size(length_unit(crs)[1]) if crs and crs.is_projected else None
    stated = unit_in(band or "") or height_unit(wkt)
    if stated in METRES:
        return stated, None, lateral
    return None, band or stated, lateral
