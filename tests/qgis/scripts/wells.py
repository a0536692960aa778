"""From a raw table of wells to a printed section and a map of heads, with mouse and keyboard."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis.core import QgsLayoutExporter, QgsLayoutItemPicture
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from robot import GIVEN, canvas, choose, click, iface, picture, press, project, wait, window

RAW, WORK, MAIN = Path(GIVEN["raw"]), Path(GIVEN["work"]), iface.mainWindow()
CONDUCTIVITY = {"clay": 0.01, "silt": 0.1, "sand": 10, "gravel": 50, "rock": 0.001}


def cells(table):
    columns = range(table.columnCount())
    return [[table.item(row, one).text() for one in columns] for row in range(table.rowCount())]


def groups():
    robot.install()
    names = ("litho_logs_sample.csv", "sample_dem.tif", "bungendore_sample_logs.shp")
    robot.add_layers(*(RAW / name for name in names))
    robot.plugin_menu("Group descriptions")
    dialog = window().groups
    picture(dialog, "wells_1_empty")
    choose(dialog.source.layer, "litho_logs")
    choose(dialog.source.collars, "bungendore")
    choose(dialog.source.dem, "sample_dem")
    press(dialog, "Read descriptions")
    wait(lambda: not dialog.busy)
    assert not dialog.status.is_fault, dialog.status.text()
    draft = cells(dialog.descriptions)
    picture(dialog, "wells_2_draft")

    QTest.keyClicks(dialog.search, "phullite")
    QTest.keyClick(dialog.descriptions, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    choose(dialog.target, "rock")
    press(dialog, "Put selected rows in")
    robot.type_into(dialog.search, "")
    QTest.keyClick(dialog.search, Qt.Key.Key_Backspace)
    texts = [row[0] for row in draft]
    robot.type_in_cell(dialog.descriptions, texts.index("Grantie dyke"), 2, "Rock")
    table = dialog.categories
    robot.type_in_cell(table, [row[1] for row in cells(table)].index("soil"), 1, "clay")
    robot.type_in_cell(table, 0, 3, "alluvium")
    press(dialog, "Simulate")
    refusal = dialog.status.text()
    for place, row in enumerate(cells(table)):
        robot.type_in_cell(table, place, 3, "bedrock" if row[1] == "rock" else "alluvium")
    picture(dialog, "wells_3_groups")
    return {"draft": draft, "refusal": refusal, "after": tables()}


def tables():
    dialog = window().groups
    return {"rows": cells(dialog.descriptions), "categories": cells(dialog.categories)}


def run():
    press(window().groups, "Simulate")
    robot.fill(window().dialog, **GIVEN["options"])
    log = robot.run_and_close("wells_4_simulate")
    wait(lambda: project.mapLayersByName("Holes") or window().results.status.is_fault)
    picture(MAIN, "wells_5_first_view")
    return {"log": log, "in_sight": robot.in_sight()}


def model():
    """With the collars, the DEM, the groups and the units."""
    robot.plugin_menu("Model panel")
    panel = window().model
    click(panel.load_button)
    wait(lambda: not panel.busy)
    assert panel.answer is not None, panel.status.text()
    picture(MAIN, "wells_13_model")
    found = [panel.units.currentText(), sorted(panel.answer["files"])]
    panel.close()
    return found


def bedrock():
    choose(window().results.sliders.maps, "Depth to bedrock")
    picture(MAIN, "wells_6_bedrock")
    return {"in_sight": robot.in_sight(), **robot.style_of(robot.layer_named("Depth to bedrock"))}


def section():
    box, panel = robot.layer_named("Holes").extent(), window().results.section
    canvas.setExtent(box.scaled(1.3))
    x, y = box.center()
    robot.draw_line([(box.xMinimum(), y), (x, y), (box.xMaximum(), y - box.height() / 6)])
    assert not panel.status.is_fault, panel.status.text()
    robot.type_into(panel.corridor, 400)
    robot.answer_file_dialog(WORK / "section")
    press(panel, "Save as PDF")
    wait(lambda: panel.status.text().startswith("Saved") or panel.status.is_fault)
    picture(MAIN, "wells_7_section")
    press(panel, "Print layout")
    (designer,) = wait(lambda: iface.openLayoutDesigners(), 120)
    picture(designer.window(), "wells_8_layout")
    QgsLayoutExporter(designer.layout()).renderPageToImage(0, dpi=120).save(str(WORK / "page.png"))
    designer.close()


def properties():
    robot.button_menu(window().results.use_button, "Properties")
    dialog = window().properties
    picture(dialog, "wells_9_properties")
    robot.type_in_cell(dialog.table, 0, 0, "-4")
    refusal, is_barred = dialog.status.text(), not dialog.buttons["flow"].isEnabled()
    for row in range(dialog.table.rowCount()):
        value = CONDUCTIVITY[dialog.table.verticalHeaderItem(row).text()]
        robot.type_in_cell(dialog.table, row, 0, value)
        robot.type_in_cell(dialog.table, row, 1, value / 10)
    picture(dialog, "wells_9_properties_filled")
    return {"refusal": refusal, "is_barred": is_barred, "cells": cells(dialog.table)}


def heads():
    press(window().properties, "Run a flow model")
    robot.fill(window().dialog, MODEL=GIVEN["model"], PROGRAM=GIVEN["modflow"])
    robot.run_and_close("wells_10_flow")
    sliders = window().results.sliders
    picture(MAIN, "wells_11_heads")
    first = robot.style_of(robot.layer_named("Head uncertainty (standard deviation)"))
    QTest.keyClick(sliders.level, Qt.Key.Key_Left)
    bands = [robot.style_of(robot.layer_named("Mean head"))["bands"], sliders.level.maximum()]
    return {"in_sight": robot.in_sight(), "first": first, "stepped": bands}


def save():
    robot.answer_file_dialog(WORK / "site.qgz")
    robot.main_menu("Project", "Save As")
    warning = " ".join(one.text() for one in iface.messageBar().items())
    iface.messageBar().clearWidgets()
    panel = window().results
    robot.answer_file_dialog(WORK / "kept")
    click(panel.keep_button)
    wait(lambda: panel.keep_button.isHidden() or panel.status.is_fault)
    assert not panel.status.is_fault, panel.status.text()
    robot.main_menu("Project", "Save")
    return {"warning": warning, "state": state()}


def reopen():
    """In a second QGIS, after the first has deleted its temporary folder."""
    project.read(GIVEN["reopen"])
    wait(lambda: window().results.runs.count(), 30)
    found = state()
    picture(MAIN, "wells_12_reopened")
    return found


def state():
    panel = window().results
    wait(lambda: panel.section.picture.content or panel.section.status.is_fault)
    robot.plugin_menu("Group descriptions")
    found = {"groups": tables(), "collars": window().groups.source.collars.currentText()}
    press(window().groups, "Close")
    robot.plugin_menu("Properties")
    found["properties"] = cells(window().properties.table)
    press(window().properties, "Close")
    layouts = project.layoutManager().printLayouts()
    pictures = [one for one in layouts[0].items() if isinstance(one, QgsLayoutItemPicture)]
    return {
        **found,
        "run": panel.runs.currentText(),
        "section": [panel.section.names.currentText(), panel.section.corridor.value()],
        "drawn": panel.section.picture.content is not None,
        "layout": [layouts[0].name(), pictures[0].isMissingImage()],
        "layers": {
            one.name(): [one.isValid(), one.source(), robot.style_of(one)]
            for one in project.mapLayers().values()
        },
        "in_sight": robot.in_sight(),
    }


if "reopen" in GIVEN:
    robot.perform(reopen, model)
else:
    robot.perform(groups, run, bedrock, section, properties, heads, save, in_a_chain=True)
