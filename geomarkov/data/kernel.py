"""Compiled functions, cached for as long as all the code that they use stays the same."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

PACKAGE = Path(__file__).parent.parent
IMPORT = re.compile(rb"^from geomarkov\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with a cache and without the GIL.

    Numba's own cache watches the function's file alone, and so misses a change to a helper.
    """

    def compiled(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(nogil=True, **options)(function)
        if dispatcher is not function:  # as it is with NUMBA_DISABLE_JIT
            dispatcher._cache = stored = FunctionCache(function)
            stored._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))
        return dispatcher

    return compiled


@cache
def _stamp(file: Path) -> str:
    """Names the content of a module, and of those that it imports from this package."""
    sources, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            for module, names in IMPORT.findall(sources[path]):
                home = PACKAGE.joinpath(*module.decode().split("."))
                waiting.append(home.with_suffix(".py"))
                waiting += [home / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()
