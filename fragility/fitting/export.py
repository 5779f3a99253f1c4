"""Lognormal fragility curves against permanent ground displacement (m), for other programs.

Both formats order limit states by severity, so tension and compression are separate components.
"""

import math
import re
from collections.abc import Mapping
from xml.etree import ElementTree

from fragility.fitting.curves import Curve

_COMPONENTS = {
    "tension": ("tensile_leakage", "tensile_rupture"),
    "compression": ("compressive_rupture",),
    "failure": ("failure",),
}
COMPONENTS = tuple(_COMPONENTS)
LimitStates = dict[str, tuple[float, float]]


def components(curves: Mapping[str, Curve]) -> dict[str, LimitStates]:
    """The median and beta of each component's limit states, up to the first that has no lognormal or only a bound."""
    found: dict[str, LimitStates] = {}
    for component, states in _COMPONENTS.items():
        for state in states:
            curve = curves.get(state)
            if curve is None or curve.median is None or curve.beta is None or curve.lower_bound:
                break
            found.setdefault(component, {})[state] = (curve.median, curve.beta)
    return found


def pelicun_table(curves: Mapping[str, Curve]) -> dict[str, list[object]]:
    """The columns of a pelicun fragility CSV."""
    found = components(curves)
    # Demand-Directional is 1 because pelicun scales any other demand by 1.2.
    fixed = {
        "Incomplete": 0,
        "Demand-Type": "Permanent Ground Deformation",
        "Demand-Unit": "m",
        "Demand-Offset": 0,
        "Demand-Directional": 1,
    }
    columns: dict[str, list[object]] = {"ID": [f"PSI.pipe.{component}" for component in found]}
    columns |= {name: [value] * len(found) for name, value in fixed.items()}
    for index in range(max(map(len, found.values()), default=0)):
        cells = [
            ("lognormal", *list(states.values())[index]) if index < len(states) else ("", "", "")
            for states in found.values()
        ]
        for position, name in enumerate(("Family", "Theta_0", "Theta_1")):
            columns[f"LS{index + 1}-{name}"] = [cell[position] for cell in cells]
    return columns


def openquake_xml(component: str, states: LimitStates, description: str) -> str:
    """An NRML 0.5 fragility model. It takes arithmetic moments, and `PGDMax` is permanent displacement in m."""
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = ElementTree.SubElement(
        root, "fragilityModel", id=f"psi_{component}", assetCategory="pipelines", lossCategory="structural"
    )
    ElementTree.SubElement(model, "description").text = (
        re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", description) or component
    )
    ElementTree.SubElement(model, "limitStates").text = " ".join(states)
    function = ElementTree.SubElement(
        model, "fragilityFunction", id=f"PSI.pipe.{component}", format="continuous", shape="logncdf"
    )
    # OpenQuake holds a curve level beyond these, so they lie where it has reached 0 and 1.
    ends = [median * math.exp(side * 5 * beta) for median, beta in states.values() for side in (-1, 1)]
    ElementTree.SubElement(function, "imls", imt="PGDMax", minIML=f"{min(ends):.6g}", maxIML=f"{max(ends):.6g}")
    for state, (median, beta) in states.items():
        mean = median * math.exp(beta**2 / 2)
        ElementTree.SubElement(
            function, "params", ls=state, mean=f"{mean:.8g}", stddev=f"{mean * math.sqrt(math.expm1(beta**2)):.8g}"
        )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
