"""Answers to the QGIS plugin's docks, from a process that stays alive between them.

A request is a JSON object whose "request" names one of the cases in `Preview`.
The plugin and the engine share a version, so this protocol is private to the two.
"""

import json
from importlib import import_module
from pathlib import Path
from typing import Any

from geomarkov.data.messages import InputError
from geomarkov.tasks.result import Result


def _part(name: str) -> Any:
    """Imported late, so that each answer waits only for the packages that it needs."""
    return import_module(f"geomarkov.tasks.preview.{name}")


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
        match kind := request.get("request"):
            case "model" | "grid" | "save":
                return self._model(request)
            case "groups":
                return _part("groups").draft_table(Path(request["source"]), request["data"])
            case "colours":
                return {"colours": _part("groups").colours_for(request["names"])}
            case "wake":  # matplotlib loads while the user draws the line
                _part("run")
                return {}
            case "section" | "print":
                return _part("run").section_picture(self._run(request), request)
            case "profile":
                point, snap = request["point"], request.get("snap", 0.0)
                return _part("run").profile(self._run(request), point, snap)
            case "logs":
                return _part("layers").write_logs(self._run(request), Path(request["path"]))
            case "fences":
                path, lines = Path(request["path"]), request["lines"]
                _part("layers").write_fences(self._run(request), path, lines)
                return {}
            case "keep":
                _part("keep").keep({Path(a): Path(b) for a, b in request["folders"].items()})
                return {}
        raise InputError(f'"{kind}" is not a request that this geomarkov knows.')

    def _model(self, request: dict[str, Any]) -> dict[str, Any]:
        from geomarkov.tasks.preview.model import Draft

        key = [request.get(name) for name in ("source", "data", "tables", "load")]
        if key != self._draft_key:
            given = {"data": request.get("data"), **request.get("tables", {})}
            self._draft = Draft(Path(request["source"]), {k: v for k, v in given.items() if v})
            self._draft_key = key
        edits = request.get("edits") or {}
        if request["request"] == "grid":
            return self._draft.outline(edits)
        if request["request"] == "save":
            self._draft.save(edits, Path(request["path"]), request.get("moved") or {})
        return self._draft.describe(edits)

    def _run(self, request: dict[str, Any]) -> Result:
        fresh = Result(request["run"])
        key = (fresh.folder, (fresh.folder / "run.json").stat().st_mtime_ns)
        if self._result is None or key != self._result_key:
            self._result, self._result_key = fresh, key
        return self._result
