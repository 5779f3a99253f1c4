"""The report of `psi verify`."""

from psi.jobs.verify.result import VerifyResult
from psi.report.document import Document, Grid, Text, number


def verify_document(result: VerifyResult) -> Document:
    drifted = sum(drift.ratio > 1 for drift in result.drifts)
    rows = [
        [
            d.name,
            "DRIFTED" if d.ratio > 1 else "ok",
            number(d.baseline, 5),
            number(d.value, 5),
            number(d.tolerance, 2),
            f"{d.ratio:.2f}",
        ]
        for d in result.drifts[: min(max(drifted, 3), 40)]
    ]
    if result.updated:
        verdict = f"UPDATED {result.baseline}" + f": {drifted} drifts accepted." * bool(result.drifts)
    elif result.faults:
        verdict = f"FAIL: {' '.join(result.causes)}"
    elif drifted:
        verdict = (
            f"FAIL: {drifted} of {len(result.drifts)} quantities have drifted. {' '.join(result.causes)} "
            "If that is meant, fit again and accept it with --update."
        )
    else:
        verdict = f"PASS: all {len(result.drifts)} quantities are within tolerance. The nearest to it are shown."
    grid = Grid(["Quantity", "", "Baseline", "Now", "Tolerance", "Drift / tolerance"], rows, brief=True, words=2)
    return Document(result.title, "", [grid, Text(verdict, brief=True, tone="pass" if result.passed else "fail")])
