"""From a run and a model to the uncertainty of its heads and flows."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from inspect import signature
from pathlib import Path
from typing import Any

from geomarkov.data.messages import InputError, Notes, Progress, no_progress, python_notes
from geomarkov.io.destination import Destination
from geomarkov.io.export.properties import Properties, read_properties
from geomarkov.io.export.small_table import Source
from geomarkov.io.export.user_model.observed import read_observed
from geomarkov.io.export.user_model.program import Outcome, find_program
from geomarkov.runner.engine import cores
from geomarkov.tasks.export.inputs import File, Numbers, Run, select
from geomarkov.tasks.export.onto_model import ModelOptions, fill_model, plan_copies
from geomarkov.tasks.flow.outputs import write_outputs
from geomarkov.tasks.flow.result import Flow
from geomarkov.tasks.flow.runners import here, on_cluster
from geomarkov.tasks.flow.running import Batch
from geomarkov.tasks.notebook import shown

STEP = "Running MODFLOW"


def flow(
    run: Run,
    output: File,
    *,
    model: File,
    properties: Properties,
    program: File | None = None,
    realizations: Numbers | None = None,
    observed: Source | None = None,
    period: int | None = None,
    percentiles: Iterable[float] = (10, 50, 90),
    timeout: float = 3600,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Flow:
    """Run a copy of your MODFLOW model on each realization, and map the uncertainty of its heads.

    Your model is never changed. The same call resumes.

    Parameters
    ----------
    run : Result or path
        A finished run, or its folder.
    output : path
        The folder to write to.
    model : path
        mfsim.nam, or the name file of MODFLOW-2005, NWT or USG.
    properties : path, DataFrame or mapping
        The columns category, kh and kv, and any of porosity, ss and sy. As a mapping: ``{"sand":
        {"kh": 10, "kv": 1}, ...}``.
    program : path, optional
        MODFLOW. By default, the one on the PATH.
    realizations : list of int or str, optional
        Which ones, counted from 1, such as "1,5-8". By default, all.
    observed : path or (Geo)DataFrame, optional
        Heads to rank the realizations by: x, y and head, and perhaps layer or elevation.
    period : int, optional
        The stress period at whose end results are taken. By default, the last.
    percentiles : list of float
        Of head, to map.
    timeout : float
        The limit for each realization, in seconds.
    workers : int, optional
        Cores to use. By default, all.
    scheduler : str, optional
        The address of a Dask scheduler, on whose workers to run.
    overwrite : bool
        Replace files that are in the way.
    progress : callable, optional
        Called with a step's name, its count and its total.
    **options
        These place and fill the model as in `export`: model_name, model_origin, model_rotation,
        model_crs, model_unit, model_time_unit, model_grid, layers, average and fill.

    Returns
    -------
    Flow
        The heads and water budgets of the realizations.

    Examples
    --------
    >>> heads = geomarkov.flow(
    ...     "out", "heads", model="sample_data/flow_model/mfsim.nam", properties="k.csv"
    ... )  # doctest: +SKIP
    """
    if unknown := sorted(options.keys() - signature(ModelOptions).parameters.keys()):
        raise InputError(f'flow has no option "{unknown[0]}".')
    with shown(progress) as report:
        return run_flow(
            run,
            output,
            notes=python_notes(),
            model=model,
            properties=properties,
            program=program,
            realizations=realizations,
            observed=observed,
            period=period,
            percentiles=percentiles,
            timeout=timeout,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=report,
            **options,
        )


def run_flow(
    run: Run,
    output: File,
    *,
    notes: Notes,
    properties: Properties,
    program: File | None,
    realizations: Numbers | None,
    observed: Source | None,
    period: int | None,
    percentiles: Iterable[float],
    timeout: float,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress | None,
    **options: Any,
) -> Flow:
    output, progress, percents = Path(output), progress or no_progress, sorted(set(percentiles))
    if not all(0 <= percent <= 100 for percent in percents):
        raise InputError("Percentiles lie between 0 and 100, as in --percentiles 10,50,90.")
    if not timeout > 0:
        raise InputError("--timeout is a number of seconds above 0.")
    if (output / "run.json").exists():
        raise InputError(
            f"{output} holds a run, with a report of its own. Give another folder with -o."
        )
    selection = select(run, realizations, None, STEP)
    result, site = selection.result, selection.result.site
    values = read_properties(properties, result.categories, notes, site.unit)
    progress("Reading the model", 0, 0)
    given = ModelOptions(**{name: value for name, value in options.items() if value is not None})
    filling = fill_model(result, values, given, notes)
    copier = plan_copies(filling, output, len(selection), period, notes)
    model = filling.placed.model
    wells = None
    if observed is not None:
        wells = read_observed(observed, filling.placed, site.crs, model.unit or site.unit, notes)
    with ExitStack() as stack:
        named = None if program is None else str(program)
        if scheduler is None:
            named = find_program(model.version, named)
            runner, count = here(copier.template, named, timeout), cores(workers)
        else:
            cluster = on_cluster(scheduler, copier.template, model.version, named, timeout, notes)
            runner, count = stack.enter_context(cluster)
        destination = Destination(output, "flow", overwrite)
        batch = Batch(copier, destination, runner, Path(named or "").name)
        outcomes = _run_all(batch, selection.numbers, count, progress, notes)
    progress("Writing the maps", 0, 0)
    return write_outputs(copier, outcomes, wells, percents, str(given.model), destination, notes)


def _run_all(
    batch: Batch, numbers: tuple[int, ...], workers: int, progress: Progress, notes: Notes
) -> dict[int, Outcome]:
    outcomes, resumed = {}, 0
    progress(STEP, 0, len(numbers))
    with closing(batch.outcomes(numbers, workers)) as arriving:
        for number, outcome, earlier in arriving:
            outcomes[number], resumed = outcome, resumed + earlier
            if outcome.status != "ok":
                notes.aside(f"Realization {number}: {outcome.status}. {outcome.message}")
            progress(STEP, len(outcomes), len(numbers))
    if resumed:
        notes.aside(f"{resumed} of {len(numbers)} realizations had been run before, and were kept.")
    return dict(sorted(outcomes.items()))
