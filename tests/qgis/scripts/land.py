"""From a classified image and field samples to an updated map with areas."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis.PyQt.QtWidgets import QApplication
from robot import GIVEN, choose, iface, picture, press, project, wait, window

SITE, MAIN = Path(GIVEN["site"]), iface.mainWindow()


def update():
    robot.install()
    robot.add_layers(SITE / "classified.tif", SITE / "samples.gpkg")
    robot.plugin_menu("Simulate a map from samples")
    output = Path(GIVEN["work"], "updated")
    robot.fill(window().dialog, PRIOR_MAP="classified", **GIVEN["options"], OUTPUT=output)
    log = robot.run_and_close("land_1_simulate")
    picture(MAIN, "land_2_first_view")
    styles = {one.name(): robot.style_of(one) for one in project.mapLayers().values()}
    return {"log": log, "in_sight": robot.in_sight(), "styles": styles}


def changes():
    choose(window().results.sliders.maps, "Changes to the prior map")
    picture(MAIN, "land_3_changes")
    return robot.in_sight()


def areas():
    def tables():
        found = QApplication.allWidgets()
        return [one for one in found if one.objectName().startswith("QgsAttributeTableDialog")]

    press(window().results, "Class areas")
    table = wait(tables, 30)[0]
    picture(table, "land_4_areas")
    table.close()
    return {one["category"]: one["area"] for one in robot.layer_named("Class areas").getFeatures()}


robot.perform(update, changes, areas, in_a_chain=True)
