"""Tables and layers of results."""

import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it.

    >>> csv_text(pd.DataFrame({"well": ["=A1", "B"], "top": [-1.5, 2]}))
    "well,top\\n'=A1,-1.5\\nB,2\\n"
    """
    text = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    safe = {name: table[name].str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True) for name in text}
    return table.assign(**safe).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def write_layer(layer: gpd.GeoDataFrame, path: Path, name: str) -> None:
    """In the format that the path's suffix names."""
    if path.suffix.lower() == ".csv":
        path.write_text(csv_text(layer.drop(columns="geometry")), encoding="utf-8", newline="\n")
        return
    # Older QGIS warns about the newest GeoPackages.
    options = {"VERSION": "1.2"} if path.suffix.lower() == ".gpkg" else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.write_dataframe(layer, path, layer=name, dataset_options=options)
