"""Takes the pictures of docs/qgis.md, on the sample data."""

import json
import os
import sys

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis import utils
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QToolBar
from robot import GIVEN, PACKAGE, canvas, click, iface, project, wait

main = iface.mainWindow()


def start():
    robot.install()
    for bar in main.findChildren(QToolBar):
        if bar.parent() is main and bar.objectName() not in ("mMapNavToolBar", "geomarkov_toolbar"):
            bar.hide()
    main.removeToolBarBreak(main.findChild(QToolBar, "geomarkov_toolbar"))
    project.addMapLayer(QgsVectorLayer(GIVEN["holes"], "boreholes", "ogr"))
    robot.pause(0.5)
    iface.messageBar().clearWidgets()


def frame(margin):
    extent = robot.layer_named("boreholes").extent()
    robot.pause(0.5)
    canvas.setExtent(extent.scaled(margin))
    canvas.refresh()
    robot.pause(0.5)
    return extent


def model():
    window = utils.plugins[PACKAGE].window
    window.actions["Model panel"].trigger()
    robot.pause()
    click(window.model.load_button)
    wait(lambda: not window.model.busy)
    frame(1.8)
    robot.picture(main, "model")
    window.model.close()


def results():
    window = utils.plugins[PACKAGE].window
    dialog = window.open_dialog("simulate")
    dialog.resize(720, 640)
    robot.picture(dialog, "simulate")
    dialog.close()
    dialog = window.open_dialog("simulate", {"OUTPUT": f"{GIVEN['work']}/valley"})
    robot.run_dialog(dialog)
    dialog.close()
    wait(lambda: project.mapLayersByName("Holes"))
    iface.messageBar().clearWidgets()
    box = frame(1.3)
    x, y = box.center()
    robot.draw_line([(box.xMinimum(), y), (x, y), (box.xMaximum(), y + box.height() / 5)])
    frame(1.3)
    click(window.results.probe_button)
    robot.click_map(x, y + box.height() / 5)
    wait(lambda: window.results.profile.content)
    robot.picture(main, "results")


robot.perform(start, model, results)
