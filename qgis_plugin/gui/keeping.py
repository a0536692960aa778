"""Moving results out of the temporary folder, which QGIS empties when it closes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ..results import bands, tree
from ..results.folder import is_temporary, title_of


def temporary_layers(project: Any, run: Path | None) -> list[Any]:
    return [one for one in tree.layers_of(project, run) if is_temporary(tree.path_of(one))]


def places(project: Any, run: Path, home: Path) -> dict[str, str]:
    """Where each temporary folder goes: the run's to `home`, and what was made from it within."""
    found = {run: home} if is_temporary(run) else {}
    for layer in filter(tree.is_derived, temporary_layers(project, run)):
        old = tree.path_of(layer).parent
        if not any(one == old or one in old.parents for one in found):
            group = project.layerTreeRoot().findLayer(layer.id()).parent()
            title = layer.name() if tree.role_of(layer) == "sites" else group.name()
            stem, number = re.sub(r"\W+", "_", title.lower()) or "results", 1
            new = home / stem
            while new.exists() or new in found.values():
                number += 1
                new = home / f"{stem}_{number}"
            found[old] = new
    return {str(old): str(new) for old, new in found.items()}


def follow_copies(project: Any, run: Path, copies: dict[str, str]) -> None:
    group, layers = tree.group_of(project, run), tree.layers_of(project, run)
    for old, new in copies.items():
        for layer in layers:
            if Path(old) in tree.path_of(layer).parents:
                bands.repoint(layer, Path(old), Path(new))
    if str(run) in copies and group.name() == title_of(run):
        group.setName(title_of(Path(copies[str(run)])))
