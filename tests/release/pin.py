"""Adds what is new to the pinned lists, and removes nothing: `python -m tests.release.pin`."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.release import outputs
from tests.test_release import RELEASE, public_names


def grow(name, lines):
    path = RELEASE / name
    pinned = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    new = sorted(set(lines) - set(pinned))
    path.write_text("".join(f"{line}\n" for line in pinned + new), encoding="utf-8")


if __name__ == "__main__":
    grow("names.txt", public_names())
    grow("defaults.txt", outputs.defaults())
    with TemporaryDirectory() as scratch:
        grow("outputs.txt", outputs.written(Path(scratch)))
    with TemporaryDirectory() as scratch, suppress(pytest.skip.Exception):  # without MODFLOW
        grow("flow.txt", outputs.written_by_flow(Path(scratch)))
