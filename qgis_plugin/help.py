"""A page of help for each algorithm, which needs no network."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from .about import FOLDER

MANUAL = FOLDER / "manual"  # build.py makes it from docs/
PAGE = (FOLDER / "page.html").read_text(encoding="utf-8")


def manual_page(name: str) -> Path | None:
    pages = (MANUAL / f"{name}.html", FOLDER.parent / "docs" / f"{name}.md")  # or a checkout's
    return next((page for page in pages if page.is_file()), None)


def help_address(algorithm: Any) -> str:
    """The page is made from the dialog's own labels, so the two cannot differ."""
    title = escape(algorithm.displayName())
    body = [f"<h1>{title}</h1>"]
    body += [f"<p>{escape(text)}</p>" for text in algorithm.shortHelpString().splitlines()]
    for name, words in ((algorithm.PAGE, "More on this"), ("qgis", "The plugin's manual")):
        page = manual_page(name)
        body += [f'<p><a href="{page.as_uri()}">{words}</a></p>'] if page else []
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    for heading, wanted in (("Parameters", False), ("Advanced parameters", True)):
        rows = [
            f"<tr><th>{escape(one.description())}<td>{escape(one.help())}<td>{one.name()}"
            for one in algorithm.parameterDefinitions()
            if bool(one.flags() & advanced) == wanted
        ]
        body += [f"<h2>{heading}</h2><table>", *rows, "</table>"] if rows else []
    folder = Path(QgsApplication.qgisSettingsDirPath()).resolve() / "geomarkov-help"
    path = folder / f"{algorithm.name()}.html"
    try:
        folder.mkdir(exist_ok=True)
        path.write_text(PAGE.format(title=title, body="\n".join(body)), encoding="utf-8")
    except OSError:
        return ""
    return path.as_uri()
