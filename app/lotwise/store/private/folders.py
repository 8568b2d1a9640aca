from lotwise.store.private.server import *  # noqa: F403
