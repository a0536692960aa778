"""A user's first sitting, from "Install from ZIP" onward. test_window.py judges what it saw."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsRaster,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from robot import GIVEN, PACKAGE, canvas, click, iface, layer_named, project, wait, window

WORK = Path(GIVEN["work"])


def engines():
    """The commands of QGIS's children that are the engine."""
    commands = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if int((folder / "stat").read_text().rpartition(")")[2].split()[1]) == os.getpid():
                commands += (folder / "cmdline").read_text().split("\0geomarkov\0")[1:]
        except OSError:
            continue
    return [command.split("\0")[0] for command in commands]


def start():
    robot.install()
    # As QGIS's launchers set them on Windows and macOS. Each would break the engine.
    os.environ.update(dict.fromkeys(["PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA"], "/qgis"))


def simulate():
    """From a memory layer that is the file only after its filter, selection and unsaved edits."""
    stored = QgsVectorLayer(GIVEN["holes"], "stored", "ogr")
    layer = stored.materialize(QgsFeatureRequest())
    layer.setName("logs")
    first = next(layer.getFeatures())
    for name in ("filtered", "unselected"):
        extra = QgsFeature(first)
        extra["facies"] = name
        layer.dataProvider().addFeature(extra)
    column = layer.fields().indexOf("facies")
    layer.dataProvider().changeAttributeValues({first.id(): {column: "misspelt"}})
    layer.setSubsetString("facies <> 'filtered'")
    project.addMapLayer(layer)
    layer.startEditing()
    layer.changeAttributeValue(first.id(), column, first["facies"])
    layer.selectByExpression("facies <> 'unselected'")

    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    values = {"INPUT": chosen, "OUTPUT": str(WORK / "run"), **GIVEN["options"]}
    dialog = window().open_dialog("simulate", values)
    log = robot.run_dialog(dialog)
    dialog.close()
    group = project.layerTreeRoot().findGroup("run")
    assert group is not None, log
    wait(lambda: project.mapLayersByName("Holes"))
    classes = layer_named("Most likely category").renderer().classes()
    return {
        "log": log,
        "tree": [node.name() for node in project.layerTreeRoot().children()],
        "group": [node.name() for node in group.children()],
        "visible": [node.name() for node in group.findLayers() if node.isVisible()],
        "probabilities": [node.name() for node in group.findGroup("Probability").children()],
        "legend": {one.label: one.color.name() for one in classes},
        "ramp": layer_named("Entropy").renderer().type(),
    }


def identify():
    """What the identify tool gives at each hole, from the top band down."""
    found = {}
    for name in ("Most likely category", "Realization 1"):
        layer = layer_named(name)
        labels = {one.value: one.label for one in layer.renderer().classes()}
        for feature in layer_named("logs").selectedFeatures():
            point, values = (
                feature.geometry().asPoint(),
                QgsRaster.IdentifyFormat.IdentifyFormatValue,
            )
            bands = layer.dataProvider().identify(point, values).results()
            found.setdefault(name, {})[feature["hole"]] = [
                labels.get(bands[band]) for band in sorted(bands)
            ]
    return found


def sliders():
    panel, realization = window().results.sliders, layer_named("Realization 1")
    robot.choose(panel.maps, "Most likely")
    before = {"band": panel.level.value(), "label": panel.level_label.text()}
    realization.renderer().setOpacity(0.5)
    QTest.keyClick(panel.level, Qt.Key.Key_Left)
    QTest.keyClick(panel.realization, Qt.Key.Key_Right)
    rasters = [one for one in project.mapLayers().values() if hasattr(one, "bandCount")]
    tree = project.layerTreeRoot()
    return {
        "shown": panel.isVisible(),
        "before": before,
        "label": panel.level_label.text(),
        "bands": [one.renderer().usesBands() for one in rasters if one.bandCount() > 1],
        "source": realization.source(),
        "opacity": realization.renderer().opacity(),
        "legend": [one.label for one in realization.renderer().classes()],
        "visible": [one.name() for one in rasters if tree.findLayer(one.id()).isVisible()],
    }


def tools():
    """On a map in another CRS than the run's."""
    logs, panel = layer_named("logs"), window().results
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    to_map = QgsCoordinateTransform(logs.crs(), project.crs(), project)
    canvas.setExtent(to_map.transformBoundingBox(logs.extent().buffered(100)))
    robot.pause(0.3)
    places = {one["hole"]: to_map.transform(one.geometry().asPoint()) for one in logs.getFeatures()}
    asked = []
    panel.session.answered.connect(lambda request, _: asked.append(request))

    click(panel.probe_button)
    robot.click_map(*places["BH05"])
    wait(lambda: panel.profile.content or panel.status.is_fault)
    profile = panel.profile.content
    robot.picture(iface.mainWindow(), "probe")
    robot.click_map(*to_map.transform(QgsPointXY(5e5 - 95, 5e6 - 95)))
    wait(lambda: panel.status.is_fault)
    outside = panel.status.text()

    robot.draw_line([tuple(places[name]) for name in ("BH00", "BH05", "BH11")])
    assert not panel.section.status.is_fault, panel.section.status.text()
    first = panel.section.picture.content["image"]
    first.save(str(WORK / "section.png"))
    robot.picture(iface.mainWindow(), "section")
    robot.choose(panel.section.view, "Realization")
    wait(lambda: panel.section.picture.content["image"] != first)
    return {"profile": profile, "outside": outside, "section": asked[-1]}


def line_layer():
    """Its selected line becomes section B, and both become fences."""
    panel, lines = window().results, QgsVectorLayer("LineString?crs=EPSG:4326", "cuts", "memory")
    to_degrees = QgsCoordinateTransform(layer_named("logs").crs(), lines.crs(), project)
    for east in (5e5 + 10, 5e5 + 90):
        feature, ends = QgsFeature(), [(east, 5e6), (east, 5e6 + 250)]
        feature.setGeometry(QgsGeometry.fromPolylineXY([to_degrees.transform(*at) for at in ends]))
        lines.dataProvider().addFeature(feature)
    project.addMapLayer(lines)
    lines.selectByIds([2])
    robot.button_menu(panel.sections_button, 'Add the selected lines of "cuts"')
    click(panel.section.fence_button)
    wait(lambda: project.mapLayersByName("Fences in 3-D") or panel.section.status.is_fault)
    project.removeMapLayer(lines)
    stored = {
        one["name"]: one.geometry().asWkt() for one in layer_named("Section lines").getFeatures()
    }
    fences = layer_named("Fences in 3-D")
    asked, layer = [], layer_named("Section lines")
    panel.session.answered.connect(lambda request, _: asked.append(request))
    layer.startEditing()
    layer.translateFeature(2, 30, 0)
    layer.commitChanges()
    wait(lambda: asked, 60)
    return {
        "moved": asked[0]["line"],
        "lines": stored,
        "fences": fences.source(),
        "style": robot.style_of(fences),
    }


def groups():
    """Two categories merge and one is renamed, and the model panel takes that."""
    robot.add_layers(GIVEN["holes"])
    robot.plugin_menu("Group descriptions")
    dialog, panel = window().groups, window().model
    robot.choose(dialog.source.layer, "holes")
    click(dialog.read_button)
    wait(lambda: not dialog.busy)
    for old in ("sand", "grès"):
        names = [one["name"] for one in dialog.groups.categories]
        robot.type_in_cell(dialog.categories, names.index(old), 1, "coarse")
    colours = {one["name"]: one["colour"] for one in dialog.groups.categories}
    click(dialog.model_button)
    wait(lambda: not panel.busy)
    assert panel.answer is not None, panel.status.text()
    (WORK / "grouped").mkdir()
    panel.save(WORK / "grouped" / "site.toml")
    wait(lambda: not panel.busy)
    return {"table": colours, "model": {c["name"]: c["colour"] for c in panel.answer["categories"]}}


def closing():
    grid = window().model.grid
    before = grid.label.isVisible()
    layer_named("logs").rollBack()
    project.write(str(WORK / "site.qgs"))
    project.clear()
    return [before, grid.label.isVisible(), grid.outline.band.numberOfVertices()]


def model():
    panel = window().model
    window().actions["Model panel"].trigger()
    panel.source.layer.setLayer(layer_named("logs"))
    panel.source.selected.setChecked(True)
    states = {}

    def note(name):
        wait(lambda: not panel.busy)
        outline = panel.grid.outline.band.asGeometry()
        states[name] = {
            "answer": panel.answer,
            "drawn": panel.curves.content and panel.curves.content["model"]["values"],
            "status": panel.status.text(),
            "on_canvas": panel.grid.label.isVisible() and panel.grid.label.text(),
            "outline": [[point.x(), point.y()] for point in outline.vertices()],
        }

    robot.pause()
    click(panel.load_button)
    note("fitted")
    assert panel.answer is not None, panel.status.text()
    robot.type_into(panel.table.box("vertical", "sand"), 6.25)
    note("length")
    robot.type_into(panel.table.box("proportion", "sand"), 0.45)
    note("proportion")
    robot.type_into(panel.azimuth, 115)
    note("azimuth")
    robot.type_into(panel.table.box("proportion", "clay"), 0.9)
    note("impossible")
    robot.type_into(panel.table.box("proportion", "clay"), 0.3)
    (WORK / "saved").mkdir()
    panel.save(WORK / "saved" / "site.toml")
    note("saved")
    robot.picture(iface.mainWindow(), "model")
    click(panel.run_button)
    wait(lambda: not panel.busy)
    dialog = window().dialog
    states["run"] = dialog.mainWidget().wrappers["INPUT"].parameterValue()
    dialog.close()
    panel.close()
    note("closed")
    return states


def cancel():
    values = {**GIVEN["options"], "REALIZATIONS": 60_000, "OUTPUT": str(WORK / "cancelled")}
    dialog = window().open_dialog("simulate", {"INPUT": GIVEN["holes"], **values})
    click(dialog.runButton())
    # Only a window that is not frozen gets past this line.
    wait(lambda: (WORK / "cancelled" / "realizations" / "realization_0001.tif").exists())
    robot.pause(0.3)
    during, log = engines(), robot.log_of(dialog)
    click(dialog.cancelButton())
    wait(dialog.runButton().isEnabled, 60)
    dialog.close()
    groups = [group.name() for group in project.layerTreeRoot().findGroups()]
    return {"during": during, "log": log, "after": engines(), "groups": groups}


def fault():
    values = {"INPUT": layer_named("logs").id(), "CELL": "wide", "OUTPUT": str(WORK / "faulty")}
    dialog = window().open_dialog("simulate", values)
    log = robot.run_dialog(dialog)
    dialog.close()
    swapped = {"INPUT": GIVEN["holes"], "TOP": "bottom", "BOTTOM": "bottom"}
    dialog = window().open_dialog("check", swapped)
    robot.run_dialog(dialog)
    dialog.close()
    return {
        "log": log,
        "problems": [one["problem"] for one in layer_named("Problems").getFeatures()],
    }


def dialogs():
    """Each one opens, and offers the run on the map where it needs one."""
    found = {}
    for algorithm in QgsApplication.processingRegistry().providerById("geomarkov").algorithms():
        dialog = window().open_dialog(algorithm.name())
        wrapper = dialog.mainWidget().wrappers.get("RUN")
        found[algorithm.name()] = {
            "help": algorithm.shortHelpString(),
            "run": wrapper and wrapper.parameterValue(),
            "command": algorithm.COMMAND,
            "parameters": [
                [one.name(), one.metadata(), one.options() if one.type() == "enum" else []]
                for one in algorithm.parameterDefinitions()
            ],
        }
        dialog.close()
    return found


def reload():
    utils.unloadPlugin(PACKAGE)
    robot.pause(0.2)
    gone = QgsApplication.processingRegistry().providerById("geomarkov") is None
    left = engines()
    utils.loadPlugin(PACKAGE)
    utils.startPlugin(PACKAGE)
    project.read(str(WORK / "site.qgs"))
    panel = window().results
    wait(panel.runs.count, 30)
    found = [panel.runs.currentText(), panel.sliders.realization.value()]
    project.layerTreeRoot().removeChildNode(project.layerTreeRoot().findGroup("run"))
    wait(lambda: not panel.runs.count(), 30)
    return {"gone": gone, "engines": left, "found": found}


robot.perform(
    *(start, simulate, identify, sliders, tools, line_layer, model, cancel, fault, dialogs),
    *(groups, closing, reload),
)
