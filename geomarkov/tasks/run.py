"""`geomarkov run` from Python."""

from os import PathLike
from pathlib import Path
from typing import Any

from geomarkov.data.messages import Progress, python_notes
from geomarkov.runner.run import run_project
from geomarkov.tasks.arguments import Source, project_of
from geomarkov.tasks.result import Result


def run(
    source: Source = None,
    output: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Simulate from a (Geo)DataFrame, a data file or a project file, and write the output folder.

    `settings` are the project file's keys and tables, such as `realizations=50` or
    `model={"proportions": {...}}`. Keys of [data], [grid] and [output] need no table:
    `category="LITH"`, `cell=(10, 10, 0.5)`. With no `output`, the folder is a temporary one that
    lasts as long as the result. `progress` is called with a step's name, its count and its total.
    """
    from tempfile import TemporaryDirectory

    scratch = TemporaryDirectory(prefix="geomarkov-") if output is None else None
    folder = Path(scratch.name if scratch else output)  # type: ignore[arg-type]
    project = project_of(source, settings, folder)
    run_project(
        project,
        folder,
        notes=python_notes(),
        workers=workers,
        overwrite=overwrite,
        scheduler=scheduler,
        progress=progress,
    )
    return Result(folder, _scratch=scratch)
