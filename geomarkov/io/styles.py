"""QGIS styles, which load by themselves from a .qml beside a raster."""

import re
from collections.abc import Sequence
from html import escape

from geomarkov.data.categories import Categories

# Of rasters and pictures. Both darken steadily, so they read without colour vision and in grey.
ENTROPY = (
    *("#fdf6d8", "#fde3a7", "#fdc87d", "#fba660", "#f28254"),
    *("#df6155", "#c04560", "#983268", "#6a2565", "#3b1a52"),
)
PROBABILITY = (
    *("#f1f5f4", "#d9ecdf", "#b6dfcd", "#8dcdc3", "#64b7bf"),
    *("#459db9", "#3580ad", "#2f629c", "#2c4382", "#1f2659"),
)
TWO_DECIMALS = (
    '     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map">'
    '<Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>\n'
)


def category_style(categories: Categories, band: int) -> str:
    rows = zip(categories.codes, categories.colours, categories.names, strict=True)
    entries = "".join(
        f'    <paletteEntry value="{code}" color="{colour}" alpha="255" label="{_text(name)}"/>\n'
        for code, colour, name in rows
    )
    return _style(
        f'type="paletted" band="{band}"', f"   <colorPalette>\n{entries}   </colorPalette>"
    )


def ramp_style(
    colours: Sequence[str], low: float, high: float, band: int, log: bool = False
) -> str:
    parts = (0, 0.25, 0.5, 0.75, 1)  # QGIS blends between them, and lists each in its legend
    stops = [colours[round(part * (len(colours) - 1))] for part in parts]
    values = [low * (high / low) ** part if log else low + (high - low) * part for part in parts]
    items = "".join(
        f'     <item value="{value:.6g}" color="{colour}" alpha="255" label="{value:.3g}"/>\n'
        for value, colour in zip(values, stops, strict=True)
    )
    return _style(
        f'type="singlebandpseudocolor" band="{band}" classificationMin="{low:.6g}" '
        f'classificationMax="{high:.6g}"',
        '   <rastershader>\n    <colorrampshader colorRampType="INTERPOLATED" clip="0" '
        f'minimumValue="{low:.6g}" maximumValue="{high:.6g}" labelPrecision="2">\n'
        f"{items}{'' if log else TWO_DECIMALS}    </colorrampshader>\n   </rastershader>",
    )


def _text(name: str) -> str:
    return escape(re.sub(r"[\x00-\x1f]", " ", name))


def _style(attributes: str, body: str) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<qgis version="3.22.0" styleCategories="Symbology">\n'
        f' <pipe>\n  <rasterrenderer {attributes} opacity="1" alphaBand="-1">\n{body}\n'
        "  </rasterrenderer>\n </pipe>\n</qgis>\n"
    )
