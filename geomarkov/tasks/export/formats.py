"""`geomarkov export`: a finished run in the formats of other programs."""

from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from geomarkov.data.messages import (
    InputError,
    Notes,
    Progress,
    python_notes,
    suggestion,
)
from geomarkov.io.destination import Destination
from geomarkov.io.export.extras import require
from geomarkov.io.export.gslib import write_gslib
from geomarkov.io.export.netcdf import write_netcdf
from geomarkov.io.export.properties import Properties, read_properties
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection
from geomarkov.io.export.vtk import write_vtk
from geomarkov.tasks.export.geotiff import property_rasters
from geomarkov.tasks.export.inputs import File, Numbers, Run, select
from geomarkov.tasks.export.mesh import onto_mesh
from geomarkov.tasks.export.modflow import new_simulations
from geomarkov.tasks.export.onto_model import ModelOptions, onto_model

if TYPE_CHECKING:
    import xarray

Format = Literal["modflow", "geotiff", "vtk", "netcdf", "gslib", "tprogs", "mesh"]


def export(
    format: Format,
    run: Run,
    output: File,
    *,
    properties: Properties | None = None,
    realizations: Numbers | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Path:
    """Write a finished run for MODFLOW, ParaView or another program.

    Parameters
    ----------
    format : {"modflow", "geotiff", "vtk", "netcdf", "gslib", "tprogs", "mesh"}
        What to write.
    run : Result or path
        A finished run, or its folder.
    output : path
        The folder to write to.
    properties : path, DataFrame or mapping, optional
        The columns category, kh and kv, and any of porosity, ss and sy. As a mapping: ``{"sand":
        {"kh": 10, "kv": 1}, ...}``.
    realizations : list of int or str, optional
        Which ones, counted from 1, such as "1,5-8". By default, all.
    overwrite : bool
        Replace files that are in the way.
    progress : callable, optional
        Called with a step's name, its count and its total.
    **options
        Those of the command, with _ for -. "modflow" takes top and bottom, or model with
        model_name, model_origin, model_rotation, model_crs, model_unit, model_time_unit,
        model_grid, layers, average, fill and copies. "mesh" takes mesh, top, bottom and
        average. "geotiff" takes category, top, bottom, depths, percentiles, each and rotated.

    Returns
    -------
    pathlib.Path
        The folder `output`.

    Examples
    --------
    >>> geomarkov.export("vtk", "out", "paraview", realizations=[1]).name
    'paraview'
    """
    options |= {"properties": properties, "realizations": realizations, "overwrite": overwrite}
    return export_run(format, run, output, notes=python_notes(), progress=progress, **options)


def export_run(
    format: Format,
    run: Run,
    output: File,
    *,
    notes: Notes,
    properties: Properties | None = None,
    realizations: Numbers | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Path:
    options = {name: value for name, value in options.items() if value is not None}
    write = _writer(format, options)
    if format in ("modflow", "mesh") and properties is None:
        raise InputError("This needs --properties: a table with the columns category, kh, kv.")
    if format == "tprogs" and not (properties is None and realizations is None):
        raise InputError("A T-PROGS export holds data and model: no properties or realizations.")
    selection = select(run, realizations, progress, "Exporting")
    values = read_properties(
        properties, selection.result.categories, notes, selection.result.site.unit
    )
    destination = Destination(Path(output), format, overwrite)
    write(selection, values, destination, notes, **options)
    destination.finish(notes)
    return destination.folder


def to_xarray(
    run: Run,
    *,
    properties: Properties | None = None,
    realizations: Numbers | None = None,
) -> "xarray.Dataset":
    """Open a run's exact cells as the Dataset of the NetCDF export. Realizations load on use.

    It needs the extra geomarkov[xarray].

    Parameters
    ----------
    run : Result or path
        A finished run, or its folder.
    properties : path, DataFrame or mapping, optional
        Hydraulic properties to add, as for `export`.
    realizations : list of int or str, optional
        Which ones, counted from 1, such as "1,5-8". By default, all.

    Returns
    -------
    xarray.Dataset
        The realizations, probabilities and entropy, with their coordinates.

    Examples
    --------
    >>> "entropy" in geomarkov.to_xarray("out")
    True
    """
    require("xarray")
    from geomarkov.io.export.dataset import dataset

    selection = select(run, realizations, None, "Reading")
    values = read_properties(
        properties, selection.result.categories, python_notes(), selection.result.site.unit
    )
    return dataset(selection.result, selection.numbers, values)


def _writer(format: str, options: dict[str, Any]) -> Callable[..., None]:
    writers: dict[str, Callable[..., None]] = {
        "modflow": onto_model if "model" in options else new_simulations,
        "geotiff": property_rasters,
        "mesh": onto_mesh,
        "vtk": lambda selection, values, folder, _: write_vtk(selection, values, folder),
        "netcdf": write_netcdf,
        "gslib": lambda selection, values, folder, _: write_gslib(selection, values, folder),
        "tprogs": _parameter_files,
    }
    if format not in writers:
        raise InputError(
            f'"{format}" is not a format to export. {suggestion(str(format), writers)}'
        )
    for name in sorted(options.keys() - _keywords(writers[format])):
        flag = "--" + name.replace("_", "-")
        if format == "modflow" and name in _keywords(onto_model):
            raise InputError(f"{flag} is for filling your own model. Give --model too.")
        if format == "modflow" and name in _keywords(new_simulations):
            raise InputError(f"{flag} cannot go with --model, whose own layers are used.")
        raise InputError(f'The {format} export has no option "{name}".')
    return writers[format]


def _keywords(function: Callable[..., None]) -> set[str]:
    parameters = signature(function).parameters.values()
    names = {each.name for each in parameters if each.kind is Parameter.KEYWORD_ONLY}
    return names | (set(signature(ModelOptions).parameters) if function is onto_model else set())


def _parameter_files(
    selection: Selection, values: PropertyTable, destination: Destination, notes: Notes
) -> None:
    from geomarkov.tasks.tprogs.export import export_tprogs

    with TemporaryDirectory() as scratch:
        export_tprogs(selection.result, Path(scratch), notes)
        for path in sorted(Path(scratch).rglob("*")):
            if path.is_file():
                destination.write(path.relative_to(scratch).as_posix(), path.read_bytes())
