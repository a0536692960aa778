"""Makes the synthetic sample site: `python sample_data/make.py`.

A river valley runs north-east. Its winding channels left ribbons of gravel under sand in a clay
floodplain, more of them at depth, and a few ponds left peat. No Markov chain is involved, so the
sample is a fair test of one. In `layered.gpkg` the holes go on through a till that pinches out
toward the valley's sides, into bedrock.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from scipy.ndimage import gaussian_filter, map_coordinates

FOLDER = Path(__file__).parent
CRS = "EPSG:32633"
CENTRE = np.array([512_000.0, 5_803_000.0])
BEARING = np.radians(35)
AXES = np.array([[np.cos(BEARING), -np.sin(BEARING)], [np.sin(BEARING), np.cos(BEARING)]])
NAMES = np.array(["clay", "sand", "gravel", "peat"])
STEP = 0.1

random = np.random.default_rng(7)


def to_map(across, along):
    return np.stack([across, along], axis=-1) @ AXES + CENTRE


def ground(across, along):
    terrace = 2.5 * np.tanh((across - 180) / 90)
    return 62 + terrace + 3e-5 * across**2 - along / 250 + 0.6 * np.sin(along / 110 + across / 70)


def channels():
    """Each one's top, width, depth and course, oldest first."""
    tops = np.sort(random.triangular(34, 36, 72, 75))
    return [
        (top, random.uniform(45, 110), random.uniform(2, 4.5), random.normal(0, 230), course)
        for top, course in zip(tops, random.uniform(0, 2 * np.pi, len(tops)), strict=True)
    ]


def log(across, along, elevations, rivers, ponds):
    category = np.zeros(len(elevations), dtype=int)
    for x, y, level in ponds:
        half = 0.6 * (1 - ((across - x) / 110) ** 2 - ((along - y) / 170) ** 2)
        category[np.abs(elevations - level) < half] = 3
    for top, width, depth, offset, course in rivers:
        away = (across - offset - 30 * np.sin(along / 130 + course)) / (width / 2)
        cut, below = depth * np.sqrt(max(1 - away**2, 0)), top - along / 250 - elevations
        inside = (below > 0) & (below < cut)
        category[inside] = np.where(below[inside] > 0.6 * depth, 2, 1)
    return category


def boreholes():
    rivers = channels()
    ponds = random.uniform((-300, -450, 50), (300, 450, 62), (14, 3))
    spots = random.uniform((-260, -420), (260, 420), (44, 2))
    # A line of close holes across the valley, as for a road, shows how wide the channels are.
    spots = np.vstack(
        [spots, np.column_stack([np.arange(16) * 22 - 170, random.normal(40, 4, 16)])]
    )
    rows = []
    for number, (across, along) in enumerate(spots, 1):
        level = round(float(ground(across, along)), 2)
        depths = np.arange(round(random.uniform(16, 27) / STEP) + 1) * STEP
        found = log(across, along, level - depths[:-1] - STEP / 2, rivers, ponds)
        starts = np.flatnonzero(np.diff(found, prepend=-1))
        place = shapely.Point(to_map(across, along).round(1))
        for start, stop in zip(starts, [*starts[1:], len(found)], strict=True):
            top, bottom = depths[[start, stop]].round(1)
            rows.append((f"BH{number:02}", level, top, bottom, NAMES[found[start]], place))
    columns = ["hole", "ground", "top", "bottom", "facies", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, crs=CRS)


def deepened(logs):
    """The same holes, drilled on to a few metres into the rock or until the money ran out."""
    random = np.random.default_rng(11)
    fields = gaussian_filter(random.normal(size=(2, 80, 110)), (0, 6, 12))
    rows = []
    for hole, log in logs.groupby("hole"):
        level, place = log.ground.iloc[0], log.geometry.iloc[0]
        across, along = (np.array([place.x, place.y]) - CENTRE) @ AXES.T
        spot = [[across / 10 + 40], [along / 10 + 55]]
        one, other = (map_coordinates(field / field.std(), spot)[0] for field in fields)
        rock = round(8 + 22 * np.exp(-(((across + 20) / 170) ** 2)) + 2 * one, 1)
        till = max(7 - (across / 75) ** 2 + 1.5 * other, 0)
        base = round(min(rock - till, log.bottom.max()), 1)
        end = round(min(rock + random.uniform(2, 6), random.uniform(26, 45)), 1)
        beds = [(one.top, min(one.bottom, base), one.facies) for one in log.itertuples()]
        beds += [(base, rock, "till"), (rock, end, "bedrock")]
        beds = [(top, min(bottom, end), name) for top, bottom, name in beds]
        rows += [(hole, level, *bed, place) for bed in beds if bed[1] > bed[0]]
    return gpd.GeoDataFrame(rows, columns=logs.columns, crs=CRS)


def soil_samples():
    """Belts of soil along the valley, with a rare one in the wettest hollows."""
    across, along = random.uniform((-300, -450), (300, 450), (260, 2)).T
    fields = gaussian_filter(random.normal(size=(2, 80, 110)), (0, 4, 9))
    spot = [across / 10 + 40, along / 10 + 55]
    wet, coarse = (map_coordinates(field / field.std(), spot) for field in fields)
    height = ground(across, along) + along / 250 - 61 - 1.2 * wet
    soil = np.select(
        [height < -3.2, height < -0.8, coarse > 0.6, height > 3],
        ["histosol", "gleysol", "arenosol", "luvisol"],
        "fluvisol",
    )
    points = shapely.points(to_map(across, along).round(1))
    return gpd.GeoDataFrame({"facies": soil}, geometry=points, crs=CRS)


def write_ground(path):
    offsets = np.arange(-690, 700, 20.0)
    turned = np.stack(np.meshgrid(offsets, -offsets), axis=-1) @ AXES.T
    corner = rasterio.Affine(20, 0, CENTRE[0] - 700, 0, -20, CENTRE[1] + 700)
    size = {"width": len(offsets), "height": len(offsets), "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs=CRS, transform=corner, compress="deflate", **size) as raster:
        raster.write(ground(turned[..., 0], turned[..., 1]).round(2).astype("float32"), 1)


def main():
    logs = boreholes()
    outline = to_map(
        np.array([-300, 300, 310, 280, -280.0]), np.array([-470, -450, 60, 470, 450.0])
    )
    layers = {
        "boreholes.gpkg": logs,
        "boreholes.shp": logs,
        "layered.gpkg": deepened(logs),
        "samples.gpkg": soil_samples(),
        "boundary.gpkg": gpd.GeoDataFrame(geometry=[shapely.Polygon(outline.round())], crs=CRS),
    }
    for name, layer in layers.items():
        (FOLDER / name).unlink(missing_ok=True)
        # Version 1.2 opens without a warning in older QGIS.
        layer.to_file(FOLDER / name, **({"VERSION": "1.2"} if name.endswith("gpkg") else {}))
    write_ground(FOLDER / "ground.tif")


if __name__ == "__main__":
    main()
