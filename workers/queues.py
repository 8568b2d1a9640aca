"""Each engine has a queue of its own, so that no worker takes a message that it would have to refuse."""

from lotwise.workers.broker import QUEUE


def queue_of(engine_version: str) -> str:
    return f"{QUEUE}.{engine_version}"
