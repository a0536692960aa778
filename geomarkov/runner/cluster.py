"""Running a job on the workers of a Dask scheduler."""

import asyncio
import logging
import pickle
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from geomarkov._version import __version__
from geomarkov.data.messages import InputError, Notes
from geomarkov.runner.engine import Job

CONNECT_SECONDS = 4
WORKER_SECONDS = 5  # after which the wait for a first worker is announced
RESTART_SECONDS = 8  # that the last worker has to come back in


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install geomarkov with its cluster extra, or run: "
            'pip install "dask[distributed]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, TimeoutError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check that it is running, and give the "
            "address that it printed, such as tcp://host:8786."
        ) from None
    with client:
        _check_versions(client)
        yield client


def _check_versions(client: Any) -> None:
    """A worker dies of a task that names a module which it lacks, so ask before sending one."""

    def version() -> str | None:  # nested, so that it is sent whole and not by its name
        try:
            from geomarkov._version import __version__ as theirs
        except ImportError:
            return None
        return theirs

    try:
        places = {"The Dask scheduler": client.run_on_scheduler(version)}
        places |= {f"The Dask worker at {at}": one for at, one in client.run(version).items()}
    except Exception as error:  # whatever another Python makes of this one's code
        raise InputError(
            f"The cluster cannot run this machine's code ({type(error).__name__}: {error}). Give "
            "the scheduler and all workers the same versions of Python, Dask and geomarkov."
        ) from None
    for place, found in places.items():
        _require_same(place, found, __version__)


def _require_same(place: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        raise InputError(
            f"{place} has {f'geomarkov {found}' if found else 'no geomarkov'}, and this machine "
            f"has {wanted}. Install that version on the scheduler and all workers."
        )


def _make(version: str, job: Job, batch: range) -> list[tuple[int, Any]]:
    _require_same("A Dask worker that joined later", __version__, version)
    return job.make(batch)


def _unpack(version: str, packed: bytes) -> Job:
    _require_same("A Dask worker that joined later", __version__, version)
    return pickle.loads(packed)


def simulate_on(client: Any, job: Job, numbers: Iterable[int], notes: Notes) -> Iterator[Any]:
    """Like `engine.simulate`, in the order in which realizations arrive."""
    import distributed

    if not (batches := job.batches(numbers)):
        return
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:  # they may be in a queue
            notes.aside("The scheduler has no worker yet. Waiting for one.")
            client.wait_for_workers(1)
        _check_versions(client)
        yield from _results(client, job, iter(batches))
    except (distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
        raise InputError(
            f"The cluster could not finish ({type(error).__name__}: {error}). Check that the "
            "scheduler runs, and that each worker has geomarkov and enough memory. The same "
            "command then resumes."
        ) from None


def _results(client: Any, job: Job, todo: Iterator[range]) -> Iterator[Any]:
    import warnings

    # A task and not scattered data: the scheduler can then make it again if workers are lost.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_unpack, __version__, pickle.dumps(job, protocol=5), pure=False)

    # Fetched on the client's loop, because fetching a result that is lost waits for a worker too.
    async def fetched(task: Any) -> Any:
        return await client.gather(task, asynchronous=True)

    running: set[Future[Any]] = set()
    while True:
        for batch in islice(todo, max(2 * _threads(client) - len(running), 0)):
            task = client.submit(_make, __version__, shared, batch, pure=False)
            running.add(asyncio.run_coroutine_threadsafe(fetched(task), client.loop.asyncio_loop))
        if not running:
            return
        done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
        for one in done:
            yield from one.result()


def _threads(client: Any) -> int:
    """How many the workers have. Dask itself would wait for ever if there are none."""
    deadline = time.monotonic() + RESTART_SECONDS
    while not (count := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise InputError(
                "The Dask scheduler has no worker left. Their logs say why, such as too little "
                "memory or time. Start new ones, and the same command resumes."
            )
        time.sleep(0.2)
    return count
