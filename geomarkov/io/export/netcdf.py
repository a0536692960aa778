"""A run as one CF NetCDF file."""

from geomarkov.data.messages import Notes
from geomarkov.io.destination import Destination
from geomarkov.io.export.extras import require
from geomarkov.io.export.property_table import PropertyTable
from geomarkov.io.export.selection import Selection

NAME = "realizations.nc"


def write_netcdf(
    selection: Selection, values: PropertyTable, destination: Destination, notes: Notes
) -> None:
    require("xarray")
    netcdf = require("netCDF4")
    from geomarkov.io.export.dataset import dataset

    if azimuth := selection.result.grid.frame.azimuth:
        notes.warn(
            f"The grid is turned by {azimuth:g}°, so a GIS may misplace {NAME}. Each cell has its "
            "easting and northing. For a GIS, use the run's GeoTIFFs, or run with --azimuth 0."
        )
    data = dataset(selection.result, selection.numbers, values)
    summary = data.drop_vars(["code", *values])
    for variable in summary.variables.values():
        variable.encoding.update({"zlib": True, "complevel": 1} if variable.ndim > 1 else {})
    for name in summary.coords:
        summary[name].encoding["_FillValue"] = None
    # A CF coordinate is numeric, unless it is a label made of characters.
    summary["category"].encoding["dtype"] = "S1"
    with destination.file(NAME) as path:
        summary.to_netcdf(path, engine="netcdf4")
        # xarray would hold the whole ensemble in memory to write it.
        with netcdf.Dataset(path, "a") as file:
            like = file["entropy"]
            placing = {"coordinates", "grid_mapping"} & set(like.ncattrs())
            for name in ("code", *values):
                stack = data[name]
                file.createVariable(
                    name,
                    stack.dtype,
                    stack.dims,
                    zlib=True,
                    complevel=1,
                    chunksizes=(*[1] * (stack.ndim - 2), *stack.shape[-2:]),
                    fill_value=False if name == "code" else float("nan"),
                ).setncatts(stack.attrs | {key: like.getncattr(key) for key in sorted(placing)})
            for index, (_, cells, properties) in enumerate(selection.with_properties(values)):
                cells = cells.reshape(like.shape)
                file["code"][index] = selection.result.categories.encode(cells)
                for name, each in properties.items():
                    file[name][index] = each.reshape(like.shape)
