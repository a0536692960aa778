"""Messages name the options of the command line. Python users are shown keywords instead."""

import re

_SWITCHES = ("overwrite", "swap_axes", "keep_far", "rotated", "polygons", "copies", "depths")
_NUMBER = r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?"
# What follows an option is its value, unless it is the next word of the sentence.
_VALUE = (
    r'"[^"]*"|(?:m|ft|local|depth|elevation|unknown|blocks|screens|most-likely|entropy)\b'
    r"|(?![a-z]+ |too\b)[\w/-]\S*?(?=[.,;:)]?(?: |$))"
)
_OPTION = re.compile(rf'"[^"]*"|(?<![^ (])(-o\b|--[a-z][a-z-]*)(?: (?!--)({_VALUE}))?')


def as_keywords(message: str) -> str:
    """
    >>> as_keywords("Give --depth-unit ft, or --cell 10,10. Or add --overwrite.")
    'Give depth_unit="ft", or cell=(10, 10). Or add overwrite=True.'
    """
    message = _OPTION.sub(_keyword, message)
    message = re.sub(r"\b(\w+)=\{([^{}]*)\} \1=\{", r"\1={\2, ", message)  # two keys of one table
    if re.search(r"geomarkov init.*group", message):  # a command with no function
        message += ' In Python, give groups={"description": "category", ...}.'
    return message


def _keyword(found: re.Match[str]) -> str:
    option, value = found.groups()
    if option is None:  # a quoted name from the user's data
        return found[0]
    name = "output" if option == "-o" else option[2:].replace("-", "_")
    if name.removeprefix("no_") in _SWITCHES:
        rest = found[0].removeprefix(option)
        return f"{name.removeprefix('no_')}={not name.startswith('no_')}{rest}"
    if value is None:
        return f"`{name}`"
    if name == "set":
        path, _, value = value.strip('"').partition("=")
        name, *keys = path.split(".")
        return (
            f"{name}=" + "".join(f'{{"{key}": ' for key in keys) + _literal(value) + "}" * len(keys)
        )
    return f"{name}={_literal(value)}"


def _literal(value: str) -> str:
    if re.fullmatch(rf"{_NUMBER}(,{_NUMBER})+|DX,DY", value):
        return f"({value.replace(',', ', ')})"
    return value if re.fullmatch(rf'{_NUMBER}|["[].*', value) else f'"{value}"'
