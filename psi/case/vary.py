"""The `[vary]` table: a distribution for each uncertain key."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args

from psi.case import keys
from psi.case.fields import KeyProblem, Table
from psi.errors import suggest
from psi.inputs import units

Family = Literal["uniform", "loguniform", "normal", "lognormal", "choice"]
FAMILIES: tuple[Family, ...] = get_args(Family)
PERCENT_FROM = 2.0
"""A bare c.o.v. of this or more is refused as a percentage that lacks its sign."""
_MODIFIERS = ("bounds", "bias", "epistemic_cov")
_FIXED_TABLES = (
    "study",
    "limits",
    "capacity",
    "title",
    "name",
    "units",
    "format",
    "vary",
    "variant",
    "hazard",
    "columns",
)


class Distribution(Table):
    """A distribution in SI. `a` and `b` are the ends, the mean and standard deviation, or the median and beta."""

    family: Family
    a: float = 0.0
    b: float = 0.0
    bounds: tuple[float, float] | None = None
    bias: float = 1.0
    """The factor by which `a` differs from the nominal value that was written."""
    options: tuple[dict[str, "Distribution | bool | int | float | str"], ...] = ()
    """For a choice: the dotted keys that each option sets, to values or to distributions of their own."""

    def scaled(self, factor: float) -> "Distribution":
        """That of the variable times a positive `factor`."""
        bounds = self.bounds and (self.bounds[0] * factor, self.bounds[1] * factor)
        return self.model_copy(
            update={"a": self.a * factor, "b": self.b * (1 if self.family == "lognormal" else factor), "bounds": bounds}
        )


def varied_keys(vary: Mapping[str, Distribution]) -> list[str]:
    """Every dotted key that `vary` sets, in order."""
    found: dict[str, None] = {}
    for key, distribution in vary.items():
        if distribution.family != "choice":
            found[key] = None
        for option in distribution.options:
            for inner, value in option.items():
                found |= dict.fromkeys(varied_keys({inner: value}) if isinstance(value, Distribution) else [inner])
    return list(found)


def read_vary(root: type[Table], table: Any) -> dict[str, Distribution]:
    """The distributions of a `[vary]` table as the user wrote it."""
    if not isinstance(table, Mapping):
        raise ValueError("must be a table of dotted keys.")
    result: dict[str, Distribution] = {}
    for key, entry in vary_entries(table):
        if key in ("zone", "joint", "bend", "model.anchors"):
            raise KeyProblem(
                key, 'cannot be varied as a whole. Vary a key such as "bend[1].position", or use variants.'
            )
        if key.split(".")[0] in _FIXED_TABLES:
            raise KeyProblem(key, "cannot be varied. Vary keys of pipe, steel, soil, ground, model or a bend.")
        distribution = _read(root, key, entry)
        for twice in set(varied_keys({key: distribution})).intersection(varied_keys(result)):
            raise KeyProblem(twice, "is varied twice. Keep one.")
        result[key] = distribution
    return result


def vary_entries(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys with their entries, whether or not the user put the keys in quotes."""
    for key, entry in table.items():
        is_group = isinstance(entry, Mapping) and not set(entry) & set(FAMILIES)
        if is_group and entry and all(isinstance(item, Mapping) for item in entry.values()):
            yield from vary_entries(entry, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", entry


def _read(root: type[Table], key: str, entry: Any) -> Distribution:
    while True:  # A misspelt family looks like one more level of keys.
        try:
            keys.annotation(root, key)
            break
        except KeyProblem:
            head, _, last = key.rpartition(".")
            if not head or not _is_leaf(root, head):
                raise
            key, entry = head, {last: entry}
    if not isinstance(entry, Mapping):
        raise KeyProblem(key, "must be a distribution, such as { uniform = [a, b] }.")
    for word in entry:
        if word not in (*FAMILIES, *_MODIFIERS):
            raise KeyProblem(key, f"has an unknown distribution, {word}. {suggest(word, (*FAMILIES, *_MODIFIERS))}")
    families = [family for family in FAMILIES if family in entry]
    if len(families) != 1:
        raise KeyProblem(key, f"needs exactly one of {', '.join(FAMILIES)}.")
    family, spec = families[0], entry[families[0]]
    if family not in ("normal", "lognormal") and set(entry) & {"bias", "epistemic_cov"}:
        raise KeyProblem(key, "takes bias and epistemic_cov only if it is normal or lognormal.")
    if family == "choice":
        if not isinstance(spec, list) or not spec or "bounds" in entry:
            raise KeyProblem(key, "needs a list of one or more options, and no bounds.")
        return Distribution(family=family, options=tuple(_option(root, key, option) for option in spec))
    kind = None if keys.is_table(root, key) else keys.kind_of(root, key)
    if kind is None:
        raise KeyProblem(key, "is not a quantity. Use { choice = [...] }.")
    a, b = _parameters(key, family, spec, kind)
    bias, epistemic = (
        _quantity(f"{key}.{name}", entry.get(name, usual), units.NUMBER)
        for name, usual in (("bias", 1), ("epistemic_cov", 0))
    )
    check_cov(f"{key}.epistemic_cov", entry.get("epistemic_cov", 0))
    if not (0 < bias < 1e3 and 0 <= epistemic < 10):
        raise KeyProblem(key, "needs a positive bias, and an epistemic_cov that is not negative.")
    if family == "normal":  # Yavuz (2013), Eq. 4.34 and 4.35.
        a, b = bias * a, bias * math.hypot(b, epistemic * a)
    elif family == "lognormal":
        a, b = bias * a, math.sqrt(b**2 + math.log1p(epistemic**2))
    bounds = _pair(f"{key}.bounds", entry["bounds"], kind) if "bounds" in entry else None
    if bounds and not _overlaps(family, a, b, bounds):
        raise KeyProblem(f"{key}.bounds", "leave almost none of the distribution. Widen them.")
    return Distribution(family=family, a=a, b=b, bounds=bounds, bias=bias)


def _is_leaf(root: type[Table], key: str) -> bool:
    try:
        return not keys.is_table(root, key)
    except KeyProblem:
        return False


def _option(root: type[Table], key: str, option: Any) -> dict[str, Any]:
    if not isinstance(option, Mapping):
        return {key: keys.read_value(root, key, option)}
    if set(option) & set(FAMILIES):
        return {key: _read(root, key, option)}
    return {k: v for name, value in option.items() for k, v in _option(root, f"{key}.{name}", value).items()}


def _parameters(key: str, family: Family, spec: Any, kind: units.Kind) -> tuple[float, float]:
    key = f"{key}.{family}"
    if family in ("uniform", "loguniform"):
        a, b = _pair(key, spec, kind)
    else:
        forms = [("mean", "cov"), ("mean", "sd")] if family == "normal" else [("median", "beta")]
        form = next((form for form in forms if isinstance(spec, Mapping) and set(spec) == set(form)), None)
        if form is None:
            raise KeyProblem(key, f"needs {' or '.join('{ ' + ', '.join(form) + ' }' for form in forms)}.")
        a = _quantity(f"{key}.{form[0]}", spec[form[0]], kind)
        b = _quantity(f"{key}.{form[1]}", spec[form[1]], kind if form[1] == "sd" else units.NUMBER)
        if form[1] == "cov":
            check_cov(f"{key}.cov", spec["cov"])
            b *= abs(a)
        if b <= 0 or (form[1] == "beta" and b > 5):
            raise KeyProblem(f"{key}.{form[1]}", "must give a positive spread, and a beta of at most 5.")
    if family.startswith("log") and a <= 0:
        raise KeyProblem(key, "needs positive values. Use uniform or normal otherwise.")
    return a, b


def check_cov(key: str, written: Any) -> None:
    """A bare coefficient of variation is a fraction."""
    cov = _quantity(key, written, units.NUMBER)
    if cov >= PERCENT_FROM and "%" not in str(written):
        raise KeyProblem(key, f'is {100 * cov:,.0f} %. Did you mean "{cov:g} %"? If not, write "{100 * cov:g} %".')


def _pair(key: str, spec: Any, kind: units.Kind) -> tuple[float, float]:
    if not isinstance(spec, list) or len(spec) != 2:
        raise KeyProblem(key, "needs two values, as in [low, high].")
    low, high = (_quantity(f"{key}.{index}", value, kind) for index, value in enumerate(spec))
    if low >= high:
        raise KeyProblem(key, "must rise from low to high. Swap the values, or set the key outside [vary].")
    return low, high


def _quantity(key: str, value: Any, kind: units.Kind) -> float:
    try:
        return units.to_si(value, kind)
    except ValueError as error:
        raise KeyProblem(key, str(error)) from None


def _overlaps(family: Family, a: float, b: float, bounds: tuple[float, float]) -> bool:
    spans = {"normal": (a - 5 * b, a + 5 * b), "lognormal": (a / 148.4 ** min(b, 5), a * 148.4 ** min(b, 5))}
    low, high = spans.get(family, (a, b))
    return bounds[0] < high and bounds[1] > low
