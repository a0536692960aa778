"""Answers to the QGIS plugin's docks, from a process that stays alive between them.

A request is a JSON object whose "request" is model, grid, save, section, profile or wake.
The plugin and the engine share a version, so this protocol is private to the two.
"""

import json
from importlib import import_module
from pathlib import Path
from typing import Any

from geomarkov.data.messages import InputError
from geomarkov.tasks.result import Result


class Preview:
    """Keeps the last data and the last run, which are slow to read."""

    def __init__(self) -> None:
        self._draft: Any = None
        self._draft_key: object = None
        self._result: Result | None = None
        self._result_key: object = None

    def answer(self, line: str) -> dict[str, Any]:
        try:
            return {"event": "answer", **self._answer(json.loads(line))}
        except (InputError, json.JSONDecodeError) as error:
            text = str(error)
        except OSError as error:
            text = f"{error.filename or 'A file'}: {error.strerror or error}."
        except MemoryError:
            text = "Out of memory. Use larger cells."
        return {"event": "error", "text": text}

    def _answer(self, request: dict[str, Any]) -> dict[str, Any]:
        kind = request.get("request")
        if kind in ("model", "grid", "save"):
            return self._model(request)
        looks = import_module("geomarkov.tasks.preview.run")
        if kind == "wake":  # matplotlib loads while the user draws the line
            return {}
        if kind == "section":
            return looks.section_picture(self._run(request), request)
        if kind == "profile":
            return looks.profile(self._run(request), request["point"], request.get("snap", 0.0))
        raise InputError(f'"{kind}" is not a request that this geomarkov knows.')

    def _model(self, request: dict[str, Any]) -> dict[str, Any]:
        from geomarkov.tasks.preview.model import Draft

        key = (request["source"], request.get("data"), request.get("load"))
        if key != self._draft_key:
            self._draft = Draft(Path(request["source"]), request.get("data") or {})
            self._draft_key = key
        edits = request.get("edits") or {}
        if request["request"] == "grid":
            return self._draft.outline(edits)
        if request["request"] == "save":
            self._draft.save(edits, Path(request["path"]), request.get("data_path"))
        return self._draft.describe(edits)

    def _run(self, request: dict[str, Any]) -> Result:
        fresh = Result(request["run"])
        key = (fresh.folder, (fresh.folder / "run.json").stat().st_mtime_ns)
        if self._result is None or key != self._result_key:
            self._result, self._result_key = fresh, key
        return self._result
