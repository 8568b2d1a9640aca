"""Installs a conda-forge package: `python -m lotwise.store.private.conda SPEC PREFIX`.

It is a process of its own because py-rattler can crash as the interpreter exits.
"""

import asyncio
import os
import sys
from pathlib import Path

import rattler


async def install(spec: str, prefix: Path) -> None:
    cache = prefix.parent / "downloads"
    records = await rattler.solve(
        ["conda-forge"],
        [spec],
        gateway=rattler.Gateway(cache_dir=cache),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    await rattler.install(records, prefix, cache_dir=cache, show_progress=False)


if __name__ == "__main__":
    status = 1
    try:
        asyncio.run(install(sys.argv[1], Path(sys.argv[2])))
        status = 0
    except Exception as error:
        print(error, file=sys.stderr, flush=True)
    finally:
        os._exit(status)
