"""The files of a MODFLOW 6 simulation, and which of them belong to one flow model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from geomarkov.data.messages import InputError, listing, suggestion
from geomarkov.io.export.user_model.blocks import Blocks
from geomarkov.io.export.user_model.files import ModelFiles, encoded

ROOT = "mfsim.nam"
POROUS = ("MST6", "EST6", "MIP6")  # of solute, heat and particles


@dataclass(frozen=True, eq=False)
class Simulation:
    files: ModelFiles
    timing: Blocks
    name_file: str  # of the flow model
    packages: dict[str, str]  # its files, by kind
    porous: list[tuple[str, str]]  # kind and file, in the transport models that it drives

    @classmethod
    def read(cls, path: Path, name: str | None) -> Self:
        folders = (each for each in path.resolve().parents if ModelFiles(each).find(ROOT))
        if (folder := next(folders, None)) is None:
            raise InputError(f"{path} has no mfsim.nam beside it. Give that file with --model.")
        files = ModelFiles(folder)
        root = _name_file(files, ROOT)
        models = {row[2].lower(): row for row in root.rows("MODELS")}
        packages = {
            key: {row[0].upper(): row[1] for row in _name_file(files, model[1]).rows("PACKAGES")}
            for key, model in models.items()
        }
        flows = {key: row[1] for key, row in models.items() if row[0].upper() == "GWF6"}
        name = _chosen(path, name, flows, files)
        driven = [row[3].lower() for row in root.rows("EXCHANGES") if row[2].lower() == name]
        porous = [
            (kind, file) for key in driven for kind, file in packages[key].items() if kind in POROUS
        ]
        timing = Blocks.read(files, root.settings("TIMING")["TDIS6"][0])
        return cls(files, timing, flows[name], packages[name], porous)

    @property
    def periods(self) -> int:
        return int(self.timing.settings("DIMENSIONS").get("NPER", ["1"])[0])

    def package(self, kind: str) -> Blocks:
        """Empty if the model has none."""
        return Blocks.read(self.files, self.packages[kind]) if kind in self.packages else Blocks()


def _name_file(files: ModelFiles, written: str) -> Blocks:
    """Take a name file and the files that it lists."""
    name = files.take(written)
    blocks, renamed = Blocks.read(files, name), False
    for heading, lines in blocks.lines.items():
        for index, row in enumerate(blocks.rows(heading)):
            kind = row[0].upper()
            if kind == "LIST":
                local = files.give(row[1])
            elif kind.endswith("6") and heading != "OPTIONS":
                local = files.take(row[1])
            else:
                continue
            if local != row[1]:
                rest = [f"'{word}'" if " " in word else word for word in row[2:]]
                lines[index], renamed = " ".join([row[0], local, *rest]), True
    if renamed:
        files.inputs[name] = encoded(str(blocks))
    return blocks


def _chosen(path: Path, name: str | None, flows: dict[str, str], files: ModelFiles) -> str:
    if name is None and path.name.lower() != ROOT:
        given = files.local(path.resolve().relative_to(files.folder).as_posix()).lower()
        name = next((key for key, file in flows.items() if file.lower() == given), path.stem)
    if name is None and len(flows) != 1:
        held = f"the flow models {listing(flows)}" if flows else "no flow model"
        raise InputError(f"{path} holds {held}. Choose one with --model-name.")
    if name is not None and name.lower() not in flows:
        raise InputError(f'{files.folder} has no flow model "{name}". {suggestion(name, flows)}')
    return name.lower() if name else next(iter(flows))
