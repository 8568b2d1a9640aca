"""Reads and writes text such as `lognormal(mean=144, cv=0.5)`. It is parsed, never evaluated."""

import re

from lotwise.plant.distributions import (
    Constant,
    Distribution,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)
from lotwise.plant.model import LARGEST, SMALLEST

_CALL = re.compile(r"\s*([a-z]+)\s*\((.*)\)\s*", re.DOTALL)
_BY_MOMENTS: dict[str, type[Lognormal | Normal | Gamma]] = {"lognormal": Lognormal, "normal": Normal, "gamma": Gamma}
_BY_POSITION = {"exponential": Exponential, "uniform": Uniform, "triangular": Triangular, "constant": Constant}


def parse_distribution(text: str) -> Distribution:
    """Return the distribution that the text states, or raise ValueError with the cause."""
    call = _CALL.fullmatch(text.lower())
    if not call:
        raise ValueError("it is neither a number nor a distribution such as lognormal(mean=10, cv=0.5)")
    kind, inside = call.groups()
    # Who writes decimal commas separates arguments with semicolons.
    arguments = inside.replace(",", ".").split(";") if ";" in inside else inside.split(",")
    if kind == "empirical":
        # It takes any number of values, so 1,200 would pass for two. Spaced commas or a leading zero give that away.
        if ";" not in inside and re.search(r"\d,\d" if ", " in inside else r"\d,0\d", inside):
            raise ValueError("a comma may be part of a number; write empirical(1.5, 1000) or empirical(1,5; 1000)")
        return _empirical(arguments)
    if kind in _BY_MOMENTS:
        return _by_moments(kind, arguments)
    if kind in _BY_POSITION:
        return _by_position(kind, arguments)
    known = ", ".join([*_BY_MOMENTS, *_BY_POSITION, "empirical"])
    raise ValueError(f"there is no distribution named {kind}; use one of {known}")


def spell_distribution(distribution: Distribution) -> str:
    """Return text that parses to the very same numbers."""
    kind = type(distribution).__name__.lower()
    if isinstance(distribution, Empirical):
        pairs = zip(distribution.points, distribution.weights, strict=True)
        return f"{kind}({', '.join(f'{spell_number(point)}: {spell_number(weight)}' for point, weight in pairs)})"
    if isinstance(distribution, Lognormal | Normal | Gamma):
        cv = round(distribution.cv, 6)
        if (distribution.mean * cv) ** 2 == distribution.variance:
            return f"{kind}(mean={spell_number(distribution.mean)}, cv={spell_number(cv)})"
    arguments = (f"{name}={spell_number(getattr(distribution, name))}" for name in distribution.__struct_fields__)
    return f"{kind}({', '.join(arguments)})"


def spell_number(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _by_moments(kind: str, arguments: list[str]) -> Distribution:
    match _named(arguments) if len(arguments) == 2 else {}:
        case {"mean": mean, "variance": variance}:
            pass
        case {"mean": mean, "cv": cv}:
            variance = (mean * cv) ** 2
        case {"mean": mean, "sd": sd}:
            variance = sd**2
        case _:
            raise ValueError(f"write {kind}(mean=..., cv=...), with variance or sd in place of cv if you like")
    if not variance:
        return Constant(mean)
    distribution = _BY_MOMENTS[kind](mean, variance)
    if not SMALLEST**2 <= variance <= LARGEST**2:  # as if it were written with its sd, or a dump would not read back
        raise ValueError(f"its sd, the mean times the cv, must be 0, or between {SMALLEST:f} and {LARGEST:,}")
    return distribution


def _by_position(kind: str, arguments: list[str]) -> Distribution:
    build = _BY_POSITION[kind]
    names = build.__struct_fields__
    if len(arguments) == len(names):
        spelled_out = [text if "=" in text else f"{name}={text}" for name, text in zip(names, arguments, strict=True)]
        values = _named(spelled_out)
        if values.keys() == set(names):
            distribution: Distribution = build(**values)
            return distribution
    raise ValueError(f"write {kind}({', '.join(f'{name}=...' for name in names)})")


def _empirical(arguments: list[str]) -> Distribution:
    pairs = [argument.strip().strip("[]{}").split(":") for argument in arguments]
    if {len(pair) for pair in pairs} not in ({1}, {2}) or any("=" in argument for argument in arguments):
        raise ValueError("write empirical(3, 5, 8), or with a weight for each value empirical(3: 0.7, 5: 0.3)")
    return Empirical(
        points=tuple(_number(pair[0]) for pair in pairs),
        weights=tuple(_number(pair[1]) if len(pair) == 2 else 1.0 for pair in pairs),
    )


def _named(arguments: list[str]) -> dict[str, float]:
    pairs = (argument.partition("=") for argument in arguments)
    return {name.strip(): _number(value, 2 if "variance" in name else 1) for name, equals, value in pairs if equals}


def _number(text: str, power: int = 1) -> float:
    try:
        number = float(text)
    except ValueError:
        raise ValueError(f"{text.strip()[:80]!r} is not a number") from None
    if number != 0 and not SMALLEST**power <= number <= LARGEST**power:
        bounds = f"{SMALLEST**power:.{6 * power}f} and {LARGEST**power:,}"
        raise ValueError(f"{text.strip()[:80]} must be 0, or between {bounds}")
    return number
