"""How often the 90% interval of a class's area holds the truth, on samples of a known map.

python benchmarks/area_intervals.py TRUTH.tif [SAMPLES [DRAWS]]
"""

import sys

import numpy as np
import pandas as pd
import rasterio

from geomarkov.tasks.run import run


def main(path, samples=300, draws=20):
    with rasterio.open(path) as raster:
        truth, transform, crs = raster.read(1, masked=True), raster.transform, raster.crs
    rows, columns = np.nonzero(~np.ma.getmaskarray(truth))
    true = pd.Series(truth.compressed()).value_counts(normalize=True)
    written, realizations_alone = [], []
    for draw in range(draws):
        chosen = np.random.default_rng(draw).choice(len(rows), samples, replace=False)
        x, y = transform * (columns[chosen] + 0.5, rows[chosen] + 0.5)
        table = pd.DataFrame({"x": x, "y": y, "facies": truth[rows[chosen], columns[chosen]].data})
        where = {"like": path, "crs": crs.to_wkt() if crs else "local"}
        result = run(table, realizations=16, workers=1, **where)
        areas = pd.read_csv(result.folder / "areas.csv")
        share, total = true[areas["category"]].to_numpy(), areas["area"].sum()
        written += list((areas["area_p05"] <= share * total) & (share * total <= areas["area_p95"]))
        spread = 1.645 * np.std(result.summary["shares"], axis=0, ddof=1)
        realizations_alone += list(np.abs(areas["share"] - share) <= spread)
    print(
        f"Of {len(written)} intervals, {np.mean(written):.0%} hold the true area. "
        f"From the realizations' spread alone, {np.mean(realizations_alone):.0%} would."
    )


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
