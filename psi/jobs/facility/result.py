"""What `psi facility` finds."""

from dataclasses import asdict, dataclass
from typing import Any

from scipy.special import ndtri

from fragility.hazard.risk import FRACTILES, PERCENTS, Rate
from fragility.published import opensra_facility as published
from fragility.published.opensra_facility import Part
from psi.jobs.facility.schema import Facility
from psi.report.result import Result

_DEVIATES = dict(zip(PERCENTS, ndtri(FRACTILES).tolist(), strict=True))


@dataclass(frozen=True)
class Assessed:
    """One part of one component."""

    component: str
    name: str
    model: Part
    intensity: float | None
    rate: Rate | None

    def probability(self, intensity: Any, deviate: float = 0.0) -> Any:
        model = self.model
        return model.capacity.probability(
            model.demand(intensity), demand_beta=model.demand_beta or 0.0, deviate=deviate
        )

    def to_dict(self) -> dict[str, Any]:
        model, at = self.model, self.intensity
        fractiles = None if at is None else {key: self.probability(at, deviate) for key, deviate in _DEVIATES.items()}
        return {
            "component": self.component,
            "part": self.name,
            model.intensity: at,
            model.demand_name: None if at is None else model.demand(at),
            "demand_beta": model.demand_beta,
            "probability": fractiles and fractiles["50"],
            "fractiles": fractiles,
            "annual_rate": self.rate and asdict(self.rate),
        }


@dataclass(frozen=True, eq=False)
class FacilityResult(Result):
    kind = "facility"

    facility: Facility
    parts: list[Assessed]

    def _content(self) -> dict[str, Any]:
        """With just one part, its keys stand at the top level too."""
        parts = [part.to_dict() for part in self.parts]
        leakage = {key: published.CAPROCK_LEAKAGE + z * published.CAPROCK_EPISTEMIC for key, z in _DEVIATES.items()}
        for number, caprock in enumerate(self.facility.caprock, start=1):
            name = caprock.name or f"caprock {number}"
            parts.append(
                {
                    "component": name,
                    "part": "leakage",
                    "probability": leakage["50"],
                    "fractiles": leakage,
                    "annual_rate": None,
                }
            )
        return {"title": self.facility.title, **(parts[0] if len(parts) == 1 else {}), "parts": parts}
