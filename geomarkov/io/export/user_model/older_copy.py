"""A model of MODFLOW-2005, NWT or USG that reads its properties from files of ours."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from geomarkov.data.types import FloatArray
from geomarkov.io.export.user_model.files import words
from geomarkov.io.export.user_model.model import (
    ADDED,
    ArrayFile,
    Cells,
    Launch,
    Template,
    cannot_copy,
)
from geomarkov.io.export.user_model.mt3d import LINKS, Transport
from geomarkov.io.export.user_model.name_file import Entry, NameFile
from geomarkov.io.export.user_model.output_control import OutputControl

_EXTERNAL = re.compile(r"^[ \t]*EXTERNAL[ \t,]+(\d+)", re.IGNORECASE | re.MULTILINE)
# Read before the flow package, so a file that they share with it is read from its start.
_EARLIER = ("DIS", "DISU", "BAS6", "MULT", "ZONE", "LPF", "UPW", "LIST", "GLOBAL")


@dataclass(frozen=True, eq=False)
class FlowPackage:
    """LPF or UPW."""

    FLAGS: ClassVar = ("laytyp", "layavg", "chani", "layvka", "laywet")
    heading: list[str]
    flags: dict[str, NDArray[Any]]
    wetting: str | None
    order: list[tuple[str, int]]
    parameters: set[str]


def layer_file(stem: str, layer: int) -> str:
    return f"{stem}_layer{layer + 1:03}.txt"


def array_record(path: str) -> str:
    return f"OPEN/CLOSE {path} 1.0 (FREE) -1"


def older_template(
    names: NameFile,
    package: FlowPackage | None,
    transport: Transport | None,
    cells: Cells,
    own: dict[str, FloatArray],
    steps: list[int],
    given: Collection[str],
    period: int,
) -> Template:
    flow, listing = names.first("LPF", "UPW"), names.first("LIST")
    if package is None or flow is None:
        other = names.first("BCF6", "HUF2")
        what = f"its flow package is {other.kind}" if other else "it has no flow package"
        raise cannot_copy(what, "Only LPF and UPW take kh and kv: convert it to one of them.")
    if listing is None:
        raise cannot_copy("its name file has no LIST file", "Add one.")
    _check(names, flow, package)

    # Parameters and ratios give way to the arrays that they stood for.
    lines = [" ".join([*package.heading[:2], "0", *package.heading[3:]])]
    flags = package.flags | {"layvka": 0 * package.flags["layvka"]}
    lines += [" ".join(map(str, flags[key])) for key in package.FLAGS]
    lines += [package.wetting] if package.wetting else []
    texts: dict[str, str | bytes] = {}
    arrays = []
    thickness = cells.tops - cells.bottoms if "STORAGECOEFFICIENT" in package.heading else 1.0
    for key, layer in package.order:
        name, scale = layer_file(f"{ADDED}/{key}", layer), thickness if key == "ss" else 1.0
        lines.append(array_record(name))
        if key in given or key == "vkcb":
            arrays.append(ArrayFile(name, key, layer, scale))
        else:
            texts[name] = cells.lines(cells.split(own[key] * scale)[layer])
    texts[flow.name] = "\n".join(lines) + "\n"
    remarks = []
    if "porosity" in given:
        for layer in range(cells.layers):
            arrays.append(ArrayFile(layer_file(f"{ADDED}/porosity", layer), "porosity", layer))
        if transport is not None:
            arrays.append(transport.package)
        elif link := names.first("BTN", "BCT", *LINKS):
            remarks.append(
                f"The transport model behind {link.kind} was not found or could not be read, so it "
                f"has no new porosity. Point it at {ADDED}/porosity_layer001.txt and so on."
            )

    entries = _without_parameters(names, package.parameters, texts)
    heads, written = _saving_heads(names, entries, steps, cells.layers, period, texts)
    texts[names.name] = names.text(entries)
    files = names.files.changed(texts)
    written.add(abs(int(package.heading[0])))
    read = {entry.name for entry in entries if entry.unit not in written}
    for entry in entries:  # the original's results are large, and would pass for the copy's
        if entry.name in files.unsure - read:
            files.inputs.pop(entry.name, None)
            files.outputs.add(entry.name)
    launch = Launch((names.name,), listing.name, heads, period, cells.tops.size)
    return Template(files, arrays, launch, remarks)


def _check(names: NameFile, flow: Entry, package: FlowPackage) -> None:
    if names.first("DISU"):
        for found, what in (
            (package.heading[3] != "0", "IKCFLAG gives its conductivity by connection"),
            ((package.flags["chani"] != 1).any(), "its unstructured grid has anisotropy (CHANI)"),
            ("RICHARDS" in package.heading, "it uses the option RICHARDS"),
            (any(key == "vkcb" for key, _ in package.order), "its unstructured grid has LAYCBD"),
        ):
            if found:
                raise cannot_copy(what, "`geomarkov export modflow` can still write its arrays.")
    if units := set(_EXTERNAL.findall(names.files.text(flow.name))):
        for entry in names.entries:
            later = entry.kind not in _EARLIER and not entry.kind.startswith("DATA")
            if later and units & set(_EXTERNAL.findall(names.files.text(entry.name))):
                raise cannot_copy(
                    f"{flow.kind} and {entry.kind} read their arrays from one EXTERNAL file",
                    "Give each its own.",
                )


def _without_parameters(
    names: NameFile, parameters: set[str], texts: dict[str, str | bytes]
) -> list[Entry]:
    """MODFLOW stops at a value in PVAL whose parameter is gone."""
    values = names.first("PVAL")
    if values is None or not parameters:
        return list(names.entries)
    count, *rows = names.lines("PVAL")
    kept = [row for row in rows[: int(words(count)[0])] if words(row)[0].lower() not in parameters]
    texts[values.name] = "\n".join([str(len(kept)), *kept, ""])
    return [entry for entry in names.entries if kept or entry is not values]


def _saving_heads(
    names: NameFile,
    entries: list[Entry],
    steps: list[int],
    layers: int,
    period: int,
    texts: dict[str, str | bytes],
) -> tuple[str, set[int]]:
    """Amend the entries and texts. Returns the file of heads, and the units that are written."""
    # Well above 99, up to which MODFLOW keeps some units for itself.
    spare = (unit for unit in range(700, 10_000) if all(unit != each.unit for each in entries))
    free = "FREE" in names.lines("BAS6")[0].upper()
    control = OutputControl.read(names.lines("OC"), steps, layers, free)
    written = {control.unit("HEAD"), control.unit("DRAWDOWN")}
    binary = (e for e in entries if e.unit == control.unit("HEAD") and e.kind == "DATA(BINARY)")
    if (heads := next(binary, None)) is None:
        entries.append(heads := Entry("DATA(BINARY)", next(spare), f"{ADDED}/heads.hds", "REPLACE"))
    if (file := names.first("OC")) is None:
        entries.append(file := Entry("OC", next(spare), f"{ADDED}/heads.oc"))
    texts[file.name] = control.saving_heads(heads.unit, period, steps[period - 1])
    return heads.name, written
