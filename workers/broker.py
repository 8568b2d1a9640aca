"""Reads and checks the URL of the Redis to use, if there is one."""

import os
from collections.abc import Iterable
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

from lotwise.errors import LotwiseError

QUEUE = "lotwise"
PATIENCE_SECONDS = 5
_VARIABLE = "LOTWISE_BROKER_URL"


def uses_workers() -> bool:
    return bool(os.environ.get(_VARIABLE, "").strip())


def broker_url() -> str:
    """Return the URL. With TLS it has the certificate and its host name verified, which Celery does not do unasked."""
    parts = _parts()
    if parts.scheme != "rediss":
        return parts.geturl()
    options = dict(parse_qsl(parts.query))
    if options.get("ssl_cert_reqs") in ("none", "CERT_NONE"):
        options["ssl_cert_reqs"] = "none"
    else:
        options = {"ssl_check_hostname": "true", **options, "ssl_cert_reqs": "required"}
    return parts._replace(query=urlencode(options)).geturl()


def broker_address() -> str:
    """Return the URL without the password."""
    parts = _parts()
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def queue_of(engine_version: str) -> str:
    """Return the engine's own queue, which keeps a worker from taking a message that it would have to refuse."""
    return f"{QUEUE}.{engine_version}"


def queued_messages(queues: Iterable[str] = (QUEUE,)) -> int:
    import redis

    patience = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    try:
        with redis.Redis.from_url(broker_url(), **patience) as client:
            return sum(int(str(client.llen(queue))) for queue in queues)
    except (redis.RedisError, TypeError, ValueError) as error:  # the last two for an option that it does not know
        raise unreachable(error) from None


def unreachable(error: Exception) -> LotwiseError:
    return LotwiseError(f"Cannot reach Redis at {broker_address()}: {str(error).rstrip('.')}.")


def _parts() -> SplitResult:
    if not uses_workers():
        raise LotwiseError(
            f"{_VARIABLE} is not set. Point it at a Redis, as redis://:PASSWORD@HOST:6379/0. "
            "One machine needs no worker and no scheduler: let cron call `lotwise schedule run`."
        )
    # No message quotes the text: it may hold a password.
    try:
        parts = urlsplit(os.environ[_VARIABLE].strip())
        database = parts.path.removeprefix("/")
        sound = parts.hostname and parts.port != 0 and (database.isdecimal() or not database)
        if sound and parts.scheme in ("redis", "rediss") and not parts.fragment and "password" not in parts.query:
            return parts
    except ValueError:
        pass
    raise LotwiseError(
        f"{_VARIABLE} must read redis://:PASSWORD@HOST:PORT/NUMBER, or rediss://… for TLS. "
        "In a password, write %2F for /, %3F for ? and %23 for #."
    )
