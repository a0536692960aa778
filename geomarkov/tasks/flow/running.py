"""Writing and running the copies, and keeping what each gave."""

import hashlib
import json
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from threading import Event

import numpy as np

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray
from geomarkov.io.cells import load_arrays, save_arrays
from geomarkov.io.destination import Destination
from geomarkov.io.export.user_model.copies import Copier
from geomarkov.io.export.user_model.files import content_of
from geomarkov.io.export.user_model.model import ADDED, FlowModel
from geomarkov.io.export.user_model.program import POLL_SECONDS, Outcome
from geomarkov.io.export.user_model.results import Term
from geomarkov.io.stored import realization_name

KEPT = f"{ADDED}/result.npz"
# Runs the copy in a folder, given the files that are its own, until it is told to stop.
Runner = Callable[[Path, dict[str, bytes], Event], Outcome]


@dataclass(frozen=True, eq=False)
class Batch:
    copier: Copier
    destination: Destination
    run: Runner
    program: str

    def outcomes(
        self, numbers: Sequence[int], workers: int
    ) -> Generator[tuple[int, Outcome, bool], None, None]:
        """Each number as it finishes, and whether it had finished before. Heads stay on disk."""
        stop = Event()
        with ThreadPoolExecutor(workers) as pool:
            try:
                pending = {pool.submit(self._one, n, stop) for n in numbers}
                while pending:
                    # A wait without end can sleep through a signal that another thread received.
                    done, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
                    yield from sorted((one.result() for one in done), key=lambda found: found[0])
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
                stop.set()

    def _one(self, number: int, stop: Event) -> tuple[int, Outcome, bool]:
        copier, name = self.copier, realization_name(number)
        folder, files = self.destination.folder / name, copier.template.files
        own = copier.own_files(number, copier.filling.result.realization(number))
        stamp = _digest(self._shared, own)
        names = [*own, *files.inputs]
        if (earlier := _kept(folder, stamp)) and all((folder / each).is_file() for each in names):
            self.destination.written += [f"{name}/{each}" for each in names]
            return number, earlier, True
        copier.write(number, own, self.destination)
        launch = copier.template.launch
        for stale in {KEPT, launch.heads, launch.listing} - set(names):
            (folder / stale).unlink(missing_ok=True)
        outcome = self.run(folder, own, stop)
        if outcome.heads is not None:
            save_arrays(
                folder / KEPT,
                heads=wet_heads(outcome.heads, copier.filling.placed.model),
                record=np.array(json.dumps([stamp, outcome.seconds, outcome.budget])),
            )
        return number, replace(outcome, heads=None), False

    @cached_property
    def _shared(self) -> str:
        template = self.copier.template
        digest = f"{self.program} {template.launch}"
        for name, content in template.files.inputs.items():
            digest = _digest(digest, {name: content_of(content)})
        return digest


def _digest(start: str, files: dict[str, bytes]) -> str:
    digest = hashlib.sha256(start.encode())
    for name, content in files.items():
        digest.update(f"{name} {len(content)}".encode() + content)
    return digest.hexdigest()


def _kept(folder: Path, stamp: str) -> Outcome | None:
    """What an earlier run of exactly this copy gave."""
    with suppress(InputError, KeyError):
        earlier, seconds, budget = json.loads(str(load_arrays(folder / KEPT)["record"]))
        if earlier == stamp:
            return Outcome("ok", seconds, budget=[Term(*row) for row in budget])
    return None


def kept_heads(output: Path, number: int) -> FloatArray:
    return load_arrays(output / realization_name(number) / KEPT)["heads"]


def wet_heads(heads: FloatArray, model: FlowModel) -> FloatArray:
    """(sheets, footprints), with NaN in inactive and dry cells.

    The Newton formulation leaves a head in a dry cell, below its bottom.
    """
    cells = model.cells
    heads = heads.reshape(cells.tops.shape)
    none = ~cells.active
    for mark in model.no_head:
        none |= heads.astype(np.float32) == np.float32(mark)
    if model.convertible is not None:
        none |= model.convertible & (heads < cells.bottoms)
    return np.where(none, np.nan, heads)
