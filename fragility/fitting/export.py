"""Fragility curves against permanent ground displacement (m), for other programs.

Both formats order limit states by severity, so tension and compression are separate components.
"""

import math
import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

import numpy as np

from fragility.arrays import Array
from fragility.fitting.curves import Curve

_COMPONENTS = {
    "tension": ("tensile_leakage", "tensile_rupture"),
    "compression": ("compressive_rupture",),
    "failure": ("failure",),
}
COMPONENTS = tuple(_COMPONENTS)
_POINTS, _NEGLIGIBLE = 120, 1e-6


def components(curves: Mapping[str, Curve]) -> dict[str, dict[str, Curve]]:
    """Each component's limit states, up to the first that has no curve or only a bound."""
    found: dict[str, dict[str, Curve]] = {}
    for component, states in _COMPONENTS.items():
        for state in states:
            curve = curves.get(state)
            if curve is None or curve.lower_bound or (curve.median is None and not curve.needs_flexible):
                break
            found.setdefault(component, {})[state] = curve
    return found


def _span(curve: Curve) -> tuple[float, float]:
    """From where the probability is negligible to where it is 1, or the data end."""
    if curve.needs_flexible:
        x = np.geomspace(curve.intensity[0] / 1e4, curve.intensity[-1], 2000)
        chance = curve.best(x)
        return x[max(int(np.argmax(chance > _NEGLIGIBLE)) - 1, 0)], x[
            np.argmax(chance >= min(chance[-1], 1 - _NEGLIGIBLE))
        ]
    median, beta = curve.median or 0.0, curve.beta or 0.0
    return median * math.exp(-5 * beta), median * math.exp(5 * beta)


def _levels(curves: Sequence[Curve]) -> Array:
    """Close enough for the straight lines that both programs draw between them."""
    spans = np.array([_span(curve) for curve in curves])
    levels = np.concatenate([np.geomspace(low, high, _POINTS) for low, high in spans])
    return np.unique([float(f"{level:.5g}") for level in levels])


def _text(values: Array, joint: str) -> str:
    return joint.join(f"{value:.6g}" for value in values)


def _pelicun_state(curve: Curve) -> tuple[object, ...]:
    """A multilinear CDF must rise strictly from 0 to 1. One that ends below 1 gets there only a long way off."""
    if not curve.needs_flexible:
        return "lognormal", curve.median, curve.beta
    x = _levels([curve])
    chance, first = np.unique([float(f"{p:.6g}") for p in np.append(0, curve.best(x[1:]))], return_index=True)
    x = x[first]
    if chance[-1] < 1:
        x, chance = np.append(x, 1000 * x[-1]), np.append(chance, 1)
    return "multilinear_CDF", f"{_text(x, ',')}|{_text(chance, ',')}", ""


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
    states = [list(map(_pelicun_state, own.values())) for own in found.values()]
    for index in range(max(map(len, states), default=0)):
        cells = [own[index] if index < len(own) else ("", "", "") for own in states]
        for position, name in enumerate(("Family", "Theta_0", "Theta_1")):
            columns[f"LS{index + 1}-{name}"] = [cell[position] for cell in cells]
    return columns


def openquake_xml(component: str, states: Mapping[str, Curve], description: str) -> str:
    """An NRML 0.5 fragility model. `LSD` is permanent displacement in m; damage jobs refuse `PGDMax`."""
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = ElementTree.SubElement(
        root, "fragilityModel", id=f"psi_{component}", assetCategory="pipelines", lossCategory="structural"
    )
    ElementTree.SubElement(model, "description").text = (
        re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", description) or component
    )
    ElementTree.SubElement(model, "limitStates").text = " ".join(states)
    function = ElementTree.SubElement(model, "fragilityFunction", id=f"PSI.pipe.{component}")
    if any(curve.needs_flexible for curve in states.values()):
        _discrete(function, states)
    else:
        _continuous(function, states)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _discrete(function: ElementTree.Element, states: Mapping[str, Curve]) -> None:
    x, milder = _levels(list(states.values())), np.ones(1)
    function.set("format", "discrete")
    ElementTree.SubElement(function, "imls", imt="LSD", noDamageLimit=f"{0.999 * x[0]:.6g}").text = _text(x, " ")
    for state, curve in states.items():
        milder = np.minimum(curve.best(x), milder)  # Curves that cross would give a state a negative probability.
        ElementTree.SubElement(function, "poes", ls=state).text = _text(milder, " ")


def _continuous(function: ElementTree.Element, states: Mapping[str, Curve]) -> None:
    """It takes arithmetic moments, and holds a curve level beyond its ends."""
    function.attrib |= {"format": "continuous", "shape": "logncdf"}
    ends = [end for curve in states.values() for end in _span(curve)]
    ElementTree.SubElement(function, "imls", imt="LSD", minIML=f"{min(ends):.6g}", maxIML=f"{max(ends):.6g}")
    for state, curve in states.items():
        median, beta = curve.median or 0.0, curve.beta or 0.0
        mean = median * math.exp(beta**2 / 2)
        ElementTree.SubElement(
            function, "params", ls=state, mean=f"{mean:.8g}", stddev=f"{mean * math.sqrt(math.expm1(beta**2)):.8g}"
        )
