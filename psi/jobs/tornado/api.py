"""`psi tornado`: change one key at a time, and rank the keys by their effect."""

import math
from functools import partial
from typing import Any, NamedTuple

from psi.assessment.cautions import model_cautions
from psi.assessment.demand import demands
from psi.assessment.engine import engine_for
from psi.case.fields import required
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.case.vary import Distribution
from psi.engines import solve
from psi.errors import NOT_CONVERGED, InputError, naming
from psi.inputs.headers import Renames
from psi.inputs.words import match_word
from psi.jobs.tornado.report import tornado_document
from psi.jobs.tornado.result import Bar, TornadoResult
from psi.mechanics.model import build_model
from psi.sweeps.parallel import each

CUT = 0.95


class _Outcome(NamedTuple):
    status: str
    peaks: dict[str, float]
    cautions: list[str]


class _BaselineFailed(InputError):
    exit_status = NOT_CONVERGED


def tornado(
    study: CaseLike,
    *,
    measure: str | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    columns: Renames | None = None,
) -> TornadoResult:
    """Move each key of `[vary]` by one standard deviation either way, or through each of its choices.

    `measure` is "tension" or "compression"; by default, whichever strain is the larger at the baseline.
    """
    case = load_case(study, columns=columns)
    with naming(case.source):
        engine, fallback = engine_for(case, engine)
        vary = required(case.vary or None, "[vary]", "it gives the keys to change")
        base = case.with_si({key: _at(entry, 0) for key, entry in vary.items() if entry.family != "choice"})
        trials = [(key, values) for key, entry in vary.items() for values in _trials(key, entry)]
        cases = [base, *(base.with_si(values) for _, values in trials)]
        baseline, *outcomes = each(partial(_solve, engine=engine), cases, engine, jobs)
        if baseline.status == "not_converged":
            raise _BaselineFailed("the baseline did not converge, so nothing can be ranked. Try more model.steps.")
        measure = _measure(measure) if measure else max(baseline.peaks, key=baseline.peaks.__getitem__)

    ends, failed = {}, []
    for key in vary:
        own = [(values, outcome) for (name, values), outcome in zip(trials, outcomes, strict=True) if name == key]
        own.sort(key=lambda pair: pair[1].peaks[measure])
        if any(outcome.status == "not_converged" for _, outcome in own):
            failed.append(key)
        else:
            ends[key] = (own[0][0], own[-1][0]), (own[0][1].peaks[measure], own[-1][1].peaks[measure])
    squares = {key: (strains[1] - strains[0]) ** 2 for key, (_, strains) in ends.items()}
    bars, total, so_far = [], sum(squares.values()) or 1.0, 0.0
    for key in sorted(ends, key=squares.__getitem__, reverse=True):
        share = squares[key] / total
        bars.append(Bar(key, *ends[key], share, so_far + share, so_far < CUT and share > 0))
        so_far += share

    cautions = dict.fromkeys(text for outcome in (baseline, *outcomes) for text in outcome.cautions)
    warnings = [*fallback, *case.notes, *cautions]
    labelled = zip(["the baseline", *(key for key, _ in trials)], (baseline, *outcomes), strict=True)
    if stopped := dict.fromkeys(key for key, outcome in labelled if outcome.status == "strain_limit"):
        warnings.append(
            f"Analyses for {', '.join(stopped)} stopped at the strain limit, which cuts their bars short. Lower "
            "the offset."
        )
    if failed:
        warnings.append(f"An analysis did not converge for {', '.join(failed)}, which the ranking therefore lacks.")
    return TornadoResult(
        base, measure, baseline.peaks[measure], bars, failed, warnings=tuple(warnings), report=tornado_document
    )


def _measure(word: str) -> str:
    signs = {"tension": "tensile_strain", "compression": "compressive_strain"}
    try:
        return signs[match_word(word, tuple(signs), {strain: name for name, strain in signs.items()})]
    except ValueError as error:
        raise InputError(f'measure = "{word}" {error}') from None


def _solve(case: Case, engine: str) -> _Outcome:
    response = solve(build_model(case), engine)
    peaks = {name: float(history.max()) for name, history in demands(case, response).items() if name.endswith("strain")}
    return _Outcome(response.status, peaks, list(model_cautions(case, response)))


def _at(entry: Distribution, deviate: float) -> float:
    """The value `deviate` standard deviations from the mean, both taken in the logarithm for the log families."""
    logarithmic, a, b = entry.family.startswith("log"), entry.a, entry.b
    if entry.family in ("uniform", "loguniform"):
        a, b = (math.log(a), math.log(b)) if logarithmic else (a, b)
        value = (a + b) / 2 + deviate * (b - a) / math.sqrt(12)
    else:
        value = (math.log(a) if logarithmic else a) + deviate * b
    low, high = entry.bounds or (-math.inf, math.inf)
    return min(max(math.exp(value) if logarithmic else value, low), high)


def _trials(key: str, entry: Any) -> list[dict[str, Any]]:
    """The settings to try for one entry. Within an option, one key moves at a time."""
    if not isinstance(entry, Distribution):
        return [{key: entry}]
    if entry.family != "choice":
        return [{key: _at(entry, deviate)} for deviate in (-1, 1)]
    found = []
    for option in entry.options:
        inner = [_trials(name, value) for name, value in option.items()]
        first = {name: value for trials in inner for name, value in trials[0].items()}
        found += [first, *(first | trial for trials in inner for trial in trials[1:])]
    return found
