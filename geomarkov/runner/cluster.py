"""Running a job on the workers of a Dask scheduler."""

import logging
import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from geomarkov._version import __version__
from geomarkov.data.messages import InputError, Notes
from geomarkov.runner.engine import Job

CONNECT_SECONDS = 4
WORKER_SECONDS = 5  # after which the wait for a first worker is announced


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
        yield client


def _unpack(version: str, packed: bytes) -> Job:
    if version != __version__:
        raise InputError(
            f"A worker has geomarkov {__version__} and this machine {version}. Install the same "
            "version on all of them."
        )
    return pickle.loads(packed)


def simulate_on(client: Any, job: Job, numbers: Iterable[int], notes: Notes) -> Iterator[Any]:
    """Like `engine.simulate`, in the order in which realizations arrive."""
    import warnings
    from concurrent.futures import CancelledError

    import distributed

    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        notes.aside("The scheduler has no worker yet. Waiting for one.")
    # A task and not scattered data: the scheduler can then make it again if workers are lost.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_unpack, __version__, pickle.dumps(job, protocol=5), pure=False)
    todo, running = iter(job.batches(numbers)), distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        room = 2 * max(sum(client.nthreads().values()), 1) - running.count()
        for batch in islice(todo, max(room, 0)):
            running.add(client.submit(Job.make, shared, batch, pure=False))

    try:
        top_up()
        for future in running:
            yield from future.result()
            future.release()
            top_up()
    except (distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
        raise InputError(
            f"The cluster could not finish ({type(error).__name__}: {error}). Check that each "
            "worker has geomarkov and enough memory. The same command then resumes."
        ) from None
