from lotwise.store.query import *  # noqa: F403
