"""Build the plugin's zip, with a wheel of the engine inside it.

python qgis_plugin/build.py --repository ADDRESS --email ADDRESS
"""

from __future__ import annotations

import argparse
import io
import re
import runpy
import subprocess
import sys
import tempfile
import zipfile
from configparser import ConfigParser
from pathlib import Path

SOURCE = Path(__file__).resolve().parent
ROOT = SOURCE.parent
DOCS = ROOT / "docs"
LARGEST = 25_000_000  # bytes that the official repository accepts


def read_metadata(addresses: dict[str, str | None]) -> ConfigParser:
    metadata = ConfigParser(interpolation=None)
    metadata.optionxform = str  # type: ignore[assignment,method-assign]
    metadata.read(SOURCE / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    engine = runpy.run_path(str(ROOT / "geomarkov" / "_version.py"))["__version__"]
    if general["version"] != engine:
        sys.exit(f"Error: metadata.txt has version {general['version']}, the engine {engine}.")
    general.update({key: value for key, value in addresses.items() if value})
    return metadata


def build_wheel(folder: Path) -> Path:
    """With the build backend at hand if there is one, which needs no network."""
    try:
        from hatchling.builders.wheel import WheelBuilder
    except ImportError:
        command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir"]
        if subprocess.run([*command, str(folder), str(ROOT)]).returncode:
            sys.exit("Error: pip could not build the engine's wheel.")
    else:
        list(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))
    return next(folder.glob("geomarkov-*.whl"))


def manual() -> dict[str, bytes]:
    """The pages of docs/ as HTML, for the Help buttons."""
    try:
        from markdown_it import MarkdownIt
    except ImportError:
        print("The zip gets no manual, which needs the package markdown-it-py.", file=sys.stderr)
        return {}
    files = {f"manual/images/{one.name}": one.read_bytes() for one in DOCS.glob("images/*.png")}
    page = (SOURCE / "page.html").read_text(encoding="utf-8")
    for path in DOCS.glob("*.md"):
        body = MarkdownIt().enable("table").render(path.read_text(encoding="utf-8"))
        body = re.sub(r'(href="\w+)\.md', r"\1.html", body)
        body = re.sub(r"<(h[23])>(.*)</", _with_anchor, body)
        files[f"manual/{path.stem}.html"] = page.format(title=path.stem, body=body).encode()
    return files


def _with_anchor(heading: re.Match[str]) -> str:
    name = re.sub(r"<.*?>|[^\w -]", "", heading[2]).lower().replace(" ", "-")
    return f'<{heading[1]} id="{name}">{heading[2]}</'


def write_zip(path: Path, metadata: ConfigParser) -> None:
    files = {
        file.relative_to(SOURCE).as_posix(): file.read_bytes()
        for file in SOURCE.rglob("*")
        if file.suffix in (".py", ".svg", ".html") and file != SOURCE / "build.py"
    }
    files.update(manual())
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    files["metadata.txt"] = text.getvalue().encode()
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build_wheel(Path(scratch))
        files[f"wheel/{wheel.name}"] = wheel.read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"geomarkov_qgis/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    if packed.tell() > LARGEST:
        sys.exit(f"Error: the zip has {packed.tell():,} bytes, and the limit is {LARGEST:,}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(packed.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the QGIS plugin's zip.")
    parser.add_argument(
        "-o", "--output", type=Path, help="default: dist/geomarkov_qgis-VERSION.zip"
    )
    parser.add_argument("--repository", help="public address of the source")
    parser.add_argument("--tracker", help="address of the tracker (default: REPOSITORY/issues)")
    parser.add_argument("--email", help="the maintainer's e-mail address")
    options = parser.parse_args()
    repository = options.repository
    tracker = options.tracker or (repository and f"{repository.rstrip('/')}/issues")
    metadata = read_metadata(
        {
            "email": options.email,
            "repository": repository,
            "homepage": repository,
            "tracker": tracker,
        }
    )
    path = options.output or ROOT / "dist" / f"geomarkov_qgis-{metadata['general']['version']}.zip"
    if path.suffix != ".zip":
        parser.error("the output's name must end in .zip")
    write_zip(path, metadata)
    if not (repository and options.email):
        print(
            "This zip installs, but the official repository needs --repository and --email too.",
            file=sys.stderr,
        )
    print(path)


if __name__ == "__main__":
    main()
