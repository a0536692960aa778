"""A MODFLOW 6 simulation that reads its properties from files of ours."""

from collections.abc import Collection
from pathlib import PurePosixPath

from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.blocks import Blocks
from geomarkov.io.export.user_model.model import (
    ADDED,
    ArrayFile,
    Cells,
    Launch,
    Template,
    anisotropy,
    cannot_copy,
)
from geomarkov.io.export.user_model.simulation import Simulation


def mf6_template(
    simulation: Simulation,
    cells: Cells,
    own: dict[str, FloatArray],
    given: Collection[str],
    period: int,
) -> Template:
    npf, sto = simulation.package("NPF6"), simulation.package("STO6")
    storage = [key for key in ("ss", "sy") if key in given and key in own]
    if "TVK6" in npf.settings():
        raise cannot_copy("its TVK file sets conductivities again", "Take TVK6 out of NPF.")
    if storage and "TVS6" in sto.settings():
        raise cannot_copy("its TVS file sets storage again", "Take ss and sy out of the table.")
    if "ss" in storage and "CSUB6" in simulation.packages:
        raise cannot_copy("CSUB holds its specific storage", "Take ss out of the table.")

    arrays: list[ArrayFile] = []
    remarks = []

    def array(name: str, key: str, scale: FloatArray | float = 1.0) -> str:
        arrays.append(ArrayFile(f"{ADDED}/{name}.txt", key, None, scale))
        return arrays[-1].name

    flow = {"K": array("kh", "kh"), "K33": array("kv", "kv")}
    if "hani" in own and "K22OVERK" not in npf.settings():
        flow["K22"] = array("k22", "kh", own["hani"])
        if (own["hani"][cells.active] != 1).any():
            remarks.append(anisotropy("K22 over K"))
    changed = {simulation.packages["NPF6"]: npf.without("K33OVERK").with_arrays(flow)}
    if storage:
        thickness = cells.tops - cells.bottoms if "STORAGECOEFFICIENT" in sto.settings() else 1.0
        stored = {
            key.upper(): array(key, key, thickness if key == "ss" else 1.0) for key in storage
        }
        changed[simulation.packages["STO6"]] = sto.with_arrays(stored)
    if "porosity" in given:
        porosity = {"POROSITY": array("porosity", "porosity")}
        for _, file in simulation.porous:
            changed[file] = Blocks.read(simulation.files, file).with_arrays(porosity)

    names = Blocks.read(simulation.files, simulation.name_file)
    control = simulation.packages.get("OC6", f"{ADDED}/heads.oc")
    if "OC6" not in simulation.packages:
        names.lines["PACKAGES"].append(f"OC6 {control}")
        changed[simulation.name_file] = names
    changed[control], heads = _saving_heads(simulation.package("OC6"), period, simulation.periods)
    default = str(PurePosixPath(simulation.name_file).with_suffix(".lst"))
    listing = names.settings().get("LIST", [default])[0]
    files = simulation.files.changed({name: str(blocks) for name, blocks in changed.items()})
    return Template(files, arrays, Launch((), listing, heads, period, cells.tops.size), remarks)


def _saving_heads(control: Blocks, period: int, last: int) -> tuple[Blocks, str]:
    """Output control that also saves the heads at the end of a period, and their file."""
    options = control.lines.get("OPTIONS", [])
    named = [r[2] for r in control.rows("OPTIONS") if " ".join(r[:2]).upper() == "HEAD FILEOUT"]
    heads = named[0] if named else f"{ADDED}/heads.hds"
    periods = {
        int(name.split()[1]): lines for name, lines in control.lines.items() if "PERIOD" in name
    }
    # A period's block holds until the next one.
    holding = periods.get(max((each for each in periods if each <= period), default=0), [])
    periods[period] = [*holding, "SAVE HEAD LAST", "PRINT BUDGET LAST"]
    if period < last:
        periods.setdefault(period + 1, holding)
    blocks = {"OPTIONS": options if named else [*options, f"HEAD FILEOUT {heads}"]}
    return Blocks(blocks | {f"PERIOD {each}": periods[each] for each in sorted(periods)}), heads
