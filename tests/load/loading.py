"""Small data files, and the sites that they give."""

from dataclasses import astuple, dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

from geomarkov.data.messages import Notes
from geomarkov.data.site import Site
from geomarkov.load.site import load_site
from geomarkov.project.data import CategorySettings, DataSettings

UTM = "EPSG:32633"
EAST, NORTH = 500_000.0, 5_000_000.0
COLUMNS = ["hole", "x", "y", "ground", "top", "bottom", "facies"]
# The beds of `two_holes`: top and bottom elevation, and category.
BEDS = {
    "A": [(100, 98.5, "sand"), (98.5, 95, "clay"), (95, 92, "sand")],
    "B": [(102, 99, "clay"), (99, 94.75, "sand")],
}


def table(*logs, spacing=100.0):
    """Logs of (top, bottom, facies) in holes A, B, ... on a diagonal, with the ground at 100."""
    rows = [
        (chr(65 + hole), EAST + spacing * hole, NORTH + spacing * hole / 2, 100.0, *interval)
        for hole, log in enumerate(logs)
        for interval in log
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def two_holes():
    logs = table(
        [(0, 1.5, "sand"), (1.5, 5, "clay"), (5, 8, "sand")], [(0, 3, "clay"), (3, 7.25, "sand")]
    )
    logs.loc[logs.hole == "B", "ground"] = 102.0
    return logs


def as_points(frame, crs=UTM, z=None):
    points = gpd.points_from_xy(frame.x, frame.y, z)
    return gpd.GeoDataFrame(frame.drop(columns=["x", "y"]), geometry=points, crs=crs)


def save(frame, path, **options):
    if isinstance(frame, gpd.GeoDataFrame):
        frame.to_file(path, **options)
    else:
        frame.to_csv(path, index=False, **options)
    return path


def save_raster(path, values, west, north, pixel, crs=UTM, nodata=None):
    transform = rasterio.Affine(pixel, 0, west, 0, -pixel, north)
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, values.dtype, nodata
    ) as raster:
        raster.write(values, 1)
    return path


@dataclass
class Loaded:
    site: Site
    data: DataSettings
    notes: Notes

    @property
    def beds(self):
        logs, result = self.site.logs.beds(), {}
        for hole, top, bottom, category in zip(
            logs.hole,
            logs.top[:, 2].round(4),
            logs.bottom[:, 2].round(4),
            logs.category,
            strict=True,
        ):
            bed = (top, bottom, self.site.categories.names[category])
            result.setdefault(logs.names[hole], []).append(bed)
        return result

    def warned(self, *words):
        return any(all(word in text for word in words) for text in self.notes.warnings)

    def said(self, *words):
        return any(all(word in text for word in words) for text in self.notes.choices)


def assert_same_site(first, second):
    assert (first.categories, first.crs, first.unit) == (second.categories, second.crs, second.unit)
    ours, theirs = (astuple(site.logs or site.samples) for site in (first, second))
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one, other)


def load(path, categories=None, **keys):
    """The site. Every reading also proves that its resolved settings give that site again."""
    given = {name: CategorySettings(**one) for name, one in (categories or {}).items()}
    notes = Notes()
    site, data = load_site(DataSettings(path=path, **keys), given, notes)
    for name, code, colour in zip(*astuple(site.categories), strict=True):
        given[name] = given.get(name, CategorySettings()).model_copy(
            update={"code": code, "colour": colour}
        )
    again, same = load_site(DataSettings.model_validate(data.model_dump()), given, Notes())
    assert_same_site(site, again)
    assert same == data
    return Loaded(site, data, notes)


def load_table(frame, folder, categories=None, **keys):
    return load(save(frame, folder / "logs.csv"), categories, **{"crs": UTM} | keys)
