"""Building the engine's environment, against a package index and a proxy that the test serves."""

import json
import os
import sys
import zipfile
from pathlib import Path

sys.path.insert(0, json.loads(os.environ["DRIVE"])["scripts"])

import robot
from qgis.core import QgsApplication
from robot import GIVEN, PACKAGE, iface, press, wait, window

del os.environ["GEOMARKOV_PYTHON"]


def stand_in_for_the_wheel(needs=""):
    """The same name with none of its dependencies."""
    (wheel,) = (Path(sys.modules[PACKAGE].__file__).parent / "wheel").iterdir()
    version = wheel.name.split("-")[1]
    info = f"geomarkov-{version}.dist-info"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("geomarkov/__main__.py", f"print('geomarkov {version}')")
        metadata = f"Metadata-Version: 2.1\nName: geomarkov\nVersion: {version}\n{needs}"
        archive.writestr(f"{info}/METADATA", metadata)
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")


def built(parent):
    dialog = window().engine
    press(parent, "Build environment")
    wait(lambda: not dialog.busy)
    found = {"status": dialog.status.text(), "log": dialog.log.toPlainText()}
    robot.picture(dialog, "engine_failed" if dialog.status.is_fault else "engine")
    robot.plugin_menu("Engine")
    wait(lambda: not dialog.busy)
    folders = Path(QgsApplication.qgisSettingsDirPath()).glob("geomarkov-[0-9]*")
    return found | {"then": dialog.status.text(), "folders": [one.name for one in folders]}


def first():
    dialog = robot.install().engine
    # As QGIS's launchers set them on Windows and macOS. Each would break the engine.
    os.environ.update(dict.fromkeys(["PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA"], "/qgis"))
    stand_in_for_the_wheel()
    wait(lambda: not dialog.busy)
    offer = iface.messageBar().currentItem()
    return {"offer": offer.text(), **built(offer)}


def failing():
    """pip lacks a dependency, and the index has no uv yet."""
    stand_in_for_the_wheel("Requires-Dist: absent\n")
    return built(window().engine)


def with_uv():
    index = Path(GIVEN["index"])
    (index / "later").rename(index / "uv")
    return built(window().engine)


robot.perform(first, failing, with_uv, in_a_chain=True)
