"""The T-PROGS programs from Python."""

import warnings
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from geomarkov.data.messages import InputError, Notes, suggestion

Program = Literal["gameas", "mcmod", "tsim", "grafxx", "chunk", "project"]

# Imported when called, so that a simulation does not wait for matplotlib.
_PROGRAMS = {
    "gameas": ("tprogs_gameas", "run_gameas"),
    "mcmod": ("tprogs_mcmod", "run_mcmod"),
    "tsim": ("tprogs_tsim", "run_tsim"),
    "grafxx": ("tprogs_pictures", "run_grafxx"),
    "chunk": ("tprogs_pictures", "run_chunk"),
    "project": ("tprogs_project", "write_project"),
}


def tprogs(program: Program, parameters: str | PathLike[str], **options: Any) -> list[Path]:
    """Run a T-PROGS parameter file as `geomarkov tprogs` does, and return its main outputs.

    `options` are the command's: `workers` for "tsim"; `output` for the pictures; `output`,
    `mcmod`, `crs` and `overwrite` for "project". Its warnings become Python warnings.
    """
    if program not in _PROGRAMS:
        raise InputError(
            f'"{program}" is no T-PROGS program. {suggestion(str(program), _PROGRAMS)}'
        )
    module, name = _PROGRAMS[program]
    paths = {key: Path(options[key]) for key in ("output", "mcmod") if options.get(key)}
    notes, run = Notes(), getattr(import_module(f"{__package__}.{module}"), name)
    written = run(Path(parameters), notes, **(options | paths))
    for warning in notes.warnings:
        warnings.warn(warning, stacklevel=2)
    return written if isinstance(written, list) else [written]
