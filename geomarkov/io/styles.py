"""QGIS styles, which load by themselves from a .qml beside a raster."""

import re
from collections.abc import Sequence
from html import escape

from geomarkov.data.categories import Categories

# Even in lightness, so that they also read in grey and to colour-blind eyes.
UNCERTAINTY = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")
PROBABILITY = ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b")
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
    parts = [step / (len(colours) - 1) for step in range(len(colours))]
    values = [low * (high / low) ** part if log else low + (high - low) * part for part in parts]
    items = "".join(
        f'     <item value="{value:.6g}" color="{colour}" alpha="255" label="{value:.3g}"/>\n'
        for value, colour in zip(values, colours, strict=True)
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
