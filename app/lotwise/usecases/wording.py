"""Messages name the commands' options. In Python, those are keyword arguments."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from lotwise.errors import LotwiseError

_KEYWORDS = (
    "anneal|as-of|budget|choose-lot-rules|date-order|days|decimal|extra-weeks|format|fresh-replications|max-change|"
    "max-replications|max-stock-value|method|min-service|objective|precision|replications|sbm|screen|site|surrogate|"
    "time-limit|warmup"
)
_OPTION = re.compile(rf"(?<![\w'-])--({_KEYWORDS})(?![\w-])(?: (?:(\d+)|(auto|grasp|point|comma|dmy|mdy))\b)?")


def reworded(notes: Iterable[str]) -> list[str]:
    return [_OPTION.sub(_keyword, note) for note in notes]


@contextmanager
def in_python_words() -> Iterator[None]:
    """Every refusal leaves as one LotwiseError, and Ctrl-C as itself."""
    try:
        yield
    except LotwiseError as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # it has cancelled a stored run
            raise KeyboardInterrupt(str(error)) from None
        raise LotwiseError(*reworded([str(error)])) from error.__cause__
    except OSError as error:
        if not error.filename:
            raise
        raise LotwiseError(f"{error.filename}: {error.strerror}.") from None


def _keyword(option: re.Match[str]) -> str:
    name, number, word = option.groups()
    bare = "=" if name in ("format", "site") else ""  # or they would read as plain words
    return name.replace("-", "_") + (f"={number}" if number else f"={word!r}" if word else bare)
