"""What the Python functions show as they work, in a notebook and nowhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from geomarkov.data.messages import Progress

PAUSE = 0.5  # seconds between updates of one step, since each is a message to the browser


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def shown(progress: Progress | None) -> Iterator[Progress | None]:
    """The caller's own `progress`, or else a line that follows the work and then goes."""
    if progress is not None or not in_notebook():
        yield progress
        return
    line = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)
    last_step, last_time = "", 0.0

    def update(step: str, done: int, total: int) -> None:
        nonlocal last_step, last_time
        if step != last_step or time.monotonic() > last_time + PAUSE:
            last_step, last_time = step, time.monotonic()
            text = f"{step}: {done} of {total}" if total else f"{step}…"
            line.update({"text/plain": text}, raw=True)

    try:
        yield update
    finally:
        line.update({"text/plain": ""}, raw=True)
