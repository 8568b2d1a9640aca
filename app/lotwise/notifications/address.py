"""Says where a recipient's Apprise URL is to be found. No message here quotes a value that may be a secret."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from msgspec import Struct

from lotwise.errors import LotwiseError, OptionError
from lotwise.notices import option

_MAX_URL_LENGTH = 10_000
_MAX_STORED_LENGTH = 500
# Only of mail can we tell that it holds no secret: a webhook's path often is one.
_OPEN_SETTING = r"(from|name|to|cc|bcc|reply|smtp|mode|format|verify|cto)=[^&;?]*"
_OPEN_URL = re.compile(rf"mailtos?://[\w.-]+(:\d+)?/?(\?{_OPEN_SETTING}(&{_OPEN_SETTING})*)?")


class Address(Struct, frozen=True, kw_only=True):
    """A URL that holds no secret, or else the variable or the file that holds one. `to` is who gets it there."""

    url: str | None = None
    url_env: str | None = None
    url_file: str | None = None
    to: str | None = None

    def in_words(self) -> str:
        source = self.url or self.url_file or f"${self.url_env}"
        return f"{self.to} by {source}" if self.to else source

    def check(self) -> None:
        """Refuse what could bring a secret into the database."""
        references = f"{option('url_env')} or {option('url_file')}"
        if len(list(filter(None, (self.url, self.url_env, self.url_file)))) != 1:
            raise OptionError("url_env", f"give exactly one of this, {option('url_file')} and {option('url')}")
        if self.url and not _OPEN_URL.fullmatch(self.url):
            example = "mailto://relay.example.com?from=lotwise@example.com"
            cause = f"it is stored, so it takes only mail without a login, as {example}. Give any other by {references}"
            raise OptionError("url", cause)
        if self.url_env and not re.fullmatch(r"[A-Za-z_]\w*", self.url_env, re.ASCII):
            raise OptionError("url_env", "give the name of a variable, such as MAIL_URL, and not the URL")
        if self.url_file and not os.path.isfile(self.url_file):  # noqa: PTH113 (Path's error would quote a long name)
            raise OptionError("url_file", "there is no such file")
        if self.to and "://" in self.to:
            raise OptionError("to", f"give a mail address or a channel here, and the URL by {references}")
        for name in ("url", "url_env", "url_file", "to"):
            if (text := getattr(self, name)) and not (text.isprintable() and len(text) <= _MAX_STORED_LENGTH):
                raise OptionError(name, f"it must be one line of at most {_MAX_STORED_LENGTH} characters")

    @property
    def place(self) -> str:
        """Return where the URL is, as the subject of a sentence."""
        if self.url:
            return f"The URL {self.url}"
        return f"The file {self.url_file}" if self.url_file else f"The variable {self.url_env}"

    @property
    def is_unset(self) -> bool:
        """Return whether it names a variable that this process lacks."""
        return bool(self.url_env and not os.environ.get(self.url_env))

    def secret(self) -> str:
        """Return the URL that the variable or the file holds."""
        if self.url_file:
            try:
                with Path(self.url_file).open(encoding="utf-8-sig", errors="surrogateescape") as file:
                    text = file.read(_MAX_URL_LENGTH + 1)
            except OSError as error:
                raise LotwiseError(f"{self.place} can't be read: {error.strerror}.") from None
        else:
            text = os.environ.get(self.url_env or "", "")
        if not (url := text.strip()):
            raise LotwiseError(f"{self.place} is not set or is empty. It must hold an Apprise URL.")
        if len(text) > _MAX_URL_LENGTH or not url.isprintable() or re.search(r"[\s,]\w+://", url):
            raise LotwiseError(f"{self.place} must hold one Apprise URL alone, as one line of UTF-8 text.")
        return url

    def full_url(self) -> str:
        url = self.url or self.secret()
        return f"{url}{'&' if '?' in url else '?'}to={quote(self.to, safe='')}" if self.to else url
