"""Hands and eyes for the scripts that run inside a QGIS window."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QPoint, QSize, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDockWidget,
    QLabel,
    QLineEdit,
    QScrollArea,
    QTextEdit,
)

GIVEN = json.loads(os.environ["DRIVE"])
PACKAGE = "geomarkov_qgis"
PATIENCE = GIVEN.get("patience", 400)  # seconds
FAULTS = []
iface, project = utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()


def pause(seconds=0.05):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait(condition, seconds=PATIENCE):
    deadline, known = time.monotonic() + seconds, len(FAULTS)
    while not (result := condition()):
        if time.monotonic() > deadline or len(FAULTS) > known:
            raise TimeoutError
        pause()
    return result


def install():
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(GIVEN["zip"])
    main = iface.mainWindow()
    main.findChild(QDockWidget, "Browser").hide()
    main.resizeDocks([main.findChild(QDockWidget, "Layers")], [260], Qt.Orientation.Horizontal)
    return window()


def window():
    return utils.plugins[PACKAGE].window


def click(widget, place=None):
    for area in ancestors(widget, QScrollArea):
        area.ensureWidgetVisible(widget)
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=place or widget.rect().center())


def ancestors(widget, kind):
    while (widget := widget.parentWidget()) is not None:
        if isinstance(widget, kind):
            yield widget


def named(things, text):
    found = [one for one in things if one.text().replace("&", "").startswith(text)]
    assert found, f"{text} is not among {[one.text() for one in things]}"
    return found[0]


def press(parent, text):
    click(named([one for one in parent.findChildren(QAbstractButton) if one.isVisible()], text))


def follow_menu(menu, *texts):
    """Whether it got to the end. With no window manager, a late focus event can close a menu."""
    for text in texts:
        action = named(menu.actions(), text)
        assert action.isEnabled()
        place = menu.actionGeometry(action).center()
        QTest.mouseMove(menu, place)
        if not menu.isVisible():
            return False
        click(menu, place)
        pause()
        menu = action.menu()
    return True


def main_menu(*texts):
    wait(lambda: follow_menu(iface.mainWindow().menuBar(), *texts), 60)


def plugin_menu(text):
    main_menu("Plugins", "geomarkov", text)


def when_open(find, act):
    """For a menu or a dialog that holds up the click that opened it."""

    def look():
        found = find()
        act(found) if found else QTimer.singleShot(50, look)

    QTimer.singleShot(50, look)


def button_menu(button, text):
    picked, menu = [], button.menu()

    def pick():
        try:
            picked.append(menu.isVisible() and follow_menu(menu, text))
        finally:
            menu.close()

    while not any(picked):
        tries = len(picked)
        assert tries < 10
        QTimer.singleShot(100, pick)
        click(button)  # this returns once the menu has closed
        wait(lambda tries=tries: len(picked) > tries, 60)


def answer_file_dialog(path):
    def answer(dialog):
        box = dialog.findChild(QLineEdit, "fileNameEdit")
        box.setText(str(path))
        QTest.keyClick(box, Qt.Key.Key_Return)

    when_open(QApplication.activeModalWidget, answer)


def choose(box, text):
    """From a drop-down list."""
    texts = [box.itemText(index) for index in range(box.count())]
    row = next((row for row, one in enumerate(texts) if one.startswith(text)), None)
    assert row is not None, f"{text} is not among {texts}"
    view, index = box.view(), box.model().index(row, 0)

    def opens():
        """A window that has only just got the focus closes its list again."""
        click(box, QPoint(box.width() - 8, box.height() // 2))
        pause(QApplication.doubleClickInterval() / 1000 + 0.1)  # Qt ignores a quicker release
        return view.isVisible()

    wait(opens, 30)
    view.scrollTo(index)
    place = QPoint(20, view.visualRect(index).center().y())
    QTest.mouseMove(view.viewport(), place)
    click(view.viewport(), place)
    pause()
    assert box.currentText().startswith(text), box.currentText()


def click_cell(table, row, column):
    index = table.model().index(row, column)
    table.scrollTo(index)
    click(table.viewport(), table.visualRect(index).center())
    pause()


def type_in_cell(table, row, column, text):
    def editor():
        return next((one for one in table.findChildren(QLineEdit) if one.isVisible()), None)

    click_cell(table, row, column)
    if editor() is None:
        QTest.keyClick(table, Qt.Key.Key_F2)
    box = editor()
    type_into(box if box.parent() is table.viewport() else box.parent(), text)
    pause()


def paste(widget, text):
    QApplication.clipboard().setText(text)
    QTest.keyClick(widget, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def fill(dialog, **values):
    """Boxes of an algorithm's dialog: a layer by its name, anything else by typing."""
    for name, value in values.items():
        widget = dialog.mainWidget().wrappers[name].wrappedWidget()
        lists = widget.findChildren(QComboBox)
        if lists:
            choose(lists[0], value)
        elif isinstance(widget, QAbstractButton):
            click(widget, QPoint(8, widget.height() // 2))
        else:
            line = widget if isinstance(widget, QLineEdit) else widget.findChild(QLineEdit)
            click(line)
            line.selectAll()
            line.insert(str(value))
            QTest.keyClick(line, Qt.Key.Key_Tab)


def add_layers(*paths):
    """As dropping the files on the window does."""
    for path in map(Path, paths):
        if path.suffix == ".tif":
            iface.addRasterLayer(str(path), path.stem)
        else:
            project.addMapLayer(QgsVectorLayer(str(path), path.stem, "ogr"))
        pause(0.2)


def in_sight():
    nodes = project.layerTreeRoot().findLayers()
    return [node.name() for node in nodes if node.isVisible() and node.layer().isSpatial()]


def style_of(layer):
    """How a layer is drawn, and for a raster how many colours that gives."""
    if isinstance(layer, QgsRasterLayer):
        image = layer.previewAsImage(QSize(60, 60))
        colours = {image.pixel(x, y) for x in range(60) for y in range(60)}
        found = {"bands": layer.renderer().usesBands(), "colours": len(colours)}
        return {"renderer": layer.renderer().type(), "count": layer.bandCount(), **found}
    return {
        "renderer": layer.renderer().type() if layer.isSpatial() else "table",
        "numbers": [field.name() for field in layer.fields() if field.isNumeric()],
        "labelled": layer.labelsEnabled(),
        "in_3d": layer.renderer3D() is not None,
        "features": layer.featureCount(),
    }


def click_map(x, y, button=Qt.MouseButton.LeftButton):
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    place = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), button, Qt.KeyboardModifier.NoModifier, place)


def type_into(box, value):
    (box.lineEdit() if isinstance(box, QComboBox) else box).selectAll()
    QTest.keyClicks(box, str(value))
    QTest.keyClick(box, Qt.Key.Key_Return)


def draw_line(points):
    click(window().results.section_button)
    for point in points:
        click_map(*point)
    click_map(*points[-1], Qt.MouseButton.RightButton)
    section = window().results.section
    wait(lambda: section.picture.content or section.status.is_fault)


def run_dialog(dialog):
    """Click Run, and return the log once the algorithm has ended."""
    click(dialog.runButton())
    wait(dialog.runButton().isEnabled)
    pause()
    return log_of(dialog)


def run_and_close(name):
    """The dialog that the plugin opened last. A fault in its log fails the step."""
    dialog = window().dialog
    picture(dialog, f"{name}_dialog")
    log = run_dialog(dialog)
    picture(dialog, f"{name}_log")
    assert dialog.results(), log
    press(dialog, "Close")
    return log


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def layer_named(name):
    return project.mapLayersByName(name)[0]


def picture(widget, name):
    if GIVEN.get("pictures"):
        pause(0.5)
        wait(lambda: not canvas.isDrawing())
        widget.grab().save(str(Path(GIVEN["pictures"], f"{name}.png")))


def perform(*steps, in_a_chain=False):
    """Run each step once QGIS has started, write down what they return, and quit."""
    seen = {"exceptions": FAULTS}

    def note(*fault):
        seen["exceptions"].append("".join(traceback.format_exception(*fault)))

    def close_what_nobody_answers():
        """Else an unexpected question would hold the test up for good."""
        held = QApplication.activeModalWidget() or QApplication.activePopupWidget()
        waits.append(held) if held is not None and waits[-1:] in ([], [held]) else waits.clear()
        if len(waits) > 20:
            texts = [label.text() for label in held.findChildren(QLabel)]
            seen["exceptions"].append(f"Nobody answered {held.windowTitle()}: {texts}")
            waits.clear()
            held.close()

    waits, watchdog = [], QTimer(iface.mainWindow())
    watchdog.timeout.connect(close_what_nobody_answers)

    def go():
        sys.excepthook = note
        watchdog.start(1000)
        iface.mainWindow().setGeometry(0, 0, 1280, 800)
        for step in steps:
            try:
                seen[step.__name__] = step()
            except Exception:
                seen[step.__name__] = {"failure": traceback.format_exc()}
            Path(GIVEN["seen"]).write_text(json.dumps(seen, default=str))
            if in_a_chain and "failure" in (seen[step.__name__] or ()):
                picture(iface.mainWindow(), "failure")
                break
        for layer in project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()
        project.clear()
        # QGIS would ask before it quits.
        wait(lambda: not QgsApplication.taskManager().countActiveTasks())
        iface.actionExit().trigger()
        QgsApplication.exit(0)

    QTimer.singleShot(0, go)
