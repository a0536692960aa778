"""The engine's messages in the words of a dialog, which has boxes in place of options."""

from __future__ import annotations

import re
from typing import Mapping

COMMANDS = {
    "geomarkov init drafts a table that groups them, for you to edit": (
        "Group them with Plugins > geomarkov > Group descriptions"
    ),
    "geomarkov init": '"Group descriptions"',
    "geomarkov check": '"Check data"',
    "geomarkov validate": '"Validate on held-out data"',
    "geomarkov fit": '"Fit a model"',
    "geomarkov plot": '"Draw section"',
    "geomarkov flow": '"Run a flow model"',
    "geomarkov export modflow": '"Export to MODFLOW"',
    "geomarkov run": "a simulation",
}
# Options for reading data that no dialog has a box for. The switches come with their values.
DATA_KEYS = (
    *("input_crs", "encoding", "decimal", "thickness", "z", "layer", "collar_layer"),
    *("collar_hole", "survey_layer", "survey_hole", "survey_depth", "hole_azimuth", "hole_dip"),
    *("dip_from", "ungrouped", "unknown", "map_unit", "dem_unit"),
)
SWITCHES = {
    "--swap-axes": "swap_axes=true",
    "--no-swap-axes": "swap_axes=false",
    "--keep-far": "keep_far=true",
    "--no-keep-far": "keep_far=false",
}
# What follows an option is its value, unless the sentence goes on.
PROSE = (
    "and|or|to|for|if|is|are|as|in|of|on|with|which|that|too|instead|from|by|but|so|has|have|"
    "needs?|must|should|can|cannot|says|gives?|does|was|takes?|names?|holds?|the|a|an|at|when|"
    "lists?|sets?|makes?|means?|applies|asks|leaves?|only|also|then|it|its|would|will|may"
)
OPTION = re.compile(
    r"(?P<example>such as |as in )?(?<![\w-])(?P<quote>'?)(?P<flag>--[a-z]+(?:-[a-z]+)*|-o)"
    rf"(?![\w-])(?P=quote)(?: (?!(?:{PROSE})\b)"
    r'(?P<value>"[^"]*"|(?!--)[\w.:,/=+-]*\w))?'
)
SETTING = re.compile(
    r'\b(?P<verb>[Ss]et|[Gg]ive) (?P<key>[a-z_]+(?:\.[a-z_]+)+)(?: = (?P<value>"[^"]*"|[\w.-]*\w))?'
)
KEYS_BOX = '"Other project keys"'


def in_dialog_words(message: str, labels: Mapping[str, str]) -> str:
    """`labels` holds the box of each option, project key or "--option value" that has one."""

    def explained(found: re.Match[str]) -> str:
        flag, value, example = found["flag"], found["value"], found["example"] or ""
        key = flag[2:].replace("-", "_")
        if f"{flag} {value}" in labels:
            return example + labels[f"{flag} {value}"]
        if flag in labels:
            if value and example:
                return example + value
            return example + labels[flag] + (f" set to {value}" if value else "")
        if flag == "--set" and value:
            return f"{example}{value} in {KEYS_BOX}"
        if flag in SWITCHES:
            return f"{example}data.{SWITCHES[flag]} in {KEYS_BOX}" + (f" {value}" if value else "")
        if key in DATA_KEYS:
            written = f"[{value}]" if key == "unknown" and value else value or "…"
            return f"{example}data.{key}={written} in {KEYS_BOX}"
        label = f'"{key.replace("_", " ").capitalize()}"'  # as another dialog has it
        return example + label + (f" set to {value}" if value else "")

    def placed(found: re.Match[str]) -> str:
        verb, key, value = found.groups()
        if key in labels:
            return f"{verb} {labels[key]}" + (f" to {value}" if value else "")
        return f"{verb} {key}={value} in {KEYS_BOX}" if value else found.group()

    message = SETTING.sub(placed, message)
    message = OPTION.sub(explained, message)
    for command, words in COMMANDS.items():
        message = re.sub(rf"`?\b{command}\b`?", words, message)
    return message
