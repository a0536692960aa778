"""A run as one CF NetCDF file."""

from geomarkov.data.types import FloatArray
from geomarkov.io.destination import Destination
from geomarkov.io.export.extras import require
from geomarkov.io.export.selection import Selection, values_at

NAME = "realizations.nc"


def write_netcdf(
    selection: Selection, values: dict[str, FloatArray], destination: Destination
) -> None:
    require("xarray")
    netcdf = require("netCDF4")
    from geomarkov.io.export.dataset import dataset

    data = dataset(selection.result, selection.numbers, values)
    summary = data.drop_vars(["code", *values])
    for variable in summary.variables.values():
        variable.encoding.update({"zlib": True, "complevel": 1} if variable.ndim > 1 else {})
    for name in summary.coords:
        summary[name].encoding["_FillValue"] = None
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
            for index, (_, cells) in enumerate(selection):
                cells = cells.reshape(like.shape)
                file["code"][index] = selection.result.categories.encode(cells)
                for name, each in values.items():
                    file[name][index] = values_at(cells, each)
