"""The part of the model panel that says which data to model."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from ..engine.process import EngineError, IsCancelled
from ..layers import Features, features_of_layer, file_of, save_copy, temporary_copies

FIELDS = ("category", "hole", "ground", "top", "bottom")


class _Copy:
    """Written once, when the engine first needs it."""

    def __init__(self, features: Features) -> None:
        self._features, self._folder, self._path = features, temporary_copies(), ""

    def __call__(self, is_cancelled: IsCancelled) -> str:
        self._path = self._path or str(save_copy(self._features, self._folder, is_cancelled))
        return self._path


class ModelSource(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.layer, self.selected = QgsMapLayerComboBox(), QCheckBox("Selected features only")
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.layer.setMinimumContentsLength(10)
        self.fields = {key: QgsFieldComboBox() for key in FIELDS}
        self.crs = QLineEdit()
        self.crs.setPlaceholderText("such as EPSG:32633, or local")

        folded = QgsCollapsibleGroupBoxBasic("Selection, fields and CRS")
        form = QFormLayout(folded)
        form.addRow(self.selected)
        for key, box in self.fields.items():
            box.setAllowEmptyFieldName(True)
            box.setToolTip("Left empty, it is guessed.")
            form.addRow(key.title(), box)
        form.addRow("CRS", self.crs)
        folded.setCollapsed(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.layer)
        layout.addWidget(folded)
        self.layer.layerChanged.connect(self._list_fields)
        self._list_fields(self.layer.currentLayer())

    def _list_fields(self, layer: Any) -> None:
        for box in self.fields.values():
            box.setLayer(layer)
            box.setCurrentIndex(0)

    def describe(self) -> dict[str, Any]:
        """The `source` and `data` of a request, for the layer as it is now."""
        layer, selected = self.layer.currentLayer(), self.selected.isChecked()
        if layer is None:
            raise EngineError("Add a layer of borehole logs or samples to the map first.")
        found = None if selected else file_of(layer)
        data = {key: box.currentField() for key, box in self.fields.items()}
        data.update(crs=self.crs.text().strip(), layer=found and found.layer)
        return {
            "source": str(found.path) if found else _Copy(features_of_layer(layer, selected)),
            "data": {key: value for key, value in data.items() if value},
        }
