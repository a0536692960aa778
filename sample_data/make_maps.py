"""Makes a soil map to update, and samples that check it: `python sample_data/make_maps.py`.

The map is drawn from the first 200 of the soil samples, in broad strokes and with a legend of its
own. The checks are 48 others.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from rasterio import Affine
from rasterio.features import shapes, sieve

FOLDER = Path(__file__).parent
PIXEL, STROKE = 5.0, 25.0
LEGEND = {
    "arenosol": "dune sand",
    "fluvisol": "river loam",
    "gleysol": "wet meadow",
    "histosol": "wet meadow",
    "luvisol": "terrace soil",
}


def old_map(samples, outline):
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(
        np.arange(west, east + PIXEL, PIXEL), np.arange(north, south - PIXEL, -PIXEL)
    )
    names, unit = np.unique(samples["facies"].map(LEGEND), return_inverse=True)
    votes = np.zeros((len(names), *x.shape))
    for index, point in zip(unit, samples.geometry, strict=True):
        votes[index] += np.exp(-((x - point.x) ** 2 + (y - point.y) ** 2) / (2 * STROKE**2))
    corner = Affine(PIXEL, 0, west - PIXEL / 2, 0, -PIXEL, north + PIXEL / 2)
    found = list(shapes(sieve(votes.argmax(axis=0).astype("uint8"), 100), transform=corner))
    polygons = shapely.intersection([shapely.geometry.shape(one) for one, _ in found], outline)
    units = gpd.GeoDataFrame(
        {"unit": [names[int(value)] for _, value in found]}, geometry=polygons, crs=samples.crs
    )
    return units[units.area > 0]


def main():
    samples = gpd.read_file(FOLDER / "samples.gpkg")
    outline = gpd.read_file(FOLDER / "boundary.gpkg").geometry[0]
    later = samples[200:]
    layers = {
        "old_soil_map.gpkg": old_map(samples[:200], outline),
        "checks.gpkg": later[later.within(outline.buffer(-PIXEL))][:48],
    }
    for name, layer in layers.items():
        (FOLDER / name).unlink(missing_ok=True)
        layer.to_file(FOLDER / name, VERSION="1.2")


if __name__ == "__main__":
    main()
