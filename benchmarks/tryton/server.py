"""Installs Tryton into a venv of its own, and runs it on loopback with a clock that can be set."""

import hashlib
import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from uv import find_uv_bin

DATABASE = "works"
ADMIN = "admin"
PASSWORD = "the admin's pass-phrase"

_HERE = Path(__file__).parent
_REQUIREMENTS = _HERE / "requirements.txt"
_MODULES = ("production_work", "stock_supply_production", "sale", "purchase")
_START_SECONDS = 120


class TrytonError(Exception):
    pass


class Tryton:
    """A running Tryton, with an admin's session. It shares no code with Lotwise's client."""

    def __init__(self, folder: Path, process: subprocess.Popen[bytes], url: str) -> None:
        self.folder = folder
        self.url = url
        self.context: dict[str, Any] = {}
        self._process = process
        self._client = httpx.Client(base_url=url, timeout=600, trust_env=False)
        self._log_in()

    def call(self, method: str, *parameters: Any, **context: Any) -> Any:
        """Call a method such as `model.product.product.read`. The context goes last by itself."""
        return self._post(method, [*parameters, self.context | context])

    def create(self, model: str, *records: dict[str, Any]) -> list[int]:
        return list(self.call(f"model.{model}.create", records))

    def write(self, model: str, ids: list[int], **values: Any) -> None:
        if ids:
            self.call(f"model.{model}.write", ids, values)

    def find(self, model: str, domain: list[Any], *fields: str, **context: Any) -> list[dict[str, Any]]:
        return list(self.call(f"model.{model}.search_read", domain, 0, None, [("id", "ASC")], fields, **context))

    def press(self, model: str, ids: list[int], *buttons: str) -> None:
        for button in buttons if ids else ():
            self.call(f"model.{model}.{button}", ids)

    def run_wizard(self, name: str, state: str, values: dict[str, Any], **context: Any) -> None:
        session, *_ = self.call(f"wizard.{name}.create")
        self.call(f"wizard.{name}.execute", session, values, state, **context)
        self.call(f"wizard.{name}.delete", session)

    @property
    def today(self) -> date:
        today: date = self.call("model.ir.date.today")
        return today

    def set_day(self, day: date) -> None:
        _write_day(self.folder, day)
        self._process.send_signal(signal.SIGUSR1)
        while self.today != day:
            time.sleep(0.01)

    def _log_in(self) -> None:
        for _ in range(10 * _START_SECONDS):
            with suppress(httpx.ConnectError):
                number, session, *_ = self._post("common.db.login", [ADMIN, {"password": PASSWORD}])
                token = b64encode(f"{ADMIN}:{number}:{session}".encode()).decode()
                self._client.headers["Authorization"] = f"Session {token}"
                self.context = {"company": self.call("model.res.user.get_preferences", True).get("company")}
                return
            if self._process.poll() is not None:
                break
            time.sleep(0.1)
        raise TrytonError(f"Tryton has not started.\n{(self.folder / 'log').read_text()}")

    def _post(self, method: str, parameters: list[Any]) -> Any:
        body = json.dumps({"id": 1, "method": method, "params": parameters}, default=_encoded)
        answer = self._client.post(f"/{DATABASE}/rpc/", content=body, headers={"Content-Type": "application/json"})
        reply = answer.raise_for_status().json(object_hook=_decoded)
        if "error" in reply:
            raise TrytonError(f"{method}: {reply['error']}")
        return reply["result"]


@contextmanager
def running(folder: Path, day: date | None = None, copy_of: Path | None = None, settings: str = "") -> Iterator[Tryton]:
    """Yield a Tryton in `folder`. It begins with the database of another's folder, or else with only its modules."""
    installed = _installed()
    folder.mkdir(parents=True)
    source, copy = (sqlite3.connect(each / f"{DATABASE}.sqlite") for each in (copy_of or installed, folder))
    with closing(source), closing(copy):
        source.backup(copy)
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    _write_day(folder, day or _real_day())
    clock = {"PYTHONPATH": str(_HERE / "clock"), "DAYS_AHEAD_FILE": str(folder / "days"), "TZ": "UTC"}
    config = _configured(folder, f"[web]\nlisten = {address}\n{settings}")
    with (folder / "log").open("w") as log:
        command = (installed / "bin" / "trytond", "-c", config, "-d", DATABASE)
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | clock, cwd=folder)
    try:
        yield Tryton(folder, process, f"http://{address}")
    finally:
        process.kill()
        process.wait()


def _installed() -> Path:
    """Return Tryton's venv, which also holds a database with the modules activated. It is made once."""
    digest = hashlib.sha256(_REQUIREMENTS.read_bytes() + repr((_MODULES, PASSWORD)).encode()).hexdigest()
    venv = _HERE.parents[1] / ".tools" / f"tryton-{digest[:8]}"
    venv.parent.mkdir(exist_ok=True)
    with FileLock(f"{venv}.lock"):
        if not (venv / "ready").exists():
            uv = find_uv_bin()
            _run(uv, "venv", "--clear", "--python", sys.executable, venv)
            _run(uv, "pip", "install", "--compile-bytecode", "--python", venv, "--requirements", _REQUIREMENTS)
            (venv / f"{DATABASE}.sqlite").touch()
            (venv / "password").write_text(PASSWORD)
            admin = (venv / "bin" / "trytond-admin", "-c", _configured(venv, ""), "-d", DATABASE)
            options = ("--email", "admin@example.com", "--activate-dependencies", "-u", *_MODULES)
            _run(*admin, *options, TRYTONPASSFILE=str(venv / "password"))
            (venv / "ready").touch()
    return venv


def _run(*command: str | Path, **environment: str) -> None:
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise TrytonError(f"{Path(command[0]).name} has failed.\n{result.stderr}")


def _configured(folder: Path, settings: str) -> Path:
    path = folder / "trytond.conf"
    # A session must outlast a jump of the clock.
    path.write_text(f"[database]\nuri = sqlite://\npath = {folder}\n[session]\nmax_age = {10**9}\n{settings}\n")
    return path


def _real_day() -> date:
    return datetime.now(UTC).date()


def _write_day(folder: Path, day: date) -> None:
    (folder / "days").write_text(str((day - _real_day()).days))


def _encoded(value: object) -> dict[str, Any]:
    match value:
        case date():
            return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}
        case timedelta():
            return {"__class__": "timedelta", "seconds": value.total_seconds()}
    return {"__class__": "Decimal", "decimal": str(value)}


def _decoded(value: dict[str, Any]) -> Any:
    match value.get("__class__"):
        case "date":
            return date(value["year"], value["month"], value["day"])
        case "timedelta":
            return timedelta(seconds=value["seconds"])
        case "Decimal":
            return Decimal(value["decimal"])
    return value
