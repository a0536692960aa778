"""What scripts read from geomarkov: files, tags, columns, keys, exit codes and defaults."""

import csv
import inspect
import json
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import click
import pyogrio
import rasterio
from click.testing import CliRunner

from docs import make_reference
from geomarkov.cli.main import cli

STORED = Path(__file__).parent / "format_1"
CALLS = """
run project.toml -o out/run
run map.toml -o out/map
run map.toml --prior-map map/most_likely.tif --minimum-mapping-unit 500 -o out/updated
run units.toml -o out/units
section section.toml --line "500000,5000000 500090,5000000" -o out/section
check faulty.csv --crs EPSG:32633 -o out/check.gpkg
measure project.toml -o out/measure
fit project.toml -o out/fit
validate map.toml -o out/validate
validate units.toml --folds 2 -o out/validate_logs
suggest out/run -o out/suggest
connectivity out/run --category sand -o out/connectivity
export geotiff out/run --properties properties.csv -o out/geotiff
export modflow out/run --properties properties.csv -o out/modflow
export modflow out/run --properties properties.csv --model out/modflow/realization_0001/mfsim.nam \
--copies --realizations 1 -o out/copies
export mesh out/run --properties properties.csv --mesh map/most_likely.gpkg --top 19 --bottom 15 \
-o out/mesh
sample -o out/sample
export vtk out/run -o out/vtk
export netcdf out/run -o out/netcdf
export gslib out/run -o out/gslib
export tprogs out/run -o out/tprogs
run missing.csv -o out/none
run project.toml --no-such-option
run project.toml --seed 4 -o out/run
export vtk missing -o out/none
"""
# These need MODFLOW.
FLOW_CALLS = """
sample -o sample
run sample/boreholes.gpkg --cell 60,60,4 --azimuth 35 --realizations 2 \
--set local_proportions.source=none -o valley
flow valley --model sample/flow_model/mfsim.nam --properties valley.csv --observed heads.csv \
--workers 1 -o out/flow
"""


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def _content(path):
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            yield f"holds {raster.dtypes[0]} with nodata {raster.nodata}"
            yield from (f"tag {tag}" for tag in raster.tags())
            yield from (f"band tag {tag}" for tag in raster.tags(1))
    elif path.suffix == ".csv":
        header = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        yield from (f"column {name}" for name in header)
    elif path.suffix == ".json":
        yield from (f"key {key}" for key in _keys(json.loads(path.read_text(encoding="utf-8"))))
    elif path.suffix == ".nc":  # which is also what to_xarray gives
        import xarray

        with xarray.open_dataset(path) as cube:
            yield from (f"variable {name} {one.dims}" for name, one in cube.variables.items())
    elif path.suffix == ".gpkg":
        for layer, _ in pyogrio.list_layers(path):
            for name in pyogrio.read_info(path, layer=layer)["fields"]:
                yield f"layer {layer} column {name}"


def written(scratch, calls=CALLS, env=None):
    """One line for each exit code, file, tag, column and key of the calls."""
    with chdir(shutil.copytree(STORED, scratch / "stored")):
        for call in calls.strip().splitlines():
            yield f"exit {CliRunner(env=env).invoke(cli, shlex.split(call)).exit_code} from {call}"
        for path in Path("out").rglob("*"):
            hidden = "cells" in path.parts or path.name.startswith(".")
            if path.is_file() and not hidden:
                name = path.relative_to("out").as_posix()
                yield f"file {name}"
                yield from (f"file {name} {fact}" for fact in _content(path))


def written_by_flow(scratch):
    from tests.tasks.export.modflow import program  # needs FloPy, which is an extra

    return written(scratch, FLOW_CALLS, {"PATH": str(program("mf6").parent)})


def defaults():
    """One line for each stated default. What is chosen from the data has none."""
    found = {}
    for name, thing in make_reference.python_names():
        if make_reference.signature(thing):
            for one in inspect.signature(thing).parameters.values():
                found[f"python {name} {one.name}"] = one.default
    for words, command in make_reference.commands():
        for option in command.params:
            if isinstance(option, click.Option) and not option.is_flag:
                found[f"{words} {option.opts[-1]}"] = option.default
    for name, table in make_reference.tables():
        for key in make_reference.keys_of(table):
            field = getattr(table, "model_fields", {}).get(key)
            found[f"key {name}.{key}"] = field.default if field else getattr(table, key, None)
    del found["key .draw_models"]  # chosen from the data
    for name, value in found.items():
        if isinstance(value, int | float | str | Path):
            yield f"default {name} = {value}"
