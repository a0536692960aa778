"""The T-PROGS programs from Python."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

from geomarkov.data.messages import InputError, python_notes, suggestion

Program = Literal["gameas", "mcmod", "tsim", "grafxx", "chunk", "project"]


def tprogs(program: Program, parameters: str | PathLike[str], **options: Any) -> list[Path]:
    """Run a T-PROGS parameter file as `geomarkov tprogs` does.

    Its warnings become Python warnings.

    Parameters
    ----------
    program : {"gameas", "mcmod", "tsim", "grafxx", "chunk", "project"}
        Whose file it is. "project" turns a TSIM file into a project file.
    parameters : path
        The parameter file.
    **options
        The command's: `workers` for "tsim"; `output` for the pictures; `output`, `mcmod`, `crs` and
        `overwrite` for "project".

    Returns
    -------
    list of pathlib.Path
        The main files written.

    Examples
    --------
    >>> geomarkov.tprogs("mcmod", "mcmod.par")  # doctest: +SKIP
    >>> geomarkov.tprogs("tsim", "tsim.par", workers=4)  # doctest: +SKIP
    """
    paths = {key: Path(options[key]) for key in ("output", "mcmod") if options.get(key)}
    written = _runner(program)(Path(parameters), python_notes(), **(options | paths))
    return written if isinstance(written, list) else [written]


def _runner(program: Program) -> Callable[..., Path | list[Path]]:
    """Imported late, so that a simulation does not wait for matplotlib."""
    match program:
        case "gameas":
            from geomarkov.tasks.tprogs.gameas import run_gameas

            return run_gameas
        case "mcmod":
            from geomarkov.tasks.tprogs.mcmod import run_mcmod

            return run_mcmod
        case "tsim":
            from geomarkov.tasks.tprogs.tsim import run_tsim

            return run_tsim
        case "grafxx" | "chunk":
            from geomarkov.tasks.tprogs.pictures import run_chunk, run_grafxx

            return run_chunk if program == "chunk" else run_grafxx
        case "project":
            from geomarkov.tasks.tprogs.project import write_project

            return write_project
    advice = suggestion(str(program), get_args(Program))
    raise InputError(f'"{program}" is no T-PROGS program. {advice}')
