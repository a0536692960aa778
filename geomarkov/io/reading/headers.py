"""What a column holds, judged by its name."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from geomarkov.io.reading.lengths import unit_named, without_accents

_DATUMS = {
    "depth": "bgl|bgs|bls|bg|ugok|mv",
    "elevation": "asl|amsl|msl|aod|od|ahd|pd|nap|nn|nhn|ngf|snm|slm|navd|ngvd|taw|unn|unhn|uem",
}
_FILLERS = re.compile("deg|degrees?|dd|decimal|in|en|em|of|the|88|29")


class Header(NamedTuple):
    words: str  # lower case, without accents, units or punctuation
    unit: str | None
    vertical: str | None  # "depth" or "elevation", if a datum such as "bgl" is named


@lru_cache(maxsize=4096)
def parse_header(name: str) -> Header:
    """The parts of a column's name.

    >>> parse_header("TopDepth (ft bgs)")
    Header(words='top depth', unit='ft', vertical='depth')
    """
    text = without_accents(name)
    text = re.sub(r"(?i)(?<![a-z])(us[ _-]?(survey[ _])?f(oo|ee)?t|f(oo)?t_?us)\b", " usft", text)
    text = re.sub(r"[(\[]['′][)\]]", " ft", text)
    text = re.sub(r"^([^']+)'$", r"\1 ft", text)  # From'
    text = re.sub(r"\b(\w)\.(?=\w\b)", r"\1", text)  # b.g.l.
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("#", " no ")
    text = re.sub(r"(?<=[ _(\[])in[)\]]?$", "inch", text)
    text = re.sub(r"(?<=[a-z]{2})(?<!\bus)(ft|feet)$", r" \1", text)
    words, unit, vertical = [], None, None
    for word in re.findall(r"[^\W_]+", text):
        for kind, datums in _DATUMS.items():
            if both := re.fullmatch(rf"(m|ft)?(?:{datums})(?:88|29)?", word):
                unit, vertical = both[1] or unit, kind
                break
        else:
            if named := unit_named(word):
                unit = named
            elif not _FILLERS.fullmatch(word):
                words.append(word)
    return Header(" ".join(words), unit, vertical)


def unit_in(text: str) -> str | None:
    """The unit that a cell or a tag names.

    >>> unit_in("Linear_Feet"), unit_in("m bgl"), unit_in("US survey foot"), unit_in("in")
    ('ft', 'm', 'us-ft', 'in')
    """
    return "ft" if text in ("'", "′") else parse_header(f"_{text}").unit


def _cut(word: str, least: int) -> str:
    """A pattern for the word and its beginnings, as in abbreviations and shapefiles."""
    return "|".join(word[:length] for length in range(len(word), least - 1, -1))


_DEPTH = f"(?:{_cut('depths', 1)}|md|tiefe|teufe|{_cut('profondeur', 4)}|profundidade?|diepte)"
_LEVEL = f"(?:{_cut('elevation', 1)}|{_cut('level', 3)}|{_cut('altitude', 3)}|rl|z|height|cota)"
_OF_BED = (
    f"(?:{_cut('lithology', 4)}|geol|geology|interval|int|layer|strat|strata|stratum|unit|bed"
    "|formation|horizon|laag|schicht)?"
)
_TOP = "(?:top|from|upper|start|begin|beg|von|oben|oberkante|toit|desde|techo|van|boven|bovenkant)"
_BOTTOM = (
    f"(?:{_cut('bottom', 3)}|botm|btm|base|to|lower|end|bis|unten|unterkante|mur|hasta|tot|onder"
    "|onderkant)"
)
_ID = f"(?:id|i|no|nr|num|{_cut('number', 4)}|{_cut('name', 2)}|{_cut('code', 2)}|ref|label)"
_HOLE = (
    "(?:hole|borehole|bore|boring|bh|well|drillhole|dh|drill|bohrung|forage|sondage|sondeo|pozo"
    "|sondaggio|boorgat|hydro|wellinfo|loca)"
)
_CLASS = (
    f"(?:facies|hydrofacies|lithofacies|{_cut('lithology', 4)}|lithologie|litologia|category|class"
    "|unit|material|soil|rock|geology|formation|texture|uscs|landcover|landuse|cover|lulc|strata"
    "|stratum|stratigraphy|bodenart|gestein|klasse|classe|clase|grondsoort|mapunit|vegetation)"
)
_UNIT = "unidad(?:es?)?|unit(?:es?|s)?|uom|einheit|eenheid"
_GRID = "(?:utm|mga|bng|grid|map|point|coord|coordinate|collar|hole|well|pos)?"
_COORDINATE = f"(?:{_cut('coordinates', 4)}|utm|koordinate)?"


def _end(side: str, measure: str) -> str:
    return f"{_OF_BED}(?:{side}{_OF_BED}{measure}|{measure}(?:to|at)?{_OF_BED}{side}{_OF_BED})"


# For each role, patterns from the surest to the weakest. Only the best that occurs competes.
ROLES: dict[str, tuple[str, ...]] = {
    "hole": (
        "hole",
        f"{_HOLE}(?:tag)?{_ID}?|uwi",
        f"(?:location|site|station|point|pit|cpt|log|profile|collar){_ID}?",
        f"api{_ID}?",
        "name|id|nr",
    ),
    "x": (
        "x",
        f"{_GRID}(?:x|east|eastings?){_COORDINATE}|(?:utm|mga)e|rechtswert|este|(?:loca|hole)nate",
        "e|x .+|.+ x|easting .+|.+ easting|(?:loca|hole)locx",
    ),
    "y": (
        "y",
        f"{_GRID}(?:y|north|northings?){_COORDINATE}|(?:utm|mga)n|hochwert|norte|(?:loca|hole)natn",
        "n|y .+|.+ y|northing .+|.+ northing|(?:loca|hole)locy",
    ),
    "longitude": (f"(?:loca|dec|gps)?(?:{_cut('longitude', 3)}|lng)(?:wgs84|nad83|va)?",),
    "latitude": (f"(?:loca|dec|gps)?(?:{_cut('latitude', 3)})(?:wgs84|nad83|va)?",),
    "wkt": ("wkt|wktgeom|geometry|geom",),
    "crs": ("crs|epsg|srid|epsgcode|locagref",),
    "zone": ("(?:utm|mga|amg|projection)zone|zoneutm|fuseau|huso|fuso", "zone|zona"),
    "ground": (
        "ground",
        f"(?:ground|gnd|surface|surf|collar|land|terrain|ref)(?:{_cut('surface', 1)})?{_LEVEL}"
        f"|(?:ground|land)(?:{_cut('surface', 1)})|{_LEVEL}(?:ground|surface|collar)"
        "|surface|gl|gse|lse|gok|gelandehohe|ansatzhohe|maaiveld|(?:loca|hole)gl",
        f"(?:{_HOLE})?(?:{_cut('elevation', 4)}|altitude|alt|rl|z|height|cota|hohe)"
        "|(?:loca|hole)locz",
    ),
    "top": ("top", f"{_OF_BED}{_TOP}{_OF_BED}"),
    "bottom": ("bottom", f"{_OF_BED}{_BOTTOM}{_OF_BED}"),
    "top_depth": (_end(_TOP, _DEPTH) + "|depth1|mindepth",),
    "bottom_depth": (_end(_BOTTOM, _DEPTH) + "|depth2",),
    "top_elevation": (_end(_TOP, _LEVEL),),
    "bottom_elevation": (_end(_BOTTOM, _LEVEL),),
    "thickness": (f"{_OF_BED}(?:{_cut('thickness', 5)}|thk|machtigkeit|epaisseur|espesor|dikte)",),
    "order": ("(?:layer|stratum|bed|interval)(?:no|nr|num|number)|seq|sequence|order",),
    "point_depth": ("(?:sample|mid|point)?(?:depth|tiefe|teufe|profondeur|profundidad|diepte)|md",),
    "point_elevation": (f"(?:sample|mid|point)?(?:{_cut('elevation', 4)}|z|rl|level|altitude)",),
    "survey_depth": ("(?:survey|measured)?depth|md|at|distance|dist|horntop", "from|top"),
    "hole_azimuth": (
        f"(?:hole|collar)?(?:{_cut('azimuth', 2)}|azm|bearing|brg)|(?:hole|horn|loca)ornt",
    ),
    "hole_dip": (f"(?:hole|collar|horn|loca)?(?:dip|plunge|{_cut('inclination', 3)})",),
    "category": (
        "facies",
        f"(?:major|main|primary)?{_CLASS}(?:{_cut('code', 1)}|{_cut('type', 1)}|{_cut('name', 1)}"
        f"|{_cut('class', 2)}|group|unit)?|geol(?:leg|geol|geo2)",
        f"(?:{_CLASS}|geol|driller|drillers)?(?:{_cut('description', 4)}|beschreibung|beschrijving"
        "|descripcion)"
        "|code|keyword|classification|legend|gridcode",
        f"type|cat|label|value|dn|symbol|{_CLASS}id",
        f".+ (?:{_cut('lithology', 4)}|facies|uscs)(?: .+)?",
    ),
    "code": (f"{_CLASS}?(?:code|id|value|no|number)|gridcode|dn|{_CLASS}",),
    "label": (f"{_CLASS}?(?:name|label)|legend",),
    "colour": (f"(?:{_CLASS}|hex|fill|map)?(?:colou?r|rgb|hex)(?:hex|code)?",),
    "confidence": ("confidence|reliability|certainty|probability|prob",),
}
_PATTERNS = {role: [re.compile(pattern) for pattern in tiers] for role, tiers in ROLES.items()}


def _spellings(column: str) -> set[str]:
    """With spaces, without them, and without a remark in brackets."""
    words, bare = (parse_header(one).words for one in (column, re.sub(r"[(\[].*", "", column)))
    return {words, words.replace(" ", ""), bare.replace(" ", "")}


def ranked(role: str, columns: Iterable[str]) -> list[list[str]]:
    """The columns that could have the role, grouped from the likeliest down.

    >>> ranked("category", ["Description", "LITH", "X", "UNIT"])
    [['LITH', 'UNIT'], ['Description']]
    """
    tiers: dict[int, list[str]] = {}
    for column in columns:
        spellings = _spellings(column)
        for rank, pattern in enumerate(_PATTERNS[role]):
            if any(map(pattern.fullmatch, spellings)):
                tiers.setdefault(rank, []).append(column)
                break
    return [tiers[rank] for rank in sorted(tiers)]


def has_role(columns: Iterable[str], *roles: str) -> bool:
    columns = list(columns)
    return any(ranked(role, columns) for role in roles)


def unit_column_for(column: str) -> str | None:
    """What a column of units is about, going by its name: "depth", "elevation" or "any".

    >>> [unit_column_for(name) for name in ("DEPTH_UOM", "Elev units", "Units", "casing_units")]
    ['depth', 'elevation', 'any', None]
    """
    rest, count = re.subn(_UNIT, "", parse_header(column).words.replace(" ", ""))
    rest = re.sub("^(?:de|la|du)+(?=prof|cot|alt|long|me[ds])", "", rest)
    if not count or re.fullmatch("|z|vertical|length|measure(?:ment)?|mesure|medida", rest):
        return "any" if count else None
    if has_role([rest], "ground", "top_elevation", "bottom_elevation", "point_elevation"):
        return "elevation"
    is_depth = re.fullmatch(f"(?:{_HOLE}|total|log)?{_OF_BED}{_DEPTH}n?|interval", rest)
    roles = ("top", "bottom", "top_depth", "bottom_depth", "thickness")
    return "depth" if is_depth or has_role([rest], *roles) else None


def names_a_hole(column: str) -> bool:
    """Whether the name speaks of holes. "site" or "name" may be a district of many samples."""
    return _PATTERNS["hole"][1].fullmatch(parse_header(column).words.replace(" ", "")) is not None


@lru_cache(maxsize=4096)
def is_usual_name(text: str) -> bool:
    if len(text) > 60 or not re.search(r"[^\W\d]", text) or re.search(r"\d[.,;\t]\d", text):
        return False
    spellings = _spellings(text)
    patterns = (pattern for tiers in _PATTERNS.values() for pattern in tiers)
    return any(pattern.fullmatch(one) for pattern in patterns for one in spellings)
