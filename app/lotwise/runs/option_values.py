"""What an option may hold, whether it comes from a command or from Python."""

import re
from contextlib import suppress

from lotwise.errors import LotwiseError
from lotwise.fab.options import MAX_EXTRA_WEEKS
from lotwise.plant.uncertainty import MAX_SHARE, UncertaintyOption
from lotwise.search.options import SBM_SETTINGS
from lotwise.simulation.options import MAX_REPLICATIONS, USUAL_MAX_REPLICATIONS, Warmup

# The least and the most of each option that is a whole number.
COUNTS: dict[str, tuple[int, int | None]] = {
    "days": (1, None),
    "warmup": (0, None),
    "replications": (1, None),
    "seed": (0, None),
    "budget": (1, 10**9),
    "fresh_replications": (2, MAX_REPLICATIONS),
    "max_replications": (2, MAX_REPLICATIONS),
    "batch_size": (1, 1000),
    "screen": (1, 1000),
    "rest_days": (0, 3650),
    "max_items": (1, 10**9),
    "extra_weeks": (0, MAX_EXTRA_WEEKS),
}

_SECONDS_IN = {"d": 86_400, "h": 3600, "m": 60, "s": 1}
_UNITS = "days?|d|hours?|h|minutes?|min|m|seconds?|sec|s"
_LONGEST_LIMIT_DAYS = 30
_MIN_CONFIDENCE = 0.5
_FINEST_PRECISION = 1e-6


class OptionError(LotwiseError):
    def __init__(self, option: str, cause: str) -> None:
        super().__init__(f"{option}: {cause}.")
        self.option, self.cause = option, cause


def share_of(text: str, option: str, most: float = 1.0) -> float:
    try:
        share = round(float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1), 12)
    except ValueError:
        raise OptionError(option, f"{text!r} is no share such as 0.95 or 95%") from None
    if not 0 <= share <= most:
        hint = f". For percent, write {text}%" if "%" not in text and 0 <= share / 100 <= most else ""
        raise OptionError(option, f"{text} does not lie between 0 and {most:.0%}{hint}")
    return share


def precision_of(text: str) -> float:
    if not _FINEST_PRECISION <= (share := share_of(text, "--precision")) < 1:
        raise OptionError("--precision", f"it must be {_FINEST_PRECISION:.4%} or more and below 100%, as 2% is")
    return share


def tightness_of(precision: str | None, max_replications: int | None) -> tuple[float | None, int]:
    if max_replications and precision is None:
        raise OptionError("--max-replications", "it goes with --precision")
    return None if precision is None else precision_of(precision), max_replications or USUAL_MAX_REPLICATIONS


def confidence_of(text: str) -> float:
    if not _MIN_CONFIDENCE <= (share := share_of(text, "--confidence")) < 1:
        raise OptionError("--confidence", f"it must be {_MIN_CONFIDENCE:.0%} or more and below 100%, as 95% is")
    return share


def uncertainty_of(text: str) -> UncertaintyOption:
    match word := text.strip().lower():
        case "auto":
            return "auto"
        case "off":
            return "off"
    if not re.match(r"[-+±]?[.,\d]", word):
        raise OptionError("--uncertainty", f"{text!r} is not auto, off, or a share such as 10%")
    return share_of(word.removeprefix("±"), "--uncertainty", MAX_SHARE) or "off"


def warmup_of(text: str) -> Warmup:
    if text.strip().lower() == "auto":
        return "auto"
    with suppress(ValueError):
        if int(text) >= 0:
            return int(text)
    raise OptionError("--warmup", f"{text!r} is neither auto nor a number of days from 0 up")


def limit_in_seconds(text: str | None, option: str = "--time-limit") -> float | None:
    if text is None:
        return None
    compact = text.lower().replace(" ", "")
    part = rf"(\d+(?:\.\d+)?)({_UNITS})"
    if re.fullmatch(r"[\d.]+", compact):
        compact += "s"
    if not re.fullmatch(f"(?:{part})+", compact):
        raise OptionError(option, "give a time such as 90s, 45m or 1h30m")
    seconds = sum(float(amount) * _SECONDS_IN[unit[0]] for amount, unit in re.findall(part, compact))
    if not 1 <= seconds <= _LONGEST_LIMIT_DAYS * _SECONDS_IN["d"]:
        raise OptionError(option, f"it must lie between 1s and {_LONGEST_LIMIT_DAYS}d")
    return seconds


def sbm_bounds(text: str) -> tuple[float, float] | None:
    if text.lower() in (*SBM_SETTINGS, "off"):
        return SBM_SETTINGS.get(text.lower())
    try:
        lower, upper = (float(part.strip(" %")) / (100 if "%" in part else 1) for part in text.split(","))
    except ValueError:
        raise OptionError("--sbm", "use s1, s2, s3, s4, off, or two shares such as 5%,40%") from None
    if not 0 <= lower <= upper <= 1:
        raise OptionError("--sbm", "the shares must lie between 0 and 100%, the lower one first")
    return lower, upper
