"""The controls that choose which map, layer and realization of a run is in sight."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QSlider, QVBoxLayout, QWidget

from ..results import bands, elevation, tree
from .widgets import Message, narrow_box, row, silenced

PREFIXES = {"probability": "Probability of {}", "max_probability": "{} probability"}


class Sliders(QWidget):
    realization_changed = pyqtSignal(int)

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas, self._project = canvas, QgsProject.instance()
        self._run: Path | None = None
        self.maps = narrow_box()
        self.maps.setMaxVisibleItems(30)
        self.level, self.realization = (QSlider(Qt.Orientation.Horizontal) for _ in range(2))
        self.level.setInvertedAppearance(True)  # band 1 is the top, and elevations rise rightward
        self.level.setInvertedControls(True)
        self.level_label, self.realization_label = Message(), Message()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row("Map", self.maps, stretch=1))
        for widget in (self.level_label, self.level, self.realization_label, self.realization):
            layout.addWidget(widget)
        self.maps.activated.connect(self._show_map)
        self.level.valueChanged.connect(self._show_level)
        self.realization.valueChanged.connect(self._show_realization)
        if hasattr(canvas, "zRangeChanged"):
            canvas.zRangeChanged.connect(self._follow_controller)

    def unload(self) -> None:
        if hasattr(self._canvas, "zRangeChanged"):
            self._canvas.zRangeChanged.disconnect(self._follow_controller)

    def follow(self, run: Path | None, count: int) -> None:
        """`count` is the number of realizations."""
        self._run = run
        maps = tree.maps_of(self._project, run)
        ids = [layer.id() for layer in maps]
        if ids != [self.maps.itemData(index) for index in range(self.maps.count())]:
            self.maps.clear()
            for layer in maps:
                self.maps.addItem("", layer.id())
        self.maps.setEnabled(bool(maps))
        found = tree.layers_of(self._project, run, "realization")
        number = bands.shown_realization(found[0]) if found else self.realization.value()
        steps = found or tree.layers_of(self._project, run, "line")
        _set(self.realization, count if steps else 1, number)
        self._present()

    def _stacks(self) -> list[Any]:
        """Those that the slider drives: the map in sight and its like, or else the run's own."""
        maps = tree.maps_of(self._project, self._run)
        stacks = [one for one in maps if one.isValid() and bands.same_layers(one, one)]
        shown = tree.map_in_view(self._project, self._run)
        first = [one for one in stacks if one is shown] or [
            one for one in stacks if not tree.is_derived(one)
        ]
        return first[:1] + [one for one in stacks if first and bands.same_layers(one, first[0])]

    def _present(self) -> None:
        shown, stacks = tree.map_in_view(self._project, self._run), self._stacks()
        for index, layer in enumerate(tree.maps_of(self._project, self._run)):
            self.maps.setItemText(
                index, PREFIXES.get(tree.role_of(layer), "{}").format(layer.name())
            )
        self.maps.setCurrentIndex(self.maps.findData(shown.id()) if shown else -1)
        band = bands.shown_band(stacks[0]) if stacks else 1
        _set(self.level, stacks[0].bandCount() if stacks else 1, band)
        title = bands.band_title(stacks[0], band) if stacks else ""
        is_plan = isinstance(shown, QgsRasterLayer) and shown.bandCount() == 1
        self.level_label.say("Slide to see one level" if title and is_plan else title)
        number, count = self.realization.value(), self.realization.maximum()
        self.realization_label.say(f"Realization {number} of {count}" if count > 1 else "")
        self.realization_changed.emit(number)

    def _show_map(self, index: int) -> None:
        layer = self._project.mapLayer(self.maps.itemData(index))
        if layer is not None:
            tree.bring_into_view(self._project, layer)
        self._present()

    def _show_level(self, band: int, is_by_hand: bool = True) -> None:
        stacks = self._stacks()
        for layer in stacks:
            bands.show_band(layer, band)
        # A plan map has no levels, so the slider would seem to do nothing.
        if stacks and tree.map_in_view(self._project, self._run) not in stacks:
            likely = [one for one in stacks if tree.role_of(one) == "most_likely"]
            tree.bring_into_view(self._project, (likely + stacks)[0])
        if stacks and is_by_hand:
            elevation.move_controller(self._canvas, stacks[0], band)
        self._present()

    def _follow_controller(self) -> None:
        stacks = self._stacks()
        band = elevation.controlled_band(self._canvas, stacks[0]) if stacks else None
        if band is not None and band != self.level.value():
            self._show_level(band, is_by_hand=False)

    def _show_realization(self, number: int) -> None:
        for layer in tree.layers_of(self._project, self._run, "realization"):
            bands.show_realization(layer, number)
            tree.bring_into_view(self._project, layer)
        self._present()


def _set(slider: Any, last: int, value: int) -> None:
    with silenced(slider):
        slider.setRange(1, last)
        slider.setValue(value)
    slider.setVisible(last > 1)
