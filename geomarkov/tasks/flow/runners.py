"""Where the copies run: on this machine, or on Dask workers that need not share its disk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from geomarkov.data.messages import InputError, Notes
from geomarkov.io.atomic import write_bytes
from geomarkov.io.export.user_model.copies import make_output_folders
from geomarkov.io.export.user_model.files import content_of
from geomarkov.io.export.user_model.model import Launch, Template, Version
from geomarkov.io.export.user_model.program import (
    LOG,
    POLL_SECONDS,
    Outcome,
    find_program,
    run_copy,
)
from geomarkov.runner.cluster import WORKER_SECONDS, connected
from geomarkov.tasks.flow.running import Runner

LEAST_IN_HAND = 16  # copies sent at once, so that workers which join later find work


def here(template: Template, program: str, timeout: float) -> Runner:
    return lambda folder, _, stop: run_copy(folder, program, template.launch, timeout, stop)


@contextmanager
def on_cluster(
    address: str,
    template: Template,
    version: Version,
    program: str | None,
    timeout: float,
    notes: Notes,
) -> Iterator[tuple[Runner, int]]:
    """A runner, and how many copies to give it at once. Each worker finds `program` for itself."""
    with connected(address) as client:
        import distributed

        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            notes.aside("The scheduler has no worker yet. Waiting for one.")
            client.wait_for_workers(1)
        files = {name: content_of(each) for name, each in template.files.inputs.items()}
        # A task and not scattered data: the scheduler can then make it again if workers are lost.
        shared = client.submit(_Copy, files, template.files.outputs, template.launch, pure=False)

        def run(folder: Path, own: dict[str, bytes], stop: Event) -> Outcome:
            future = client.submit(_Copy.run, shared, own, version, program, timeout, pure=False)
            try:
                while not stop.wait(POLL_SECONDS):
                    if future.done():
                        outcome, results = future.result()
                        for name, content in results.items():
                            write_bytes(folder / name, content)
                        return outcome
            except (
                distributed.KilledWorker,
                CancelledError,
                ImportError,
                ConnectionError,
            ) as error:
                raise InputError(
                    f"The cluster could not finish ({type(error).__name__}: {error}). Check that "
                    "each worker has geomarkov and enough memory. The same command then resumes."
                ) from None
            return Outcome("failed", 0.0, "It was stopped.")

        yield run, max(2 * sum(client.nthreads().values()), LEAST_IN_HAND)


class _Copy:
    """What all copies share, on a worker."""

    def __init__(self, files: dict[str, bytes], outputs: set[str], launch: Launch) -> None:
        self.files, self.outputs, self.launch = files, outputs, launch

    def run(
        self, own: dict[str, bytes], version: Version, program: str | None, timeout: float
    ) -> tuple[Outcome, dict[str, bytes]]:
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            make_output_folders(self.outputs, folder)
            for name, content in (own | self.files).items():
                write_bytes(folder / name, content)
            outcome = run_copy(folder, find_program(version, program), self.launch, timeout)
            wanted = (LOG, "mfsim.lst", self.launch.listing, self.launch.heads)
            return outcome, {n: (folder / n).read_bytes() for n in wanted if (folder / n).is_file()}
