"""Running a simulator over many realizations, on this machine's threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from geomarkov.data.types import CellArray
from geomarkov.simulate.interface import Problem, Simulator
from geomarkov.simulate.realize import batches, realize

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Job:
    problem: Problem
    simulator: Simulator
    seed: int
    # Turns a realization's number (from 0) and cells into what is wanted of it, on the worker.
    convert: Callable[[int, CellArray], Any] | None = None

    def batches(self, numbers: Iterable[int]) -> list[range]:
        """The numbers as runs of consecutive ones that the simulator takes at once."""
        array = np.array(sorted(numbers), dtype=np.int64)
        runs = np.split(array, np.flatnonzero(np.diff(array) > 1) + 1) if len(array) else []
        spans = (range(int(run[0]), int(run[-1]) + 1) for run in runs)
        return [batch for span in spans for batch in batches(span, self.simulator.group)]

    def make(self, batch: range, threads: int = 1) -> list[tuple[int, Any]]:
        cells = realize(self.problem, self.simulator, self.seed, batch, threads)
        pairs = zip(batch, cells, strict=True)
        return [(n, one if self.convert is None else self.convert(n, one)) for n, one in pairs]


def cores(workers: int | None) -> int:
    if workers is not None:
        return max(workers, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[Item], Outcome], items: Iterable[Item], workers: int
) -> Iterator[Outcome]:
    """`map` on threads, with few items in hand so that memory does not grow with their number."""
    pool = ThreadPoolExecutor(workers)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def simulate(job: Job, numbers: Iterable[int], workers: int | None) -> Iterator[tuple[int, Any]]:
    """Each number with its converted realization, in order. Spare cores share a realization."""
    count, todo = cores(workers), job.batches(numbers)
    threads = max(1, count // max(len(todo), 1))
    for made in in_threads(lambda batch: job.make(batch, threads), todo, count):
        yield from made
