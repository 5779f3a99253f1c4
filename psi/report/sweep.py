"""A sweep in one line, for the reports that rest on one."""

from psi.report.document import number
from psi.sweeps.sweep import Sweep


def sweep_line(sweep: Sweep) -> str:
    study = sweep.case.study
    counts = ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in sweep.statuses.items())
    text = f"{study.samples:,} samples on the {study.engine} engine, seed {study.seed}: {counts}."
    if (audit := sweep.manifest["audit"]) and audit["samples"]:
        worst = audit["largest_difference"]
        text += (
            f" Largest difference from OpenSees, in strain or offset, on {len(audit['samples'])} of them: "
            f"{'< 0.01' if worst < 1e-4 else number(100 * worst, 2)} %."
        )
    return text
