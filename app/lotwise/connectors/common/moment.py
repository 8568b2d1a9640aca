"""The name under which tests/fuzz/targets.py still imports `Moment`."""

from lotwise.connectors.conversions import Moment

__all__ = ["Moment"]
