"""Sends a message through Apprise, and keeps its URL out of every log and error."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType, PersistentStoreMode
from apprise.plugins.custom_form import NotifyForm
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.custom_xml import NotifyXML
from apprise.plugins.email import NotifyEmail
from apprise.plugins.slack import NotifySlack, SlackMode

from lotwise.errors import LotwiseError
from lotwise.notifications.address import Address

# After Apprise's own 4 s, a slow server would get again a message that it had taken.
_ANSWER_SECONDS = 30
_MESSAGE_SECONDS = 180
_MIN_SECRET_LENGTH = 4
# A mail's single recipients are named as refused only where others were accepted.
_SIGNS_OF_ARRIVAL = ("Sent ", "SMTP recipient ")
_SHOWN_AS_IT_IS = (NotifyEmail, NotifyJSON, NotifyForm, NotifyXML)
_ASSET = AppriseAsset(
    app_id="Lotwise",
    app_desc="Lotwise",
    app_url="",
    image_url_mask="",
    image_url_logo="",
    image_path_mask=False,
    interpret_emojis=False,
    allow_templates=False,
    http_redirects=False,  # A redirected POST arrives as a GET without the message, and would count as sent.
    storage_mode=PersistentStoreMode.MEMORY,
    service_timeout=_MESSAGE_SECONDS,
)

# Its lines may quote a URL, so they go only into a send's result. That needs all of them to say why it failed.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").setLevel(logging.DEBUG)


class Message(NamedTuple):
    subject: str
    body: str
    files: Sequence[Path] = ()
    is_failure: bool = False


class SentInPartError(LotwiseError):
    """Some of a message has arrived, so another try would repeat that."""


class Channel:
    """The way to one recipient. Making it sends nothing."""

    def __init__(self, address: Address) -> None:
        self._secret = "" if address.url else address.secret()
        service = Apprise.instantiate(address.full_url(), asset=_ASSET)
        if service is None:
            examples = "mailtos://, slack://, workflows:// for Teams, or jsons:// for a webhook"
            raise LotwiseError(f"{address.place} has nothing that Apprise can use, such as a whole {examples}.")
        if isinstance(service, NotifyEmail) and (service.invalid_targets or not service.targets):
            raise LotwiseError(f"A mail address of {address.in_words()} is not valid.")
        for timeout in ("socket_connect_timeout", "socket_read_timeout"):
            if getattr(service, timeout) == getattr(NotifyBase, timeout):
                setattr(service, timeout, _ANSWER_SECONDS)
        self._service = service

    @property
    def takes_files(self) -> bool:
        if isinstance(self._service, NotifySlack):
            return bool(self._service.mode == SlackMode.BOT)
        return bool(self._service.attachment_support)

    def send(self, message: Message) -> None:
        """Send it as plain text, which Apprise escapes for a service that reads HTML or Markdown."""
        apprise = Apprise(asset=_ASSET)
        apprise.add(self._service)
        with (
            _unlogged_requests(),
            apprise.notify(
                title=self._inert(message.subject),
                body=self._inert(message.body),
                body_format=NotifyFormat.TEXT,
                notify_type=NotifyType.FAILURE if message.is_failure else NotifyType.INFO,
                attach=[file.as_uri() for file in message.files] or None,
                log_level=logging.DEBUG,
            ) as result,
        ):
            if result:
                return
            entries = [(entry.level, entry.message) for entry in result.logs()]
        causes = [text for level, text in entries if level in ("WARNING", "ERROR")]
        if isinstance(self._service, NotifyEmail):  # Only this line tells a wrong password from a wrong port.
            causes += [text.partition(": ")[2] for _, text in entries if text.startswith("Socket Exception: ")]
        cause = self._without_secret(" ".join(f"{text.rstrip('.')}." for text in dict.fromkeys(causes)))
        if any(text.startswith(_SIGNS_OF_ARRIVAL) for _, text in entries):
            raise SentInPartError(f"It arrived only in part. {cause}")
        raise LotwiseError(cause or "The service did not take it.")

    def _inert(self, text: str) -> str:
        """Break up a chat's mentions, tags and links with a space of no width. Apprise escapes no title, and no @."""
        if isinstance(self._service, _SHOWN_AS_IT_IS):
            return text
        return re.sub(r"[@<\]]", "\\g<0>\N{ZERO WIDTH SPACE}", text)

    def _without_secret(self, text: str) -> str:
        """Blank each part of the URL, since any may be the secret: Slack's first token stands where a host would."""
        parts = re.split(r"[?&][^=&]*=|[/:@,#]", self._secret.partition("://")[2])
        for part in sorted({*parts, *map(unquote, parts)}, key=len, reverse=True):
            if len(part) >= _MIN_SECRET_LENGTH:
                text = re.sub(re.escape(part), "***", text, flags=re.IGNORECASE)
        return text


@contextmanager
def _unlogged_requests() -> Iterator[None]:
    """Silence urllib3, which logs each request's path."""
    log = logging.getLogger("urllib3")
    before = log.propagate
    log.propagate = False
    try:
        yield
    finally:
        log.propagate = before
