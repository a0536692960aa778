"""From the values of an algorithm's parameters to the engine's arguments."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
)

from .. import saved
from ..engine.process import EngineError, IsCancelled
from ..layers import Features, features_of_source, file_of, raster_file, save_copy
from . import tables


class _Unsaved(NamedTuple):
    """Features or a table that must be written to a file before the engine can read them."""

    prefix: str
    source: Features | saved.Sheet
    suffix: str = ""


def flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


class Call:
    """Make it on the main thread, where layers may be read; `arguments` is safe on any."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any) -> None:
        self._algorithm, self._values, self._context = algorithm, values, context
        self._parts: list[str | _Unsaved] = []
        self._new_copies: list[Path] = []
        self._new_folders: list[Path] = []
        self.notes: list[str] = []
        self._add_groups()  # first, so that the dialog's own keys overrule them
        for parameter in algorithm.parameterDefinitions():
            marks = parameter.metadata()
            if not marks.get("own") and not parameter.isDestination():
                option = flag(marks.get("instead_of", parameter.name()))
                option = f"--set={marks['key']}" if "key" in marks else option
                # With "=", a value that starts with a dash is still a value.
                self._add(parameter, "" if marks.get("positional") else f"{option}=")
        self._add_properties()

    def is_given(self, name: str) -> bool:
        """A box that the user never touched comes from the dialog as NULL."""
        parameter = self._algorithm.parameterDefinition(name)
        value = parameter and self._values.get(name, parameter.defaultValue())
        is_null = value is None or (isinstance(value, type(NULL)) and value == NULL)
        return not is_null and not (isinstance(value, (str, list)) and not value)

    def _add_groups(self) -> None:
        if not self.is_given("SAVED_GROUPS") or self.is_given("GROUPS"):
            return
        layer = self._layer_of_source("INPUT")
        groups = saved.groups_of(layer) if self._read("Boolean", "SAVED_GROUPS") else None
        if groups is None:
            return
        if not self.is_given("CATEGORY"):
            self._parts.append(f"--category={groups.field}")
        elif self._read("String", "CATEGORY") != groups.field:
            switch = self._algorithm.parameterDefinition("SAVED_GROUPS").description()
            raise EngineError(
                f'The groups saved with "{layer.name()}" are of its field "{groups.field}". Choose '
                f'that as the "Category field", or untick "{switch}" under Advanced parameters.'
            )
        self._parts.append(_Unsaved("--groups=", groups.sheet()))
        self.notes.append(f'Using the groups of descriptions saved with "{layer.name()}".')
        has = self._algorithm.parameterDefinition
        if has("SET") is not None:
            self._parts += tables.keys_of("categories", groups.colours())
        own = any(map(self.is_given, ("UNITS", "FORMATION", "STRATIGRAPHY")))
        if has("UNITS") is not None and not own:
            self._parts += tables.keys_of("units", groups.units())

    def _layer_of_source(self, name: str) -> Any:
        value = self._values.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return self._context.getMapLayer(str(value.source.staticValue()))
        return self._read("VectorLayer", name)

    def _add_properties(self) -> None:
        parameter = self._algorithm.parameterDefinition("PROPERTIES")
        if parameter is None or self.is_given("PROPERTIES") or "tprogs" in self._parts:
            return
        # A map of thickness is the one thing that can do without them.
        needed = parameter.metadata().get("needed") and not self.is_given("CATEGORY")
        run = Path(self._read("File", "RUN"))
        sheet = tables.saved_properties(self._context.project(), run, needed)
        if sheet is not None:
            self._parts.append(_Unsaved("--properties=", sheet))
            self.notes.append("Using the properties saved with the QGIS project.")

    def arguments(self, copies: Path, is_cancelled: IsCancelled) -> list[str]:
        arguments, before = [], set(copies.glob("*"))
        self._new_folders = [folder for folder in (copies, copies.parent) if not folder.exists()]
        for part in self._parts:
            if isinstance(part, _Unsaved):
                if isinstance(part.source, saved.Sheet):
                    path = part.source.write(copies)
                else:
                    path = save_copy(part.source, copies, is_cancelled, part.suffix)
                self._new_copies += [] if path in before else [path]
                part = f"{part.prefix}{path}"
            arguments.append(part)
        return arguments

    def remove_copies(self) -> None:
        for path in self._new_copies:
            with suppress(OSError):
                path.unlink()
        for folder in self._new_folders:
            with suppress(OSError):  # it is not empty
                folder.rmdir()

    def _read(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self._values, name, self._context)

    def _add(self, parameter: Any, prefix: str) -> None:
        name, kind = parameter.name(), parameter.type()
        if not self.is_given(name):
            return
        value = self._values.get(name, parameter.defaultValue())
        rival = self._algorithm.parameterDefinition(parameter.metadata().get("instead_of", ""))
        if kind == "boolean" and not self._read("Boolean", name):
            return
        if rival is not None and any(str(part).startswith(prefix) for part in self._parts):
            raise EngineError(
                f'Give either "{rival.description()}" or "{parameter.description()}", not both.'
            )
        if kind == "layer":  # a raster, or polygons
            kind = "raster" if isinstance(self._read("Layer", name), QgsRasterLayer) else "source"
        if "lines" in parameter.metadata():
            self._parts += tables.listed_keys(self._read("String", name), parameter)
        elif kind == "source":
            self._add_source(parameter, prefix)
        elif kind == "boolean":
            word = parameter.metadata().get("value")
            self._parts.append(prefix + word if word else flag(name))
        else:
            self._parts += [prefix + word for word in self._words(parameter, value) if word]

    def _words(self, parameter: Any, value: Any) -> list[str]:
        name, kind = parameter.name(), parameter.type()
        if kind in ("raster", "layer"):
            return [self._raster_file(self._read("RasterLayer", name), parameter)]
        if kind == "multilayer":
            files = [self._raster_file(one, parameter) for one in self._read("LayerList", name)]
            return [json.dumps(files, ensure_ascii=False)]
        if kind == "file":
            return [str(Path(self._read("File", name)).absolute())]
        if kind == "crs":
            return [value if value == "local" else self._crs(parameter)]
        if kind == "enum" and parameter.allowMultiple():
            return self._read("EnumStrings", name)
        word = self._read("String", name).strip() if kind != "field" else self._read("String", name)
        if kind == "number" and word:
            whole = parameter.dataType() == parameter.Type.Integer
            return [str(self._read("Int" if whole else "Double", name))]
        if word and "key" in parameter.metadata():
            return [tables.quoted(word)]  # a field may be named 1 or true
        if parameter.metadata().get("repeat"):
            return [one.strip() for one in word.split(parameter.metadata()["repeat"])]
        return [word]

    def _crs(self, parameter: Any) -> str:
        value, crs = self._values[parameter.name()], self._read("Crs", parameter.name())
        if crs.isValid():
            return crs_text(crs)
        return value if isinstance(value, str) else ""  # the engine explains what it cannot read

    def _raster_file(self, layer: Any, parameter: Any) -> str:
        return raster_file(layer, parameter.description())

    def _add_source(self, parameter: Any, prefix: str) -> None:
        name = parameter.name()
        source = self._read("Source", name)
        if source is None:
            raise EngineError(self._algorithm.invalidSourceError(self._values, name))
        whole = not isinstance(self._values[name], QgsProcessingFeatureSourceDefinition)
        found = file_of(self._read("VectorLayer", name)) if whole else None
        # Only INPUT has an option that names a layer within the file.
        if found and (found.layer is None or name == "INPUT"):
            self._parts.append(f"{prefix}{found.path}")
            self._parts += [f"--layer={found.layer}"] if found.layer else []
        else:
            suffix = parameter.metadata().get("suffix", ".gpkg")
            self._parts.append(_Unsaved(prefix, features_of_source(source), suffix))


def crs_text(crs: Any) -> str:
    """A code if other programs know it; the numbers of a user's own CRSs are QGIS's alone."""
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
