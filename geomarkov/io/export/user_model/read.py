"""Reading the user's MODFLOW model, whatever its version. Its files are never changed."""

import io
import warnings
from contextlib import redirect_stdout
from pathlib import Path

from geomarkov.data.messages import InputError, listing
from geomarkov.io.export.extras import require
from geomarkov.io.export.user_model.files import decoded, words
from geomarkov.io.export.user_model.mf6 import read_grid_file, read_mf6
from geomarkov.io.export.user_model.model import FlowModel
from geomarkov.io.export.user_model.older import read_older
from geomarkov.io.export.user_model.plain import fortran_fields
from geomarkov.io.reading.files import existing


def read_flow_model(path: Path, name: str | None = None, grid: Path | None = None) -> FlowModel:
    """From mfsim.nam, a model's name file, their folder, or a binary grid file.

    `grid` is the grid specification file of MODFLOW-USG.
    """
    flopy = require("flopy")
    path = _name_file(existing(path))
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            if path.suffix.lower() == ".grb":
                return read_grid_file(flopy, path)
            if any(words(line.upper())[:1] == ["BEGIN"] for line in decoded(path).split("\n")):
                return read_mf6(flopy, path, name)
            with fortran_fields(flopy):
                return read_older(flopy, path, grid and existing(grid))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # FloPy raises anything, bare Exception included
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as a MODFLOW model ({cause}). Give mfsim.nam or a .grb file "
            "of MODFLOW 6, or the name file of MODFLOW-2005, NWT or USG."
        ) from error


def _name_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    found = sorted(file for file in path.iterdir() if file.suffix.lower() in (".nam", ".mfn"))
    found = [file for file in found if file.name.lower() == "mfsim.nam"] or found
    if len(found) != 1:
        held = f"the name files {listing(f.name for f in found)}" if found else "no name file"
        raise InputError(f"{path} holds {held}. Give the model's name file with --model.")
    return found[0]
