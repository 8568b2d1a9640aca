"""Lotwise tunes MRP parameters by simulating the plant. Begin with `load_plant`, then `simulate` or `tune`.

Each command is a function here. The names are declared in `__init__.pyi`, and each is loaded when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
