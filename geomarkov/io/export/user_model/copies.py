"""A whole copy of the model for each realization."""

from dataclasses import dataclass
from pathlib import Path

from geomarkov.data.messages import InputError
from geomarkov.data.types import CellArray
from geomarkov.io.atomic import write_bytes
from geomarkov.io.destination import Destination
from geomarkov.io.export.user_model.files import ModelFiles, content_of
from geomarkov.io.export.user_model.filling import Filling
from geomarkov.io.export.user_model.model import Template
from geomarkov.io.stored import realization_name

BYTES_A_VALUE = 12


@dataclass(frozen=True, eq=False)
class Copier:
    filling: Filling
    template: Template

    @property
    def size(self) -> int:
        """About how many bytes a copy takes before it is run."""
        contents, cells = self.template.files.inputs.values(), self.filling.placed.model.cells
        shared = sum(
            each.stat().st_size if isinstance(each, Path) else len(each) for each in contents
        )
        parts = (one.part for one in self.template.arrays)
        values = sum(cells.tops.size if part is None else cells.sizes[part] for part in parts)
        return shared + BYTES_A_VALUE * values

    def own_files(self, number: int, cells: CellArray) -> dict[str, bytes]:
        """Those that differ between the realizations."""
        arrays, grid = self.filling.arrays(number, cells), self.filling.placed.model.cells
        files = {}
        for one in self.template.arrays:
            values = arrays[one.key] * one.scale
            parts = grid.split(values)
            if one.frame is not None:
                start, each, end = one.frame
                files[one.name] = start + b"".join(each + grid.lines(part) for part in parts) + end
            else:
                files[one.name] = grid.lines(values if one.part is None else parts[one.part])
        return files

    def write(self, number: int, own: dict[str, bytes], destination: Destination) -> None:
        files, folder = self.template.files, realization_name(number)
        make_output_folders(files.outputs, destination.folder / folder)
        for name, content in (own | files.inputs).items():
            if name in files.unsure:  # running the copy may change it, which is no edit to guard
                write_bytes(destination.folder / folder / name, content_of(content))
            else:
                destination.write(f"{folder}/{name}", content_of(content))


def make_output_folders(outputs: set[str], folder: Path) -> None:
    for name in outputs:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)


def keep_apart(files: ModelFiles, output: Path) -> None:
    """Refuse a folder in which the copies could replace the original, even with --overwrite."""
    output = output.resolve()
    inside = (path.relative_to(output) for path in files.sources if path.is_relative_to(output))
    if output == files.folder or any(each.parts[0].startswith("realization_") for each in inside):
        raise InputError(f"{output} holds the model itself. Give another folder with -o.")
