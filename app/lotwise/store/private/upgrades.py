"""Notices that the programs of a running server were replaced, as a minor upgrade of PostgreSQL does."""

import os
import time
from pathlib import Path


def were_programs_replaced(data: Path) -> bool:
    """PostgreSQL writes its command line to postmaster.opts as it starts: the program, then arguments in quotes."""
    record = data / "postmaster.opts"
    program = Path(os.fsdecode(record.read_bytes().partition(b' "')[0]))
    # A package keeps its files' mtime, but not their ctime. One in the future would call for a restart every time.
    return not program.exists() or record.stat().st_mtime < program.stat().st_ctime <= time.time()
