"""What a dialog opens with: the run in the results panel, and the logs last prepared.

Scripts and models get none of it, so they do just what they say.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsSettings

from .. import saved
from ..engine.process import EngineError
from ..results.folder import category_names
from ..results.tree import chosen_run

PROGRAM = "geomarkov/modflow"  # the setting that remembers it
PERMEABLE = ("gravel", "sand")
MOST_LISTED = 12


def offer_defaults(project: Any, parameters: dict[str, Any]) -> None:
    offered = {"PROGRAM": QgsSettings().value(PROGRAM, "", type=str)}
    run, layer = chosen_run(project), saved.prepared_layer(project)
    if "RUN" in parameters and run is not None:
        offered["RUN"] = str(run)
        with suppress(EngineError):
            offered.update(_categories(parameters, category_names(run)))
    groups = saved.groups_of(layer)
    for_logs = "COLLARS" in parameters or (groups is not None and not groups.is_logs)
    if "SAVED_GROUPS" in parameters and layer is not None and for_logs:
        offered.update(saved.source_of(layer), INPUT=layer.id())
        offered.update({"CATEGORY": groups.field} if groups else {})
        for name in ("COLLARS", "DEM"):
            if project.mapLayer(offered.get(name, "")) is None:
                offered.pop(name, None)
    for name, value in offered.items():
        if value and name in parameters:
            parameters[name].setGuiDefaultValueOverride(value)


def _categories(parameters: dict[str, Any], names: list[str]) -> dict[str, str]:
    """The box is free text, so its label says what can be typed."""
    parameter = parameters.get("CATEGORY")
    if parameter is None:
        return {}
    parameter.setDescription(f"Categories (any of {'; '.join(names[:MOST_LISTED])})")
    is_required = not parameter.checkValueIsAcceptable(None)
    permeable = [name for name in names if name.lower() in PERMEABLE]
    return {"CATEGORY": "; ".join(permeable)} if is_required else {}
