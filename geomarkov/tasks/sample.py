"""`geomarkov sample`: the synthetic site that the examples use."""

from pathlib import Path
from typing import TYPE_CHECKING

from geomarkov.data.messages import InputError, suggestion
from geomarkov.io.atomic import write_bytes
from geomarkov.io.destination import require_folder

if TYPE_CHECKING:
    import geopandas as gpd

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the folder inside the package. In a clone it lies beside it.
FOLDER = _PACKAGE / "sample_data"
if not FOLDER.is_dir():
    FOLDER = _PACKAGE.parent / "sample_data"


def sample(name: str = "boreholes") -> "gpd.GeoDataFrame":
    """One layer of the synthetic sample site, a river valley.

    The command `geomarkov sample` writes these as files, with a DEM and a MODFLOW model.

    Parameters
    ----------
    name : str
        "boreholes" has logs of alluvium, one row an interval. In "layered" they go on through
        till into bedrock. "boundary" is the site's outline. For 2-D maps there are soil "samples",
        an "old_soil_map" to update, and "checks" to test it with.

    Returns
    -------
    geopandas.GeoDataFrame
        In UTM zone 33N.

    Examples
    --------
    >>> logs = geomarkov.sample("boreholes")
    >>> logs.crs.to_epsg(), len(logs.geometry.unique())
    (32633, 60)
    """
    import geopandas as gpd

    names = sorted(path.stem for path in FOLDER.glob("*.gpkg"))
    if name not in names:
        raise InputError(f'There is no sample "{name}". {suggestion(str(name), names)}')
    return gpd.read_file(FOLDER / f"{name}.gpkg")


def write_samples(folder: Path, overwrite: bool = False) -> list[Path]:
    """Copy the files, but not the scripts that made them. A refusal writes nothing."""
    require_folder(folder)
    copies = {
        folder / path.relative_to(FOLDER): path.read_bytes()
        for path in sorted(FOLDER.rglob("*"))
        if path.is_file() and path.suffix not in (".py", ".pyc")
    }
    for path, content in copies.items():
        if path.is_file() and path.read_bytes() != content and not overwrite:
            raise InputError(
                f"{path} already exists, and differs from the sample's. Choose another folder "
                "with -o, or add --overwrite."
            )
    for path, content in copies.items():
        write_bytes(path, content)
    return list(copies)
