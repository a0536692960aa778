"""Head uncertainty in FloPy's Freyberg models: `python benchmarks/freyberg.py DATA OUT [MODFLOW]`.

DATA is `examples/data` of FloPy's repository, and MODFLOW the folder of the programs. The models
come with no logs, so each gets an unconditional run of sand and silt that covers it.
"""

import sys
from pathlib import Path

import numpy as np
import rasterio

import geomarkov

PROJECT = """
realizations = 10
[grid]
origin = {origin}
cell = [125, 125, 2]
counts = {counts}
[model]
proportions = {{ silt = 0.3, sand = 0.7 }}
vertical.mean_length = {{ silt = 4 }}
strike.mean_length = {{ silt = 600 }}
dip.mean_length = {{ silt = 1200 }}
"""
# Together they conduct about as the models' own aquifers do.
PROPERTIES = "category,kh (m/d),kv (m/d),sd_between\nsilt,2,0.2,0.2\nsand,12,4,0.05\n"
MODELS = {
    "mf6-freyberg/mfsim.nam": {"origin": [0, 0, -10], "counts": [40, 80, 24]},
    "freyberg_multilayer_transient/freyberg.nam": {
        "origin": [619_500, 3_343_500, -40],
        "counts": [62, 90, 40],
    },
}


def main(data, output, program=None):
    output.mkdir(parents=True, exist_ok=True)
    (table := output / "properties.csv").write_text(PROPERTIES)
    for model, grid in MODELS.items():
        name = Path(model).parent.name
        (project := output / f"{name}.toml").write_text(PROJECT.format(**grid))
        run = geomarkov.run(project, output / f"{name}_run", workers=1)
        found = geomarkov.flow(
            run, output / name, model=data / model, properties=table, program=program, workers=1
        )
        with rasterio.open(found.folder / "head_sd.tif") as raster:
            median, most = np.nanpercentile(raster.read(), [50, 100])
        print(name, found.realizations["status"].value_counts().to_dict())
        print(f"  standard deviation of head: median {median:.2f} m, greatest {most:.2f} m")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
