"""What the commands that write one file have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Option

from lotwise.errors import LotwiseError

Force = Annotated[bool, Option("--force", help="Also replace a file there that is no earlier one of this kind.")]


@contextmanager
def stored_all_the_same(where: str) -> Iterator[None]:
    """If the file can't be written, add to the message where the work is kept."""
    try:
        yield
    except LotwiseError as error:
        raise LotwiseError(f"{error} {where}") from None
