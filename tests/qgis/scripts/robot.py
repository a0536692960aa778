"""Hands and eyes for the scripts that run inside a QGIS window."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest

GIVEN = json.loads(os.environ["DRIVE"])
PACKAGE = "geomarkov_qgis"
iface, project = utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()


def pause(seconds=0.05):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        pause()
    return result


def install():
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(GIVEN["zip"])
    return utils.plugins[PACKAGE].window


def click(widget):
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def click_map(x, y, button=Qt.MouseButton.LeftButton):
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    place = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), button, Qt.KeyboardModifier.NoModifier, place)


def type_into(box, value):
    box.selectAll()
    QTest.keyClicks(box, str(value))
    QTest.keyClick(box, Qt.Key.Key_Return)


def draw_line(window, points):
    click(window.results.section_button)
    for point in points:
        click_map(*point)
    click_map(*points[-1], Qt.MouseButton.RightButton)
    section = window.results.section
    wait(lambda: section.picture.content or section.status.is_fault)


def run_dialog(dialog):
    """Click Run, and return the log once the algorithm has ended."""
    click(dialog.runButton())
    wait(dialog.runButton().isEnabled)
    pause()
    return log_of(dialog)


def log_of(dialog):
    from qgis.PyQt.QtWidgets import QTextEdit

    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def layer_named(name):
    return project.mapLayersByName(name)[0]


def picture(widget, name):
    if GIVEN.get("pictures"):
        pause(0.5)
        wait(lambda: not canvas.isDrawing())
        widget.grab().save(str(Path(GIVEN["pictures"], f"{name}.png")))


def perform(*steps):
    """Run each step once QGIS has started, write down what they return, and quit."""
    seen = {"exceptions": []}

    def note(*fault):
        seen["exceptions"].append("".join(traceback.format_exception(*fault)))

    def go():
        sys.excepthook = note
        iface.mainWindow().setGeometry(0, 0, 1280, 800)
        for step in steps:
            try:
                seen[step.__name__] = step()
            except Exception:
                seen[step.__name__] = {"failure": traceback.format_exc()}
            Path(GIVEN["seen"]).write_text(json.dumps(seen, default=str))
        for layer in project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        project.clear()
        # QGIS would ask before it quits.
        wait(lambda: not QgsApplication.taskManager().countActiveTasks())
        iface.actionExit().trigger()
        QgsApplication.exit(0)

    QTimer.singleShot(0, go)
