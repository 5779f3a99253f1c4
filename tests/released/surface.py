"""Describes what programs can lean on, as sets of facts that a later release may add to and never take from.

To record a release: python tests/released/surface.py tests/released/surface_N.json
"""

import csv
import inspect
import json
import os
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq
import typer
from typer.testing import CliRunner

import fragility
import psi
from psi.case.messages import public_keys, table_in
from psi.cli import app
from psi.jobs.facility.schema import Facility
from psi.shipped import RESULTS

FAST = "--engine fast --jobs 1"
ROUTE = "route.geojson --faults route.faults.geojson --zones route.zones.geojson --case route.toml"
CALLS = {
    "run": [f"run crossing.toml --refine {FAST}"],
    "run bends": [f"run bends.toml {FAST}"],
    "run elbow": [f"run elbow.toml {FAST}"],
    "run variants": [f"run protection_90.toml {FAST}"],
    "run welds": [f"run old_line.toml {FAST}"],
    "run upheaval": [f"run upheaval.toml {FAST}"],
    "wall": ["wall wall_bending.toml"],
    "wall of an elbow": ["wall wall_closing.toml"],
    "wall of a crossing": ["wall wall_crossing.toml"],
    "screen": ["screen quickstart.toml"],
    "screen variants": ["screen protection_90.toml"],
    "repair-rate": [f"repair-rate watermain.toml {FAST}"],
    "network": [f"network network.csv --case network.toml {FAST}"],
    "network solved": [f"network network.csv --case network.toml --solve {FAST}"],
    "route": [f"route {ROUTE} {FAST}"],
    "route sampled": [f"route {ROUTE} --samples 4 {FAST}"],
    "risk of a fit": [f"study quickstart.toml --samples 40 {FAST}", f"risk fault_risk.toml --fit out/fit.json {FAST}"],
    "risk": [f"risk protection_90.toml {FAST}"],
    "section": ["reliability hatay_pressure.toml --method sampling"],
    "line": ["reliability four_soils.toml"],
    "facility": ["facility facility.toml"],
    "vessel": ["facility pressure_vessel.toml"],
    "study": [f"study quickstart.toml --samples 40 {FAST}"],
    "sweep": [f"sweep quickstart.toml --samples 8 {FAST}"],
    "study of repairs": [f"study repairs.toml {FAST}"],
    "bad rows": [f"network bad.csv --case network.toml {FAST}"],
    "fit": ["fit outcomes.csv"],
    "tornado": [f"tornado tornado_sand.toml {FAST}"],
    "verify": [f"verify quickstart.toml --update --samples 30 {FAST}", f"verify quickstart.toml {FAST}"],
}
OUTCOMES = "offset [m],failed\n" + "".join(f"{0.25 * (i % 8 + 1)},{int(i % 8 > i % 7)}\n" for i in range(56))
REPAIRS = '\n[study]\nsamples = 8\naudit = 0\n[vary]\n"pipe.diameter" = { uniform = ["0.7 m", "1 m"] }\n'
ELBOW = '\n[[bend]]\nposition = "30 m"\nangle = 45\nradius = "1.4 m"\n'
JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}


def signature(name, function):
    """A parameter keeps its name, its place if it has one, and its default. No new one may be required."""
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} requires {[one.name for one in parameters if one.default is one.empty]}"
    for place, one in enumerate(parameters):
        yield f"{name} takes {one.name}"
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} at {place}"
        if one.default is not one.empty:
            yield f"{name} takes {one.name} = {one.default!r}"


def names():
    for package in (psi, fragility):
        for name in package.__all__:
            yield f"{package.__name__}.{name}"
            if inspect.isfunction(getattr(package, name)):
                yield from signature(f"{package.__name__}.{name}", getattr(package, name))
    yield from signature("psi.Case.with_values", psi.Case.with_values)
    yield from (f"example {name}" for name in psi.examples())


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"{name} requires {sum(parameter.required for parameter in command.params)}"
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for place, argument in enumerate(arguments):
            yield f"{name} argument {place}"
            if argument.nargs == -1:
                yield f"{name} argument {place} repeats"
        for option in (parameter for parameter in command.params if parameter not in arguments):
            for flag in option.opts:
                yield f"{name} {flag}" if option.is_flag else f"{name} {flag} VALUE"


def keys_of(table, prefix, seen=()):
    for key in public_keys(table):
        yield prefix + key
        inner = table_in(table.model_fields[key].annotation)
        if inner and inner not in (table, *seen) and key != "vary":
            yield from keys_of(inner, f"{prefix}{key}.", (table, *seen))


def input_keys():
    yield from keys_of(psi.Case, "case ")
    yield from keys_of(Facility, "facility ")


def json_keys(value, path):
    yield path
    if value is not None:
        yield f"{path}: {JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from json_keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            if isinstance(item, dict):
                yield from json_keys(item, f"{path}[]")


def file_keys(path):
    yield path.name
    if path.suffix == ".json":
        yield from json_keys(json.loads(path.read_text(encoding="utf-8")), path.name)
    elif path.suffix == ".csv":
        headers = next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        yield from (f"{path.name} column {header}" for header in headers)
    elif path.suffix == ".parquet":
        yield from (f"{path.name} column {name}" for name in pq.read_schema(path).names)


def output(call):
    """The keys that one of `CALLS` prints, and the files that it writes. It runs in the current folder."""
    for name in psi.examples():
        psi.example(name)
    Path("outcomes.csv").write_text(OUTCOMES)
    Path("repairs.toml").write_text(Path("watermain.toml").read_text("utf-8") + REPAIRS, encoding="utf-8")
    Path("elbow.toml").write_text(Path("karamitros.toml").read_text("utf-8") + ELBOW, encoding="utf-8")
    Path("bad.csv").write_text(Path("network.csv").read_text("utf-8").replace("N-01,120", "N-01,long"))
    for line in CALLS[call]:
        result = CliRunner().invoke(app, [*line.split(), "--json", "--out", "out"], catch_exceptions=False)
        assert result.exit_code == (2 if call == "bad rows" else 0), result.stderr
    yield from json_keys(json.loads(result.stdout), "json")
    for path in Path("out").glob("[!.]*"):
        yield from file_keys(path)


def shipped():
    """A mode study takes too long to run here, so its shipped files stand for it."""
    for name in ("fit.json", "model.json"):
        yield from (fact for fact in file_keys(RESULTS / "mode_a" / name) if ".study." not in fact)


def record():
    found = {"shipped": shipped(), "names": names(), "flags": flags(), "input keys": input_keys()}
    found = {part: sorted(set(facts)) for part, facts in found.items()}
    for call in CALLS:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            found[call] = sorted(set(output(call)))
    return found


if __name__ == "__main__":
    Path(sys.argv[1]).absolute().write_text(json.dumps(record(), indent=0, ensure_ascii=False) + "\n", encoding="utf-8")
