"""Tries bad input, and exits 1 if any gets neither a result nor a quick, clear refusal."""

import argparse
import gc
import os
import sys
import tempfile
import time
from pathlib import Path

from lotwise.store.database import without_password
from lotwise.store.private.server import PrivateServer
from tests.fuzz import absurd, targets
from tests.fuzz.campaign import Campaign

_TARGETS = targets.TARGETS | absurd.TARGETS


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"all, or some of {', '.join(_TARGETS)}")
    parser.add_argument("--seconds", type=float, default=180, help="of the processor, for each reader")
    parser.add_argument("--seed", type=int, default=int(time.time()))
    asked = parser.parse_args()
    if unknown := set(asked.targets) - _TARGETS.keys():
        parser.error(f"there is no target {', '.join(unknown)}")
    finds = Path(tempfile.mkdtemp(prefix="lotwise-finds-"))
    print(f"Seed {asked.seed}. Finds go to {finds}.", flush=True)
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as scratch:
        server = PrivateServer(Path(home))
        os.environ.pop("LOTWISE_BROKER_URL", None)
        os.environ["LOTWISE_DATABASE_URL"] = without_password(server.start())
        try:
            absurd.compile_all()
            gc.freeze()
            for name in asked.targets or _TARGETS:
                seconds = float("inf") if name in absurd.TARGETS else asked.seconds
                print(Campaign(name, _TARGETS[name], Path(scratch), finds).run(seconds, asked.seed), flush=True)
        finally:
            server.stop()
    sys.exit(any(finds.iterdir()))


main()
