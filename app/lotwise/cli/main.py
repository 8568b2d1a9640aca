"""Runs a command, and turns every failure into one message."""

import atexit
import errno
import gc
import io
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from lotwise.cli.commands import Commands, as_flag
from lotwise.errors import LotwiseError
from lotwise.notices import options_spelled

app = typer.Typer(
    cls=Commands,
    help="Find better MRP lot sizes, safety stocks and planned lead times. Begin with `lotwise demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lotwise {version('lotwise')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    debugging = bool(os.environ.get("LOTWISE_DEBUG"))
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    for library in ("psycopg", "sqlalchemy"):  # they log a lost connection, which the one message also reports
        logging.getLogger(library).setLevel(logging.WARNING if debugging else logging.CRITICAL)
    logging.getLogger("lotwise.search").setLevel(logging.INFO)  # which surrogate GRASP has picked
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # cron's locale may not know an item's letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as cleanly as on Ctrl-C
    atexit.register(gc.freeze)  # or Python's last act is to search all modules for cycles, at length
    try:
        try:
            with options_spelled(as_flag):
                app(prog_name="lotwise")
        finally:
            _flush_output()
    except BrokenPipeError:  # as after `| head`
        sys.exit(1)
    except Exception as error:
        if debugging:
            raise
        sys.exit(f"Error: {_message(error)}")


def _flush_output() -> None:
    """Flush standard output now. Python would do it as it exits, too late for a plain message."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or it tries again then
        raise


def _message(error: Exception) -> str:
    if isinstance(error, LotwiseError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"Cannot write the output: {error.strerror}."
    return f"{type(error).__name__}: {error}. Set LOTWISE_DEBUG=1 to see where."
