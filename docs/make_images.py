"""Redraws the manual's pictures from its own examples: `python docs/make_images.py`.

It needs MODFLOW 6 on the PATH. The pictures of QGIS come from `python -m tests.qgis.screenshots`.
"""

import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

from tests.manual import run_commands, run_examples  # noqa: E402
from tests.sample import SAMPLE  # noqa: E402

FINER = {
    "--cell 25,25,1": "--cell 10,10,0.5",
    "--cell 40,40": "--cell 8,8",
    "--cell 20,20": "--cell 6,6",
    "--realizations 4": "--realizations 30",
}
OTHERS = """
geomarkov plot layered.gpkg logs -o logs.png
geomarkov plot site section --show realization:1 --show realization:2 -o two_realizations.png
geomarkov fit boreholes.gpkg -o fitted --stationary
geomarkov section layered.gpkg --line "511750,5803150 512250,5802850" --width 160 \\
    --cell 4,0.25 --realizations 30 -o cut
"""
WIDEST = 1400  # pixels


def side_by_side(name, *parts):
    pictures = [Image.open(part).convert("RGB") for part in parts]
    width, height = (max(sizes) for sizes in zip(*(one.size for one in pictures), strict=True))
    whole = Image.new("RGB", (width * len(pictures), height), "white")
    for place, (part, picture) in enumerate(zip(parts, pictures, strict=True)):
        whole.paste(picture, (place * width, 0))
        Path(part).unlink()
    whole.save(name)


def main():
    examples = (DOCS / "examples.md").read_text(encoding="utf-8")
    for coarse, fine in FINER.items():
        examples = examples.replace(coarse, fine)
    with tempfile.TemporaryDirectory() as folder, chdir(shutil.copytree(SAMPLE, f"{folder}/work")):
        run_examples(examples, "examples.md")
        run_commands(OTHERS)
        shutil.copy("fitted/transiograms_vertical.png", "transiograms.png")
        shutil.copy("cut/section.png", "section.png")
        side_by_side("sample.png", "realization.png", "entropy.png")
        for path in Path().glob("*.png"):
            picture = Image.open(path).convert("RGB")
            picture.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
            small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(DOCS / "images" / path.name, optimize=True)


if __name__ == "__main__":
    main()
