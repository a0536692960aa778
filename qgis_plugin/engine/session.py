"""The engine kept running for the docks, so that each answer comes at once."""

from __future__ import annotations

import json
import threading
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from .find import find_engine
from .process import Cancelled, Child, EngineError


class Session(QObject):
    """Asks `geomarkov preview` from a thread of its own, and answers through signals.

    A request replaces a waiting one of its kind, so a dragged value never builds a backlog.
    """

    answered = pyqtSignal(object, object)  # the request, the answer
    failed = pyqtSignal(object, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[str, dict[str, Any]] = {}
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def ask(self, kind: str, **details: Any) -> dict[str, Any]:
        """A detail that is slow to get can be a function of `is_cancelled`."""
        request = {"request": kind, **details}
        with self._changed:
            self._waiting.pop(kind, None)  # so that it goes to the back
            self._waiting[kind] = request
            self._changed.notify()
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, daemon=True)
            self._thread.start()
        return request

    def close(self) -> None:
        """End the process. The next request starts another."""
        if self._thread is not None:
            with self._changed:
                self._closing.set()
                self._waiting.clear()
                self._changed.notify()
            self._thread.join()
            self._thread = None
            self._closing.clear()

    def _next(self) -> dict[str, Any]:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing.is_set())
            if self._closing.is_set():
                raise Cancelled
            return self._waiting.pop(next(iter(self._waiting)))

    def _serve(self) -> None:
        while True:
            try:
                request = self._next()
                with Child([*find_engine(self._closing.is_set).command, "preview"]) as child:
                    while True:
                        self._exchange(child, request)
                        request = self._next()
            except (EngineError, OSError) as error:
                self.failed.emit(request, str(error))
            except Cancelled:
                return

    def _exchange(self, child: Child, request: dict[str, Any]) -> None:
        child.send(json.dumps(request, default=lambda slow: slow(self._closing.is_set)))
        for line in child.lines(self._closing.is_set):
            event = parse_event(line)
            if event["event"] == "answer":
                self.answered.emit(request, event)
                return
            if event["event"] == "error":
                self.failed.emit(request, event["text"])
                return
        raise EngineError("The engine stopped without an answer.")


def parse_event(line: str) -> dict[str, Any]:
    """A line of the engine's output. Libraries may print other things between its events."""
    try:
        event = json.loads(line)
    except ValueError:
        event = None
    is_event = isinstance(event, dict) and "event" in event
    return event if is_event else {"event": "other", "text": line}
