"""Every algorithm from the menu, with only the required boxes of its dialog filled."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from robot import GIVEN, iface, project, wait, window

WORK = Path(GIVEN["work"])


class Browser(QObject):
    """Stands in for the web browser."""

    opened = None

    @pyqtSlot(QUrl)
    def open(self, address):
        self.opened = address.toLocalFile()


browser = Browser()


def start():
    robot.install()
    QDesktopServices.setUrlHandler("file", browser.open)
    robot.add_layers(GIVEN["holes"], *(WORK / f"{one}.gpkg" for one in ("samples", "line", "mesh")))
    provider = QgsApplication.processingRegistry().providerById("geomarkov")
    return [one.name() for one in provider.algorithms()]


def from_its_dialog(name, **required):
    def step():
        os.environ["SMALL"] = GIVEN["small"].get(name, "")
        before, browser.opened = set(project.mapLayers()), None
        registry = QgsApplication.processingRegistry()
        robot.plugin_menu(registry.algorithmById(f"geomarkov:{name}").displayName())
        dialog = window().dialog
        robot.fill(dialog, **required)
        robot.press(dialog, "Help")
        log = robot.run_and_close(f"dialog_{name}")
        if name in ("simulate", "run"):
            wait(lambda: "Holes" in [one.name() for one in new_layers(before)])
        robot.picture(iface.mainWindow(), f"dialog_{name}_map")
        return {
            "log": log,
            "order": robot.in_sight(),
            "help": browser.opened,
            "layers": {one.name(): robot.style_of(one) for one in new_layers(before)},
        }

    step.__name__ = name
    return step


def new_layers(before):
    return [layer for key, layer in project.mapLayers().items() if key not in before]


def properties():
    """For the run that is lowest in the layer tree, which the dialogs must then take."""
    panel = window().results
    robot.choose(panel.runs, panel.runs.itemText(panel.runs.count() - 1))
    robot.button_menu(panel.use_button, "Properties")
    table = window().properties.table
    robot.click_cell(table, 0, 0)
    robot.paste(table, "0,01\t0.001\n1\t0.1\n10\t1\n")
    robot.press(window().properties, "Close")
    return panel.runs.currentData()


def slider():
    level = window().results.sliders.level
    robot.choose(window().results.sliders.maps, "Mean horizontal")
    robot.QTest.keyClick(level, robot.Qt.Key.Key_Left)
    names = ("Mean horizontal conductivity", "Probability of the largest body")
    return [level.value(), *(robot.style_of(robot.layer_named(one))["bands"][0] for one in names)]


def elevation():
    """What QGIS's own tools make of the run, where it has them."""
    if not hasattr(Qgis, "RasterElevationMode"):
        return None
    import heights

    return heights.look()


robot.perform(
    start,
    from_its_dialog("check", INPUT="holes"),
    from_its_dialog("fit", INPUT="holes"),
    from_its_dialog("validate", INPUT="holes"),
    from_its_dialog("simulate", INPUT="holes"),
    from_its_dialog("simulate_samples", INPUT="samples"),
    from_its_dialog("section", INPUT="holes", LINE="line"),
    from_its_dialog("run", INPUT=WORK / "layered.toml"),
    elevation,
    properties,
    from_its_dialog("connectivity"),
    from_its_dialog("export_geotiff"),
    slider,
    from_its_dialog("export_modflow"),
    from_its_dialog("export_mesh", MESH="mesh"),
    from_its_dialog("export"),
    from_its_dialog("flow", MODEL=GIVEN["model"]),
    from_its_dialog("suggest"),
)
