"""The run in the results panel, as QGIS's elevation controller and profile tool show it."""

import robot
from qgis.core import QgsDoubleRange, QgsLineString, QgsMapRendererSequentialJob, QgsProfileRequest
from qgis.gui import QgsElevationControllerWidget, QgsElevationProfileCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget
from robot import canvas, iface, project, window


def look():
    layers = {node.name(): node.layer() for node in project.layerTreeRoot().findLayers()[::-1]}
    return {"profile": profile(layers), "controller": controller(layers)}


def profile(layers):
    """The elevations that each layer gives along a line past the first and the last hole."""
    holes = [one.geometry().asPoint() for one in layers["Holes"].getFeatures()]
    iface.mainWindow().findChild(QAction, "mActionElevationProfile").trigger()
    tool = iface.mainWindow().findChild(QgsElevationProfileCanvas)
    robot.pause(0.3)
    tool.setProfileCurve(QgsLineString([holes[0], holes[-1]]))
    tool.refresh()
    robot.pause(1)
    tool.zoomFull()
    robot.picture(iface.mainWindow(), "profile_tool")
    request = QgsProfileRequest(tool.profileCurve().clone())
    request.setCrs(layers["Holes"].crs())
    request.setStepDistance(10)
    found = {}
    for layer in tool.layers():
        generator = layer.createProfileGenerator(request)
        generator.generateProfile()
        heights = [
            at.z() for one in generator.takeResults().asGeometries() for at in one.vertices()
        ]
        found.setdefault(layer.name(), []).extend(round(z, 2) for z in heights if z == z)
    next(robot.ancestors(tool, QDockWidget)).close()
    return found


def controller(layers):
    """What is drawn at each hole, with the controller set to one level and then another."""
    sliders, action = window().results.sliders, "mActionElevationController"
    iface.mainWindow().findChild(QAction, action).trigger()
    widget, found = canvas.findChild(QgsElevationControllerWidget), {}
    canvas.setExtent(layers["Holes"].extent().scaled(1.3))
    project.layerTreeRoot().findLayer(layers["Holes"].id()).setItemVisibilityChecked(False)
    for level in (97.5, 88.5):
        widget.setRange(QgsDoubleRange(level - 0.1, level + 0.1))
        robot.pause(0.3)
        found[level] = {"label": sliders.level_label.text(), "drawn": drawn(layers)}
    robot.picture(iface.mainWindow(), "controller")
    QTest.keyClick(sliders.level, Qt.Key.Key_Right)
    found["after_slider"] = [widget.range().lower(), widget.range().upper()]
    iface.mainWindow().findChild(QAction, action).trigger()
    return found


def drawn(layers):
    likely, settings, found = layers["Most likely category"], canvas.mapSettings(), {}
    names = {one.color.name(): one.label for one in likely.renderer().classes()}
    settings.setLayers([likely])
    for hole in layers["Holes"].getFeatures():
        settings.setExtent(hole.geometry().boundingBox().buffered(1))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        found[hole["hole"]] = names.get(image.pixelColor(image.rect().center()).name())
    return found
