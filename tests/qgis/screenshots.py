"""Retake the pictures of docs/qgis.md: python -m tests.qgis.screenshots"""

import tempfile
from pathlib import Path

from PIL import Image

from tests.qgis.harness import PACKAGE, ROOT, Qgis, build_zip, current_prefix


def main():
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        seen = Qgis(work / "home", current_prefix()).drive(
            "manual.py",
            zip=build_zip(work / f"{PACKAGE}.zip"),
            holes=ROOT / "sample_data" / "boreholes.gpkg",
            work=work,
            pictures=work,
        )
        assert not any(map(seen, ("exceptions", "start", "model", "results")))
        (ROOT / "docs" / "images").mkdir(exist_ok=True)
        for path in work.glob("*.png"):
            small = Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
            small.save(ROOT / "docs" / "images" / f"qgis_{path.name}", optimize=True)


if __name__ == "__main__":
    main()
