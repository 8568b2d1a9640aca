"""Says where an ERP's API is, and where its secret is to be found."""

import os
import re
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

from msgspec import Struct

from lotwise.errors import LotwiseError, OptionError
from lotwise.notices import option

DEFAULT_TIMEOUT = 60
_MAX_SECRET_BYTES = 10_000


class Endpoint(Struct, frozen=True, kw_only=True):
    """A plant's connection. It names the variable or the file that holds the secret, and never holds that itself."""

    erp: str
    url: str
    database: str | None = None
    user: str | None = None
    site: str | None = None
    secret_env: str | None = None
    secret_file: str | None = None
    ca_file: str | None = None
    allow_http: bool = False
    timeout: float = DEFAULT_TIMEOUT

    @property
    def system(self) -> str:
        """Return the name of the one database in which the keys of its records mean something."""
        return f"{self.url}, database {self.database}" if self.database else self.url

    @property
    def is_on_loopback(self) -> bool:
        host = urlsplit(self.url).hostname or ""
        try:
            return ip_address(host).is_loopback
        except ValueError:
            return host == "localhost"

    def check(self) -> None:
        """Refuse what could leak the secret. No message quotes a value that may be the secret, given by mistake."""
        try:
            parts = urlsplit(self.url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not (is_sound and self.url.isprintable() and " " not in self.url):
            raise OptionError("url", "give an address such as https://erp.example.com")
        if any(mark in self.url for mark in "@?#"):
            others = f"{option('user')}, {option('database')} and {option('secret_env')}"
            raise OptionError("url", f"it must hold no user, password or query. There are {others}")
        if parts.scheme == "http" and not (self.is_on_loopback or self.allow_http):
            advice = f"Use https, or add {option('allow_http', True)} if you trust the network"
            raise OptionError("url", f"plain HTTP would show the secret to the network. {advice}")
        if ":" in (self.user or ""):
            raise OptionError("user", f"give the name alone, and the secret by {option('secret_env')}")
        if bool(self.secret_env) == bool(self.secret_file):
            raise OptionError("secret_env", f"give either this or {option('secret_file')}")
        if self.secret_env and not _names_a_variable(self.secret_env):
            raise OptionError("secret_env", "give the name of a variable, such as ERP_PASSWORD, and not the secret")

    def secret(self) -> str:
        """Return the secret, without the line break that an editor or `echo` puts after it."""
        if self.secret_file:
            place = f"The file {self.secret_file}"
            try:
                with Path(self.secret_file).open(encoding="utf-8-sig", errors="surrogateescape") as file:
                    text = file.read(_MAX_SECRET_BYTES + 1)
            except OSError as error:
                raise LotwiseError(f"{place}, which is to hold the secret, can't be read: {error.strerror}.") from None
        else:
            place = f"The variable {self.secret_env}"
            text = os.environ.get(self.secret_env or "", "")
        if not (secret := text.rstrip("\r\n")):
            raise LotwiseError(f"{place} is not set or is empty. It must hold the ERP's password or key.")
        if len(secret) > _MAX_SECRET_BYTES or not secret.isprintable():
            raise LotwiseError(f"{place} must hold the ERP's password or key alone, as one line of UTF-8 text.")
        return secret


def _names_a_variable(text: str) -> bool:
    """Return whether it is a variable, or looks like one that only the scheduler has and not like one's value."""
    looks_so = re.fullmatch(r"[A-Z_][A-Z0-9_]{0,99}", text) and text not in os.environ.values()
    return text in os.environ or bool(looks_so)
