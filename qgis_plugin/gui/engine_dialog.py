"""Which engine is in use, and the button that builds one."""

from __future__ import annotations

import threading
from typing import Any, Callable

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QDialog, QPlainTextEdit, QProgressBar, QVBoxLayout

from ..engine.find import choose_python, chosen_python, find_engine
from ..engine.install import Build, index_address
from ..engine.network import proxy_variables
from ..engine.process import Cancelled, EngineError
from .widgets import Message, button, row, silenced


class Setup(QObject):
    """Looks for the engine, or builds it, off the main thread."""

    said = pyqtSignal(str)
    ended = pyqtSignal(bool, str)  # whether there is an engine, and a sentence about it

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None

    def look(self) -> None:
        self._start(lambda: None)

    def build(self) -> None:
        proxy = proxy_variables(index_address())
        self._start(lambda: Build(proxy, self.said.emit, self._cancelled.is_set).run())

    def cancel(self) -> None:
        self._cancelled.set()

    def stop(self) -> None:
        self.cancel()
        if self._thread is not None:
            self._thread.join()

    def _start(self, first: Callable[[], None]) -> None:
        self.stop()
        self._cancelled.clear()
        self._thread = threading.Thread(target=self._work, args=(first,), daemon=True)
        self._thread.start()

    def _work(self, first: Callable[[], None]) -> None:
        try:
            first()
            engine = find_engine(self._cancelled.is_set)
        except Cancelled:
            self.ended.emit(False, "")
        except (EngineError, OSError) as error:
            self.said.emit(getattr(error, "details", ""))
            self.ended.emit(False, str(error))
        else:
            place = f"{engine.command[0]} (from {engine.origin})"
            self.ended.emit(True, f"Ready: geomarkov {engine.version} in {place}.")


class EngineDialog(QDialog):
    changed = pyqtSignal()

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("geomarkov engine")
        self.setup = Setup(self)
        self.status, self.log, self.bar = Message(), QPlainTextEdit(), QProgressBar()
        self.python = QgsFileWidget()
        self.python.setDialogTitle("A Python that has geomarkov")
        self.use_button = button("Use", self._choose, "With the box empty, PATH is searched.")
        self.build_button = button("Build environment", self.build)
        self.cancel_button = button("Cancel", self.setup.cancel)
        self.log.setReadOnly(True)
        self.log.hide()
        self.bar.setRange(0, 0)

        layout = QVBoxLayout(self)
        layout.addWidget(
            Message(
                "geomarkov works in a Python environment of its own, so that it cannot disturb "
                "QGIS. Building one takes a few minutes, an internet connection and about 1 GB of "
                "disk. Nothing else needs to be installed."
            )
        )
        layout.addLayout(row(self.build_button, self.bar, self.cancel_button, None))
        layout.addLayout(row("Or your own Python", self.python, self.use_button, stretch=1))
        layout.addWidget(self.status)
        layout.addWidget(self.log, 100)
        layout.addStretch(1)
        layout.addLayout(row(None, button("Close", self.close)))
        self.resize(600, 250)
        self.setup.said.connect(self._log)
        self.setup.ended.connect(self._ended)
        self._set_busy(False)

    def look(self) -> None:
        if not self.busy:
            self._begin("Looking for the engine…")
            self.setup.look()

    def build(self) -> None:
        if not self.busy:
            self.changed.emit()  # Windows cannot remove the files of a running engine
            self._begin("Building. You can close this window and go on working.")
            self.setup.build()

    def _choose(self) -> None:
        choose_python(self.python.lineEdit().text().strip())
        self.changed.emit()
        self.look()

    def _begin(self, text: str) -> None:
        self.log.clear()
        self.status.say(text)
        self._set_busy(True)

    def _log(self, line: str) -> None:
        if line:
            self.log.show()
            self.resize(self.width(), max(self.height(), 420))
            self.log.appendPlainText(line)

    def _ended(self, ready: bool, text: str) -> None:
        self.status.say(text or "Cancelled.", fault=bool(text) and not ready)
        self._set_busy(False)

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        with silenced(self.python):
            self.python.setFilePath(chosen_python())
        for widget in (self.build_button, self.use_button, self.python):
            widget.setEnabled(not busy)
        self.bar.setVisible(busy)
        self.cancel_button.setVisible(busy)
