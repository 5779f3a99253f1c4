"""What `psi network` finds."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from psi.errors import BAD_INPUT, DONE, NOT_CONVERGED
from psi.files import PathLike, plain, write_text
from psi.inventory.inventory import Inventory
from psi.jobs.network import segments
from psi.report.result import Result

PREFIX = "psi_"
"""Of the result columns in files, which keeps them apart from the user's own."""
_TOTALS = {
    "repairs": "repairs",
    "ala_repairs": "ala_repairs",
    "leaks": "expected_leaks",
    "ruptures": "expected_ruptures",
    "published_leaks": "published_expected_leaks",
    "published_ruptures": "published_expected_ruptures",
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
        """Also writes segments.geojson, if the inventory was a map."""
        super().write(folder)
        if collection := self.inventory.sheet.geojson:
            names, rows = [PREFIX + name for name in self.columns], zip(*map(plain, self.columns.values()), strict=True)
            features = [
                feature | {"properties": dict(feature.get("properties") or {}) | dict(zip(names, row, strict=True))}
                for feature, row in zip(collection["features"], rows, strict=True)
            ]
            write_text(Path(folder, "segments.geojson"), json.dumps(collection | {"features": features}))

    def _exit_status(self) -> int:
        notes = {*self.columns["interaction_note"], *self.columns["probability_note"]}
        unconverged = any(note.startswith(segments.NOT_CONVERGED) for note in notes)
        return BAD_INPUT if self.inventory.problems else NOT_CONVERGED if unconverged else DONE
