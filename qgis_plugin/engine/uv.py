"""uv, which fetches a Python where the computer has none that will serve."""

from __future__ import annotations

import hashlib
import io
import re
import zipfile
from html import unescape
from pathlib import Path, PurePosixPath
from typing import Callable
from urllib.parse import urljoin

from .process import EngineError

VERSION = "0.13.8"
INDEX = "https://pypi.org/simple"
# The end of its wheel's name. The musl builds are static, and so run on any Linux.
WHEELS = {
    ("win32", "x86_64"): "win_amd64",
    ("win32", "arm64"): "win_arm64",
    ("darwin", "x86_64"): r"macosx_\w+_x86_64",
    ("darwin", "arm64"): r"macosx_\w+_arm64",
    ("linux", "x86_64"): r"musllinux_\w+_x86_64",
    ("linux", "arm64"): r"musllinux_\w+_aarch64",
}
PROCESSORS = {"amd64": "x86_64", "aarch64": "arm64"}


def fetch_uv(
    folder: Path, system: str, machine: str, index: str, download: Callable[[str], bytes]
) -> Path:
    """The program, taken from its wheel on a package index. That needs no pip."""
    name = "uv.exe" if system == "win32" else "uv"
    program = folder / f"uv-{VERSION}" / name
    if program.is_file():
        return program
    page = f"{index.rstrip('/')}/uv/"
    ending = WHEELS.get((system, PROCESSORS.get(machine.lower(), machine.lower())))
    pattern = rf'href="([^"]*uv-{re.escape(VERSION)}-[^"]*{ending}\.whl)#sha256=(\w+)"'
    link = re.search(pattern, download(page).decode(errors="replace")) if ending else None
    if link is None:
        raise EngineError(f"The package index has no uv {VERSION} for {system} on {machine}.")
    wheel = download(urljoin(page, unescape(link.group(1))))
    if hashlib.sha256(wheel).hexdigest() != link.group(2):
        raise EngineError("The download of uv is damaged: its checksum is wrong.")
    with zipfile.ZipFile(io.BytesIO(wheel)) as archive:
        inner = [one for one in archive.namelist() if PurePosixPath(one).match(f"scripts/{name}")]
        if not inner:
            raise EngineError("The download of uv holds no program.")
        program.parent.mkdir(parents=True, exist_ok=True)
        partial = program.with_name("partial")
        partial.write_bytes(archive.read(inner[0]))
    partial.chmod(0o755)
    partial.replace(program)
    return program
