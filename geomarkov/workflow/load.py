"""From the `[data]` table to a site."""

import numpy as np

from geomarkov.data.categories import Categories, default_colour
from geomarkov.data.logs import Logs
from geomarkov.data.messages import Notes
from geomarkov.data.samples import Samples
from geomarkov.data.site import Site
from geomarkov.workflow.data_settings import CategorySettings, DataSettings


def _categories(names: set[str], given: dict[str, CategorySettings]) -> Categories:
    codes = {name: one.code for name, one in given.items() if one.code}
    free = (code for code in range(1, 256) if code not in codes.values())
    for name in sorted((names | set(given)) - set(codes)):
        codes[name] = next(free)
    order = sorted(codes, key=codes.__getitem__)
    colours = [(n in given and given[n].colour) or default_colour(i) for i, n in enumerate(order)]
    return Categories(tuple(order), tuple(codes[name] for name in order), tuple(colours))


def load_site(
    data: DataSettings | None, categories: dict[str, CategorySettings], notes: Notes
) -> tuple[Site, DataSettings | None]:
    """The site, and the settings with every guess written out."""
    if data is None:
        return Site(_categories(set(), categories)), None
    import pyogrio

    from geomarkov.io.reading.files import existing

    table = pyogrio.read_dataframe(existing(data.path), layer=data.layer)
    crs = table.crs.to_wkt() if table.crs else None
    column = table[data.category or "facies"].astype(str)
    found = _categories(set(column), categories)
    category = column.map(found.names.index).to_numpy(dtype=np.int64)
    points = table.get_coordinates().to_numpy()
    if "top" not in table:
        return Site(found, samples=Samples.at(points, category), crs=crs), data
    names, first, hole = np.unique(
        table["hole"].to_numpy(dtype=str), return_index=True, return_inverse=True
    )
    collars = np.column_stack([points, table["ground"]])[first]
    depths = table[["top", "bottom"]].to_numpy()
    logs = Logs.vertical(tuple(names.tolist()), collars, hole, depths, category)
    return Site(found, logs=logs, crs=crs), data
