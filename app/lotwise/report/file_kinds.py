"""Lotwise recognises its own pages and charts by their first bytes, so that it replaces no other file."""

import re
from functools import partial
from pathlib import Path

from lotwise.files import FileKind

_HEAD_BYTES = 20_000


def _begins_like(pattern: str, path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(pattern.encode(), file.read(_HEAD_BYTES), re.DOTALL))


def _page(name: str, subject: str) -> FileKind:
    return FileKind(name, partial(_begins_like, rf"\s*<!DOCTYPE html>.*?<title>[^<]*, {subject} \d+ · Lotwise</title>"))


REPORT = _page("report", "run")
ANALYSIS = _page("analysis", "analysis")
# Matplotlib's SVG, with neither date nor creator, and with a grid in the colour of ours.
CHART = FileKind(
    "chart of a study",
    partial(
        _begins_like,
        r'<\?xml .*?<cc:Work>\s*<dc:type [^>]*>\s*<dc:format>[^<]*</dc:format>\s*</cc:Work>.*?id="xtick_1".*?#e3e7ed',
    ),
)
