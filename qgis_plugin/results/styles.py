"""How vector results are drawn. Rasters bring their own styles."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedLabeling,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

SECTION_COLOUR = "#111111"  # no category or ramp has it
BRIER_CLASSES = (
    (0, 0.25, "#fcfdbf"),
    (0.25, 0.5, "#fc8961"),
    (0.5, 0.75, "#b73779"),
    (0.75, 1, "#51127c"),
    (1, 2, "#000004"),
)
AREA_HEADINGS = {
    "share": "Share",
    "area": "Area ({})",
    "area_p05": "Low (5%)",
    "area_p95": "High (95%)",
    "area_se": "Std. error",
    "most_likely_area": "Most likely",
    "prior_area": "Prior map",
    "simulated_area": "Simulated",
}
SEVERITIES = {"error": "#c1121f", "warning": "#f4a100", "note": "#8d99ae"}


def _marker(shape: str, colour: str, size: float, rim: str = "#111111") -> Any:
    keys = {"name": shape, "color": colour, "size": str(size), "outline_color": rim}
    return QgsMarkerSymbol.createSimple(keys)


def _label(expression: str, size: float) -> Any:
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(size)
    font, halo = text.font(), text.buffer()
    font.setBold(True)
    text.setFont(font)
    halo.setEnabled(True)
    text.setBuffer(halo)
    settings.setFormat(text)
    settings.fieldName, settings.isExpression, settings.displayAll = expression, True, True
    settings.dist = 1.5
    return settings


def is_lines(layer: Any) -> bool:
    return layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry


def by_category(layer: Any, categories: list[dict[str, Any]]) -> None:
    def symbol(colour: str) -> Any:
        if is_lines(layer):
            return QgsLineSymbol.createSimple({"color": colour, "width": "1.5", "capstyle": "flat"})
        return QgsFillSymbol.createSimple({"color": colour, "outline_color": colour})

    classes = [
        QgsRendererCategory(row["code"], symbol(row["colour"]), row["name"]) for row in categories
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("code", classes))


def polygons(layer: Any) -> None:
    found = {(one["code"], one["category"], one["colour"]) for one in layer.getFeatures()}
    by_category(layer, [dict(zip(("code", "name", "colour"), one)) for one in sorted(found)])


def holes(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_marker("circle", "white", 1.8)))


def section_lines(layer: Any) -> None:
    """With A at the start and A′ at the end."""
    symbol = QgsLineSymbol.createSimple({"color": SECTION_COLOUR, "width": "0.6"})
    symbol.insertSymbolLayer(0, QgsSimpleLineSymbolLayer(QColor("white"), 1.2))  # for dark maps
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    name = '"name"' if "name" in layer.fields().names() else "'A'"
    root = QgsRuleBasedLabeling.Rule(None)
    for text, end in ((name, "start_point"), (f"{name} || '′'", "end_point")):
        settings = _label(text, 12)
        settings.geometryGenerator, settings.geometryGeneratorEnabled = f"{end}($geometry)", True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
        root.appendChild(QgsRuleBasedLabeling.Rule(settings))
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def sites(layer: Any) -> None:
    """Numbered stars, which nobody takes for holes."""
    layer.setRenderer(QgsSingleSymbolRenderer(_marker("star", "#00d0e0", 6)))
    layer.setLabeling(QgsVectorLayerSimpleLabeling(_label('"rank"', 11)))
    layer.setLabelsEnabled(True)


def problems(layer: Any) -> None:
    classes = [
        QgsRendererCategory(name, _marker("triangle", colour, 4), name)
        for name, colour in SEVERITIES.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("severity", classes))


def errors(layer: Any) -> None:
    """A validation's points, darker where the held-out data were predicted worse."""
    ranges = [
        QgsRendererRange(low, high, _marker("circle", colour, 3), f"{low:g} to {high:g}")
        for low, high, colour in BRIER_CLASSES
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("brier", ranges))


def links(layer: Any) -> None:
    """Thicker where two screens more often share a body."""
    ranges = []
    for step in range(4):
        symbol = QgsLineSymbol.createSimple({"color": "#d0451b", "width": str(0.15 + 0.4 * step)})
        low, high = step / 4, (step + 1) / 4
        ranges.append(QgsRendererRange(low, high, symbol, f"{low:g} to {high:g}"))
    layer.setRenderer(QgsGraduatedSymbolRenderer("probability", ranges))


def areas(layer: Any) -> None:
    """Headings in words, and no more digits than an estimate bears."""
    fields = layer.fields()
    unit = next(layer.getFeatures())["unit"].replace("2", "²")
    for name, heading in AREA_HEADINGS.items():
        index = fields.indexOf(name)
        if index >= 0:
            layer.setFieldAlias(index, heading.format(unit))
            decimals = 3 if name == "share" else int(layer.maximumValue(index) < 1000)
            layer.setEditorWidgetSetup(
                index, QgsEditorWidgetSetup("Range", {"Precision": decimals})
            )


BY_ROLE: dict[str, Callable[[Any], None]] = {
    "polygons": polygons,
    "areas": areas,
    "holes": holes,
    "sections": section_lines,
    "line": section_lines,
    "sites": sites,
    "problems": problems,
    "errors": errors,
    "links": links,
}
