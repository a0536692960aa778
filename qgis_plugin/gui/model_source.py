"""The boxes that say which data to read. What they hold is kept with the layer."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from .. import saved
from ..engine.process import EngineError, IsCancelled
from ..layers import (
    Features,
    features_of_layer,
    file_of,
    raster_file,
    save_copy,
    temporary_copies,
)
from ..results.tree import role_of
from ..words import in_dialog_words

FIELDS = ("category", "hole", "ground", "top", "bottom")
FOLDED = "Selection, fields and CRS"
LABELS = {
    **{f"--{key}": f'"{key.title()}" (under "{FOLDED}")' for key in FIELDS},
    **{"--crs": f'"CRS" (under "{FOLDED}")', "--collars": '"Collars"', "--dem": '"DEM"'},
    **{"--cell": '"Cell"', "--azimuth": '"Azimuth"'},
}


def in_panel_words(message: str) -> str:
    return in_dialog_words(message, LABELS)


class _Copy:
    """Written once, when the engine first needs it."""

    def __init__(self, features: Features) -> None:
        self._features, self._folder, self._path = features, temporary_copies(), ""

    def __call__(self, is_cancelled: IsCancelled) -> str:
        self._path = self._path or str(save_copy(self._features, self._folder, is_cancelled))
        return self._path


def _file(layer: Any, selected: bool = False) -> tuple[Any, str | None]:
    """The path, or what writes a copy; and the layer's name within the file."""
    found = None if selected else file_of(layer)
    if found is None:
        return _Copy(features_of_layer(layer, selected)), None
    return str(found.path), found.layer


def _layer_box(kind: Any, tip: str, optional: bool = True) -> Any:
    box = QgsMapLayerComboBox()
    box.setFilters(kind)
    box.setMinimumContentsLength(10)
    box.setAllowEmptyLayer(optional)
    box.setToolTip(tip)
    return box


class ModelSource(QWidget):
    def __init__(self) -> None:
        super().__init__()
        kinds = QgsMapLayerProxyModel.Filter
        self.layer = _layer_box(kinds.VectorLayer, "One row an interval, or a sample.", False)
        self.collars = _layer_box(kinds.VectorLayer, "The holes' positions, if the logs have none.")
        self.dem = _layer_box(kinds.RasterLayer, "A raster of the ground's elevation.")
        self.selected = QCheckBox("Selected features only")
        self.fields = {key: QgsFieldComboBox() for key in FIELDS}
        self.crs = QLineEdit()
        self.crs.setPlaceholderText("such as EPSG:32633, or local")

        folded = QgsCollapsibleGroupBoxBasic(FOLDED)
        form = QFormLayout(folded)
        form.addRow(self.selected)
        for key, box in self.fields.items():
            box.setAllowEmptyFieldName(True)
            box.setToolTip("Left empty, it is guessed.")
            form.addRow(key.title(), box)
        form.addRow("CRS", self.crs)
        folded.setCollapsed(True)
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addRow("Logs or samples", self.layer)
        layout.addRow("Collars (optional)", self.collars)
        layout.addRow("DEM (optional)", self.dem)
        layout.addRow(folded)
        self.layer.layerChanged.connect(self._recall)
        self._recall(self.layer.currentLayer())

    def offer(self, active: Any) -> None:
        """The layer last prepared, or else the active one. Results are no data."""
        project = QgsProject.instance()
        ours = [one for one in project.mapLayers().values() if role_of(one)]
        for box in (self.layer, self.collars, self.dem):
            box.setExceptedLayerList(ours)
        layer = saved.prepared_layer(project) or active
        if isinstance(layer, QgsVectorLayer) and not role_of(layer):
            self.layer.setLayer(layer)
        self._recall(self.layer.currentLayer())

    def _recall(self, layer: Any) -> None:
        values, project = saved.source_of(layer), QgsProject.instance()
        for key, box in self.fields.items():
            box.setLayer(layer)
            box.setCurrentIndex(0)
            box.setField(values.get(key.upper(), ""))
        if layer is None or not layer.selectedFeatureCount():
            self.selected.setChecked(False)
        self.collars.setLayer(project.mapLayer(values.get("COLLARS", "")))
        self.dem.setLayer(project.mapLayer(values.get("DEM", "")))
        self.crs.setText("local" if values.get("LOCAL") else values.get("CRS", ""))

    def remember(self) -> Any:
        """Returns the layer, which now holds the other boxes' values."""
        layer, crs = self.layer.currentLayer(), self.crs.text().strip()
        if layer is None:
            raise EngineError("Add a layer of borehole logs or samples to the map first.")
        values = {key.upper(): box.currentField() for key, box in self.fields.items()}
        values.update({"LOCAL": True} if crs.lower() == "local" else {"CRS": crs})
        for name, box in (("COLLARS", self.collars), ("DEM", self.dem)):
            values[name] = box.currentLayer() and box.currentLayer().id()
        saved.save_source(QgsProject.instance(), layer, {k: v for k, v in values.items() if v})
        return layer

    def describe(self, grouped: bool = True) -> dict[str, Any]:
        """The `source`, `data` and other `tables` of a request, for the layers as they are now."""
        layer = self.remember()
        data = {key: box.currentField() for key, box in self.fields.items()}
        data["crs"] = self.crs.text().strip()
        source, data["layer"] = _file(layer, self.selected.isChecked())
        if self.collars.currentLayer() is not None:
            data["collars"], data["collar_layer"] = _file(self.collars.currentLayer())
        if self.dem.currentLayer() is not None:
            data["dem"] = raster_file(self.dem.currentLayer(), "DEM")
        groups, tables = saved.groups_of(layer), {}
        if grouped and groups is not None and data["category"] in ("", groups.field):
            write = partial(_written, groups.sheet(), temporary_copies())
            data.update(category=groups.field, groups=write)
            tables = {"categories": groups.colours(), "units": groups.units()}
        return {"source": source, "data": {k: v for k, v in data.items() if v}, "tables": tables}


def _written(sheet: saved.Sheet, folder: Any, is_cancelled: IsCancelled) -> str:
    return str(sheet.write(folder))
