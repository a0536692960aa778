"""`geomarkov run` from Python."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from geomarkov.data.messages import Progress, python_notes
from geomarkov.runner.run import run_project
from geomarkov.tasks.arguments import Source, project_of, without_stray_tables
from geomarkov.tasks.notebook import shown
from geomarkov.tasks.result import Result


def run(
    source: Source = None,
    output: str | PathLike[str] | None = None,
    *,
    method: str | None = None,
    realizations: int | None = None,
    seed: int | None = None,
    cell: float | Sequence[float] | None = None,
    azimuth: float | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Simulate from a (Geo)DataFrame, a data file or a project file, and write the output folder.

    What is left out comes from the project file, or else is chosen from the data. The same call
    resumes a run that was stopped.

    Parameters
    ----------
    source : path or (Geo)DataFrame, optional
        Borehole logs or point samples, a project file, or a run's folder to keep its choices. With
        none, the realizations are unconditional, and need a `model` and a `grid`.
    output : path, optional
        The folder for the GeoTIFFs and report.html. By default, a temporary one that lasts as long
        as the result.
    method : {"tsim", "mcrf", "cmc", "anneal"}, optional
        How to simulate. The default is "tsim", the method of T-PROGS.
    realizations : int, optional
        How many to make. The default is 100.
    seed : int, optional
        The same seed gives the same realizations. The default is 1.
    cell : float or tuple of float, optional
        The size of a cell along strike, along dip and upward. One number gives square cells. If
        the height is left out, it is chosen.
    azimuth : float, optional
        The bearing of the dip axis, in degrees clockwise from north.
    workers : int, optional
        Cores to use. By default, all.
    overwrite : bool
        Replace a different run in `output`.
    scheduler : str, optional
        The address of a Dask scheduler, on whose workers to run.
    progress : callable, optional
        Called with a step's name, its count and its total. By default only a notebook shows them.
    **settings
        Any other key or table of the project file, such as `model={"proportions": {...}}` or a
        `Model`. Keys of [data], [grid] and [output] need no table: `category="LITH"`,
        `crs="EPSG:27700"`, `boundary=outline`. A (Geo)DataFrame may stand for a file of rows or
        shapes. `groups={"silty clay": "fine"}` puts descriptions in categories, and
        `stationary=True` looks for no trends or units, as in T-PROGS.

    Returns
    -------
    Result
        The realizations, with their probabilities and entropy.

    Examples
    --------
    >>> logs = geomarkov.sample("boreholes")
    >>> result = geomarkov.run(logs, "out", cell=(40, 40, 2), realizations=4)
    >>> len(result), result.categories.names
    (4, ('clay', 'gravel', 'peat', 'sand'))
    """
    from tempfile import TemporaryDirectory

    scratch = TemporaryDirectory(prefix="geomarkov-") if output is None else None
    folder = Path(scratch.name if scratch else output)  # type: ignore[arg-type]
    usual = {"method": method, "realizations": realizations, "seed": seed}
    settings = usual | {"cell": cell, "azimuth": azimuth} | settings
    with without_stray_tables(folder), shown(progress) as report:
        run_project(
            project_of(source, settings, folder),
            folder,
            notes=python_notes(),
            workers=workers,
            overwrite=overwrite,
            scheduler=scheduler,
            progress=report,
        )
    result = Result(folder)
    result._scratch = scratch
    return result
