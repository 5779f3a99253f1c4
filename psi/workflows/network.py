"""`psi network`: repair rates and failure probabilities across a table of segments."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from psi.assessment.cautions import soil_cautions
from psi.case.fields import engine_named
from psi.case.inventory import Inventory, read_inventory
from psi.errors import BAD_INPUT, DONE, NOT_CONVERGED
from psi.files import PathLike, plain, write_text
from psi.report.result import Result
from psi.sweeps.executors import Progress
from psi.workflows import segments

if TYPE_CHECKING:
    from psi.report.document import Document

PREFIX = "psi_"
"""Of the result columns in files, which keeps them apart from the user's own."""
_TOTALS = {
    "repairs": "repairs",
    "ala_repairs": "ala_repairs",
    "segments_leaking": "leak_probability",
    "segments_ruptured": "rupture_probability",
    "published_segments_leaking": "published_leak_probability",
    "published_segments_ruptured": "published_rupture_probability",
}


@dataclass(frozen=True, eq=False)
class NetworkResult(Result):
    kind = "network"

    inventory: Inventory
    columns: dict[str, Any]
    """The results, with a value for each row."""
    effort: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def segments(self) -> Any:
        """A DataFrame of the user's columns and the results."""
        import pandas as pd

        return pd.DataFrame(self.table())

    def table(self) -> dict[str, Any]:
        sheet, results = self.inventory.sheet, {PREFIX + name: column for name, column in self.columns.items()}
        own: dict[str, Any] = {}
        for index, header in enumerate(sheet.headers):
            if header not in results:  # Those of an earlier run give way.
                own[header if header and header not in own else f"{header} (column {index + 1})".strip()] = [
                    row[index] for row in sheet.rows
                ]
        return own | results

    @property
    def totals(self) -> dict[str, Any]:
        """Each sum, with the number and the length (m) of the segments that it covers."""
        found = {}
        for name, column in _TOTALS.items():
            covered = np.isfinite(self.columns[column])
            total = self.columns[column][covered].sum() if covered.any() else None
            found[name] = {
                "total": total,
                "segments": int(covered.sum()),
                "length": self.inventory.numbers["length"][covered].sum(),
            }
        return found

    @property
    def bad_rows(self) -> list[dict[str, Any]]:
        numbers, problems = self.inventory.sheet.row_numbers, sorted(self.inventory.problems.items())
        return [
            {"row": numbers[i], "column": column, "message": text}
            for i, cells in problems
            for column, text in cells.items()
        ]

    def records(self, rows: Any) -> list[dict[str, Any]]:
        sheet, ids = self.inventory.sheet, self.inventory.sheet.texts("id")
        columns = {name: np.asarray(column, dtype=object)[rows].tolist() for name, column in self.columns.items()}
        values = zip(rows, zip(*columns.values(), strict=True), strict=True)
        return [
            {"id": ids[row], "row": sheet.row_numbers[row], **dict(zip(columns, own, strict=True))}
            for row, own in values
        ]

    def worst(self, column: str) -> list[dict[str, Any]]:
        """The ten segments with the most of one result."""
        values = np.nan_to_num(self.columns[column])
        return self.records([row for row in np.argsort(-values, kind="stable")[:10] if values[row] > 0])

    def _content(self) -> dict[str, Any]:
        worst = {name: self.worst(name) for name in ("repairs", "rupture_probability")}
        return {
            "rows": len(self.inventory.sheet.rows),
            **self.effort,
            "totals": self.totals,
            "worst": worst,
            "bad_rows": self.bad_rows,
        }

    def to_dict(self) -> dict[str, Any]:
        """The totals and every segment. network.json leaves the segments to segments.csv."""
        return super().to_dict() | {"segments": plain(self.records(list(range(len(self.inventory.sheet.rows)))))}

    def write(self, folder: PathLike) -> None:
        """Also writes segments.geojson, if that is what the inventory was."""
        super().write(folder)
        if collection := self.inventory.sheet.geojson:
            names, rows = [PREFIX + name for name in self.columns], zip(*map(plain, self.columns.values()), strict=True)
            features = [
                feature | {"properties": dict(feature.get("properties") or {}) | dict(zip(names, row, strict=True))}
                for feature, row in zip(collection["features"], rows, strict=True)
            ]
            write_text(Path(folder, "segments.geojson"), json.dumps(collection | {"features": features}))

    def _document(self) -> "Document":
        from psi.report.network import network_document

        return network_document(self)

    def _exit_status(self) -> int:
        unconverged = any(note.startswith(segments.NOT_CONVERGED) for note in set(self.columns["interaction_note"]))
        return BAD_INPUT if self.inventory.problems else NOT_CONVERGED if unconverged else DONE


def network(
    inventory: PathLike,
    *,
    case: PathLike | Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> NetworkResult:
    """Assess each row of a CSV, xlsx or GeoJSON inventory. A bad row is reported, and stays in the results.

    `case` gives defaults, and `columns` maps psi's column names to the table's own headers.
    """
    read = read_inventory(Path(inventory), case, columns or {})
    engine = engine or read.defaults.get("study.engine")
    rates, effort = segments.interaction_rates(read, engine and engine_named(engine), jobs, progress)
    errors = [
        "; ".join(f"{k}: {v}" for k, v in read.problems.get(row, {}).items()) for row in range(len(read.sheet.rows))
    ]
    found = rates | segments.ala_rates(read) | segments.probabilities(read) | {"error": errors}
    return NetworkResult(read, found, effort, tuple(_warnings(read, found)))


def _segments(count: Any) -> str:
    return f"{count:,} segment" + "s" * int(count != 1)


def _warnings(inventory: Inventory, columns: dict[str, Any]) -> Iterator[str]:
    yield from inventory.warnings
    numbers, good = inventory.numbers, inventory.case_index >= 0
    for index, cells in sorted(inventory.problems.items()):
        yield from (
            f'row {inventory.sheet.row_numbers[index]}, column "{header}": {text}' for header, text in cells.items()
        )
    for column, what in (
        ("interaction_note", "Interaction analysis"),
        ("ala_note", "ALA rate"),
        ("probability_note", "Probabilities"),
    ):
        yield from (
            f"{what}, {_segments(count)}: {note}." for note, count in Counter(filter(None, columns[column])).items()
        )
    for column, source in (("outside_range", "fitted"), ("published_outside_range", "published")):
        if count := sum(map(bool, columns[column])):
            yield f"Outside the range of the {source} models: {_segments(count)}. See the column {PREFIX}{column}."
    rated, sideways = columns["repairs_per_km"] > 0, np.isin(inventory.words["hazard"], ("lateral-spread", "landslide"))
    unknown = {
        "no year built, so nothing is added for old welds or corrosion": rated & np.isnan(numbers["year_built"]),
        "no angle, so the repair rate is for movement square to the pipe": rated
        & sideways
        & np.isnan(numbers["angle"]),
        "pressure, which counts in the capacity but not in the regressions' strain": good
        & np.array([case.pipe.pressure > 0 for case in inventory.cases] + [False])[inventory.case_index],
    }
    yield from (f"{_segments(where.sum())} with {what}." for what, where in unknown.items() if where.any())
    counts = np.bincount(inventory.case_index[good], minlength=len(inventory.cases))
    cautioned = [
        (count, texts[0])
        for count, case in zip(counts, inventory.cases, strict=True)
        if count and (texts := list(soil_cautions(case)))
    ]
    if cautioned:
        yield (
            f"{_segments(sum(count for count, _ in cautioned))} with a warning about the soil, such as: "
            f"{cautioned[0][1]}"
        )
