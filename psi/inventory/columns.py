"""The columns of an inventory, and the words that their cells may hold."""

import re
from contextlib import suppress
from typing import Any

from psi.case import keys
from psi.case.pipe import read_grade
from psi.case.schema import Case
from psi.inputs import units
from psi.inputs.headers import Column

HAZARDS = {
    "none": ("no", "shaking", "wave", "wave propagation"),
    "lateral-spread": ("lateral spreading", "spread", "liquefaction", "transverse"),
    "landslide": ("slide",),
    "settlement": ("subsidence",),
    "fault": ("fault crossing", "fault rupture"),
    "strike-slip": ("strike-slip fault",),
    "normal": ("normal fault",),
    "reverse": ("reverse fault", "thrust"),
    "longitudinal": (),
}
"""Each with its other names. Once its rake has been checked, "strike-slip" becomes a "fault" too."""
CROSSINGS = ("fault", "normal", "reverse")
SOILS: dict[str, dict[str, Any]] = {
    "dense sand": {"friction_angle": 40.0, "unit_weight": 19e3, "consistency": "dense"},
    "sand": {"friction_angle": 37.0, "unit_weight": 18.5e3, "consistency": "dense"},
    "loose sand": {"friction_angle": 32.0, "unit_weight": 18e3, "consistency": "loose"},
    "stiff clay": {"cohesion": 75e3, "unit_weight": 19e3, "consistency": "stiff"},
    "clay": {"cohesion": 50e3, "unit_weight": 18.5e3, "consistency": "stiff"},
    "soft clay": {"cohesion": 25e3, "unit_weight": 18e3, "consistency": "soft"},
}
SOIL_NAMES = {"dense": "dense sand", "loose": "loose sand", "stiff": "stiff clay", "soft": "soft clay"}
SOIL_NAMES |= {"medium dense sand": "sand", "firm clay": "clay"}


CASE_COLUMNS = {
    "pipe.diameter": ("diameter", "outside diameter", "outer diameter", "od", "dia", "diam"),
    "pipe.thickness": ("wall", "thickness", "wall thickness", "wt"),
    "steel.grade": ("grade", "steel grade", "steel"),
    "steel.yield_stress": ("yield_stress", "yield strength", "yield", "smys"),
    "steel.n": ("n", "ramberg-osgood n", "steel.n"),
    "steel.r": ("r", "ramberg-osgood r", "steel.r"),
    "soil.cover": ("cover", "depth of cover", "soil cover", "cover depth"),
    "soil.depth": ("depth", "centreline depth", "centerline depth", "depth to centreline", "depth to centerline"),
    "soil.friction_angle": ("friction_angle",),
    "soil.cohesion": ("cohesion",),
    "soil.unit_weight": ("unit_weight",),
    "pipe.coating": ("coating",),
    "pipe.pressure": ("pressure", "operating pressure"),
    "pipe.temperature_change": ("temperature_change",),
    "pipe.joint_spacing": ("joint_spacing",),
    "ground.width": ("width",),
}
_INSTALLED = ("install year", "year installed", "installed", "install date", "installation date", "date installed")
NUMBERS = {  # Each with its least and greatest value, and the key of a case file that gives its default.
    Column(("length", "segment length"), units.LENGTH): (1e-6, 1e7, None),
    Column(("displacement", "disp", "pgd", "offset", "ground displacement"), units.LENGTH): (0, 100, "ground.offset"),
    Column(("angle", "crossing angle"), units.ANGLE): (0, 180, "screen.angle"),
    Column(("dip",), units.ANGLE): (1e-6, 90, None),
    Column(("rake",), units.ANGLE): (-180, 180, None),
    Column(("level",), units.NUMBER): (1, 3, "screen.level"),
    Column(("free_face_ratio",), units.NUMBER): (1e-6, 1e9, "screen.free_face_ratio"),
    Column(("block_length", "length of block"), units.LENGTH): (1e-6, 1e5, "ground.length"),
    Column(("edge_chance", "crossing chance"), units.NUMBER): (0, 1, None),
    Column(("pgv",), units.VELOCITY): (0, 20, "shaking.pgv"),
    Column(("year_built", "year", "built", *_INSTALLED), units.CALENDAR_YEAR): (
        1800,
        2300,
        "repair.year_built",
    ),
}
COLUMNS = [
    Column(("id", "segment id", "segment", "pipe id")),
    *NUMBERS,
    *(Column(names, keys.kind_of(Case, key)) for key, names in CASE_COLUMNS.items()),
    Column(("material", "pipe material", "material type", "pipe mat", "pipe matl", "matl", "mat")),
    Column(("soil", "soil type")),
    Column(("hazard", "hazard type")),
    Column(("protection", "cathodic protection", "protected", "cp")),
    Column(("position",)),
    Column(("longitude", "lon", "long")),
    Column(("latitude", "lat")),
    Column(("easting", "x")),
    Column(("northing", "y")),
]


YES_NO = dict.fromkeys(("y", "true", "1", "cp", "cathodic", "protected", "cathodic protection"), "yes")
YES_NO |= dict.fromkeys(("n", "false", "0", "none", "unprotected", "bare"), "no")


_STEEL = {"steel", "stl", "st", "cs", "ms", "mscl", "ws", "wsp", "erw", "dsaw"}
_OF_STEEL = "carbon mild lap welded seamless saw spiral coated bare wrapped lined cement mortar protected pipe line"
_OF_STEEL += " cathodically unprotected cp cml c cmlc and"
_COATED = re.compile(r"\b\w+\W(coated|lined|wrapped)\b")


def is_steel(material: str) -> bool:
    """Whether a material is steel and nothing else. Riveted, stainless and steel-cylinder concrete pipes are not."""
    with suppress(ValueError):
        material = re.sub(r"(?i)^[ab]$", "?", material)  # Alone, these are somebody's codes rather than grades.
        return bool(read_grade(material))
    words = set(re.findall(r"\w+", _COATED.sub("", material.lower().replace("_", " ")))).difference(_OF_STEEL.split())
    return bool(words) and words <= _STEEL
