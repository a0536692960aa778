"""Telling the user why the first run is slow."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geomarkov.data.messages import Notes


@contextmanager
def saying_when_compiling(notes: Notes) -> Iterator[None]:
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                notes.aside("Compiling for this computer. That happens once, in under a minute.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
